"""Questions put to a finished run: where a figure came from, why it moved, and what would move it."""
