"""One bank with every defect planted in an entity of its own, beside near misses that must raise nothing."""

from dataclasses import dataclass

from tests.bank import YEARS, Bank
from tests.gates.dated_facts import faulty_changes, faulty_endings, odd_dates

USUAL = {"interest_income": 1000, "interest_expense": 400, "fee_income": 300, "interest_earning_assets": 400_000}
SINCE = {"loss_data_from": "2016-01-01"}


@dataclass(frozen=True)
class Expected:
    check: str
    severity: str
    words: tuple[str, ...]
    table: str | None = None
    line: int | None = None

    def __str__(self):
        return f"{self.check}-{self.words[0]}"

    def matches(self, finding):
        return (
            (finding.check, finding.severity) == (self.check, self.severity)
            and all(word in finding.message for word in self.words)
            and (self.table is None or finding.file.startswith(f"extracts/{self.table}"))
            and self.line in (None, finding.line)
        )


class Planted(Bank):
    def __init__(self, settings=""):
        super().__init__(settings)
        self.expected = []

    def blocks(self, check, *words, table=None, line=None):
        self.expected.append(Expected(check, "block", words, table, line))

    def warns(self, check, *words, table=None, line=None):
        self.expected.append(Expected(check, "warn", words, table, line))

    def usual(self, entity, **columns):
        line = self.entity(entity, **columns)
        self.monthly(entity, **USUAL)
        return line

    def drop(self, table, entity, *prefixes):
        rows = self.tables[table]
        rows[:] = [row for row in rows if row["entity"] != entity or not row["date"].startswith(prefixes)]

    def rows(self, entity, prefix="", table="ledger"):
        return [row for row in self.tables[table] if row["entity"] == entity and row["date"].startswith(prefix)]

    def scale(self, rows, factor):
        for row in rows:
            row["amount"] *= factor


def gaps(bank):
    for name, dropped, words in (
        ("NO-MONTH", ["2024-05"], ["2024-05, in the year to 2024-12-31"]),
        ("NO-FIRST-MONTH", ["2023-01"], ["2023-01"]),
        ("NO-LAST-MONTH", ["2025-12"], ["2025-12"]),
        ("NO-YEAR", ["2023"], ["any month", "2023-12-31"]),
        ("ONLY-DECEMBER", ["2024-0", "2024-10", "2024-11"], ["2024-01", "2024-11"]),
        ("ONLY-QUARTER-ENDS", [f"2025-{month:02}" for month in range(1, 13) if month % 3], ["2025-01", "2025-11"]),
    ):
        bank.usual(name)
        bank.drop("ledger", name, *dropped)
        bank.blocks("ledger_gap", f"of {name} ", *words, table="ledger")
    for name in ("QUARTERLY", "NO-QUARTER"):
        bank.entity(name)
        bank.monthly(name, months=(3, 6, 9, 12), **USUAL)
    bank.drop("ledger", "NO-QUARTER", "2024-06")
    bank.blocks("ledger_gap", "NO-QUARTER", "for 2024-06,")

    bank.entity("YEARLY-THEN-MONTHLY")
    bank.yearly("YEARLY-THEN-MONTHLY", years=(2023, 2024), fee_income=1000)
    bank.monthly("YEARLY-THEN-MONTHLY", years=(2025,), fee_income=100)
    bank.book("YEARLY-THEN-MONTHLY", "2023-05-17", "fee_income", 20)
    bank.usual("SHORT-LIVED", opened_on="2023-06-02", divested_on="2025-03-30", parent="QUARTERLY")
    for table in ("ledger", "balances"):
        bank.drop(table, "SHORT-LIVED", *(f"2023-0{m}" for m in range(1, 7)), *(f"2025-{m:02}" for m in range(3, 13)))
    bank.warns("short_last_period", "SHORT-LIVED", "2025-02-28, so 30 days")

    bank.usual("NO-BALANCES")
    bank.drop("balances", "NO-BALANCES", "2024-12")
    bank.blocks("missing_balances", "NO-BALANCES", "2024-12-31", "2024-11-30", table="balances")
    bank.usual("NO-ASSETS")
    bank.rows("NO-ASSETS", "2025-12", "balances")[0]["account"] = "excluded"
    bank.blocks("missing_balances", "NO-ASSETS", "capped at nil")


