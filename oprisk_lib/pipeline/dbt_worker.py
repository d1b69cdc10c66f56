"""dbt in a process of its own: one JSON request a line on standard input, one reply a line on standard output.

dbt keeps global state and holds its database open, so it does not share a process with the close. Being apart, it
also starts up while the close lands the extracts. This file imports nothing of ours.
"""

import gc
import json
import os
import re
import sys
from types import SimpleNamespace
from typing import Any

_MACRO_BODY, _EMPTIED = re.compile(r"\A(\s*\{%-?\s*macro\s.*?%\}).*", re.DOTALL), r"\1{% endmacro %}"


class Session:
    def __init__(self, project: str) -> None:
        self._project = project
        self._manifest: Any = None

    def serve(self, request: dict[str, Any]) -> dict[str, Any]:
        from dbt.adapters.duckdb.connections import DuckDBConnectionManager

        os.environ.update(request["environment"])
        os.chdir(request["folder"])
        try:
            if self._manifest is None:
                self._manifest = self._invoke(["parse", "--no-partial-parse"])
                gc.freeze()
                gc.enable()
            results = self._invoke(request["arguments"]).results if request["arguments"] else []
        finally:
            DuckDBConnectionManager.close_all_connections()
            os.chdir(self._project)
        return {"models": [_described(result.node) for result in results if result.node.resource_type == "model"]}

    def _invoke(self, arguments: list[str]) -> Any:
        from dbt.cli.main import dbtRunner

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


def _spare_needless_work() -> None:
    """Over half of dbt's parse serves a project that is being edited. Ours is fixed, and its tests parse it in full."""
    from dbt.parser import macros
    from dbt.parser.manifest import ManifestLoader
    from dbt_common.dataclass_schema import dbtClassMixin

    for owner, name in (
        (dbtClassMixin, "validate"),  # each YAML file and node against a JSON schema
        (ManifestLoader, "macro_depends_on"),  # which macros call which, for `state:modified` and for tests
        (ManifestLoader, "write_manifest_for_partial_parse"),
    ):
        setattr(owner, name, lambda *_: None)
    # It parses the bodies of all its macros only to learn their names. One that is called is compiled then.
    jinja: Any = macros.jinja
    parse = jinja.parse
    macros.jinja = SimpleNamespace(**vars(jinja) | {"parse": lambda text: parse(_MACRO_BODY.sub(_EMPTIED, text))})


def main(project: str) -> None:
    replies = os.fdopen(os.dup(1), "w", encoding="utf-8")
    os.dup2(2, 1)  # whatever dbt prints must not be taken for a reply
    gc.disable()  # collecting during dbt's imports and parse only costs time
    import dbt.cli.main  # noqa: F401

    _spare_needless_work()
    session = Session(project)
    for line in sys.stdin:
        try:
            reply = session.serve(json.loads(line))
        except Exception as error:
            reply = {"error": str(error) or repr(error)}
        print(json.dumps(reply), file=replies, flush=True)


if __name__ == "__main__":
    main(sys.argv[1])
    os._exit(0)
