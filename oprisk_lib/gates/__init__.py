"""The Great Expectations gates: reading the suites, validating their frames, and writing the results."""

import os

os.environ["GX_ANALYTICS_ENABLED"] = "false"  # before the library is imported: a bank's pipeline makes no unasked call
