"""This package asks a finished run where a figure came from, why it moved, and what would move it."""
