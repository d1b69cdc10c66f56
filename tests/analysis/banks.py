"""Synthetic banks for the analysis, and a reader of their extracts that shares no code with the product."""

import csv
import math
from datetime import date
from fractions import Fraction
from functools import cache

from oprisk_lib.pipeline.closing import run_stages, start
from oprisk_lib.pipeline.stages import STAGES
from oprisk_lib.workspace.folder import Workspace
from tests.bank import Bank, month_end
from tests.random_group import random_group

BILLION, MILLION = 10**9, 10**6
HOSTILE = '=HYPERLINK("x")\'; --[bold]'


def closed(bank, root, *days, whole=False):
    """Unless `whole`, without the gates and reports, which take most of the time and change no figure."""
    runs = start(Workspace.open(bank.write(root)), [date.fromisoformat(day) for day in days])
    run_stages(runs, [stage for stage in STAGES if whole or not stage.startswith(("gate", "disclose"))])
    for run in runs:
        assert run.result.status == "passed", [found for found in run.findings if found.severity == "block"]
    return runs


def group_bank(settings=""):
    bank = random_group(1, settings)
    bank.tables["entities"][0]["loss_data_from"] = "2010-01-01"
    for entity in bank.tables["entities"]:
        if entity["entity"] == "E7":
            entity["divested_on"] = "2024-06-15"
    for day in ("2024-06-15", "2024-06-16"):  # a month cut at a sale, on both sides of the dealing
        bank.book("E7", day, "fee_income", 1111)
        bank.book("E0", day, "fee_income", 2222, counterparty="E7")
    bank.book("E0", "2025-03-03", "excluded", 777)
    bank.loss("E0", HOSTILE, ("2025-02-02", "charge", 3 * MILLION), description="+cmd|\x1b[31m 挪用")
    bank.loss("E0", "NEAR", ("2020-05-05", "charge", 19_000))
    bank.loss("E0", "OVER", ("2021-05-05", "charge", 150_000))
    bank.loss("E0", "HALF-A", ("2022-05-05", "charge", 12_000), root_event_id="HALVES")
    bank.loss("E1", "HALF-B", ("2023-05-05", "charge", 8_000, "EUR"), root_event_id="HALVES")
    bank.loss("E0", "LOAN", ("2024-05-05", "charge", MILLION), in_credit_rwa="yes")
    bank.loss(
        "E0",
        "LONG",
        ("2015-12-31", "charge", 500_000),
        ("2016-01-01", "provision", 400_000),
        ("2019-07-01", "provision_use", 300_000),
        ("2020-07-01", "insurance_recovery", 50_000),
        ("2026-01-01", "recovery", 10_000),
    )
    ledger = bank.tables["ledger"]
    bank.tables["ledger/b"], bank.tables["ledger"] = ledger[::2], ledger[1::2]
    return bank


def drivers_bank(settings=""):
    """Each entity has a BI of 2bn, so a BIC of 270m, and a loss of 100m in 2020, unless its name says otherwise."""
    bank, years = Bank(settings), (2022, 2023, 2024, 2025)

    def entity(name, bi=2 * BILLION, since="2010-01-01", **columns):
        bank.entity(name, loss_data_from=since, **columns)
        bank.yearly(name, years, fee_income=bi)
        bank.loss(name, f"{name}-base", ("2020-06-30", "charge", 100 * MILLION))

    for name in ("STILL", "LEAVING", "NEW", "RECOVERED", "EXCLUDED", "IMPOSED", "BUYER", "SELLER", "SMALL"):
        entity(name)
    entity("GROWN", [2 * BILLION] * 3 + [5 * BILLION])
    entity("YOUNG", since="2018-01-01")
    entity("ALL", [2 * BILLION] * 3 + [5 * BILLION])
    for name in ("LEAVING", "ALL"):
        bank.loss(name, f"{name}-old", ("2015-06-30", "charge", 60 * MILLION))
    for name in ("NEW", "ALL"):
        bank.loss(name, f"{name}-new", ("2025-06-30", "charge", 40 * MILLION))
    for name in ("RECOVERED", "ALL"):
        recovery = {"accounting_date": "2025-06-30", "kind": "recovery", "amount": 30 * MILLION}
        bank.add("loss_postings", posting_id=f"{name}-back", event_id=f"{name}-base", **recovery)
    for name in ("EXCLUDED", "ALL"):
        bank.loss(name, f"{name}-out", ("2019-06-30", "charge", 20 * MILLION))
        bank.approve("loss_exclusion", f"{name}-out")
    bank.approve("imposed_ilm", "IMPOSED", value="1.5")
    bank.loss("SMALL", "SMALL-small", ("2021-06-30", "charge", 50_000))

    entity("OWNED", BILLION, parent="BUYER")
    entity("BOUGHT", BILLION, parent="BUYER", acquired_on="2025-03-01")
    for year in years:
        bank.book("BUYER", month_end(year, 12), "fee_income", 100 * MILLION, counterparty="BOUGHT")
    entity("SOLD", BILLION, parent="SELLER", divested_on="2025-12-31")
    bank.approve("divested_entity", "SOLD", "2025-12-31")
    return bank


def orc(bi, losses, years=10):
    """¶8, 9 and 13 for a bank in bucket 2."""
    bic = 0.12 * BILLION + 0.15 * (bi - BILLION)
    return bic * math.log(math.e - 1 + (15 * losses / years / bic) ** 0.8)


class Extracts:
    def __init__(self, root):
        self.root, self.lines = root, cache(self._lines)
        self.currencies = {row["entity"]: row.get("currency") or "EUR" for row in self.table("entities")}
        self.events = {row["event_id"]: row for row in self.table("loss_events")}
        self.rates = {(row["currency"], row["date"][:7]): row for row in self.table("fx_rates")}

    def _lines(self, name):
        with (self.root / name).open(encoding="utf-8", newline="") as file:
            return dict(enumerate(csv.DictReader(file), start=2))

    def table(self, table):
        name = f"extracts/{table}.csv"
        return list(self.lines(name).values()) if (self.root / name).exists() else []

    def line(self, row):
        return self.lines(row["source_file"])[int(row["source_line"])]

    def converted(self, line, entity, day, rate):
        currency = line.get("currency") or self.currencies[entity]
        return Fraction(line["amount"]) * (1 if currency == "EUR" else Fraction(self.rates[currency, day[:7]][rate]))

    def debit(self, row):
        """The ledger row or balance that an answer points to, in euros."""
        line = self.line(row)
        assert (line["entity"], line["date"], line["account"]) == (row["entity"], str(row["date"]), row["account"])
        rate = "closing" if "balances" in row["source_file"] else "average"
        return self.converted(line, line["entity"], line["date"], rate)

    def posted(self, row):
        """The posting's kind, and its amount in euros."""
        line = self.line(row)
        assert (line["posting_id"], line["accounting_date"]) == (row["posting_id"], str(row["date"]))
        entity = self.events[line["event_id"]]["entity"]
        return line["kind"], self.converted(line, entity, line["accounting_date"], "average")
