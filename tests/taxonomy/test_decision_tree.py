from itertools import product

import pytest

from oprisk_lib.taxonomy import terms
from oprisk_lib.taxonomy.decision_tree import questions, read_answer, walk


def by_the_reading(yes):
    """The tree as docs/classification.md words it, apart from the data file."""
    if not (yes[1] and yes[2] and yes[3]):
        return "not_reportable"
    if yes[4]:
        return "strategic_risk"
    if yes[5]:
        return "employment_practices" if yes[6] else "internal_fraud" if yes[7] else "external_fraud"
    for number, outcome in ((8, "employment_practices"), (9, "physical_assets"), (10, "business_disruption")):
        if yes[number]:
            return outcome
    return "clients_products" if yes[11] and not yes[12] else "execution_delivery"


def answered(yes):
    return walk(lambda question: yes[question.number])


def test_all_4096_sets_of_answers_end_where_the_reading_says():
    event_types, asked = set(), set()
    for answers in product((True, False), repeat=12):
        yes = dict(enumerate(answers, 1))
        result = answered(yes)
        assert result.outcome == by_the_reading(yes)
        assert all(yes[question.number] == answer for question, answer in result.path)
        event_types.add(result.event_type)
        asked |= {question.number for question, _ in result.path}
    assert event_types == {None, *(term.code for term in terms("event_type"))}
    assert asked == set(range(1, 13))


def test_only_the_questions_on_the_way_are_asked():
    result = answered({1: True, 2: True, 3: True, 4: False, 5: False, 8: False, 9: True})
    assert [question.number for question, _ in result.path] == [1, 2, 3, 4, 5, 8, 9]
    assert (result.label(), result.label("zh-TW")) == ("Damage to physical assets", "實體資產損害")


def test_every_question_is_in_both_languages():
    assert [question.number for question in questions()] == list(range(1, 13))
    for question in questions():
        assert question.text("en").isascii() and question.text("en").endswith("?")
        assert "是否" in question.text("zh-TW")


@pytest.mark.parametrize(
    ("texts", "answer"),
    [("Y yes TRUE 1 是 Ｙ", True), ("N No FALSE 0 否 不是 ｎ", False), ("X N/A -1 10 ? 是否 maybe", None)],
)
def test_answers_as_people_type_them(texts, answer):
    assert {read_answer(f" {text}\u3000") for text in texts.split()} == {answer}