def signs(bank):
    bank.usual("REVERSED")
    bank.scale(bank.rows("REVERSED"), -1)
    for year in YEARS:
        bank.blocks("reversed_signs", "of REVERSED ", f"{year}-12-31", "interest_income is -12,000.00")
    bank.usual("NEGATIVE-ASSETS")
    bank.scale(bank.rows("NEGATIVE-ASSETS", "2025-12", "balances"), -1)
    bank.blocks("reversed_signs", "NEGATIVE-ASSETS", "[sources.balances]", table="balances")

    bank.usual("CLOSED")
    bank.usual("CLOSED-LATER")
    for item, amount in USUAL.items():
        if item != "interest_earning_assets":
            bank.book("CLOSED", "2024-12-31", item, -12 * amount)
            bank.book("CLOSED-LATER", "2025-01-01", item, -11 * amount)
    bank.blocks("closing_entries", "of CLOSED ", "3 of 3", "2024")
    bank.warns("unusual_sign", "CLOSED has", "month to 2024-12-31")
    bank.blocks("closing_entries", "CLOSED-LATER", "2025-01")
    bank.warns("unusual_sign", "CLOSED-LATER", "month to 2025-01-31")


def identities(bank):
    bank.blocks("duplicate_id", "Entity TWICE", table="entities", line=bank.usual("TWICE"))
    bank.blocks("duplicate_id", "Entity TWICE", table="entities", line=bank.entity("TWICE"))
    bank.blocks("unknown_entity", "NOBODY", "ORPHAN", table="entities", line=bank.usual("ORPHAN", parent="NOBODY"))
    bank.blocks("ownership_cycle", "HEN → EGG → HEN", line=bank.usual("HEN", parent="EGG"))
    bank.blocks("ownership_cycle", "EGG → HEN → EGG", line=bank.usual("EGG", parent="HEN"))
    bank.blocks("ownership_cycle", "SELF → SELF", line=bank.usual("SELF", parent="SELF"))
    bank.usual("A")

    def book(*arguments, **columns):
        return {"table": "ledger", "line": bank.book(*arguments, "fee_income", 1, **columns)}

    bank.blocks("unknown_entity", "entity <b>GHOST", **book("<b>GHOST", "2025-01-31"))
    bank.blocks("unknown_entity", "counterparty OUTSIDER", **book("A", "2025-01-31", counterparty="OUTSIDER"))
    bank.blocks("unknown_category", "bakery", "retail_banking", **book("A", "2025-01-31", business_line="bakery"))
    bank.blocks("missing_rate", "JPY", "2025-02-28", **book("A", "2025-02-10", currency="JPY"))
    bank.book("A", "2022-12-31", "fee_income", 1000, currency="JPY")
    line = bank.book("A", "2024-12-31", "interest_earning_assets", 1, currency="CHF")
    bank.blocks("missing_rate", "CHF", "2024-12-31", table="balances", line=line)
    bank.book("A", "2024-11-30", "interest_earning_assets", 1, currency="CHF")


