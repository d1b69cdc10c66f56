"""The core reaches the features in `oprisk_lib.optional` only through the functions of this package.

A hook imports its feature when it is called, and only if the settings or the run use that feature. So a plain close
loads none of the features' code. The contracts in `pyproject.toml` hold the core to this.
"""
