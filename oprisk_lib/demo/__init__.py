"""The demo is a synthetic banking group, made from a seed, that uses every part of the standard."""

from oprisk_lib.demo.writing import make_demo

DEMO_PERIOD = "2025Q4"
EU_DEMO_PERIOD = "2026Q4"

__all__ = ["DEMO_PERIOD", "EU_DEMO_PERIOD", "make_demo"]
