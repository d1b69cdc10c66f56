"""The tests deliver the demo as release 0.1.0 published it: 2025Q3 once and 2025Q4 twice. So they need no close."""

import json
import logging
import shutil
import traceback
from urllib.parse import quote

import pytest

from oprisk_lib.publishing import history, writing
from oprisk_lib.publishing.delivery import deliver
from oprisk_lib.runs import event_log
from oprisk_lib.workspace.folder import Workspace
from tests.publishing.archive import contents
from tests.released import unpack


class Publisher:
    def __init__(self, root, caplog):
        self.root, self.caplog, self.secrets = root, caplog, []
        self.published, self._settings = root / "published", (root / "oprisk.toml").read_text()

    def destinations(self, *listed):
        def value(given):
            is_table = isinstance(given, dict)
            return (
                "{" + ", ".join(f"{k} = {value(v)}" for k, v in given.items()) + "}" if is_table else json.dumps(given)
            )

        tables = ("\n[[destinations]]\n" + "".join(f"{k} = {value(v)}\n" for k, v in each.items()) for each in listed)
        (self.root / "oprisk.toml").write_text(self._settings + "".join(tables))

    def deliver(self, to=None, period="2025Q4", **options):
        done = deliver(self.root, period, to, **options)
        self._assert_no_secret(f"{done} {self.events()}")
        return [each.is_new for each in done]

    def fails(self, kind, message, *arguments, **options):
        with pytest.raises(kind, match=message) as caught:
            self.deliver(*arguments, **options)
        assert type(caught.value) is kind
        self._assert_no_secret("".join(traceback.format_exception(caught.value)))

    def events(self):
        return event_log.read(Workspace.open(self.root)).of("delivery")

    def expected(self, *versions):
        """What a folder should hold."""
        names = (*(versions or ["2025-12-31/v2"]), "history.", "datapackage.json")
        return {name: content for name, content in contents(self.published).items() if name.startswith(names)}

    def before_v2(self):
        """The workspace as it was when 2025Q4 had one version."""
        root = shutil.copytree(
            self.root, self.root.with_name("earlier"), ignore=shutil.ignore_patterns("v2", "log", ".locks")
        )
        for name in history.FILES:
            (root / "published" / name).unlink()
        writing.refresh_history(Workspace.open(root))
        return Publisher(root, self.caplog)

    def _assert_no_secret(self, text):
        text += "".join(logging.Formatter().format(record) for record in self.caplog.records)
        assert not [secret for secret in self.secrets if secret in text or quote(secret, safe="") in text]


@pytest.fixture(scope="session")
def released(tmp_path_factory):
    return unpack(tmp_path_factory.mktemp("released"))


@pytest.fixture
def bank(released, tmp_path, caplog):
    caplog.set_level(logging.DEBUG)
    return Publisher(shutil.copytree(released, tmp_path / "bank [a] 銀行"), caplog)
