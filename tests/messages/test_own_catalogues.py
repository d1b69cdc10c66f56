"""A bank corrects the Chinese, or adds a language, by putting a catalogue in the folder of OPRISK_CATALOGUES."""

import subprocess
import sys

import pytest

from oprisk_lib import Finding, UsageError
from oprisk_lib.findings import control_of
from oprisk_lib.messages import beside_english, catalogue, language_named, languages, msg
from oprisk_lib.results import plain

HEADER = 'msgid ""\nmsgstr "Content-Type: text/plain; charset=utf-8\\n"\n\n'


@pytest.fixture
def install(tmp_path, monkeypatch):
    def forget():
        catalogue._files.cache_clear()
        catalogue.entries.cache_clear()

    def write(name, entries, encoding="utf-8"):
        (tmp_path / name).write_text(HEADER + entries, encoding=encoding)
        monkeypatch.setenv(catalogue.OWN_FOLDER, str(tmp_path))
        forget()

    yield write
    forget()


@pytest.mark.parametrize(("name", "encoding"), [("zh-TW.po", "utf-8"), ("zh_TW.po", "utf-8-sig")])
def test_a_correction_wins_and_the_rest_stays(install, name, encoding):
    install(name, 'msgid "yes"\nmsgstr "對"\n\n#, fuzzy\nmsgid "no"\nmsgstr "錯"\n\nmsgid "Why"\nmsgstr ""\n', encoding)
    assert languages() == ("en", "zh-TW")
    assert (msg("yes").zh, msg("no").zh, msg("Why").zh) == ("對", "否", "乘數依據")


def test_a_new_language_falls_back_to_english_and_is_stored_with_findings(install):
    install("de.po", 'msgid "yes"\nmsgstr "ja"\n')
    assert (languages(), language_named("DE")) == (("en", "zh-TW", "de"), "de")
    assert [beside_english(each) for each in languages()] == ["zh-TW", "zh-TW", "de"]
    assert (msg("yes").in_language("de"), msg("no").in_language("de")) == ("ja", "no")
    finding = Finding(**plain(Finding.of("check", "warn", msg("yes"))))
    control = control_of("stage", "suite", "check", msg("yes"), "warn", [], idle=msg("yes"))
    assert {each.in_language("de") for each in (finding.text, control.heading, control.why_idle)} == {"ja"}


@pytest.mark.parametrize(
    ("chinese", "fault"),
    [
        ("另有多筆。", "lacks {count:,}"),
        ("另有 {count:.0f} 筆。", "has {count:.0f}, which the English does not have"),
        ("另有 {count:,} 筆 {count.__class__}", "has {count.__class__}, which"),
        ("另有 {count:, 筆。", "has a brace"),
    ],
)
def test_a_translation_that_would_lose_or_change_a_value_is_refused_with_its_line(install, chinese, fault):
    install("zh-TW.po", f'msgid "And {{count:,}} more."\nmsgstr "{chinese}"\n')
    with pytest.raises(UsageError, match=r"zh-TW\.po, line 4") as raised:
        msg("yes").in_language("zh-TW")
    assert fault in str(raised.value)


def test_a_catalogue_in_a_legacy_code_page_is_refused(install):
    install("zh-TW.po", 'msgid "yes"\nmsgstr "對"\n', "cp950")
    with pytest.raises(UsageError, match="Save it again as a UTF-8"):
        msg("yes").in_language("zh-TW")


@pytest.mark.parametrize(
    "line", ['msgstr 不納入"', 'msgstr "不納入', "msgstr 不納入", "msgstr “不納入”", 'msgstr "不"納"入"']
)
def test_broken_quotes_are_refused_and_never_cut_a_character_off(install, line):
    install("zh-TW.po", f'msgid "no"\n{line}\n')
    with pytest.raises(UsageError, match=r"line 5: .* straight quotes"):
        msg("no").in_language("zh-TW")


def test_a_second_entry_for_one_text_is_refused(install):
    install("zh-TW.PO", 'msgid "no"\nmsgstr "甲"\n\nmsgctxt "x"\nmsgid "no"\nmsgstr "乙"\n\nmsgid "no"\nmsgstr "丙"\n')
    with pytest.raises(UsageError, match="line 11: an earlier entry"):
        msg("no").in_language("zh-TW")


def test_a_catalogue_that_notepad_renamed_is_refused(install):
    install("zh-TW.po.txt", "")
    with pytest.raises(UsageError, match="Rename it"):
        languages()


def test_a_command_reports_a_faulty_catalogue_as_wrong_usage(install, tmp_path, oprisk):
    install("zh-TW.po", 'msgid "no"\nmsgstr 否\n')
    (tmp_path / "oprisk.toml").write_text('[reports]\nlanguage = "zh-TW"\n')
    outcome = oprisk("status", "-w", tmp_path)
    assert outcome.status == 2 and outcome.err.startswith("Error: ") and "line 5" in outcome.err


@pytest.mark.parametrize("label", ["手数料*", "手数料?", "~手数料", ">手数料", "=手数料", "手数料 ", "12"])
def test_a_choice_that_a_formula_would_take_for_a_pattern_is_refused(install, label):
    install("ja.po", f'msgctxt "bi_item"\nmsgid "Fee and commission income"\nmsgstr "{label}"\n')
    program = "from oprisk_lib.onboarding.mapping.glossary import entries_in; entries_in('zh-TW'); entries_in('ja')"
    done = subprocess.run([sys.executable, "-X", "utf8", "-c", program], capture_output=True, encoding="utf-8")
    assert f'catalogue of ja translates "Fee and commission income" as "{label}"' in done.stderr
