"""Several commands take these arguments, and print their JSON in this way."""

import json
import sys
from pathlib import Path
from typing import Annotated, Any

import typer

Period = Annotated[str, typer.Argument(help="A quarter (2025Q4) or a reporting date (2025-12-31).", metavar="PERIOD")]
WorkspaceOption = Annotated[
    Path | None,
    typer.Option("--workspace", "-w", metavar="DIR", help="Default: OPRISK_WORKSPACE, then the current folder."),
]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON document, and nothing else.")]
Preparer = Annotated[
    str | None, typer.Option(metavar="NAME", help="Who prepares the close. Default: OPRISK_PREPARER, then the login.")
]


def print_json(document: Any) -> None:
    """Print a document as JSON in UTF-8, whatever the terminal's code page is."""
    from oprisk_lib.results import plain

    sys.stdout.flush()
    text = json.dumps(plain(document), ensure_ascii=False, indent=1) + "\n"
    sys.stdout.buffer.write(text.encode(errors="backslashreplace"))
    sys.stdout.buffer.flush()