def mappings(bank):
    def use(account, day="2025-03-31", table="ledger", amount=-1):
        return {"table": table, "line": bank.add(table, entity="A", date=day, account=account, amount=amount)}

    def mapped(account, bi_item="fee_income", **columns):
        return {"table": "account_map", "line": bank.add("account_map", account=account, bi_item=bi_item, **columns)}

    bank.blocks("unmapped_account", "Account 7777 ", "EUR -1,234.56", **use("7777", amount="-1000"))
    use("7777", "2023-01-01", amount="-234.56")
    bank.blocks("unmapped_account", "Account 1999 ", "balances", **use("1999", "2025-12-31", "balances"))
    use("7778", "2022-12-31")
    use("7779", amount=0)
    mapped("LAPSED", valid_to="2025-03-30")
    bank.blocks("unmapped_account", "LAPSED", **use("LAPSED"))
    bank.blocks("conflicting_mapping", "Account 4150 ", "41* as fee_income", "4100..4199 as excluded", **mapped("41*"))
    mapped("4100..4199", "excluded")
    use("4150")
    bank.blocks("conflicting_mapping", "Account 4200 ", **mapped("4200", gross_income="yes"))
    mapped("4200", gross_income="no")
    use("4200")
    bank.blocks("undecided_mapping", "4535", "Which book?", **mapped("4535", "choose", reason="Which book?"))
    use("4535")
    mapped("4536", "choose")
    bank.blocks("unknown_category", "bi_item profit", **mapped("X1", "profit"))
    bank.blocks("unknown_category", "business_line florist", **mapped("X2", business_line="florist"))
    bank.blocks("unknown_category", "loan_book library", **mapped("X3", loan_book="library"))
    bank.blocks("malformed_range", "5199..5100", **mapped("5199..5100"))


def rates(bank):
    def rate(day, currency, average=1, closing=1):
        line = bank.add("fx_rates", date=day, currency=currency, average=average, closing=closing)
        return {"table": "fx_rates", "line": line}

    for day in ("2025-01-31", "2025-01-30"):
        bank.blocks("duplicate_id", "USD 2025-01", **rate(day, "USD"))
    bank.blocks("invalid_rate", "2025-03-24", **rate("2025-03-24", "USD"))
    rate("2025-05-25", "USD")
    bank.blocks("invalid_rate", "GBP rate", "is 0", **rate("2025-01-31", "GBP", 0, 0))
    bank.blocks("invalid_rate", "EUR is the workspace", **rate("2025-01-31", "EUR", "1.1", "1.1"))


def losses(bank):
    charge = ("2020-06-30", "charge", 50_000)
    bank.usual("L", **SINCE)

    def event(*arguments, **columns):
        return {"table": "loss_events", "line": bank.loss(*arguments, **columns)}

    def posting(posting_id, event_id, kind="charge", day="2020-06-30", **columns):
        row = {"posting_id": posting_id, "event_id": event_id, "accounting_date": day, "kind": kind, "amount": 5}
        return {"table": "loss_postings", "line": bank.add("loss_postings", **row, **columns)}

    for _ in range(2):
        bank.blocks("duplicate_id", "Event E-TWICE", **event("L", "E-TWICE", occurred_on="2010-01-01"))
        bank.blocks("duplicate_id", "Posting P-TWICE", **posting("P-TWICE", "E-TWICE"))
    bank.blocks("unknown_event", "P-ORPHAN", "E-NONE", **posting("P-ORPHAN", "E-NONE"))
    bank.blocks("unknown_category", "kind gift", **posting("P-KIND", "E-TWICE", "gift"))
    bank.blocks("missing_rate", "SEK", "2020-06-30", **posting("P-SEK", "E-TWICE", currency="SEK"))
    posting("P-SEK-RECEIVABLE", "E-TWICE", "receivable", "2021-06-30", currency="SEK")
    bank.blocks("unknown_entity", "E-GHOST", **event("GHOST", "E-GHOST", charge))
    bank.blocks("unknown_category", "event_type luck", **event("L", "E-TYPE", charge, event_type="luck"))
    bank.blocks("unknown_category", "business_line cafe", **event("L", "E-LINE", charge, business_line="cafe"))
    bank.blocks("unknown_category", "E-TYPE2", **event("L", "E-TYPE2", charge, event_type_level_2="theft_and_fraud"))
    bank.blocks("unknown_category", "E-LINE2", **event("L", "E-LINE2", charge, business_line_level_2="custody"))
    event("L", "E-FITS", charge, event_type="external_fraud", event_type_level_2="theft_and_fraud")
    for name, root in (("E-HEN", "E-EGG"), ("E-EGG", "E-HEN")):
        bank.blocks("root_cycle", f"Event {name}", **event("L", name, charge, root_event_id=root))
    event("L", "E-OWN-ROOT", charge, root_event_id="E-OWN-ROOT")


