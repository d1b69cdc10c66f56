"""This package is the `oprisk` command. It only reads arguments and displays results."""

from oprisk_lib.cli.app import main

__all__ = ["main"]
