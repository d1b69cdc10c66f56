"""A command answers in the language of its workspace, which `[reports]` sets. JSON is not affected."""

from __future__ import annotations

from contextvars import ContextVar
from pathlib import Path
from typing import TYPE_CHECKING

from oprisk_lib.messages import ENGLISH, Message

if TYPE_CHECKING:
    from oprisk_lib.workspace.folder import Workspace

LANGUAGE = ContextVar("language", default=ENGLISH)


def open_workspace(folder: Path | None) -> Workspace:
    """Open a workspace, and answer in its language from now on."""
    from oprisk_lib.workspace.folder import Workspace

    workspace = Workspace.open(folder)
    LANGUAGE.set(workspace.language)
    return workspace


def spoken(said: object) -> str:
    """Put a message or an error into the command's language."""
    return Message.of(said).in_language(LANGUAGE.get())
