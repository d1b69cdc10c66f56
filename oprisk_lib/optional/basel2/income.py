"""Compute the BIA, the TSA and the ASA, which charge the gross income of a scope or of a part of it."""

from collections.abc import Sequence
from decimal import Decimal

from oprisk_lib.capital.exact import rounded, total
from oprisk_lib.messages import joined, msg
from oprisk_lib.optional.basel2 import formulas as basel2
from oprisk_lib.optional.basel2.formulas import BOOKS, UNASSIGNED, Asa, Bia, Tsa
from oprisk_lib.optional.basel2.results import GrossIncome, PartialAsa
from oprisk_lib.optional.basel2.scope_inputs import Income, LackingInputError, ScopeInputs
from oprisk_lib.rules import Rules
from oprisk_lib.workspace.basel2_settings import Basel2Settings

_MARK_ACCOUNTS = msg("Set gross_income to yes in account_map for the accounts of ¶650.")
_ADD_LOANS = msg("Give the loan accounts a loan_book in account_map, and add their balances, or a row of zero if none.")


def gross_income(scope: ScopeInputs, rows: Sequence[Income], rules: Rules) -> GrossIncome:
    earned = [row for row in rows if row.gross_income is not None]
    lines = [*rules.betas, *{row.business_line for row in earned} & {UNASSIGNED}]
    by_line = {line: _yearly(scope, earned, line, "gross_income") for line in lines}
    return GrossIncome(by_line, tuple(total(year) for year in zip(*by_line.values(), strict=True)))


def whole_gross_income(scope: ScopeInputs, rules: Rules) -> GrossIncome:
    if all(row.gross_income is None for row in scope.income):
        raise LackingInputError(
            msg("No ledger row is on a gross-income account. {mark_accounts}", mark_accounts=_MARK_ACCOUNTS)
        )
    if years := _years_without_gross_income(scope, scope.income, scope.income):
        message = msg(
            "In {scope}, there are BI items but no gross income for {years}, which counts as nil.",
            scope=scope.name,
            years=years,
        )
        scope.note(
            "approach_incomplete", msg("{message} {mark_accounts}", message=message, mark_accounts=_MARK_ACCOUNTS)
        )
    return gross_income(scope, scope.income, rules)


def bia(income: GrossIncome, rules: Rules) -> Bia:
    if working := basel2.bia_working(income.total, rules):
        return working
    amounts = "; ".join(f"{rounded(amount):,}" for amount in income.total)
    raise LackingInputError(
        msg("No year has positive gross income ({amounts}), so ¶649 leaves it to the supervisor.", amounts=amounts)
    )


def tsa(income: GrossIncome, options: Basel2Settings, rules: Rules) -> Tsa:
    offset = options.offset_between_lines
    return basel2.tsa_working(_by_year(income), rules, offset_between_lines=offset, form=options.tsa_form)


def asa(scope: ScopeInputs, income: GrossIncome, options: Basel2Settings, rules: Rules) -> Asa:
    with_loans = {row.years_back for row in scope.income if row.loans is not None}
    bare = [
        str(day)
        for years_back, day in enumerate(scope.year_ends)
        if years_back not in with_loans and any(member.has_balances_on(day) for member in scope.members.values())
    ]
    if bare or not with_loans:
        raise LackingInputError(
            msg(
                "There are no loan balances at {bare}. {add_loans}",
                bare=", ".join(bare) or msg("any year end"),
                add_loans=_ADD_LOANS,
            )
        )
    working = _asa(scope, scope.income, income, options, rules)
    if books := _books_without_loans(scope, scope.income):
        message = msg(
            "The ASA of {scope} charges nothing for income that has no loans: {books}. {add_loans}",
            scope=scope.name,
            books=books,
            add_loans=_ADD_LOANS,
        )
        scope.note("approach_incomplete", message)
    return working


