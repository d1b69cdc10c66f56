"""Each archive here is the synthetic demo as a release left it. An archive is never changed or made again.

format-1.tar.xz is from release 0.1.0, with 2025Q3 published once and 2025Q4 twice. release-0.2.0.tar.xz is on the
EU's rules, with 2026Q3 and 2026Q4 signed and published, and with 2026Q4 delivered to a database and filed.
"""

import tarfile
from pathlib import Path

ARCHIVES = {"0.1.0": "format-1.tar.xz", "0.2.0": "release-0.2.0.tar.xz"}


def unpack(folder, release="0.1.0"):
    """Unpack the workspace that a release left, and return its folder."""
    with tarfile.open(Path(__file__).with_name(ARCHIVES[release])) as archive:
        archive.extractall(folder, filter="data")
    return folder / "bank"
