"""Ask what a ledger or its balances leave open although every row can be read: the signs, basis and unit."""

from collections.abc import Iterator, Mapping
from typing import Any

from oprisk_lib.extracts.advice import Question, Remedy
from oprisk_lib.extracts.reading import words
from oprisk_lib.extracts.roles import has_sides
from oprisk_lib.messages import msg
from oprisk_lib.onboarding.preview import Preview

_SIGNS = (
    Remedy(msg("income and expenses are both positive"), {"sign": "natural"}),
    Remedy(msg("income is positive, and expenses are negative"), {"sign": "income_positive"}),
    Remedy(msg("income is negative, and expenses are positive"), {"sign": "debit_positive"}),
)
_UNITS = tuple(
    Remedy(msg("they are in {unit}", unit=unit), {"scale": scale})
    for unit, scale in ((msg("single units"), 1), (msg("thousands"), 1_000), (msg("millions"), 1_000_000))
)


def about_the_amounts(seen: Preview, source: Mapping[str, Any], year_end: int) -> Iterator[Question]:
    if not (has_sides(seen.table) and any(file.rows for file in seen.landed.files)):
        return
    [rows] = seen.query(f"""
        count(distinct account) as accounts,
        coalesce(sum(amount) filter (amount > 0), 0) as positive,
        coalesce(-sum(amount) filter (amount < 0), 0) as negative,
        avg((amount = round(amount))::integer) > 0.9 as are_whole,
        bool_and(last_day(date) - date < 7) as are_totals,
        bool_and(month(date) = {year_end}) as are_yearly""")
    file, is_ledger = seen.landed.files[0], seen.table.name == "ledger"
    if is_ledger and "sign" not in source and "credit" not in file.totals and rows["accounts"] > 1:
        if rows["negative"] * 10 < rows["positive"]:
            yield Question(msg("Few amounts are negative, although income is usually a credit."), _SIGNS, blocks=True)
        elif rows["negative"] < rows["positive"]:
            text = msg("As debits and credits, the amounts add up to a loss.")
            yield Question(text, _SIGNS, blocks=False, assumed=_SIGNS[-1].when)
    cumulative = words.BALANCES_AT.search(f"{file.reading.get('title', '')} {file.reading.get('columns', '')}")
    if is_ledger and "basis" not in source and rows["are_totals"] and (cumulative or not rows["are_yearly"]):
        why = msg(", as {cumulative!r} says", cumulative=cumulative[0]) if cumulative else ""
        bases = (
            Remedy(
                msg("the figures run from the start of the year{why}", why=why),
                {"basis": "year_to_date"},
                bool(cumulative),
            ),
            Remedy(msg("each figure is its own period's movement"), {"basis": "movements"}),
        )
        yield Question(msg("The rows are totals at period ends."), bases, blocks=False, assumed=bases[-1].when)
    if "scale" not in source and rows["are_totals"] and rows["are_whole"]:
        text = msg("The totals are whole numbers, as a statement in thousands has them, and the file names no unit.")
        yield Question(text, _UNITS, blocks=False, assumed=msg("the amounts are in single units"))
