"""Write the SQL for the settings that choose rows and rewrite cells, before any value is read.

They apply in this order: `fill_down`, the parts of a cell, `values`, a year with its period, `include` and `exclude`.
"""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace

from oprisk_lib.duck import literal
from oprisk_lib.extracts import patterns
from oprisk_lib.extracts.read_settings import ReadSettings
from oprisk_lib.extracts.reading import words
from oprisk_lib.extracts.reading.cells import NOTHING, SPACE, SPACES, Field, fields_of, is_among
from oprisk_lib.extracts.reading.layout import Layout
from oprisk_lib.extracts.reading.problems import quoted
from oprisk_lib.extracts.roles import date_of
from oprisk_lib.messages import msg

_NO_QUOTE = (*NOTHING, "ND", "NA", ".")  # a day on which a central bank gave no rate


def rewritten_fields(layout: Layout, settings: ReadSettings) -> list[Field]:
    fields = [replace(cell, expression=_expression(layout, settings, cell)) for cell in fields_of(layout)]
    if layout.has_year_and_period:
        year, period = (
            Field(role, "text", True, "", layout.roles.get(role), layout.constants.get(role))
            for role in ("year", "period")
        )
        year, period = (replace(cell, expression=_expression(layout, settings, cell)) for cell in (year, period))
        joined = f"{_trimmed(year.source)} || ' period ' || {_trimmed(period.source)}"
        text = f"if({_trimmed(year.source)} = '' and {_trimmed(period.source)} = '', '', {joined})"
        fields.append(
            Field(str(date_of(layout.table)), "date", True, msg("the year and period"), None, expression=text)
        )
    for at, pattern in layout.parts.items():
        misfit = f"if(regexp_full_match({_trimmed(f'c{at}')}, {literal(regex_of(pattern))}), '', c{at})"
        fields.append(Field(f"parts_{at}", "misfit", False, quoted(layout.name_of(at)), at, expression=misfit))
    return fields


def _trimmed(text: str) -> str:
    return f"trim(coalesce({text}, ''), '{SPACES}')"


def _expression(layout: Layout, settings: ReadSettings, cell: Field) -> str | None:
    if cell.position is None:
        return (
            _translated(literal(cell.constant or ""), settings.values[cell.name])
            if cell.name in settings.values
            else None
        )
    text = plain = f"c{cell.position}"
    if cell.name in (names := patterns.PLACEHOLDER.findall(pattern := layout.parts.get(cell.position, ""))):
        text = f"regexp_extract({_trimmed(text)}, {literal(regex_of(pattern))}, {names.index(cell.name) + 1})"
    role = cell.name
    if column := layout.spread.get(cell.position):
        role = {"date": "amount", "currency": "rate"}.get(layout.spread_over, column.value)
    if role in settings.values:
        text = _translated(text, settings.values[role])
    if role == "rate":
        text = f"if({is_among(_trimmed(text), _NO_QUOTE)}, '', {text})"
    return None if text == plain else text


def _translated(text: str, meanings: Mapping[str, str]) -> str:
    table = {value.strip().lower(): meaning for value, meaning in meanings.items()}
    keys, values = (f"[{', '.join(map(literal, texts))}]::varchar[]" for texts in (table, table.values()))
    return f"coalesce(({values})[list_position({keys}, lower(ltrim({_trimmed(text)}, chr(2) || chr(3))))], {text})"


def regex_of(pattern: str) -> str:
    parts = (
        ".*?" if piece == "*" else "(.*?)" if patterns.name_in(piece) else _escaped(piece)
        for piece in patterns.pieces_of(pattern)
    )
    return f"(?is)^{''.join(parts)}$"


def _escaped(text: str) -> str:
    return re.sub(r"\W", lambda match: f"\\x{{{ord(match[0]):x}}}", text)


def regex_among(values: Iterable[str]) -> str:
    """Return a regex, valid in RE2 and in Java, for the values of `include` or `exclude`, where only * is special."""
    options = "|".join(".*".join(map(_escaped, value.strip().split("*"))) for value in values)
    return rf"(?is)^{SPACE}*(?:{options}){SPACE}*\z"


def _is_like(text: str, values: Iterable[str]) -> str:
    return f"regexp_full_match(coalesce({text}, ''), {literal(regex_among(values))})"


def is_kept(layout: Layout, fields: list[Field]) -> str:
    sources = {cell.name: cell.source for cell in fields}
    tests = [
        ("" if test.keeps else "not ") + _is_like(sources.get(test.role or "", f"c{test.position}"), test.values)
        for test in layout.filters
    ]
    if layout.spread_over == "kind" or layout.is_daily:
        # A near miss, or a holiday, gives no row and so needs no date.
        figures = ", ".join(cell.source for cell in fields if cell.position in layout.numbers and cell.name != "unit")
        nil = f"[{SPACES}]*" if layout.is_daily else f"[-0.,\x02\x03{SPACES}]*"
        tests.append(f"not regexp_full_match(concat({figures}), {literal(nil)})")
    return " and ".join(tests) or "true"


def is_filled(positions: Iterable[int]) -> str:
    columns = [f"c{at}" for at in positions] or ["''"]
    # The first test is only a quick way to pass nearly every row.
    return f"if({columns[0]} between '!' and '~', true, trim(concat({', '.join(columns)}), '{SPACES}') <> '')"


def is_no_page_head(layout: Layout, *, header: bool, titles: bool) -> str:
    """Return a condition that is false on the header or the title, where a printed list repeats them."""
    tests = []
    for cells in layout.header_rows if header and layout.used else ():
        same = (f"{_trimmed(f'c{at}')} = {literal(cells[at])}" for at in layout.used)
        tests.append(f"not ({' and '.join(same)})")
    if titles and layout.page_titles:
        joined = ", ".join(f"nullif(c{at}, '')" for at in layout.used)
        title = f"regexp_replace(concat_ws('  ', {joined}), {literal(words.PAGE_NUMBER)}, '', 'g')"
        title = f"regexp_replace({title}, '{SPACE}', '', 'g')"
        # A row with its codes and a figure is data, whatever it resembles.
        has_figure = " or ".join(f"c{at} between chr(1) and '@'" for at in layout.numbers) or "true"
        is_whole = " and ".join([*(f"c{at} <> ''" for at in layout.keys.values()), f"({has_figure})"])
        tests.append(f"if({is_whole}, true, not {is_among(title, sorted(layout.page_titles))})")
    return " and ".join(tests) or "true"


def filled_down(layout: Layout, relation: str) -> str:
    """Fill the blanks of the `fill_down` columns from above.

    A row with only such cells is a heading, and is dropped.
    """
    if not layout.fill_down:
        return relation
    repeated = ", ".join(
        f"coalesce(last_value(nullif({_trimmed(f'c{at}')}, '') ignore nulls) over (order by line), '') as c{at}"
        for at in layout.fill_down
    )
    others = [at for at in layout.used if at not in layout.fill_down and at != layout.roles.get("account_name")]
    rows = f"select * replace ({repeated}) from {relation} where {is_no_page_head(layout, header=True, titles=True)}"
    return f"(from ({rows}) where {is_filled(others)} order by line)"
