"""This program runs dbt's commands. It reads one JSON request a line, and writes one JSON reply a line.

dbt keeps global state, so it does not share a process with the close. Being apart, it also starts up while the close
lands the extracts. This file imports nothing of ours.
"""

import json
import os
import sys
from typing import Any

from dbt.cli.main import dbtRunner


class Session:
    """The project is parsed for the first request, and its manifest serves the later ones."""

    def __init__(self, project: str) -> None:
        self._project = project
        self._manifest: Any = None

    def serve(self, request: dict[str, Any]) -> dict[str, Any]:
        os.environ.update(request["environment"])
        os.chdir(request["folder"])
        try:
            if self._manifest is None:
                self._manifest = self._invoke(["parse", "--no-partial-parse"])
            results = self._invoke(request["arguments"]).results if request["arguments"] else []
        finally:
            os.chdir(self._project)
        return {"models": [_described(result.node) for result in results if result.node.resource_type == "model"]}

    def _invoke(self, arguments: list[str]) -> Any:
        folder = os.getcwd()  # noqa: PTH109
        options = ["--project-dir", self._project, "--profiles-dir", self._project, "--target-path", f"{folder}/target"]
        options += ["--log-path", f"{folder}/logs", "--log-level", "none", "--log-level-file", "none"]
        options += ["--no-write-json", "--no-version-check", "--no-send-anonymous-usage-stats"]
        outcome = dbtRunner(manifest=self._manifest).invoke([*arguments, *options])
        if outcome.exception:
            raise outcome.exception
        if not outcome.success:
            failed = [result for result in outcome.result.results if result.status in ("error", "fail")]
            raise RuntimeError("\n".join(f"{result.node.name}: {result.message}" for result in failed))
        return outcome.result


def _described(node: Any) -> dict[str, Any]:
    return {
        "name": node.name,
        "description": node.description.strip(),
        "columns": {name: column.description.strip() for name, column in node.columns.items()},
        "reads": sorted(name.rpartition(".")[2] for name in node.depends_on.nodes),
        "keep": node.config.meta.get("keep"),
        "keep_at_most": node.config.meta.get("keep_at_most"),
        "is_view": node.config.materialized == "view",
        "sql": node.compiled_code,
    }


def main(project: str) -> None:
    replies = os.fdopen(os.dup(1), "w", encoding="utf-8")
    os.dup2(2, 1)  # whatever dbt prints must not be taken for a reply
    session = Session(project)
    for line in sys.stdin:
        try:
            reply = session.serve(json.loads(line))
        except Exception as error:
            reply = {"error": str(error) or repr(error)}
        print(json.dumps(reply), file=replies, flush=True)


if __name__ == "__main__":
    main(sys.argv[1])
