from decimal import Decimal

import pytest

from oprisk_lib import UsageError
from oprisk_lib.workspace.folder import Workspace
from oprisk_lib.workspace.settings import Settings

LEAST = 'bank = "範例銀行"\ncurrency = "EUR"\nrules = "basel"\n'


def read(root, content):
    (root / "oprisk.toml").write_bytes(content if isinstance(content, bytes) else content.encode())
    return Workspace.open(root).settings


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_file_saved_by_notepad_is_read(tmp_path, encoding):
    assert read(tmp_path, LEAST.replace("\n", "\r\n").encode(encoding)).bank == "範例銀行"


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (LEAST + "financial_yearend = 3", "financial_yearend is not a known key. Did you mean financial_year_end?"),
        (LEAST + "[overrides]\nbucket_limit = [1, 2]", "Did you mean bucket_limits?"),
        (
            LEAST + '[sources.ledger]\nencodng = "cp950"',
            "sources.ledger.encodng is not a known key. Did you mean encoding?",
        ),
        (LEAST + "[sources.ledgers]", "Did you mean ledger?"),
        (LEAST + 'ilm = "one"', "Move it under [overrides]"),
        (LEAST + '[overrides]\napproaches = ["bia"]', "Move it above the first [section]"),
        (LEAST + "financial_year_end = 13", "financial_year_end = 13"),
        (LEAST + "[overrides]\nbucket_limits = [2, 1]", "give the lower amount first"),
        (LEAST + "[overrides]\nbucket_limits = [1]", "too few values"),
        (LEAST + '[overrides]\nilm = "1"', "'formula' or 'one'"),
        (LEAST + 'approaches = ["tas"]', "'tsa'"),
        (LEAST + 'confirmed = ["limits"]', "Did you mean bucket_limits?"),
        (LEAST + '[sources.balances]\nbasis = "year_to_date"', "only the ledger has a basis"),
        (LEAST.replace("EUR", "euro"), 'currency = "euro": give a three-letter code'),
        ('bank = "A"', "rules is missing"),
        (LEAST + "limit = 1,000", "line 4"),
        (LEAST.encode("big5") + b"# \xff\xff", "line 1"),
    ],
)
def test_a_mistake_is_named_with_its_remedy(tmp_path, content, words):
    with pytest.raises(UsageError, match=r"oprisk\.toml") as error:
        read(tmp_path, content)
    assert words in str(error.value)


def test_recorded_settings_read_back_the_same(tmp_path):
    settings = read(tmp_path, LEAST + '[overrides]\ninterest_cap = 0.0225\n[sources.ledger]\nencoding = "cp950"')
    assert settings.overrides.interest_cap == Decimal("0.0225")
    assert Settings.model_validate(settings.recorded()) == settings


def test_the_workspace_comes_from_the_argument_then_the_environment_then_the_current_folder(tmp_path, monkeypatch):
    for name in "abc":
        (tmp_path / name).mkdir()
        (tmp_path / name / "oprisk.toml").touch()
    monkeypatch.chdir(tmp_path / "c")
    assert Workspace.open().root.name == "c"
    monkeypatch.setenv("OPRISK_WORKSPACE", str(tmp_path / "b"))
    assert (Workspace.open().root.name, Workspace.open("../a").root.name) == ("b", "a")
