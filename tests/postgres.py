"""A throwaway PostgreSQL server, from Debian's package, that listens only on a free loopback port."""

import os
import shutil
import signal
import socket
import subprocess
import tempfile
import time
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote

import psycopg
import pytest
from psycopg import sql

HOST = "127.0.0.1"


@dataclass(frozen=True)
class Postgres:
    port: int
    host: str = HOST
    user: str = "oprisk"
    password: str = "t3st:p@ss/w%rd"  # awkward on purpose

    def url(self, database="postgres", scheme="postgresql+psycopg"):
        return f"{scheme}://{self.user}:{quote(self.password, safe='')}@{self.host}:{self.port}/{database}"

    def connect(self, database="postgres"):
        return psycopg.connect(self.url(database, "postgresql"), autocommit=True)

    def create_database(self, name):
        """Returns its SQLAlchemy URL."""
        with self.connect() as connection:
            connection.execute(sql.SQL("create database {}").format(sql.Identifier(name)))
        return self.url(name)


def free_port():
    with socket.socket() as probe:
        probe.bind((HOST, 0))
        return probe.getsockname()[1]


@contextmanager
def running_postgres():
    """Yields a `Postgres`, and leaves no process or file behind. Skips the test where none is installed."""
    installed = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"), key=lambda path: float(path.parts[-3]))
    if not installed:
        pytest.skip("needs Debian's postgresql package")
    programs = installed[-1].parent
    with tempfile.TemporaryDirectory(prefix="oprisk-postgres-") as name:
        folder, server = Path(name), Postgres(free_port())
        data, password_file, log = folder / "data", folder / "password", folder / "log"
        password_file.write_text(server.password)
        process_options = {"cwd": folder, "stdin": subprocess.DEVNULL, "stderr": subprocess.STDOUT}
        if os.geteuid() == 0:  # PostgreSQL refuses to run as root
            process_options |= {"user": "postgres", "group": "postgres", "extra_groups": []}
            for path in (folder, password_file):
                shutil.chown(path, "postgres", "postgres")
        create = [programs / "initdb", data, "-U", server.user, f"--pwfile={password_file}", "--auth=scram-sha-256"]
        settings = [f"listen_addresses={HOST}", f"port={server.port}", "unix_socket_directories=", "fsync=off"]
        with log.open("w") as output:
            created = subprocess.run(
                [*create, "-E", "UTF8", "--no-locale", "--no-sync"], stdout=output, **process_options
            )
            assert created.returncode == 0, log.read_text()
            serve = [programs / "postgres", "-D", data, *(f"--{setting}" for setting in settings)]
            process = subprocess.Popen(serve, stdout=output, **process_options)
        try:
            _wait_until_ready(process, log)
            yield server
        finally:
            process.send_signal(signal.SIGINT)  # a fast shutdown, which does not wait for clients
            process.wait(60)


def _wait_until_ready(process, log):
    deadline = time.monotonic() + 60
    while "ready to accept connections" not in log.read_text():
        assert process.poll() is None and time.monotonic() < deadline, log.read_text()
        time.sleep(0.02)
