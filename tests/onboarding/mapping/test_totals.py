import random
from decimal import Decimal

from oprisk_lib.optional.suggestions.totals import Line, find_totals


def line(code, *amounts, side=1, name=None, **more):
    return Line(code, name or code, {str(at): Decimal(amount) for at, amount in enumerate(amounts)}, side, **more)


def parts(*lines):
    return {code: total.parts for code, total in find_totals(lines).items()}


def test_totals_stand_above_and_below_and_net_their_parts():
    found = parts(
        line("A", 70_003, 61_110),
        line("B", 50_001, 41_009),
        line("C", 20_002, 20_101),
        line("D", 10_007, 11_003, side=-1),
        line("E", 1_004, 1_008, side=-1),
        line("F", 11_011, 12_011, side=-1),
        line("G", 58_992, 49_099),
    )
    assert found == {"A": ["B", "C"], "F": ["D", "E"], "G": ["B", "C", "D", "E"]}


def test_a_parent_is_found_by_its_code_wherever_its_parts_are():
    assert parts(line("41", 100), line("51", 7), line("40", 300), line("42", 200)) == {"40": ["41", "42"]}
    assert parts(line("4101", 100), line("4100", 100)) == {"4100": ["4101"]}


def test_a_sum_must_hold_in_every_period_to_the_cent():
    lines = [line("41", 12_345, 111), line("42", 54_321, 222)]
    assert parts(line("40", 66_666, 333), *lines) == {"40": ["41", "42"]}
    assert parts(line("40", 66_666, "333.01"), *lines) == {}


def test_round_figures_and_contra_accounts_are_no_totals():
    assert parts(line("11", 300, 300), line("12", 100, 100), line("13", 200, 200), line("14", 200, 200)) == {}
    assert parts(line("11", 123_456_789), line("12", -123_456_789)) == {}


def test_a_part_written_without_its_minus_is_named():
    [total] = find_totals(
        [line("1860", 32_106, 41_117), line("1861", 44_451, 54_573), line("1863", 12_345, 13_456)]
    ).values()
    assert (total.unsigned, total.is_sure) == (("1863",), False)


def test_a_large_flat_chart_has_none():
    draw = random.Random(1).randrange
    assert parts(*(line(str(10_000 + n), draw(10**7), draw(10**7), side=draw(-1, 2, 2)) for n in range(3000))) == {}