def approvals(bank):
    def approve(*arguments, **columns):
        return {"table": "approvals", "line": bank.approve(*arguments, **columns)}

    bank.blocks("unknown_category", "kind pardon", **approve("pardon", "A"))
    bank.blocks("unknown_entity", "entity STRANGER", **approve("short_history", "STRANGER"))
    bank.blocks("unknown_event", "event E-GONE", **approve("loss_exclusion", "E-GONE"))
    approve("loss_exclusion", "E-NEXT-YEAR", "2026-01-01")
    bank.blocks("invalid_multiplier", "blank on A", **approve("imposed_ilm", "A"))
    for value in ("1.1", "1.2"):
        bank.blocks("duplicate_id", "imposed on L", **approve("imposed_ilm", "L", value=value))


def control_totals(bank):
    def total(entity, day, bi_item, amount):
        line = bank.add("control_totals", entity=entity, date=day, bi_item=bi_item, amount=amount)
        return {"table": "control_totals", "line": line}

    bank.usual("C")
    for day, item, amount in (("2025-12-31", "interest_income", 12_000), ("2024-12-31", "interest_expense", 4_800)):
        total("C", day, item, amount)
    total("C", "2023-12-31", "interest_earning_assets", 400_000)
    total("C", "2022-12-31", "fee_income", 1)
    bank.blocks("control_total", "3,600.00", "3,600.01", **total("C", "2025-12-31", "fee_income", "3600.01"))
    bank.blocks("control_total", "dividend_income", "0.00", **total("C", "2025-12-31", "dividend_income", 5))
    bank.blocks("unknown_entity", "entity UNLISTED", **total("UNLISTED", "2025-12-31", "fee_income", 0))
    bank.blocks("unknown_category", "excluded is not a control total", **total("C", "2025-12-31", "excluded", 0))
    bank.blocks("invalid_date", "2025-12-30", **total("C", "2025-12-30", "fee_expense", 0))
    for _ in range(2):
        bank.blocks("duplicate_id", "2024-12-31, fee_income", **total("C", "2024-12-31", "fee_income", 3600))

    bank.rates("NOK", "0.1", "0.2")
    bank.usual("C-NOK", currency="NOK")
    total("C-NOK", "2025-12-31", "fee_income", 3600)
    total("C-NOK", "2024-12-31", "fee_income", 360)


def repeated_files(bank):
    for name in ("COPIED", "RESENT", "CONTINUED"):
        bank.usual(name)
    bank.tables["ledger/b"] = bank.tables["ledger/c"] = [
        {"entity": "COPIED", "date": "2025-06-15", "account": "fee_income", "amount": -1}
    ]
    bank.blocks("duplicate_file", "is a copy of extracts/ledger/b.csv", table="ledger/c")
    resent = [dict(row) for row in bank.rows("RESENT", "2025-12")]
    resent[0]["amount"] -= 1
    bank.tables["ledger/d"] = resent
    bank.blocks("duplicate_file", "RESENT in 2025-12 as extracts/ledger/a.csv", table="ledger/d")
    bank.tables["ledger/e"] = [row | {"date": "2025-12-15"} for row in bank.rows("CONTINUED", "2025-12")]


def blocked_bank():
    bank = Planted()
    # First, since dropping rows moves the lines that the others record.
    for plant in (gaps, faulty_endings, faulty_changes):
        plant(bank)
    for plant in (signs, identities, mappings, rates, losses, approvals, control_totals, repeated_files):
        plant(bank)
    return bank


