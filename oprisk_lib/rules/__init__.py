"""The regulation's numbers, as dated and cited data. Public: `Rules` and `load_rules`."""

from oprisk_lib.rules.parameters import Rules
from oprisk_lib.rules.resolving import load_rules

__all__ = ["Rules", "load_rules"]
