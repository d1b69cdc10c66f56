"""The Great Expectations gates: reading the suites, validating their frames, and writing the results."""

# Great Expectations imports these wherever they are installed, and is told that they are not. No gate needs PySpark,
# and under `python -c` its import ends the process, with status 0, if Spark Connect's packages are missing.
HIDDEN_PACKAGES = {"pyspark"}


def load_for_the_gates_alone() -> None:
    """For a process in which nothing else uses Great Expectations: without its SQL and S3, it loads sooner."""
    HIDDEN_PACKAGES.update(("sqlalchemy", "boto3", "botocore"))
