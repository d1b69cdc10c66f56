"""These sections of the close report set the Basel II methods beside Basel III, and give each one's working."""

from collections.abc import Iterator, Sequence
from decimal import Decimal

from oprisk_lib.capital.assessment import Assessment
from oprisk_lib.capital.exact import exact
from oprisk_lib.disclosure import labels
from oprisk_lib.disclosure.blocks import Block, Entry, Heading, Paragraph, Row, Section, Table
from oprisk_lib.messages import Message, joined, msg, msg_in
from oprisk_lib.optional.basel2.ama_section import ama_blocks
from oprisk_lib.optional.basel2.formulas import BOTH_BOOKS, OTHER_LINES, UNASSIGNED, Asa, Bia, Tsa, YearCharge
from oprisk_lib.optional.basel2.results import Ima, ImaRow, PartialAsa, ScopeApproaches
from oprisk_lib.reports import charts
from oprisk_lib.taxonomy import names
from oprisk_lib.wording.number_formats import Unit, in_full, number, percent, significant

METHODS = {
    "bia": msg("Basic indicator approach (BIA)"),
    "tsa": msg("Basel II standardised approach (TSA)"),
    "asa": msg("Alternative standardised approach (ASA)"),
    "ima": msg("Internal measurement approach (IMA)"),
    "ama": msg("Advanced measurement approach (AMA)"),
}
LINES = names("business_line") | {
    UNASSIGNED: msg("Not assigned to a line"),
    BOTH_BOOKS: msg("Retail and commercial banking"),
    OTHER_LINES: msg_in("a row of the ASA", "The other lines"),
}
PART_ON_ASA = msg("The part on the ASA")
GROSS_INCOME, CAPITAL = msg("Gross income"), msg("Capital")
SUMMED, FLOORED = msg("Sum of the lines"), msg("Counted, not below nil")

_MOST_IMA_ROWS = 15
_OUTSIDE = Heading(msg("The charge for activities outside the AMA"), "¶680")
_NO_OFFSET = msg("A negative line counts as nil (footnote 98).")


def method_sections(assessment: Assessment, methods: ScopeApproaches, unit: Unit) -> Iterator[Section]:
    years = [unit.calendar.year(end) for end in methods.year_ends]
    if methods.partial_asa:
        yield Section("partial-asa", PART_ON_ASA, list(_partial(methods.partial_asa, years, unit)), unit.name)
    if methods.figures:
        yield _side_by_side(assessment, methods, unit)
    if methods.bia:
        yield Section("bia", METHODS["bia"], list(bia_blocks(methods.bia, years, unit)))
    if methods.tsa:
        yield Section("tsa", METHODS["tsa"], list(tsa_blocks(methods.tsa, years, unit)), unit.name)
    if methods.asa:
        yield Section("asa", METHODS["asa"], list(_asa(methods.asa, years, unit)), unit.name)
    if methods.ima:
        yield Section("ima", METHODS["ima"], list(_ima(methods.ima, unit)), unit.name)
    if ama := methods.ama:
        blocks = list(ama_blocks(ama, unit))
        if ama.outside_bia:
            blocks += [_OUTSIDE, *bia_blocks(ama.outside_bia, years, unit)]
        if ama.outside_tsa:
            blocks += [_OUTSIDE, *tsa_blocks(ama.outside_tsa, years, unit)]
        yield Section("ama", METHODS["ama"], blocks, unit.name)


@exact
def _side_by_side(assessment: Assessment, methods: ScopeApproaches, unit: Unit) -> Section:
    orc = assessment.orc
    first, *bars = charts.bars([orc, *methods.figures.values()], first="accent")
    rows = [Row((msg("Basel III standardised approach"), first, unit(orc)), "total")]
    for (method, figure), bar in zip(methods.figures.items(), bars, strict=True):
        if figure is None:
            rows.append(Row((METHODS[method], None, msg("No figure")), "muted"))
        else:
            share = percent(figure / orc - 1, 1, signed=True) if orc else None
            rows.append(Row((METHODS[method], bar, unit(figure), unit(figure - orc, signed=True), share)))
    table = Table((unit.name, "", CAPITAL, msg("Against Basel III"), "%"), rows, "tgn")
    lacking = [Paragraph(joined((method.upper(), why), ": "), "warning") for method, why in methods.lacking.items()]
    return Section("methods", msg("The methods side by side"), [table, *lacking])


def bia_blocks(bia: Bia, years: Sequence[str], unit: Unit) -> Iterator[Block]:
    positive = [unit(amount) if amount > 0 else "–" for amount in bia.gross_income]
    charged = msg("Capital: {alpha} of the average", alpha=percent(bia.alpha))
    rows = [
        Row((GROSS_INCOME, *map(unit, reversed(bia.gross_income)))),
        Row((msg("Years above nil (¶649)"), *reversed(positive), unit(bia.average))),
        Row((charged, *[None] * len(years), unit(bia.capital)), "total"),
    ]
    yield Table((unit.name, *reversed(years), labels.AVERAGE), rows)