def odd_ledgers(bank):
    bank.usual("NEGATIVE-RATES")
    bank.scale([row for row in bank.rows("NEGATIVE-RATES", "2023") if row["account"] == "interest_expense"], -1)
    bank.warns("unusual_sign", "NEGATIVE-RATES", "2023-12-31", "interest_expense is -4,800.00", table="ledger")
    for name, factor in (("THOUSANDS", 100), ("GROWN", 99)):
        bank.usual(name)
        bank.scale(bank.rows(name, "2025-12"), factor)
    bank.warns("unit_jump", "THOUSANDS", "170,000.00", "1,700.00", table="ledger")
    bank.entity("SMALL-ASSETS")
    bank.yearly("SMALL-ASSETS", interest_income=1000, interest_earning_assets=[1001, 1001, 1000])
    bank.warns("unit_jump", "SMALL-ASSETS", "for interest_earning_assets")
    bank.rates("TWD", "0.03", "0.03", years=(2025,))
    line = bank.add("fx_rates", date="2026-01-31", currency="TWD", average="33.3", closing="33.3")
    bank.warns("unit_jump", "TWD", "33.3", table="fx_rates", line=line)

    bank.usual("PARENT", **SINCE)
    bank.loss("PARENT", "PARENT", ("2020-06-30", "charge", 1), ("2026-01-31", "charge", 1))
    line = bank.usual("CHILD", parent="PARENT", loss_data_qualified="no")
    bank.warns("short_loss_records", "CHILD", "2016-01-01", table="entities", line=line)
    bank.warns("unqualified_member", "CHILD", table="entities", line=line)
    for year, paid in ((2024, 99), (2025, 98)):
        bank.book("PARENT", f"{year}-06-30", "fee_income", 100, counterparty="CHILD")
        bank.book("CHILD", f"{year}-06-30", "fee_expense", paid, counterparty="PARENT")
    bank.book("PARENT", "2024-06-30", "dividend_income", 50, counterparty="CHILD")
    bank.warns("intra_group_mismatch", "CHILD and PARENT", "-2.00", "2025-12-31")

    line = bank.usual("BACKWARDS", opened_on="2020-01-02", acquired_on="2020-01-01")
    bank.warns("dates_out_of_order", "dates of BACKWARDS", table="entities", line=line)
    bank.usual("LINGERING", parent="BACKWARDS", divested_on="2025-11-30")
    bank.warns("dates_out_of_order", "3 ledger rows of LINGERING", "after its sale")
    line = bank.add("account_map", account="X", bi_item="excluded", valid_from="2020-01-02", valid_to="2020-01-01")
    bank.warns("dates_out_of_order", "row for X", table="account_map", line=line)
    line = bank.add("ledger", entity="PARENT", date="2026-02-28", account="NEW", amount=-7)
    bank.warns("unmapped_later_account", "Account NEW", "EUR -7.00", table="ledger", line=line)


def odd_years(bank):
    bank.entity("CLIMBING")
    for month in (6, 12):
        bank.monthly("CLIMBING", years=(2024, 2025), months=(month,), fee_income=100 * month)
    bank.yearly("CLIMBING", years=(2023,), fee_income=1800)
    bank.warns("unusual_basis", "CLIMBING", 'basis = "year_to_date"')
    bank.usual("TOTAL-TOO")
    bank.book("TOTAL-TOO", "2024-12-31", "interest_income", 20_000)
    bank.warns("outsized_period", "TOTAL-TOO", "2024-12-31")
    bank.entity("POST-CLOSING")
    bank.yearly("POST-CLOSING", fee_income=[100, 0, 100], interest_earning_assets=1000)
    bank.warns("no_income", "POST-CLOSING", "2024")


