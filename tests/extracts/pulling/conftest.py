import logging
import traceback
from datetime import date
from urllib.parse import quote

import pytest

from oprisk_lib.extracts.pulling import is_ready, pull_table
from oprisk_lib.extracts.source_settings import SourceSettings
from oprisk_lib.messages import Message


class Bank:
    """A workspace whose path looks like a pattern, and pulls from it that are searched for secrets."""

    def __init__(self, folder, caplog):
        self.root, self.scratch, self.caplog = folder / "bank [2025] *", folder / "scratch [1]", caplog
        self.root.mkdir()
        self.secrets = []

    def write(self, *names):
        for name in names:
            (self.root / name).parent.mkdir(parents=True, exist_ok=True)
            (self.root / name).write_text(name)

    def pull(self, table="ledger", on=date(2025, 12, 31), connections=None, **settings):
        source = SourceSettings(**{"settle_seconds": 0, **settings})
        files = pull_table(self.root, table, source, on, self.scratch, connections=connections)
        self.assert_no_secret(f"{files} {source.redacted()} {source!r}")
        return files

    def names(self, *arguments, **settings):
        return [file.name for file in self.pull(*arguments, **settings)]

    def is_ready(self, table="ledger", on=date(2025, 12, 31), connections=None, **settings):
        source = SourceSettings(**{"settle_seconds": 0, **settings})
        return is_ready(self.root, table, source, on, connections=connections)

    def fails(self, kind, message, **settings):
        """The pull raises that error in both languages, with no secret and nothing chained, and leaves no scratch."""
        before = set(self.scratch.rglob("*"))
        with pytest.raises(kind, match=message) as caught:
            self.pull(**settings)
        assert caught.value.__context__ is None and caught.value.__cause__ is None
        self.assert_no_secret("".join(traceback.format_exception_only(caught.value)))
        chinese = Message.of(caught.value).zh
        assert "。" in chinese and chinese != str(caught.value)
        self.assert_no_secret(chinese)
        assert set(self.scratch.rglob("*")) == before
        return caught.value

    def assert_no_secret(self, text):
        logged = "".join(logging.Formatter().format(record) for record in self.caplog.records)
        for secret in self.secrets:
            assert secret not in text + logged and quote(secret, safe="") not in text + logged


@pytest.fixture
def bank(tmp_path, caplog):
    caplog.set_level(logging.DEBUG)
    return Bank(tmp_path, caplog)
