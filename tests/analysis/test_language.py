"""`explain`, `diff` and `what-if` follow the workspace's language. Their JSON follows only `--language`."""

import pytest

# Each command, with a text of its answer in English and in Chinese.
COMMANDS = [
    ("explain 2025Q4 bi", "Business Indicator", "營運指標"),
    ("explain 2025Q4 lc", "15 × Average", "15 × 年平均損失"),
    ("diff 2025Q4 2025Q4", "New losses", "新增損失"),
    ("what-if 2025Q4 --loss 1m --years 1", "not a close", "並非結帳"),
]


@pytest.fixture
def chinese(group_copy):
    """This is a copy of the group's run, in a workspace whose language is Chinese."""
    with (group_copy.workspace.root / "oprisk.toml").open("a", encoding="utf-8") as settings:
        settings.write('\n[reports]\nlanguage = "zh-TW"\n')
    return group_copy


@pytest.mark.parametrize(("command", "in_english", "in_chinese"), COMMANDS)
def test_the_workspace_sets_the_language_and_the_flag_overrides_it(
    oprisk, group, chinese, command, in_english, in_chinese
):
    def printed(run, *options):
        return oprisk(*command.split(), *options, "-w", run.workspace.root).out

    english, translated = printed(group), printed(chinese)
    assert in_english in english and in_chinese not in english
    assert in_chinese in translated and in_english not in translated
    assert printed(chinese, "--language", "en") == english
    assert printed(group, "--language", "zh-TW") == translated
    assert printed(chinese, "--json") == printed(group, "--json")


def test_the_flag_translates_the_labels_in_json_but_not_a_field_that_has_a_chinese_twin(oprisk, group):
    options = "--json", "--language", "zh-TW", "-w", group.workspace.root
    assert "營運指標" in oprisk("explain", "2025Q4", "bi", *options).json["label"]
    steps = oprisk("diff", "2025Q4", "2025Q4", *options).json["bridges"][0]["steps"]
    assert ("New losses", "新增損失") in [(step["label"], step["label_zh"]) for step in steps]


def test_a_run_that_is_named_by_its_folder_follows_its_own_workspace(oprisk, chinese):
    assert "是否計入" in oprisk("explain", chinese.folder, "--event", "LONG").out


def test_an_error_is_translated_except_in_json(oprisk, chinese):
    outcome = oprisk("explain", "2025Q4", "or2", "99", "--json", "-w", chinese.workspace.root)
    assert "or2 並無第 '99' 列。請使用下列之一：1 (ildc)、" in outcome.err
    assert outcome.json["error"].startswith("or2 has no row '99'. Use one of: 1 (ildc), ")


@pytest.mark.parametrize(("word", "figure"), [("營運指標", "bi"), ("資本", "orc"), ("利息收入", "interest_income")])
def test_a_figure_can_be_named_in_chinese(oprisk, group, word, figure):
    assert oprisk("explain", "2025Q4", word, "--json", "-w", group.workspace.root).json["figure"] == figure