def tsa_blocks(tsa: Tsa, years: Sequence[str], unit: Unit) -> Iterator[Block]:
    sentence = (
        msg("Each line's gross income times its beta, year by year (¶654).")
        if tsa.form == "2004"
        else msg("The 2002 form: each line's average gross income times its beta.")
    )
    yield Paragraph(joined((sentence, "" if tsa.offset_between_lines else _NO_OFFSET)))
    yield _charges(tsa.years, tsa.capital, years, unit, GROSS_INCOME)


def _asa(asa: Asa, years: Sequence[str], unit: Unit) -> Iterator[Block]:
    sentence = msg(
        "For retail and commercial banking, {factor} × average loans stands for gross income (footnote 97).",
        factor=in_full(asa.loan_factor),
    )
    yield Paragraph(joined((sentence, "" if asa.offset_between_lines else _NO_OFFSET)))
    rows = [Row((LINES[book.line], *map(unit, reversed(book.loans)), unit(book.average))) for book in asa.books]
    yield Table((msg("Loans at the year end"), *reversed(years), labels.AVERAGE), rows)
    yield _charges(asa.years, asa.capital, years, unit, msg("Indicator"))


def _partial(part: PartialAsa, years: Sequence[str], unit: Unit) -> Iterator[Block]:
    by_member: dict[str, list[str]] = {}
    for member, line in part.activities:
        by_member.setdefault(member, []).append(LINES.get(line, line))
    listed = (joined((member, joined(lines, ", ")), ": ") for member, lines in by_member.items())
    sentence = msg("These activities are out of the BI, and their charge is in the capital. {activities}.")
    yield Paragraph(sentence.format(activities=joined(listed, "; ")))
    yield from _asa(part.asa, years, unit)


def _charges(charged: Sequence[YearCharge], capital: Decimal, years: Sequence[str], unit: Unit, base: Message) -> Table:
    columns = charged[::-1]
    when: list[str] = [labels.AVERAGE if year.years_back is None else years[year.years_back] for year in columns]
    blanks: list[Entry] = [None] * (len(columns) + 1)
    rows = []
    for lines in zip(*(year.lines for year in columns), strict=True):
        indicators, charges = [unit(line.indicator) for line in lines], [unit(line.charge) for line in lines]
        entries: tuple[Entry, ...] = (LINES[lines[0].line], *indicators, percent(lines[0].beta), *charges)
        rows.append(Row(entries, "" if any(line.indicator for line in lines) else "muted"))
    rows.append(Row((SUMMED, *blanks, *(unit(year.summed) for year in columns)), "strong"))
    if columns[0].years_back is not None:
        rows.append(Row((FLOORED, *blanks, *(unit(year.counted) for year in columns))))
    average = msg("Capital: their average") if len(columns) > 1 else CAPITAL
    rows.append(Row((average, *blanks, *blanks[2:], unit(capital)), "total"))
    head: tuple[str, ...] = (
        msg("Business line"),
        *[base] * len(when),
        "β",
        *[msg("Charge")] * len(when),
    )
    return Table(head, rows, subhead=("", *when, "", *when))


@exact
def _ima(ima: Ima, unit: Unit) -> Iterator[Block]:
    ordered = sorted(ima.rows, key=lambda row: -row.capital)
    rows = [_ima_row(row, unit) for row in ordered[:_MOST_IMA_ROWS]]
    if rest := [row.capital for row in ordered[_MOST_IMA_ROWS:]]:
        others = msg("{count} others, in auditor.xlsx", count=number(len(rest)))
        rows.append(Row(("", None, others, *[None] * 5, unit(sum(rest)))))
    rows.append(Row(("", CAPITAL, *[None] * 6, unit(ima.capital)), "total"))
    head: tuple[str, ...] = (
        *(msg("Entity"), msg("Business line"), msg("Event type"), "EI", "PE", "LGE"),
        *(msg("Expected loss"), "γ", CAPITAL),
    )
    yield Table(head, rows, "cttn")
    note = msg("Capital is γ × EI × PE × LGE. EI, PE and LGE are unscaled. * Estimated from the loss data.")
    yield Paragraph(note, "note")


def _ima_row(row: ImaRow, unit: Unit) -> Row:
    cell = LINES[row.business_line], names("event_type")[row.event_type]
    estimates = _marked(row.pe, row.pe_is_estimated), _marked(row.lge, row.lge_is_estimated)
    figures = unit(row.expected_loss), in_full(row.gamma), unit(row.capital)
    return Row((row.entity, *cell, significant(row.exposure_indicator, 4), *estimates, *figures))


def _marked(value: Decimal, is_estimated: bool) -> str:
    text = f"{value:.3e}" if 0 < value < Decimal("0.001") else str(significant(value, 4))
    return f"{text}*" if is_estimated else text
