"""The stages of a close, and the run folder through which they hand over."""
