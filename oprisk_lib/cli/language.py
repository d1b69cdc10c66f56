"""A command answers in the language of its workspace, which `[reports]` sets. JSON is not affected."""

from __future__ import annotations

from contextlib import suppress
from contextvars import ContextVar
from pathlib import Path
from typing import TYPE_CHECKING

from oprisk_lib.errors import UsageError
from oprisk_lib.messages import ENGLISH, Message, language_named

if TYPE_CHECKING:
    from oprisk_lib.workspace.folder import Workspace

LANGUAGE = ContextVar("language", default=ENGLISH)


def open_workspace(folder: Path | None) -> Workspace:
    """Open a workspace, and answer in its language from now on."""
    from oprisk_lib.workspace.folder import Workspace

    workspace = Workspace.open(folder)
    LANGUAGE.set(workspace.language)
    return workspace


def choose_language(name: str | None, folder: Path | None) -> None:
    """Answer in the language that `--language` names, or else in the workspace's language, if there is a workspace."""
    LANGUAGE.set(ENGLISH if name is None else language_named(name))
    if name is None:
        with suppress(UsageError):  # a command that needs a workspace reports its absence itself
            open_workspace(folder)


def spoken(said: object) -> str:
    """Put a message or an error into the command's language."""
    return Message.of(said).in_language(LANGUAGE.get())
