"""Find what is wrong or doubtful in a layout, given the rows around its header."""

import re

from oprisk_lib.extracts.advice import Remedy
from oprisk_lib.extracts.read_settings import ReadSettings
from oprisk_lib.extracts.reading import captures, words
from oprisk_lib.extracts.reading.doubts import missing_columns
from oprisk_lib.extracts.reading.doubts.rival_amounts import check_unread_figures
from oprisk_lib.extracts.reading.doubts.side_marks import check_side_marks
from oprisk_lib.extracts.reading.doubts.stray_columns import check_stray_columns
from oprisk_lib.extracts.reading.doubts.units import check_units
from oprisk_lib.extracts.reading.grid import Job
from oprisk_lib.extracts.reading.header import is_data
from oprisk_lib.extracts.reading.layout import Layout, cell_at, check_width
from oprisk_lib.extracts.reading.problems import Problems, listed, quoted
from oprisk_lib.extracts.reading.sample import Sample
from oprisk_lib.extracts.roles import date_of
from oprisk_lib.messages import msg
from oprisk_lib.taxonomy import fold


def confirm(job: Job, layout: Layout, sample: Sample) -> Problems:
    """Complete the layout with what the title and the names give, and return what stands against it."""
    problems, sample.file = Problems(), job.file_name
    check_width(len(layout.headers), layout.line)
    if not layout.table.columns:  # `raw`, whose result is confirmed in its turn
        return problems
    layout.widen(max((len(cells) for _, cells in sample.rows), default=0) if sample.sheet else 0)
    if layout.missing:
        missing_columns.report_missing(job.settings, layout, sample, problems)
        problems.extend(layout.problems)
        return problems
    captured = captures.take(job.settings, layout, sample, problems)
    layout.constants |= captured
    _note_page_titles(layout, sample, captured)
    _check_above(layout, sample, problems)
    _check_year(job, layout, sample, problems)
    check_rows(layout, job.settings, sample, problems)
    return problems


def check_rows(layout: Layout, settings: ReadSettings, sample: Sample, problems: Problems) -> None:
    problems.extend(layout.problems)
    check_units(layout, settings, sample, problems)
    check_unread_figures(layout, settings, sample, problems)
    check_side_marks(layout, settings, sample, problems)
    check_stray_columns(layout, sample, problems)
    _check_constants(layout, settings, sample, problems)
    _check_currencies(layout, settings, sample, problems)
    _check_codes(layout, sample, problems)


def _note_page_titles(layout: Layout, sample: Sample, captured: dict[str, str]) -> None:
    """Note the titles to pass over on later pages. They may differ in their page number, but never in their date."""
    for _, cells in sample.above:
        whole, title = re.sub(r"\s", "", "".join(cells)), captures.page_title(cells)
        if all(value in title for value in (re.sub(r"\s", "", v) for v in captured.values()) if value in whole):
            layout.page_titles |= {title, captures.page_title([cells[at] for at in layout.used if at < len(cells)])}
    layout.page_titles.discard("")


def _check_above(layout: Layout, sample: Sample, problems: Problems) -> None:
    if not layout.recognised and layout.line and any(is_data(layout, cells) for cells in layout.header_rows):
        message = msg(
            "{headers} is taken for the header, but looks like data.", headers=quoted(", ".join(layout.headers))
        )
        problems.add("ambiguous_form", message, layout.line, [Remedy(msg("the file has no header"), {"header_row": 0})])
    for line, cells in sample.above:
        if len(layout.used) > 2 and all(cell_at(cells, at) for at in layout.used):
            message = msg(
                "{cells} is above the header and was not read. If it is data, move it below.",
                cells=quoted(", ".join(cells)),
            )
            problems.add("unusual_form", message, line)


