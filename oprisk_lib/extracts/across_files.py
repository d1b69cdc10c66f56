"""These checks find what only a table's files together can show."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations

import duckdb

from oprisk_lib import duck
from oprisk_lib.extracts.read_settings import ReadSettings
from oprisk_lib.extracts.reading import dates, numbers
from oprisk_lib.extracts.records import LandedFile
from oprisk_lib.extracts.store import Store
from oprisk_lib.extracts.tables import Table
from oprisk_lib.findings import Finding
from oprisk_lib.messages import joined, msg

# These rough bounds on a unit's worth in US dollars since 2010 come from general knowledge, and only give warnings.
_IN_DOLLARS = {
    **{"USD": (1, 1), "EUR": (0.95, 1.5), "GBP": (1.05, 1.75), "CHF": (0.85, 1.45), "JPY": (0.005, 0.014)},
    **{"TWD": (0.028, 0.037), "CNY": (0.12, 0.17), "HKD": (0.125, 0.13), "SGD": (0.66, 0.85), "KRW": (0.0006, 0.001)},
    **{"AUD": (0.55, 1.1), "CAD": (0.65, 1.06), "NZD": (0.53, 0.9), "SEK": (0.08, 0.17), "NOK": (0.08, 0.19)},
    **{"DKK": (0.125, 0.2), "PLN": (0.19, 0.38), "CZK": (0.038, 0.062), "HUF": (0.002, 0.006), "INR": (0.009, 0.023)},
    **{"AED": (0.27, 0.275), "SAR": (0.26, 0.27), "BRL": (0.15, 0.65), "ZAR": (0.045, 0.16), "THB": (0.025, 0.035)},
}


def said_once(findings: Sequence[Finding]) -> list[Finding]:
    """Merge the findings of many files that have the same fault into one finding, which counts the files."""
    files: dict[tuple[str, str, int | None], dict[str | None, Finding]] = {}
    for finding in findings:
        place = (finding.check, finding.message, finding.line)
        files.setdefault(place, {}).setdefault(finding.file, finding)
    said = []
    for first, *others in (list(alike.values()) for alike in files.values()):
        if first.more or len(others) < 2:
            said += [first, *others]
        else:
            rest = msg("So it is in {count:,} more files, up to {file}.", count=len(others), file=others[-1].file)
            said.append(first.followed_by(rest))
    return said


def of_one_source(
    table: Table, settings: ReadSettings, files: list[LandedFile], *, is_whole: bool
) -> Iterator[Finding]:
    if is_whole and files and settings.include and not any(file.rows for file in files):
        message = msg("`include` keeps no row of {table}. Check its values against the file.", table=table.name)
        yield Finding.of("missing_value", "block", message, files[0].name)
    if is_whole and files and settings.exclude and all(file.reading["excluded_rows"] == "0" for file in files):
        message = msg("`exclude` leaves out no row of {table}. Check its values against the file.", table=table.name)
        yield Finding.of("unusual_form", "warn", message, files[0].name)
    day_first, month_first = (
        next((file.name for file in files if file.reading.get("date_form") == form), None)
        for form in (dates.DAY_FIRST, dates.MONTH_FIRST)
    )
    if day_first and month_first:
        message = msg(
            "Its dates have the month first, and those of {day_first} the day. Check that this is so.",
            day_first=day_first,
        )
        yield Finding.of("unusual_form", "warn", message, month_first)


def read_twice(
    db: duckdb.DuckDBPyConnection, store: Store, table: Table, shared: Mapping[str, list[LandedFile]]
) -> Iterator[Finding]:
    for files in shared.values():
        for one, other in combinations(files, 2):
            ours, theirs = (duck.parquet(store.parquet(file.key)) for file in (one, other))
            query = f"select min(source_line) from {ours} a semi join {theirs} b using (source_line)"
            if (line := db.execute(query).fetchall()[0][0]) is not None:
                message = msg(
                    "Sources {source} and {other} of {table} both read this row, which would count twice. "
                    "Keep them apart with `path`, `sheet` or `include`.",
                    source=one.source + 1,
                    other=other.source + 1,
                    table=table.name,
                )
                yield Finding.of("overlapping_sources", "block", message, one.name, line)


def inverted_rates(db: duckdb.DuckDBPyConnection, rows: str, currency: str) -> Iterator[Finding]:
    """Warn of rates that seem to be inverted or per 100 units. A rate near one is plausible either way, and passes."""
    if currency not in _IN_DOLLARS:
        return
    query = f"""
        select currency, median(closing::double), arg_max(source_file, date), arg_max(source_line, date)
        from ({rows}) where year(date) >= 2010 and closing > 0 group by all order by all"""
    for foreign, rate, file, line in db.execute(query).fetchall():
        if foreign not in _IN_DOLLARS:
            continue
        low, high = (
            _IN_DOLLARS[foreign][0] / _IN_DOLLARS[currency][1],
            _IN_DOLLARS[foreign][1] / _IN_DOLLARS[currency][0],
        )
        said = msg(
            "One {foreign} is taken for about {rate:.4g} {currency}, and is usually worth {low:.2g} to {high:.2g}.",
            foreign=foreign,
            rate=rate,
            currency=currency,
            low=low,
            high=high,
        )
        if low <= rate <= high:
            continue
        if low <= 1 / rate <= high:
            advice = msg("If the rates are quoted the other way round, switch `invert` under [sources.fx_rates].")
            yield Finding.of("inverted_rate", "warn", msg("{said} {advice}", said=said, advice=advice), file, line)
        elif low <= rate / 100 <= high:
            advice = msg("If the rate is for 100 units, give the file a unit column, and name it in `columns`.")
            yield Finding.of("inverted_rate", "warn", msg("{said} {advice}", said=said, advice=advice), file, line)


def unread_currency_signs(store: Store, table: Table, files: Sequence[LandedFile], currency: str) -> Iterator[Finding]:
    """Warn of amounts that carry another currency's sign in rows that name no currency. A sign converts nothing."""
    for file in files:
        signs = file.reading.get("currency_signs", "").split()
        if foreign := [sign for sign in signs if numbers.currency_named_by(sign) not in (None, currency)]:
            with duck.connect() as db:
                is_unread = db.execute(f"from ({store.rows(table, [file])}) where currency is null limit 1").fetchall()
            if is_unread:
                message = msg(
                    "Amounts carry the sign {signs}, but a sign is not read as a currency. A row that names no"
                    " currency is taken to be in its entity's currency. If these amounts are in another one, add a"
                    " currency column. If they are not, set currency in `constants`.",
                    signs=joined(foreign, ", "),
                )
                yield Finding.of("unusual_form", "warn", message, file.name)
