"""A ledger from several sources, in which an entity earns fees of 100 a month and pays 20."""

from tests.bank import YEARS, month_end
from tests.gates.planted import Planted

SOURCES = {
    "plain": "",
    "cumulative": 'basis = "year_to_date"',
    "new_system": 'basis = "year_to_date"\nsign = "income_positive"',
    "halves": 'basis = "year_to_date"\nrestarts = [1, 7]',
    "from_april": 'basis = "year_to_date"\nrestarts = [4]',
    "natural": 'sign = "natural"',
}
MONTHS = range(1, 13)


def bank_with_sources(*names):
    bank = Planted("".join(f'[[sources.ledger]]\npath = "extracts/gl_{name}.csv"\n{SOURCES[name]}\n' for name in names))
    del bank.tables["ledger"]
    return bank


def give(bank, source, entity, months=MONTHS, held=lambda month: 1, years=YEARS, share=1, signs=None):
    """`held` says how many months' business the rows of a month hold."""
    income, expense = signs or {"new_system": (1, -1), "natural": (1, 1)}.get(source, (-1, 1))
    if entity not in [row["entity"] for row in bank.tables["entities"]]:
        bank.entity(entity)
        bank.yearly(entity)
    for year in years:
        for month in months:
            for account, amount in (("fee_income", 100 * income), ("fee_expense", 20 * expense)):
                row = {"date": month_end(year, month), "account": account, "amount": amount * held(month) * share}
                bank.add(f"gl_{source}", entity=entity, **row)


def gaps(bank):
    give(bank, "cumulative", "NO-DECEMBER", range(1, 12), int, years=(2025,))
    give(bank, "plain", "NO-DECEMBER", share=0.1)
    bank.blocks("ledger_gap", "NO-DECEMBER for 2025-12,", table="gl_cumulative")
    give(bank, "plain", "NO-MAY", [month for month in MONTHS if month != 5], years=(2025,))
    give(bank, "cumulative", "NO-MAY", held=int, share=0.0625)
    bank.blocks("ledger_gap", "NO-MAY for 2025-05,", table="gl_plain")
    give(bank, "halves", "NO-JUNE", (12,), lambda _: 6)
    for year in YEARS:
        bank.blocks("ledger_gap", "NO-JUNE", f"for {year}-06,")
    give(bank, "from_april", "NO-START", held=lambda month: (month - 4) % 12 + 1)
    bank.blocks("ledger_gap", "NO-START", "for 2022-12,")
    give(bank, "plain", "NO-HALF", (6, 12), lambda _: 6, years=(2023, 2025))
    give(bank, "plain", "NO-HALF", (12,), lambda _: 6, years=(2024,))
    bank.blocks("ledger_gap", "NO-HALF", "for 2024-06,")


def classes(bank):
    give(bank, "natural", "NO-SIDE")
    for account, kind in (("cash_carriage", ""), ("rent", "income")):
        bank.add("account_map", account=account, bi_item="excluded", gross_income="yes", **{"class": kind})
        bank.add("gl_natural", entity="NO-SIDE", date="2025-12-31", account=account, amount=5)
    bank.blocks("missing_class", "cash_carriage", table="account_map")
    for account, bi_item, kind, words in (
        ("X1", "fee_income", "total", "left out"),
        ("X2", "fee_income", "memo", "counts as income"),
        ("X3", "excluded", "P&L", "no class"),
    ):
        line = bank.add("account_map", account=account, bi_item=bi_item, **{"class": kind})
        bank.warns("unusual_class", account, words, line=line)
    for account, bi_item, row, words in (
        (
            "R1",
            "interest_income",
            "80",
            "corep_row 80, which is no row for interest_income. Use one of 0040, 0050, 0060",
        ),
        ("R2", "interest_income", "0030", "no row for"),  # a subtotal
        ("R3", "other_operating_expense", "0050", "C 16.03 r0050"),  # not marked as operational losses
        ("R4", "fee_income", "fees", "Use one of 0320,"),
        ("R5", "excluded", "C 16.03 r0030", "is excluded"),
        ("R6", "interest_income", "r0040", None),
        ("R7", "other_operating_expense", "16.03/50", None),
    ):
        line = bank.add("account_map", account=account, bi_item=bi_item, corep_row=row)
        if words:
            bank.warns("unusual_corep_row", account, words, line=line)


