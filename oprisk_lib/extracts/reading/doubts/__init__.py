"""This package finds reasons to doubt how a file would be read, each with the settings that would settle it."""
