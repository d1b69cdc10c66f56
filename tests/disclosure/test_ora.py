import pytest

from oprisk_lib.disclosure.ora import TOPICS, ora_control, read_ora
from oprisk_lib.errors import UsageError


def read(folder, text):
    (folder / "ora.toml").write_bytes(text if isinstance(text, bytes) else text.encode())
    return read_ora(folder)


def test_one_language_stands_for_both_and_is_no_warning(tmp_path):
    ora = read(tmp_path, "\ufeff" + "".join(f'[{topic}]\nzh-TW = """\n 說明\n"""\n' for topic in TOPICS))
    assert {topic: (text, text.zh) for topic, text in ora.items()} == dict.fromkeys(TOPICS, ("說明", "說明"))
    assert ora_control(ora).status == "passed"


def test_the_warning_names_each_topic_without_text(run):
    [finding] = [each for each in run.result.findings if each.check == "missing_ora"]
    assert finding.severity == "warn"
    assert "no text for [reporting], [mitigation]." in finding.message


def test_no_file_is_a_warning(tmp_path):
    assert ora_control(read_ora(tmp_path)).status == "failed"


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("[policies]\nen = “curly”", "not valid TOML.*line 2"),
        ('[organization]\nen = "x"', "organization is not a known key. Did you mean organisation"),
        ('[policies]\nzh = "x"', "policies.*en and zh-TW"),
        ('policies = "x"', "policies.*en and zh-TW"),
        ("[policies]\nen = 5", "policies.en = 5"),
        ('[policies]\nzh-TW = "政策"'.encode("cp950"), "line 2: the text is not UTF-8"),
    ],
)
def test_a_malformed_file_is_explained(tmp_path, text, said):
    with pytest.raises(UsageError, match=f"ora.toml.*{said}"):
        read(tmp_path, text)
