"""Write the workspace of one benchmark's synthetic bank, at any size.

DuckDB writes the extracts. Each value is a hash of its row and a seed, so the same size always gives the same bank.
"""

import argparse
from pathlib import Path

from oprisk_lib import duck
from oprisk_lib.files import sync

ACCOUNT_MAP = """account,bi_item
1*,interest_earning_assets
40*,interest_income
41*,fee_income
42*,other_operating_income
43*,trading_book_pnl
50*,interest_expense
51*,fee_expense
52*,other_operating_expense
53*,excluded
"""

# 4000..4324 are credits and 5000..5324 debits: 200 accounts.
_ACCOUNT = "4000 + 1000 * ({n} % 2) + 100 * ({n} // 2 % 4) + {n} // 8"


ACCOUNTS = 5_000  # in the trial balances' chart


def journal_lines(scale: float) -> int:
    return round(20_000_000 * scale)


def balance_entities(scale: float) -> int:
    return max(1, round(30 * scale))


def group_entities(scale: float) -> int:
    return max(1, round(500 * scale))


def _write(path: Path, query: str, seed: int) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with duck.connect() as db:
        db.execute(f"create macro pick(i, salt, n) as (hash(hash(i + {seed * 10**10}) // 7 + salt) % n)::bigint")
        db.execute(f"copy ({query}) to {duck.literal(str(path))} (format csv)")
    sync(path)  # or the disk would still be writing it during the first measurement


def _frame(root: Path, entities: int, first_year: int, postings: int, seed: int) -> None:
    """Write everything but the ledger. Each tenth entity heads the nine after it, and the first heads them all."""
    extracts = root / "extracts"
    extracts.mkdir(parents=True)
    (root / "oprisk.toml").write_text('bank = "Synthetic"\ncurrency = "EUR"\nrules = "basel"\n')
    (extracts / "account_map.csv").write_text(ACCOUNT_MAP)
    days = f"(date '2026-01-01' - date '{first_year - 7}-01-01')"
    booked = f"date '{first_year - 7}-01-01' + pick(i // 2, 1, {days} - 30)::integer"
    queries = {
        "entities": f"""
            select 'E' || i as entity, 'Entity ' || i as name, date '{first_year - 7}-01-01' as loss_data_from,
                case when i % 10 > 0 then 'E' || i - i % 10 when i > 0 then 'E0' end as parent
            from range({entities}) as t (i)""",
        "balances": f"""
            select 'E' || i as entity, make_date(year, 12, 31) as date, 1000 as account, 50000000000 as amount
            from range({entities}) as t (i), range({first_year}, 2026) as y (year)""",
        "loss_events": f"""
            select 'L' || i // 2 as event_id, 'E' || pick(i // 2, 2, {entities}) as entity,
                'execution_delivery' as event_type, 'retail_banking' as business_line,
                {booked} as occurred_on, {booked} as discovered_on
            from range(0, {postings}, 2) as t (i)""",
        "loss_postings": f"""
            select 'P' || i as posting_id, 'L' || i // 2 as event_id,
                {booked} + 30 * (i % 2)::integer as accounting_date,
                case when i % 2 = 0 then 'charge' else 'recovery' end as kind,
                (power(1 + pick(i // 2, 3, 1000000), -0.6) * 4e7 / (1 + 9 * (i % 2)))::decimal(18, 2) as amount
            from range({postings}) as t (i)""",
    }
    for table, query in queries.items():
        _write(extracts / f"{table}.csv", query, seed)


def journal_bank(root: Path, lines: int, seed: int = 1, *, in_order: bool = True) -> Path:
    """Write a bank of ten entities whose journal covers 2023 to 2025, and return the journal's path."""
    _frame(root, 10, 2023, 2_000, seed)
    day = f"i * 1096 // {lines}" if in_order else "pick(i, 4, 1096)"
    query = f"""
        select 'E' || pick(i, 1, 10) as entity, date '2023-01-01' + ({day})::integer as date,
            {_ACCOUNT.format(n="pick(i, 2, 200)")} as account,
            (1 + pick(i, 3, 99999999)) * case when account < 5000 then -0.01 else 0.01 end as amount
        from range({lines}) as t (i)"""
    _write(ledger := root / "extracts/ledger/journal.csv", query, seed)
    return ledger


