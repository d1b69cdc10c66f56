"""`oprisk publish`, `verify`, `status` and `prune`."""

from collections.abc import Callable

COMMANDS: tuple[Callable[..., int | None], ...] = ()
