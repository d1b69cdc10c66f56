"""Airflow in a process of its own, since importing it reads its home and takes over logging."""

import os
import sqlite3
import subprocess
import sys
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

from oprisk_lib.resources import resource

BIN = Path(sys.executable).parent
ROOT = Path(__file__).parents[2]

# A real notifier, which a test puts in Airflow's plugins folder and names in oprisk.toml.
NOTIFIER = """
from airflow.sdk import BaseNotifier

class FileNotifier(BaseNotifier):
    template_fields = ("text",)

    def __init__(self, path, text):
        super().__init__()
        self.path, self.text = path, text

    def notify(self, context):
        with open(self.path, "a", encoding="utf-8") as file:
            print(self.text, file=file)
"""


def notifier_settings(home, event, path, text):
    (home / "plugins").mkdir(parents=True, exist_ok=True)
    (home / "plugins/file_notifier.py").write_text(NOTIFIER)
    options = f"{{ path = '{path}', text = '{text}' }}"
    return f'[[schedule.{event}]]\nnotifier = "file_notifier.FileNotifier"\noptions = {options}\n'


def clean_environment():
    return {name: value for name, value in os.environ.items() if not name.startswith(("AIRFLOW", "OPRISK"))}


@dataclass(frozen=True)
class Home:
    folder: Path

    def run(self, *command, workspace=None):
        variables = {"AIRFLOW_HOME": str(self.folder), "AIRFLOW__CORE__DAGS_FOLDER": str(resource("dags"))}
        variables |= {"OPRISK_WORKSPACE": str(workspace)} if workspace else {}
        return subprocess.run(
            [BIN / command[0], *command[1:]],
            env=clean_environment() | variables,
            cwd=self.folder,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            timeout=900,
        )

    def rows(self, query):
        with closing(sqlite3.connect(self.folder / "airflow.db")) as db:
            return db.execute(query).fetchall()

    def tasks(self):
        """Each task's state and number of tries."""
        rows = self.rows("select task_id, state, try_number from task_instance")
        return {task: (state, tries) for task, state, tries in rows}