def large_group(root: Path, entities: int, seed: int = 1) -> None:
    """Write a group that can close every quarter from 2016. Each entity has 24 accounts and 2,000 loss postings."""
    _frame(root, entities, 2013, 2_000 * entities, seed)
    query = f"""
        select 'E' || i as entity, last_day(date '2013-01-01' + to_months(month::integer)) as date,
            {_ACCOUNT.format(n="n")} as account,
            (500000000 + pick(i * 10000 + month * 24 + n, 1, 999999999))
            * case when account < 5000 then -0.01 else 0.005 end as amount
        from range({entities}) as t (i), range(156) as m (month), range(24) as a (n)"""
    _write(root / "extracts/ledger.csv", query, seed)


# The first 4,000 codes are income and expense, in blocks of 400, and the last 1,000 the balance sheet.
_CHART = """
    select
        100000 + 7 * n as account,
        n,
        [
            'interest_income', 'fee_income', 'other_operating_income', 'dividend_income', 'trading_book_pnl',
            'interest_expense', 'fee_expense', 'other_operating_expense', 'excluded', 'excluded',
            'interest_earning_assets', 'excluded', 'excluded'
        ][n // 400 + 1] as bi_item,
        case when n < 2000 then 'income' when n < 4000 then 'expense' when n < 4800 then 'asset' else 'liability' end
            as class
    from range({accounts}) as t (i), lateral (select i * 5000 // {accounts} as n)
"""


def trial_balance_bank(root: Path, entities: int, accounts: int = ACCOUNTS, seed: int = 1) -> Path:
    """Write a bank with monthly year-to-date trial balances for 2023 to 2025, and return their path.

    Every year has control totals, and each third entity is foreign.
    """
    _frame(root, entities, 2023, 2_000, seed)
    extracts, chart = root / "extracts", _CHART.format(accounts=accounts)
    with (root / "oprisk.toml").open("a") as settings:
        settings.write('[sources.ledger]\npath = "extracts/ledger/*.csv"\nbasis = "year_to_date"\n')
    rows = f"""
        select 'E' || e as entity, last_day(date '2023-01-01' + to_months(month::integer)) as date, account, class,
            (
                (1000 + pick(e * 10000 + n, 1, 9999999)) * case when n < 4000 then 1 + month % 12 else 400 end
                + pick((e * 10000 + n) * 36 + month, 2, 99999)
            ) * case when class in ('income', 'liability') then -0.01 else 0.01 end as amount
        from range({entities}) as t (e), range(36) as m (month), ({chart})"""
    year_ends = f"from ({rows}) where month(date) = 12"
    queries = {
        "ledger/trial_balances": f"select * exclude (class) from ({rows}) order by date, entity, account",
        "balances": f"select * exclude (class) {year_ends} and class = 'asset' order by all",
        "account_map": f"select * exclude (n) from ({chart}) order by account",
        "control_totals": f"""
            select entity, date, if(class = 'asset', 'total_assets', 'net_profit') as bi_item,
                sum(if(class = 'asset', amount, -amount)) as amount
            {year_ends} and class != 'liability' group by all order by all""",
        "entities": f"""
            select 'E' || i as entity, 'Entity ' || i as name, date '2016-01-01' as loss_data_from,
                case when i % 10 > 0 then 'E' || i - i % 10 when i > 0 then 'E0' end as parent,
                case when i % 3 = 2 then 'USD' end as currency
            from range({entities}) as t (i)""",
        "fx_rates": """
            select last_day(date '2016-01-01' + to_months(i::integer)) as date, 'USD' as currency,
                0.85 + 0.0001 * pick(i, 1, 1000) as average, 0.85 + 0.0001 * pick(i, 2, 1000) as closing
            from range(120) as t (i)""",
    }
    for table, query in queries.items():
        _write(extracts / f"{table}.csv", query, seed)
    return extracts / "ledger/trial_balances.csv"


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.synthetic", description=__doc__)
    parser.add_argument("bank", choices=["journal", "balances", "group"])
    parser.add_argument("folder", type=Path, help="a new folder for the workspace")
    parser.add_argument("--scale", type=float, default=1, help="the share of the full size, such as 0.1")
    options = parser.parse_args()
    if options.folder.exists():
        parser.error(f"{options.folder} already exists")
    if options.bank == "journal":
        journal_bank(options.folder, journal_lines(options.scale))
    elif options.bank == "balances":
        trial_balance_bank(options.folder, balance_entities(options.scale))
    else:
        large_group(options.folder, group_entities(options.scale))


if __name__ == "__main__":
    main()
