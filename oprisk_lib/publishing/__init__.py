"""Sign off a run, and publish it as a version that never changes. Importing this loads no heavy library."""

from oprisk_lib.publishing.signing import Publication, publish
from oprisk_lib.runs.versions import Version, versions_of

__all__ = ["Publication", "Version", "publish", "versions_of"]
