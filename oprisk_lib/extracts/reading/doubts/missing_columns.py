"""For a column that was not found, offer the file's other columns, its title and its name."""

import difflib

from oprisk_lib.extracts.advice import TO_FILL_IN, Remedy
from oprisk_lib.extracts.read_settings import ReadSettings
from oprisk_lib.extracts.reading import captures, dates, words
from oprisk_lib.extracts.reading.doubts import registers, rival_amounts
from oprisk_lib.extracts.reading.layout import Layout, Missing
from oprisk_lib.extracts.reading.problems import Problems, quoted
from oprisk_lib.extracts.reading.sample import Sample
from oprisk_lib.extracts.roles import constant_roles_of, date_of, has_sides
from oprisk_lib.messages import Message, msg
from oprisk_lib.taxonomy import fold, synonyms

_VALUES_TRIED = 20


def report_missing(settings: ReadSettings, layout: Layout, sample: Sample, problems: Problems) -> None:
    headers = msg("The headers are {headers}.", headers=quoted(", ".join(filter(None, layout.headers)), 300))
    absent = {missing.role for missing in layout.missing if not missing.header}
    if (
        layout.table.name == "loss_postings"
        and "kind" in absent
        and (found := registers.register_remedy(layout, sample))
    ):
        problems.add("missing_column", msg("There is no kind column. {headers}", headers=headers), layout.line, found)
        absent -= {"kind", "amount", "posting_id"}
    for missing in layout.missing:
        if missing.header or missing.role in absent:
            remedies = _remedies(settings, layout, sample, missing)
            advice = "" if remedies else msg(" Give its header in `columns`, or reshape the file with a `transform`.")
            advice = advice and (msg(" Correct that setting.") if missing.header else advice)
            problems.add(
                "missing_column",
                msg("{message} {headers}{advice}", message=missing.message, headers=headers, advice=advice),
                layout.line,
                remedies,
            )


def _remedies(settings: ReadSettings, layout: Layout, sample: Sample, missing: Missing) -> list[Remedy]:
    role, table = missing.role, layout.table
    if role is None:
        return []
    if missing.header:
        nearest = difflib.get_close_matches(missing.header, [*map(layout.name_of, layout.ignored)], n=1)
        return [Remedy(msg("it is {name}", name=quoted(name)), {"columns": {role: name}}) for name in nearest]
    if role == "amount" and has_sides(table):
        return rival_amounts.remedies_for_amount(
            layout, settings, sample, rival_amounts.unread_amounts(layout, sample)
        ) + _years(layout)
    columns = [at for at in layout.ignored if _could_be(layout, sample, role, at)]
    # The likeliest columns come first: those headed with a word of the role's name, then those that hold codes.
    columns.sort(
        key=lambda at: (
            not any(word in layout.headers[at].lower() for word in role.split("_")),
            not sample.is_numeric(at),
        )
    )
    offered = [Remedy(_described(layout, sample, at), {"columns": {role: layout.name_of(at)}}) for at in columns]
    constant = [Remedy(msg("it is the same for every row"), {"constants": {role: TO_FILL_IN}})]
    if role == date_of(table):
        captured = captures.dates_offered(settings, sample, role)
        if (pair := year_and_period(layout)) or offered:  # a column may say otherwise than the title
            captured = [Remedy(remedy.when, remedy.settings) for remedy in captured]
        return [*pair, *offered, *captured, *_sheet_periods(sample), *_years(layout), *constant]
    if role == "average" and any(other.role == "closing" for other in layout.missing):
        daily = [
            Remedy(
                msg("{column} has daily rates", column=quoted(layout.name_of(at))),
                {"columns": {"rate": layout.name_of(at)}},
            )
            for at in columns
        ]
        return daily + offered
    is_constant = role in constant_roles_of(table) and role not in ("amount", "account", "average", "closing")
    if role == "entity":
        return constant + offered
    return offered + constant if is_constant and not role.endswith("_id") else offered


def _described(layout: Layout, sample: Sample, at: int) -> Message:
    return msg(
        "it is {column} (as in {example})", column=quoted(layout.name_of(at)), example=quoted(sample.texts(at)[0], 24)
    )


def _could_be(layout: Layout, sample: Sample, role: str, at: int) -> bool:
    column = next((column for column in layout.table.columns if column.name == role), None)
    kind = column.kind if column else "amount" if role in ("debit", "credit") else "text"
    values = list(dict.fromkeys(sample.texts(at)))[:_VALUES_TRIED]
    if not values:
        return False
    if kind in ("amount", "number"):
        return sample.is_numeric(at)
    if kind == "date":
        return (
            sum(bool(dates.days_meant(value.split(" ")[0]) or dates.days_meant(value)) for value in values)
            > len(values) / 2
        )
    if column and column.vocabulary and any(fold(value) in synonyms(column.vocabulary) for value in values):
        return True
    is_figure = sample.is_numeric(at) and (kind != "text" or any("," in value or "-" in value for value in values))
    return not (is_figure or (words.MONEY_HEADER.search(words.spaced(layout.headers[at])) and sample.is_numeric(at)))


def year_and_period(layout: Layout) -> list[Remedy]:
    """Offer a year and a period for the date, if the file has both. The period may have been taken for the date."""
    free = [*layout.ignored, *(at for role, at in layout.roles.items() if role == date_of(layout.table))]
    found = {
        role: layout.name_of(at)
        for role in ("year", "period")
        for at in reversed(free)
        if fold(layout.headers[at]) in {role, *words.further_headers(role)}
    }
    if len(found) < 2:
        return []
    return [Remedy(msg("a year and a period give the date"), {"columns": found}, is_proved=True)]


def _sheet_periods(sample: Sample) -> list[Remedy]:
    change = {"captures": {"sheet": "{period}"}, "constants": {"year": TO_FILL_IN}}
    is_month = sample.sheet and dates.days_meant(f"2000 period {sample.sheet}") and not dates.days_meant(sample.sheet)
    return [Remedy(msg("each sheet is named after its month"), change)] if is_month else []


def _years(layout: Layout) -> list[Remedy]:
    has_years = any(len(name) == 4 and name.isdigit() and name[:2] in ("19", "20") for name in layout.headers)
    return [Remedy(msg("the columns are calendar years"), {"date_format": "%Y"})] if has_years else []
