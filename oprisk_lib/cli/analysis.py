"""`oprisk explain`, `diff` and `what-if`."""

from collections.abc import Callable

COMMANDS: tuple[Callable[..., int | None], ...] = ()
