"""Write the synthetic group as a workspace."""

import csv
import io
from collections.abc import Iterable, Mapping
from datetime import date
from decimal import Decimal
from pathlib import Path
from random import Random
from typing import Any

from oprisk_lib.demo import books, group, methods
from oprisk_lib.demo.chart import CHART
from oprisk_lib.demo.losses import make_losses
from oprisk_lib.errors import UsageError
from oprisk_lib.extracts.tables import TABLES
from oprisk_lib.messages import msg

HERE = Path(__file__).parent

Record = Mapping[str, Any]


def make_demo(directory: Path, seed: int = 1, rules: str = "basel") -> None:
    """Write a workspace into a new or empty folder. The same seed gives the same bytes."""
    last_day = group.LAST_DAY_IN_THE_EU if rules == "eu" else group.LAST_DAY
    try:
        if directory.exists() and (not directory.is_dir() or any(directory.iterdir())):
            problem = msg("{directory} is not an empty folder. Name a new or empty one for the demo.")
            raise UsageError(problem.format(directory=directory))
        (directory / "extracts").mkdir(parents=True)
        for table, records in _tables(seed, last_day).items():
            (directory / "extracts" / f"{table}.csv").write_bytes(_as_csv(table, records))
        (directory / "ora.toml").write_bytes((HERE / "ora.toml").read_bytes())
        (directory / "oprisk.toml").write_bytes(_settings(rules))  # last: a folder cut short is no workspace
    except (PermissionError, NotADirectoryError, FileExistsError) as error:
        problem = msg("Cannot write the demo in {directory}: {reason}. Name another folder.")
        raise UsageError(problem.format(directory=directory, reason=error.strerror)) from None


def _settings(rules: str) -> bytes:
    text = (HERE / "oprisk.toml").read_text(encoding="utf-8").replace('rules = "basel"', f'rules = "{rules}"')
    return (text.replace("2024Q1 to 2025Q4", "2025Q1 to 2026Q4") if rules == "eu" else text).encode()


def _tables(seed: int, last_day: date) -> dict[str, Iterable[Record]]:
    events = make_losses(Random(f"losses {seed}"), last_day)
    ledger, balances = books.make_books(Random(f"books {seed}"), events, last_day)
    rates = books.dollar_rates(Random(f"rates {seed}"), last_day)
    dollars = {day: (f"{average:.6f}", f"{closing:.6f}") for day, average, closing in rates}
    return {
        "entities": ({"entity": entity.code, **vars(entity)} for entity in group.ENTITIES),
        "ledger": ({**row._asdict(), "account_name": CHART[row.account].name} for row in ledger),
        "balances": ({**row._asdict(), "account_name": CHART[row.account].name} for row in balances),
        "account_map": csv.DictReader((HERE / "account_map.csv").read_text(encoding="utf-8").splitlines()),
        "loss_events": map(vars, events),
        "loss_postings": (
            {
                "posting_id": f"{event.event_id}/{number}",
                "event_id": event.event_id,
                "accounting_date": day,
                "kind": kind,
                "amount": amount,
                "currency": group.BY_CODE[event.entity].currency,
            }
            for event in events
            for number, (day, kind, amount) in enumerate(event.postings, 1)
        ),
        "fx_rates": (
            {"date": day, "currency": "USD", "average": average, "closing": closing}
            for day, (average, closing) in dollars.items()
        ),
        "approvals": group.APPROVALS,
        "control_totals": (
            {"entity": entity, "date": day, "bi_item": item, "amount": amount}
            for (entity, day, item), amount in books.control_totals(ledger + balances, dollars).items()
        ),
        "loss_splits": methods.loss_splits(events),
        "ima_parameters": methods.ima_parameters(),
        "external_losses": methods.external_losses(Random(f"external {seed}")),
        "scenarios": methods.SCENARIOS,
        "control_adjustments": methods.ADJUSTMENTS,
        "insurance_policies": methods.POLICIES,
    }


def _as_csv(table: str, records: Iterable[Record]) -> bytes:
    """Return the records as CSV with a byte-order mark, without which Excel garbles the Chinese."""
    rows = list(records)
    used = set().union(*rows)
    columns = [column.name for column in TABLES[table].columns if column.name in used]
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(columns)
    writer.writerows([_cell(column, row.get(column)) for column in columns] for row in rows)
    return text.getvalue().encode("utf-8-sig")


def _cell(column: str, value: Any) -> Any:
    if column == "amount":
        return Decimal(f"{value}e-2")
    if isinstance(value, bool):
        return "yes" if value else "no"
    return value
