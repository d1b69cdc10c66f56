"""Convert exchange rates as central banks give them: daily, per 100 units, or the other way round."""

from oprisk_lib import duck
from oprisk_lib.extracts.reading.assembly import unspread
from oprisk_lib.extracts.reading.grid import Job
from oprisk_lib.extracts.reading.layout import Layout
from oprisk_lib.extracts.reading.problems import MOST_EXAMPLES, Problems
from oprisk_lib.extracts.tables import SQL_TYPES
from oprisk_lib.messages import msg

_LARGEST_UNIT = 100_000
_LONGEST_HOLIDAY = 10  # days; the lunar new year closes Taiwan's banks for up to nine


def needs_work(job: Job, layout: Layout) -> bool:
    return layout.is_daily or job.settings.invert or "unit" in {*layout.roles, *layout.constants}


def monthly(job: Job, layout: Layout, source: str, problems: Problems) -> str:
    """Return a query for the monthly rates.

    It divides whole numbers of 10^-20, as DuckDB divides decimals in binary.
    """
    rows = f"from {source} where kept"
    unit = "coalesce(value_unit, 1)" if "unit" in {*layout.roles, *layout.constants} else "1"
    if layout.spread:
        rows, unit = f"from ({unspread(layout, rows, 'rate', {})})", f"if(header_unit = 1, {unit}, header_unit)"
    rates = ["value_rate"] if layout.is_daily else ["value_average", "value_closing"]
    quotes = f"(select *, {unit} as unit from (select * {rows}) where {rates[0]} is not null)"
    _check_quotes(job, quotes, rates, problems)

    def for_one(rate: str) -> str:
        whole = f"({rate}::decimal(38, 12) * 1000000000000)::hugeint"
        return f"unit::hugeint * {10**32} // {whole}" if job.settings.invert else f"{whole} * {10**8} // unit::hugeint"

    def rounded(fine: str) -> str:
        return f"((({fine} + {5 * 10**7}) // {10**8})::decimal(26, 0) * 0.000000000001)::{SQL_TYPES['number']}"

    if not layout.is_daily:
        both = ", ".join(f"{rounded(for_one(rate))} as {rate.removeprefix('value_')}" for rate in rates)
        return f"select value_date as date, value_currency as currency, {both}, line as source_line from {quotes}"
    _check_days(job, quotes, problems)
    return f"""
        select
            last_day(value_date) as date,
            value_currency as currency,
            {rounded(f"sum({for_one(rates[0])}) // count(*)")} as average,
            {rounded(f"arg_max({for_one(rates[0])}, value_date)")} as closing,
            arg_max(line, value_date) as source_line
        from {quotes} group by 1, 2 order by 1, 2"""


def _check_quotes(job: Job, quotes: str, rates: list[str], problems: Problems) -> None:
    faults = {
        f"least({', '.join(rates)}) <= 0": lambda currency: msg(
            "The {currency} rate is not above nil. Leave a missing one blank.", currency=currency
        ),
        f"unit <> round(unit) or unit not between 1 and {_LARGEST_UNIT}": lambda currency: msg(
            "The unit of the {currency} rate is not a whole number from 1 to {most:,}. Correct it.",
            currency=currency,
            most=_LARGEST_UNIT,
        ),
    }
    for condition, message in faults.items():
        query = f"select line, value_currency from {quotes} where {condition} order by all limit {MOST_EXAMPLES}"
        for line, currency in job.db.execute(query).fetchall():
            problems.add("unparsable_value", message(currency), line)


def _check_days(job: Job, quotes: str, problems: Problems) -> None:
    twice = f"select max(line), value_currency, value_date from {quotes} group by 2, 3 having count(*) > 1"
    for line, currency, day in job.db.execute(f"{twice} order by all limit {MOST_EXAMPLES}").fetchall():
        message = msg(
            "There is more than one {currency} rate for {day}. Keep one kind of rate with `include`.",
            currency=currency,
            day=day,
        )
        problems.add("ambiguous_form", message, line)
    months = duck.rows(
        job.db,
        f"""select max(value_date) as last, count(distinct value_date) as days, arg_max(line, value_date) as line,
            last_day(max(value_date)) - max(value_date) as short
        from {quotes} group by last_day(value_date) order by 1""",
    )
    if months and all(month["days"] == 1 for month in months):
        message = msg(
            "Each month has one rate, taken as both its average and its closing rate. Give daily rates, or both."
        )
        problems.add("unusual_form", message, months[0]["line"])
    for month in months:
        if month["short"] > _LONGEST_HOLIDAY:
            message = msg(
                "The rates of {last:%Y-%m} end on {last}. Export the whole month before closing it.", last=month["last"]
            )
            problems.add("unusual_form", message, month["line"])
