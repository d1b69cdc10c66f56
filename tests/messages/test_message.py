import copy
import json
import pickle

from markupsafe import escape

from oprisk_lib import Finding, UsageError
from oprisk_lib.messages import Message, joined, msg, plural
from oprisk_lib.results import plain
from tests.chinese import both


def test_a_message_is_its_english_and_keeps_its_chinese_when_nested_or_joined():
    advice = msg("If {when}, set {lines}.", when=msg("the file is right"), lines="`a = 1`")
    assert both(advice) == ("If the file is right, set `a = 1`.", "若以檔案為準，請設定 `a = 1`。")
    assert joined([advice, "", advice]).zh == advice.zh * 2
    assert both("[" + msg("yes") + "]") == ("[yes]", "[是]")
    assert both(joined(["A", "B"], ", ")) == ("A, B", "A、B")
    assert json.dumps(advice) == json.dumps(str(advice))
    assert both(pickle.loads(pickle.dumps(advice))) == both(copy.deepcopy(advice)) == both(advice)


def test_a_value_is_never_taken_for_a_template_nor_translated():
    assert msg("it is {name}", name="{yes} 甲， 乙").zh == "該欄即 {yes} 甲， 乙"
    assert msg("it is {name}", name="yes").zh == "該欄即 yes"


def test_a_value_is_text_on_a_page():
    page = escape(msg("it is {name}", name="<b>"))
    assert page == '<span lang="en">it is &lt;b&gt;</span><span lang="zh-TW">該欄即 &lt;b&gt;</span>'


def test_only_one_is_singular():
    assert [plural(count) for count in (0, 1, 2)] == ["s", "", "s"]


def test_an_exception_keeps_the_chinese_that_it_was_raised_with():
    assert both(Message.of(UsageError(msg("yes")))) == ("yes", "是")
    assert both(Message.of(OSError(2, "gone"))) == ("[Errno 2] gone",) * 2


def test_a_finding_stored_without_chinese_is_the_same_finding_and_shows_its_english():
    new = Finding.of("check", "warn", msg("yes"))
    assert list(plain(new)) == ["check", "severity", "message", "file", "line", "waiver", "more", "message_zh"]
    old = Finding(**{key: value for key, value in plain(new).items() if key != "message_zh"})
    assert (new, hash(new)) == (old, hash(old))
    assert (new.text.zh, old.text.zh, type(new.message)) == ("是", "yes", str)
    assert old.followed_by(msg("no")).message_zh is None
