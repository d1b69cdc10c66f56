"""The gates read the suites, validate their frames with Great Expectations, and write the results."""
