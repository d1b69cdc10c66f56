"""This package puts `explain`, `diff` and `what-if` on the command line."""

from oprisk_lib.cli.analysis.commands import COMMANDS

__all__ = ["COMMANDS"]
