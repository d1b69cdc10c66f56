"""Features that many banks never use. The core reaches them only through `oprisk_lib.hooks`."""
