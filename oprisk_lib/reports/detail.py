"""Read the accounts and events behind the close report's figures, as many as a page can hold."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import Any

import duckdb

from oprisk_lib import duck
from oprisk_lib.analysis.queries import sql
from oprisk_lib.capital.assessment import Assessment
from oprisk_lib.capital.exact import ZERO, exact
from oprisk_lib.extracts.tables import TABLES
from oprisk_lib.messages import Message, in_language, languages
from oprisk_lib.runs.marts import landed_rows
from oprisk_lib.runs.run import Run

MOST_ROWS = 20  # under one figure
LARGEST_EVENTS = 10
_LONGEST_DESCRIPTION = 240
_CENT = Decimal("0.01")

_SQL = Path(__file__).with_name("sql")


@dataclass(frozen=True)
class LargeEvent:
    root_event_id: str
    is_excluded: bool
    net: Decimal
    first_years_back: int
    last_years_back: int
    event_type: str
    description: str


@dataclass(frozen=True)
class _Parts:
    amount: Decimal
    count: int
    largest: list[tuple[Any, ...]]  # each starts with its amount


class Detail:
    """This holds the rows of the detailed scopes. `link` adds a figure's rows to the data that the page embeds.

    A key is the scope's place among the detailed ones, then what the figure is, such as 0/fee_income/2.
    """

    def __init__(self, db: duckdb.DuckDBPyConnection, run: Run, assessments: Sequence[Assessment]) -> None:
        self.assessments = assessments
        splits = landed_rows(run, TABLES["loss_splits"], run.inputs.get("loss_splits"))
        db.execute(f"create temp table splits as {splits}")
        db.execute("create temp table detailed (place integer, entity text, basis text, threshold text)")
        scopes = (map(duck.literal, (each.scope.entity, each.scope.basis, each.threshold)) for each in assessments)
        if values := ", ".join(f"({place}, {', '.join(texts)})" for place, texts in enumerate(scopes)):
            db.execute(f"insert into detailed values {values}")
        db.execute(f"""
            set variable most_rows = {MOST_ROWS};
            set variable largest_events = {LARGEST_EVENTS};
            set variable longest_description = {_LONGEST_DESCRIPTION};
            create temp table bundles as {sql(_SQL / "bundles.sql")};
            create temp view bundle_years as {sql(_SQL / "bundle_years.sql")};
            create temp table events as {sql(_SQL / "events.sql")};
            create temp table listed as {sql(_SQL / "events_by_figure.sql")}
        """)
        accounts = db.execute(sql(_SQL / "accounts_by_figure.sql")).fetchall()
        self._accounts = {key: _Parts(*parts) for key, *parts in accounts}
        self._events = db.execute(sql(_SQL / "event_descriptions.sql")).fetchall()
        places = {event[0]: place for place, event in enumerate(self._events)}
        self._losses = {
            key: _Parts(amount, count, [(event["amount"], places[event["id"]]) for event in largest])
            for key, amount, count, largest in db.execute("from listed").fetchall()
        }
        self.largest: dict[int, list[LargeEvent]] = defaultdict(list)
        for place, *event in db.execute(sql(_SQL / "largest_events.sql")).fetchall():
            self.largest[place].append(LargeEvent(*event))
        self._drills: dict[str, dict[str, Any]] = {}

    def loss(self, key: str) -> Decimal:
        return self._losses[key].amount if key in self._losses else ZERO

    @exact
    def link(self, key: str, title: Message, amount: Decimal, command: str) -> str | None:
        """Embed a figure's rows, and return their key. With the closing lines, they sum to the figure to the cent."""
        parts = self._accounts.get(key) or self._losses.get(key) or _Parts(ZERO, 0, [])
        if not (parts.count or amount):
            return None
        rows = sorted(parts.largest, key=lambda row: (-abs(row[0]), row[1:]))
        cents = [row[0].quantize(_CENT) for row in rows]
        ends = {"others": parts.amount - sum(row[0] for row in rows), "unexplained": amount - parts.amount}
        ends = {name: end.quantize(_CENT) for name, end in ends.items()}
        ends["rounding"] = amount.quantize(_CENT) - sum(cents) - sum(ends.values())
        self._drills[key] = {
            "title": [in_language(title, language) for language in languages()],
            "kind": "accounts" if key in self._accounts else "events",
            "rows": [(_text(part), *row[1:]) for part, row in zip(cents, rows, strict=True)],
            "more": parts.count - len(rows),
            "ends": {name: _text(end) for name, end in ends.items() if end},
            "total": _text(amount.quantize(_CENT)),
            "command": command,
        }
        return key

    def embedded(self) -> dict[str, Any]:
        return {"drills": self._drills, "events": self._events}


def _text(cents: Decimal) -> str:
    return f"{cents + 0:,f}".replace("-", "−")
