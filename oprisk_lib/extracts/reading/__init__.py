"""This package reads one file, in whatever form it was exported, into typed Parquet. Nothing here is public."""