def conventions(bank):
    """Each is in a source that misdescribes it."""
    give(bank, "cumulative", "UNSAID", held=lambda month: (month - 1) % 6 + 1)
    bank.blocks("restarted_figures", "of UNSAID ", "from 720.00 to 120.00", "restarts = [1, 7]", table="gl_cumulative")
    give(bank, "cumulative", "EACH-QUARTER", held=lambda month: (month - 1) % 3 + 1)
    bank.blocks("restarted_figures", "EACH-QUARTER", "restarts = [1, 4, 7, 10]")
    for entity in ("UNSAID", "EACH-QUARTER"):
        bank.warns("unusual_sign", f"{entity} has", "month to")
    give(bank, "cumulative", "ONE-BAD-MONTH", held=lambda month: 1 if month == 7 else month)
    bank.warns("unusual_sign", "ONE-BAD-MONTH has", "month to")

    for entity, months, held, words in (
        ("MONTHS", MONTHS, int, 'Set basis = "year_to_date" under'),
        ("HALVES", (6, 12), int, 'Set basis = "year_to_date" under'),
        ("TWICE-A-YEAR", MONTHS, lambda month: (month - 1) % 6 + 1, '"year_to_date" and restarts = [1, 7]'),
    ):
        give(bank, "plain", entity, months, held)
        bank.blocks("unusual_basis", f"of {entity} ", words)

    for entity, source, signs, advice in (
        ("POSITIVE", "plain", (1, 1), 'sign = "natural"'),
        ("FLIPPED", "plain", (1, -1), 'sign = "income_positive"'),
        ("NOT-NATURAL", "natural", (-1, 1), 'sign = "debit_positive"'),
        ("NEGATIVE-COSTS", "natural", (1, -1), 'sign = "income_positive"'),
        ("ALL-NEGATIVE", "natural", (-1, -1), "no setting"),
    ):
        give(bank, source, entity, signs=signs)
        bank.blocks("reversed_signs", f"of {entity} ", advice, table=f"gl_{source}")


def handovers(bank):
    for entity, old, new, held in (
        ("REPEATS", "plain", "cumulative", int),
        ("FROM-NIL", "plain", "cumulative", lambda month: month - 6),
        ("LOSES", "cumulative", "new_system", lambda month: month - 6),
        ("CARRIES-ON", "cumulative", "new_system", int),
    ):
        before = int if old == "cumulative" else lambda _: 1
        give(bank, old, entity, held=before, years=(2023, 2024))
        give(bank, old, entity, range(1, 7), before, years=(2025,))
        give(bank, new, entity, range(7, 13), held, years=(2025,))
    bank.blocks("source_handover", "of REPEATS ", "840.00", "720.00", "count twice")
    bank.blocks("source_handover", "of LOSES ", "restarts = [1, 7]", table="gl_new_system")
    bank.warns("unusual_sign", "LOSES has", "2025-07-31")


def closings(bank):
    for entity, months in (("QUARTERS", (3, 6, 9, 12)), ("HALF-YEARS", (6, 12))):
        give(bank, "plain", entity, months, lambda _, months=months: months[0])
        give(bank, "plain", entity, months[:1], lambda _: -11, years=(2024,))
        bank.blocks("closing_entries", f"of {entity} ", f"period to 2024-0{months[0]}")
        bank.warns("unusual_sign", f"{entity} has", "month to 2024")


