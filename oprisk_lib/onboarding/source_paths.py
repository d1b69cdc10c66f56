"""Find the files that a source's `path` matches, and a path that matches given files and no others."""

import re
from collections.abc import Sequence
from datetime import date
from pathlib import Path
from typing import Any

from oprisk_lib.errors import DataError, UsageError
from oprisk_lib.extracts.pulling import depends_on_period, pull_table
from oprisk_lib.extracts.source_settings import SourceSettings
from oprisk_lib.extracts.tables import Table
from oprisk_lib.messages import msg
from oprisk_lib.workspace.folder import Workspace
from oprisk_lib.workspace.sources import has_rows


def exactly(file: str) -> str:
    """Return the path that names just this file. Its braces are doubled, or they would name the period."""
    return file.replace("{", "{{").replace("}", "}}")


def _matched(workspace: Workspace, table: Table, path: str | None) -> list[str]:
    source = SourceSettings.model_validate({"path": path, "settle_seconds": 0})
    try:
        return [file.name for file in pull_table(workspace.root, table.name, source, date.min, workspace.root)]
    except DataError:
        return []


def _in_workspace(workspace: Workspace, name: str) -> str:
    """Return a name's path in the workspace. The name is looked for in the current folder first."""
    path = Path(name).expanduser()
    if path.exists():
        path = path.parent.resolve() / path.name
    return (path.relative_to(workspace.root) if path.is_relative_to(workspace.root) else path).as_posix()


def files_named(workspace: Workspace, table: Table, names: Sequence[str]) -> list[str]:
    """Return the files meant by names of files, of folders, or of patterns that the shell has not expanded."""
    files = []
    for name in names:
        if "://" in name:
            raise UsageError(
                msg(
                    "connect reads files on this machine. Copy one from {server}, then edit its path.",
                    server=name.partition("://")[0],
                )
            )
        if not (found := _matched(workspace, table, exactly(_in_workspace(workspace, name)))):
            raise UsageError(msg("There is no file {name}, here or in {root}.", name=name, root=workspace.root))
        files += found
    return sorted({*files})


def source_of(workspace: Workspace, table: Table, files: list[str]) -> tuple[int | None, dict[str, Any]]:
    """Return the position and the settings of the source that already reads these files, if there is one."""
    readers = []
    for number, source in enumerate(workspace.settings.sources.get(table.name, ())):
        is_local = not (
            source.query or source.connection or re.search(r"://|\$\{", source.path or "") or depends_on_period(source)
        )
        if is_local and (matched := {*_matched(workspace, table, source.path)}) & {*files}:
            readers.append(
                (number, source, sorted(name for name in matched - {*files} if has_rows(workspace.root / name)))
            )
    if not readers:
        return None, {}
    (number, source, others), *more = readers
    if more or others:
        beside = (
            msg("with {other}. Name all of its files, or narrow its path", other=others[0])
            if others
            else msg("as does another. Edit them in oprisk.toml")
        )
        raise UsageError(
            msg(
                "Source {number} of {table} already reads some of these files, {beside}.",
                number=number + 1,
                table=table.name,
                beside=beside,
            )
        )
    return number, source.model_dump(mode="json", exclude_unset=True, exclude={"path"})


def read_by_default(workspace: Workspace, table: Table, but: list[str]) -> list[str]:
    """Return the paths of the other files with rows that the table reads because it has no source."""
    found = [] if table.name in workspace.settings.sources else _matched(workspace, table, None)
    return [exactly(name) for name in found if name not in but and has_rows(workspace.root / name)]


def paths_for(
    workspace: Workspace, table: Table, files: list[str], names: Sequence[str], *, is_series: bool
) -> list[str]:
    """Return one pattern, so that next month's file is read too. If it would match other files, list the files."""
    given = [exactly(_in_workspace(workspace, name)) for name in names if len(names) == 1]
    patterns = [path for path in given if path != exactly(files[0])]
    if len(files) > 1 or is_series:
        shapes = {re.sub(r"\d+(?:[-_.]\d+)*(?=[^/]*$)", "*", exactly(file)) for file in files}
        # Not where the other tables' files lie.
        folders = [(Path(file).parent.as_posix(), Path(file).suffix) for file in files]
        by_ending = {f"{exactly(folder)}/*{ending}" for folder, ending in folders if folder not in (".", "extracts")}
        patterns += [each.pop() for each in (shapes, by_ending) if len(each) == 1]
    fitting = (pattern for pattern in patterns if sorted(_matched(workspace, table, pattern)) == files)
    return [pattern] if (pattern := next(fitting, None)) else [*map(exactly, files)]
