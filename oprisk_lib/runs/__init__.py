"""This package reads and writes what is on disk: runs, published versions, their locks and their marts."""