def partial_asa(scope: ScopeInputs, options: Basel2Settings, rules: Rules) -> PartialAsa | None:
    """Charge the part on the ASA. It has left the BI, so a gap in its inputs is an error and not just a warning."""
    if not (rows := [row for row in scope.income if row.is_on_asa]):
        return None
    if books := _books_without_loans(scope, rows):
        raise LackingInputError(
            msg("There is income with no loans: {books}. {add_loans}", books=books, add_loans=_ADD_LOANS)
        )
    if years := _years_without_gross_income(scope, rows, [row for row in rows if row.business_line not in BOOKS]):
        raise LackingInputError(
            msg(
                "There are BI items but no gross income for {years}. {mark_accounts}",
                years=years,
                mark_accounts=_MARK_ACCOUNTS,
            )
        )
    activities = sorted({(row.member, row.business_line) for row in rows})
    earning = {(row.member, row.business_line) for row in rows if row.has_bi_income}
    staying = {row.member for row in scope.income if row.has_bi_income and not row.is_on_asa}
    lending = {(row.member, row.business_line) for row in rows if row.loans and row.member in staying}
    if twice := [msg("{line} of {member}", line=line, member=member) for member, line in sorted(lending - earning)]:
        scope.note(
            "partial_asa_twice",
            msg(
                "In {scope}, the ASA charges the loans in {twice}, but no income leaves the BI with them. Give "
                "their income accounts that business_line, or they are charged twice.",
                scope=scope.name,
                twice=joined(twice, ", "),
            ),
        )
    income = gross_income(scope, rows, rules)
    return PartialAsa(tuple(activities), income, _asa(scope, rows, income, options, rules))


def _yearly(scope: ScopeInputs, rows: Sequence[Income], line: str, column: str) -> tuple[Decimal, ...]:
    own = [row for row in rows if row.business_line == line and getattr(row, column) is not None]
    years = range(len(scope.year_ends))
    return tuple(total(getattr(row, column) for row in own if row.years_back == year) for year in years)


def _by_year(income: GrossIncome) -> list[dict[str, Decimal]]:
    return [dict(zip(income.by_line, year, strict=True)) for year in zip(*income.by_line.values(), strict=True)]


def _asa(scope: ScopeInputs, rows: Sequence[Income], income: GrossIncome, options: Basel2Settings, rules: Rules) -> Asa:
    retail, commercial = (_yearly(scope, rows, line, "loans") for line in BOOKS)
    for line, loans in zip(BOOKS, (retail, commercial), strict=True):
        for day, amount in zip(scope.year_ends, loans, strict=True):
            if amount < 0:
                raise LackingInputError(
                    msg(
                        "The loans of {line} are {amount:,} at {day}. Loans are debits, before provisions: check "
                        "their sign, and which accounts have a loan_book.",
                        line=line,
                        amount=rounded(amount),
                        day=day,
                    )
                )
    return basel2.asa_working(
        _by_year(income),
        retail,
        commercial,
        rules,
        combine_books=options.asa_combine_books,
        combine_other_lines=options.asa_combine_other_lines,
        offset_between_lines=options.offset_between_lines,
    )


def _books_without_loans(scope: ScopeInputs, rows: Sequence[Income]) -> str:
    days: dict[str, list[str]] = {}
    for row in rows:
        day = scope.year_ends[row.years_back]
        is_bare = row.business_line in BOOKS and row.loans is None
        earns = row.gross_income or (row.is_on_asa and row.has_bi_income)
        if is_bare and earns and scope.members[row.member].has_balances_on(day):
            days.setdefault(
                msg("{business_line} of {member}", business_line=row.business_line, member=row.member), []
            ).append(str(day))
    return joined((msg("{book} at {ends}", book=book, ends=", ".join(ends)) for book, ends in days.items()), "; ")


def _years_without_gross_income(scope: ScopeInputs, rows: Sequence[Income], needing: Sequence[Income]) -> str:
    marked = {(row.member, row.years_back) for row in rows if row.gross_income is not None}
    bare = {(row.member, row.years_back) for row in needing if row.has_bi_income} - marked
    return joined(
        (
            msg("{member} in the year to {year_end}", member=member, year_end=scope.year_ends[year])
            for member, year in sorted(bare)
        ),
        "; ",
    )
