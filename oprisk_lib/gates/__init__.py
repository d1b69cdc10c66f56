"""The Great Expectations gates: reading the suites, validating their frames, and writing the results."""
