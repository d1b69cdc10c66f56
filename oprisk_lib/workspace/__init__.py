"""A workspace is a bank's folder. This package reads its settings, and knows where it keeps things."""
