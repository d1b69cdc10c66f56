"""Measurements of speed and accuracy. No test times anything."""
