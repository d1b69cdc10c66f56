"""This module gathers the commands, and is the only place where a failure becomes a message and an exit status.

A command's module imports what is heavy inside its function, so that `--help` stays quick.
"""

import gc
import io
import os
import sys
import traceback
from collections.abc import Sequence
from contextlib import suppress
from typing import Annotated

import typer

from oprisk_lib.cli import analysis, classify, closing, connecting, filing, mapping, previewing, publishing, setting_up
from oprisk_lib.cli.language import LANGUAGE, spoken
from oprisk_lib.cli.options import print_json
from oprisk_lib.errors import OpriskError, UsageError
from oprisk_lib.messages import ENGLISH, Message, joined, msg

app = typer.Typer(
    help="Quarter-end operational-risk capital, from ledger extracts to Pillar 3 tables.",
    epilog="Exit status: 0 done; 1 the data blocked it; 2 wrong usage or configuration; 3 anything else.",
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)

for command in (
    *setting_up.COMMANDS,
    connecting.connect,
    previewing.preview,
    *closing.COMMANDS,
    *publishing.COMMANDS,
    filing.filing,
    *analysis.COMMANDS,
    classify.classify,
):
    app.command()(command)
app.command("map")(mapping.map_accounts)


def _print_version(is_asked: bool) -> None:
    if is_asked:
        from importlib.metadata import version

        print(f"oprisk {version('oprisk')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[bool, typer.Option("--version", help="Print the version.", callback=_print_version)] = False,
) -> None:
    pass


def run(arguments: Sequence[str]) -> int:
    """Run a command line, and return its exit status."""
    language = LANGUAGE.set(ENGLISH)
    try:
        return app(list(arguments) or ["--help"], prog_name="oprisk", standalone_mode=False) or 0
    except OpriskError as error:
        return _fail(arguments, Message.of(error), error.exit_status)
    except typer.Abort:
        return _fail(arguments, msg("Interrupted."), 3)
    except OSError as error:
        return _fail(arguments, msg("{sentence}.", sentence=error), 3)
    except Exception as error:
        if hasattr(error, "format_message"):  # Typer does not export the base class of its usage errors
            return _fail(arguments, joined((error.format_message(), msg("See `oprisk --help`.")), "\n"), 2)
        if os.environ.get("OPRISK_DEBUG"):
            traceback.print_exc()
        fault = msg("A fault in oprisk: {error!r}. Set OPRISK_DEBUG=1 to see where, and report it.", error=error)
        return _fail(arguments, fault, 3)
    finally:
        LANGUAGE.reset(language)


def _fail(arguments: Sequence[str], message: Message, exit_status: int) -> int:
    try:
        print(spoken(msg("Error: {message}", message=message)), file=sys.stderr)
    except UsageError:  # the language's catalogue is itself at fault
        print(f"Error: {message}", file=sys.stderr)
    if "--json" in arguments:
        print_json({"status": "error", "exit_status": exit_status, "error": message})
    return exit_status


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a legacy code page lacks ¶ or Chinese
    # Loading the libraries makes millions of objects and no garbage; collecting it anyway costs a tenth of a close.
    gc.set_threshold(200_000, 20, 20)
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "4")  # or NumPy's idle threads spin on the core that dbt needs
    if sys.argv[1:2] in (["check"], ["close"], ["backfill"]):
        from oprisk_lib.pipeline import dbt

        with suppress(OSError):  # the close tries again, and says why
            dbt.warm_up()  # dbt's own process takes longest to start
    status = run(sys.argv[1:])
    gc.freeze()
    sys.exit(status)
