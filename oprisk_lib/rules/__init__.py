"""The regulation's numbers are kept here as dated and cited data. `Rules` and `load_rules` are public."""

from oprisk_lib.rules.parameters import Rules
from oprisk_lib.rules.resolving import load_rules

__all__ = ["Rules", "load_rules"]