def odd_losses(bank):
    bank.usual("L", **SINCE)
    line = bank.loss("L", "FORESEEN", ("2020-06-30", "charge", 1), discovered_on="2020-06-29")
    bank.warns("dates_out_of_order", "Event FORESEEN", table="loss_events", line=line)
    bank.loss("L", "PREPAID", ("2020-06-30", "charge", 1), discovered_on="2020-07-01")
    bank.warns("dates_out_of_order", "PREPAID-0", table="loss_postings")
    for name, back in (("EVEN", 100), ("OVER", "100.01")):
        bank.loss("L", f"{name}-RECOVERED", ("2020-06-30", "charge", 100), ("2021-06-30", "recovery", back))
        bank.loss("L", f"{name}-RELEASED", ("2020-06-30", "provision", 100), ("2021-06-30", "provision_release", back))
    bank.warns("recovery_above_loss", "OVER-RECOVERED", "100.01", table="loss_postings")
    bank.warns("release_above_provision", "OVER-RELEASED", "100.01", table="loss_postings")
    late = ("2026-06-30", "charge", 100)  # which would cover the recovery, but is after year T
    bank.loss("L", "CHARGED-LATE", ("2020-06-30", "charge", 100), ("2021-06-30", "recovery", 150), late)
    bank.warns("recovery_above_loss", "CHARGED-LATE", "150.00", table="loss_postings")
    bank.loss("L", "MINUS", ("2020-06-30", "charge", 100), ("2021-06-30", "recovery", -50))
    bank.warns("unusual_sign", "Event MINUS", "-50.00")

    for name, loss in (("WITHIN-EXPENSE", 500), ("ABOVE-EXPENSE", "500.01")):
        bank.entity(name, **SINCE)
        bank.yearly(name, other_operating_expense=500)
        bank.loss(name, name, ("2025-06-30", "charge", loss))
    bank.warns("losses_above_expense", "ABOVE-EXPENSE", "500.01")
    bank.usual("SILENT", **SINCE)
    bank.warns("no_recent_losses", "SILENT", "any of its 10")
    bank.usual("CUT-SHORT", **SINCE)
    bank.loss("CUT-SHORT", "CUT-SHORT", *((f"{year}-06-30", "charge", 1) for year in range(2016, 2023)))
    bank.warns("no_recent_losses", "CUT-SHORT", "after 2022-06-30")
    bank.warns("no_recent_losses", "L has", "after 2021-06-30")
    bank.warns("no_recent_losses", "X has", "after 2023-04-01")

    # An average loss of 1m, of which 5% is 50,000.
    bank.entity("X", **SINCE)
    bank.yearly("X", other_operating_expense=10**7)
    bank.loss("X", "REST", ("2018-06-30", "charge", 10**7 - 299_999))
    lines = {}
    for name, day, loss in (
        ("MATERIAL", "2018-06-30", 50_000),
        ("IMMATERIAL", "2018-06-30", 49_999),
        ("THREE-YEARS-OLD", "2023-03-31", 100_000),
        ("YOUNGER", "2023-04-01", 100_000),
    ):
        bank.loss("X", name, (day, "charge", loss))
        lines[name] = bank.approve("loss_exclusion", name)
    bank.warns("immaterial_exclusion", "IMMATERIAL", "5%", table="approvals", line=lines["IMMATERIAL"])
    bank.warns("early_exclusion", "YOUNGER", "2023-04-01", table="approvals", line=lines["YOUNGER"])


def odd_approvals(bank):
    bank.warns("low_multiplier", "0.99", line=bank.approve("imposed_ilm", "L", value="0.99"))
    bank.approve("imposed_ilm", "X", value=1)
    bank.warns("idle_approval", "for typo", line=bank.approve("divested_activity", "typo"))
    bank.warns("idle_approval", "for CHILD", line=bank.approve("divested_entity", "CHILD"))
    bank.warns(
        "missing_narrative", "LINGERING", line=bank.approve("divested_entity", "LINGERING", "2025-12-01", narrative="")
    )


def odd_bank():
    """To be closed at 2026Q1, whose year T is 2025."""
    bank = Planted()
    for plant in (odd_ledgers, odd_years, odd_losses, odd_approvals, odd_dates):
        plant(bank)
    return bank
