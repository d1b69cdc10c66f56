"""The Great Expectations gates: reading the suites, validating their frames, and writing the results."""

import os
import warnings

os.environ["GX_ANALYTICS_ENABLED"] = "false"  # before the library is imported: a bank's pipeline makes no unasked call

# The library imports PySpark wherever it is installed, though no gate uses it.
warnings.filterwarnings("ignore", "PySpark does not yet fully support pandas")
