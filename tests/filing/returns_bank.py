"""A synthetic group that files, and the cells of its bank ONE, derived apart in fractions."""

from fractions import Fraction

from tests.bank import Bank
from tests.filing.packages import lei

MILLION = 1_000_000
YEARS = range(2023, 2027)
# By OR2's row code: the item, and ONE's millions in each year.
ITEMS = {
    "0030": ("interest_income", [900, 1000, 1100, 1250]),
    "0040": ("interest_expense", [300, 350, 400, 500]),
    "0050": ("interest_earning_assets", [40_000, 41_000, 42_500, 43_000]),
    "0060": ("dividend_income", [10, 20, 31, 40]),
    "0080": ("fee_income", [500, 510, 520, 535]),
    "0090": ("fee_expense", [100, 110, 121, 130]),
    "0100": ("other_operating_income", [50, 60, 70, 81]),
    "0110": ("other_operating_expense", [90, 80, 100, 95]),
    "0130": ("trading_book_pnl", [30, -60, 90, -10]),
    "0140": ("banking_book_pnl", [-5, 10, -16, 20]),
}
# ONE's events: the year, the net loss, and whether it is excluded.
LOSSES = [
    *((year, 200_000, True) for year in range(2017, 2022)),
    *((2022, 19_999, False), (2023, 20_000, False), (2024, 100_000, False), (2025, 99_999, False)),
    (2026, 300_000, False),
]
NARRATIVE = '=1+1, "settled"\n已結案'
# Each has a scope in 2026Q3 alone.
FAULTY = {
    "TYPO": {"lei": lei("TYPO")[:-2] + "00", "country": "DE"},
    "NOWHERE": {"lei": lei("NOWHERE")},
    "IMPOSED": {"lei": lei("IMPOSED"), "country": "DE"},
    "TWIN1": {"lei": lei("TWIN"), "country": "DE"},
    "TWIN2": {"lei": lei("TWIN"), "country": "DE"},
}
COREP_ROWS = {
    **{"interest_income": "0040", "interest_expense": "0080", "interest_earning_assets": "0150"},
    **{"other_operating_income": "0250", "other_operating_expense": "0300"},
    **{"trading_book_pnl": "0390", "banking_book_pnl": "0440"},
}
SETTINGS = """
[[overrides.dated]]
valid_from = 2026-03-31
valid_to = 2026-03-31
marginal_coefficients = [0.12, 0.16, 0.18]
"""


def make_bank():
    bank = Bank(SETTINGS, rules="eu")
    for row in bank.tables["account_map"]:
        row["corep_row"] = COREP_ROWS.get(row["bi_item"], "")
    bank.entity("ONE", name="=One Bank", lei=lei("ONE"), country="DE", loss_data_from="2016-01-01")
    bank.yearly("ONE", YEARS, **{item: [each * MILLION for each in amounts] for item, amounts in ITEMS.values()})
    for year, amount, is_excluded in LOSSES:
        bank.loss("ONE", f"#{year}", (f"{year}-03-01", "charge", amount))
        if is_excluded:
            bank.approve("loss_exclusion", f"#{year}", narrative=NARRATIVE)

    def small(entity, millions, years=YEARS, **columns):
        bank.entity(entity, **columns)
        bank.yearly(entity, years, fee_income=millions * MILLION)

    small("HEAD", 100, lei=lei("HEAD").lower(), country="nl")
    small("MIDDLE", 40, parent="HEAD", lei=lei("MIDDLE"), country="BE")
    small("BOUGHT", 7, parent="MIDDLE", acquired_on="2025-02-01")
    bank.loss("BOUGHT", "B", ("2026-02-02", "charge", 150_000))
    small("SOLD", 30, YEARS[:2], parent="HEAD", divested_on="2024-12-31")
    bank.approve("divested_entity", "SOLD", narrative="#1 was sold.")
    for entity, columns in FAULTY.items():
        small(entity, 1, YEARS[:3], acquired_on="2026-07-01", divested_on="2026-10-01", **columns)
    bank.approve("imposed_ilm", "IMPOSED", value="1.2")
    return bank


def mean(amounts):
    return Fraction(sum(amounts), len(amounts))


def or1(year):
    for first_row, threshold in ((20, 20_000), (80, 100_000)):
        yearly = []
        for each in range(year, year - 10, -1):
            net = [amount for booked, amount, _ in LOSSES if booked == each and amount >= threshold]
            out = [amount for booked, amount, is_excluded in LOSSES if booked == each and is_excluded]
            yearly.append((sum(net), len(net), sum(out), len(out), sum(net) - sum(out)))
        for index, amounts in enumerate(zip(*yearly, strict=True)):
            average = int(mean(amounts) + Fraction(1, 2)) if index == 3 else mean(amounts)  # typed as an integer
            for column, value in enumerate((*amounts, average), 1):
                yield ("K_19.01", f"{first_row + 10 * index:04}", f"{10 * column:04}"), value


def or2_and_or3(year):
    rows = {row: [amounts[year - back - 2023] * MILLION for back in range(3)] for row, (_, amounts) in ITEMS.items()}
    means = {row: mean([abs(amount) for amount in amounts]) for row, amounts in rows.items()}
    for row, amounts in rows.items():
        for column, value in enumerate((*amounts, means[row]), 1):
            yield ("K_19.02", row, f"{10 * column:04}"), value
    ildc = min(means["0030"] - means["0040"], Fraction("0.0225") * means["0050"]) + means["0060"]
    sc, fc = max(means["0080"], means["0090"]) + max(means["0100"], means["0110"]), means["0130"] + means["0140"]
    bi = ildc + sc + fc
    bic = 120 * MILLION + Fraction("0.15") * (bi - 1000 * MILLION)
    for row, value in {"0010": ildc, "0020": ildc, "0070": sc, "0120": fc, "0160": bi, "0170": bic}.items():
        yield ("K_19.02", row, "0040"), value
    for row, value in {"0180": bi, "0190": 0, "0200": 0}.items():
        yield ("K_19.02", row, "0050"), value
    for row, value in {"0010": bic, "0040": bic, "0050": Fraction(25, 2) * bic}.items():
        yield ("K_19.03", row, "0010"), value