def _check_year(job: Job, layout: Layout, sample: Sample, problems: Problems) -> None:
    at = layout.roles.get(date_of(job.table) or "")
    is_bare = at is not None and all(re.fullmatch(r"\d{1,3}", text) for text in sample.texts(at) or [""])
    if at is not None and is_bare and (remedies := missing_columns.year_and_period(layout)):
        problems.add(
            "ambiguous_form", msg("{column} has no year.", column=quoted(layout.name_of(at))), layout.line, remedies
        )
    years = sample.texts(layout.roles["year"]) if "year" in layout.roles else [layout.constants.get("year", "/")]
    if job.year_end != 12 and (bare := next((year for year in years if not re.search("[-/]", year)), None)):
        message = msg(
            "The year {bare} was taken for the financial year that ends in it. If your system names a year "
            "after its start, translate it with `values`; written as 2024/25, a year gives no warning.",
            bare=quoted(bare),
        )
        if "year" not in job.settings.values:
            problems.add("unusual_form", message, layout.line)


def _check_constants(layout: Layout, settings: ReadSettings, sample: Sample, problems: Problems) -> None:
    for role, value in settings.constants.items():
        if role in settings.columns:
            continue
        remedies = [Remedy(msg("every row is {value}", value=quoted(value)), {"columns": {role: ""}})]
        for at in layout.ignored if role not in layout.roles else ():
            if fold(layout.headers[at]) in words.further_headers(role) and len(found := {*sample.texts(at)}) > 1:
                name = layout.name_of(at)
                message = msg(
                    "`constants` gives one {role}, but the column {name} has {found}.",
                    role=role,
                    name=quoted(name),
                    found=listed(sorted(found)),
                )
                remedies.insert(0, Remedy(msg("the column gives it"), {"columns": {role: name}}))
                problems.add("ambiguous_form", message, layout.line, remedies)
        if role in layout.roles and (cells := sample.column(layout.roles[role])) and all(cells) and value not in cells:
            name = layout.name_of(layout.roles[role])
            message = msg(
                "The {role} is read from the column {name}. Its constant only fills blanks, and there are none.",
                role=role,
                name=quoted(name),
            )
            problems.add("unusual_form", message, layout.line, remedies)


def _check_currencies(layout: Layout, settings: ReadSettings, sample: Sample, problems: Problems) -> None:
    has_currency = any(column.name == "currency" and not column.required for column in layout.table.columns)
    if not (has_currency and layout.numbers) or "currency" in {*layout.roles, *settings.columns}:
        return
    for at in layout.ignored:
        codes = {*sample.texts(at)} - {layout.headers[at]}
        if len(codes) > 1 and all(map(words.CURRENCY_CODE.fullmatch, codes)):
            name = layout.name_of(at)
            remedies = [
                Remedy(msg("the amounts are in those currencies"), {"columns": {"currency": name}}),
                Remedy(msg("they are all in the entity's own"), {"columns": {"currency": ""}}),
            ]
            # Beside a column of foreign amounts, it is plainly theirs.
            is_theirs = any(words.FOREIGN_CURRENCY.search(words.spaced(header)) for header in layout.headers) or any(
                words.BASE_CURRENCY.search(words.spaced(layout.headers[number])) for number in layout.numbers
            )
            message = msg(
                "The column {name} has {codes}, and is not read.", name=quoted(name), codes=listed(sorted(codes))
            )
            problems.add("unusual_form" if is_theirs else "ambiguous_form", message, layout.line, remedies)


def _check_codes(layout: Layout, sample: Sample, problems: Problems) -> None:
    """Warn of codes such as 4100.0 and 4,100, which a number format makes of 4100. They stay as they are typed."""
    for column in layout.table.columns:
        if column.kind == "text" and (at := layout.roles.get(column.name)) is not None and at not in layout.parts:
            codes = [(line, code) for line, cells in sample.rows if (code := cell_at(cells, at))]
            if codes and all(re.fullmatch(r"\d+\.0|\d{1,3}([,. \xa0]\d{3})+", code) for _, code in codes):
                line, code = codes[0]
                advice = msg("It is kept as typed. If it is not the code, export the column as text.")
                message = msg(
                    "{code} in {header} looks like a formatted number. {advice}",
                    code=quoted(code),
                    header=quoted(layout.headers[at]),
                    advice=advice,
                )
                problems.add("unusual_form", message, line)
