import shutil
import subprocess
import sys
from pathlib import Path

from tests.publishing.archive import shared_archive

# In a namespace of its own, the mount needs no privilege and ends with the process.
MOUNTED = ("unshare", "--map-root-user", "--mount", "sh", "-c", 'mount -t tmpfs -o size=48m tmpfs "$0" && exec "$@"')


def test_a_full_disk_leaves_nothing_half_written_and_the_next_attempt_passes(tmp_path_factory, tmp_path):
    source = shared_archive(tmp_path_factory).copy(tmp_path / "source", "first")
    (disk := tmp_path / "disk").mkdir()
    can_mount = shutil.which("unshare") and subprocess.run([*MOUNTED, disk, "true"], check=False).returncode == 0
    program = [sys.executable, "-m", "tests.publishing.full_disk", "tmpfs" if can_mount else "rlimit", disk, source]
    command = [*MOUNTED, disk, *program] if can_mount else program
    done = subprocess.run(command, cwd=Path(__file__).parents[2], capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
