"""The `oprisk` command: arguments and display only."""

from oprisk_lib.cli.app import main

__all__ = ["main"]