def accounts(bank):
    def rows(entity, table="gl_plain", years=YEARS, **amounts):
        if entity not in [row["entity"] for row in bank.tables["entities"]]:
            bank.entity(entity)
            bank.yearly(entity)
        for year in years:
            for account, amount in amounts.items():
                bank.add(table, entity=entity, date=f"{year}-12-31", account=account, amount=amount)

    for pattern, bi_item in (("F*", "fee_income"), ("I*", "interest_income"), ("A*", "interest_earning_assets")):
        bank.add("account_map", account=pattern, bi_item=bi_item)
    bank.add("account_map", account="F900", bi_item="excluded", **{"class": "total"})
    bank.add("account_map", account="F100", bi_item="fee_income", account_name="手續費收入")
    rows("ABOVE", F100=-300, F101=-100, F102=-200)
    bank.blocks("parent_account", "F100 (手續費收入) of ABOVE", "F101, F102", ",ABOVE,<reason>,<approver>,F100,,")
    rows("BELOW", F201=-100, F202=-200, F299=-300)
    bank.blocks("parent_account", "F299 of BELOW")
    rows("ACROSS", F8="-1234.111111", I5="-2000.222222", I6="-3234.333333")
    bank.blocks("parent_account", "I6 of ACROSS")
    rows("ONLY-CHILD", F3=-100, F31=-100)
    bank.blocks("parent_account", "F3 of ONLY-CHILD")
    rows("LOANS", F1=-100)
    rows("LOANS", "balances", A10=700, A11=300, A12=400)
    bank.blocks("parent_account", "A10 of LOANS", table="balances")
    rows("MARKED", F900=-300, F901=-100, F902=-200)
    rows("BY-CHANCE", F1=-300, F2=-100, F3=-200, I1=-600)
    rows("A-CENT-OUT", F100="-300.01", F101=-100, F102=-200)

    for _ in range(2):
        rows("DOUBLED", F1=-110, I1=-170)
    bank.blocks("repeated_accounts", "DOUBLED", "same amount", table="gl_plain")
    give(bank, "cumulative", "TWO-REPORTS", held=int)
    give(bank, "cumulative", "TWO-REPORTS", (12,), lambda _: 13, years=(2024,))
    bank.blocks("repeated_accounts", "TWO-REPORTS", "2024-12-31", "once on the dates around", "include")
    bank.warns("outsized_period", "TWO-REPORTS")
    for share in (0.25, 0.75):
        give(bank, "cumulative", "TWO-BRANCHES", held=int, share=share)


def waivers(bank):
    def waive(check, entity, **columns):
        line = bank.add("waivers", check=check, entity=entity, reason="It is so.", approved_by="Lin", **columns)
        return {"table": "waivers", "line": line}

    # Findings of this bank under about 70 are small.
    for entity, fee in (("SMALL", 50), ("LARGE", 500), ("WAIVED", 500), ("LAPSED", 500), ("EARLY", 500)):
        give(bank, "plain", entity, (12,), lambda _: 0)
        for day, amount in (("2024-12-15", fee), ("2024-12-20", -fee)):
            bank.add("gl_plain", entity=entity, date=day, account="fee_expense", amount=amount)
    bank.warns("closing_entries", "of SMALL ", "too small")
    bank.warns("closing_entries", "of WAIVED ")
    for entity in ("LARGE", "LAPSED", "EARLY"):
        bank.blocks("closing_entries", f"of {entity} ", f"closing_entries,{entity},<reason>,<approver>,,,")
    waive("closing_entries", "WAIVED", valid_from="2025-12-31", valid_to="2025-12-31")
    waive("closing_entries", "LAPSED", valid_to="2025-12-30")
    waive("closing_entries", "EARLY", valid_from="2026-01-01")
    bank.warns("idle_waiver", "ABOVE", "meets no finding", **waive("parent_account", "ABOVE", account="F101"))
    bank.warns("idle_waiver", "NO-JUNE", "meets no finding", **waive("ledger_gap", "NO-JUNE"))
    bank.warns("idle_waiver", "missing_class", "only a control that", **waive("missing_class", "NO-SIDE"))
    line = bank.add("waivers", check="closing_entries", entity="LARGE", reason="<reason>", approved_by="<approver>")
    bank.warns("idle_waiver", "LARGE", "Write the reason", line=line)


def loss_accounts(bank):
    bank.add("account_map", account="losses", bi_item="other_operating_expense", operational_loss="yes")
    for entity, booked in (("NEAR", 950_000), ("FAR", 949_999)):
        bank.entity(entity, loss_data_from="2016-01-01")
        bank.yearly(entity)
        give(bank, "plain", entity, (12,))
        bank.add("gl_plain", entity=entity, date="2025-12-31", account="losses", amount=booked)
        bank.loss(entity, entity, ("2025-06-30", "charge", 1_000_000), ("2025-06-30", "pending", 300_000))
        bank.warns("unit_jump", f"For {entity},")
    bank.warns("loss_ledger_gap", "FAR booked 949,999.00", "1,000,000.00")


def faulty_sources():
    bank = bank_with_sources(*SOURCES)
    for plant in (gaps, classes, conventions, handovers, closings, accounts, waivers, loss_accounts):
        plant(bank)
    return bank
