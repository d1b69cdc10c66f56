"""Write the Basel III approach in live formulas: the rules, the yearly items and losses, and the calculation."""

from collections.abc import Iterator, Sequence
from decimal import Decimal

from oprisk_lib.capital.assessment import Assessment
from oprisk_lib.capital.exact import CONTEXT
from oprisk_lib.capital.standardised import BI_ITEMS
from oprisk_lib.disclosure import labels
from oprisk_lib.disclosure.cells import column_name
from oprisk_lib.disclosure.labels import FIGURES
from oprisk_lib.disclosure.sheets import Sheet
from oprisk_lib.messages import COMMA, Message, joined, msg, msg_in
from oprisk_lib.reports import formulas as f
from oprisk_lib.reports.formulas import Formula, over
from oprisk_lib.reports.grids import COUNT, MONEY, RATIO, SHARE, Grid, write_value
from oprisk_lib.reports.lists import Cell, ListSheet
from oprisk_lib.reports.parameters import ORIGINS, PARAMETERS, SHARES
from oprisk_lib.reports.run_sections import REASONS
from oprisk_lib.reports.walk import COMPONENTS
from oprisk_lib.rules.parameters import AMOUNTS
from oprisk_lib.rules.resolving import RulesInForce
from oprisk_lib.taxonomy import names
from oprisk_lib.wording.calendars import Calendar

Named = dict[str, Formula]

_PARTS = {  # the names of a parameter that has several values
    "bucket_limits": ("first_limit", "second_limit"),
    "marginal_coefficients": ("coefficient_1", "coefficient_2", "coefficient_3"),
    "loss_thresholds": ("lower_threshold", "higher_threshold"),
}


def write_rules(sheet: Sheet, rules: RulesInForce) -> Named:
    """Write each rule's value in a named cell, so that the formulas read like the standard."""
    heads = msg("Name"), msg("Value"), msg("Source"), msg("Status")
    sheet.head((msg("Parameter"), *heads), [*"ttn", "indented", "t"])
    named = {}
    for key, origin in rules.origins.items():
        value = getattr(rules.values, key)
        if isinstance(value, dict):
            parts = {f"beta_{line}": beta for line, beta in value.items()}
        else:
            parts = dict(zip(_PARTS[key], value, strict=True)) if key in _PARTS else {key: value}
        for name, part in parts.items():
            name = "ilm_rule" if name == "ilm" else name  # a spreadsheet reads ILM as a column
            texts = (
                sheet.said(PARAMETERS.get(key, key), "  "),
                name,
                None,
                origin.source,
                sheet.said(ORIGINS[origin.status], " "),
            )
            for column, text in enumerate(texts):
                sheet.put(column, text, "cell", "t", *(["indented"] if column == 3 else []))
            write_value(sheet, 2, part, SHARE if key in SHARES else "#,##0" if key in AMOUNTS else "General")
            sheet.advance(sheet.lines_of(texts))
            sheet.book.workbook.define_name(name, f"='{sheet.name}'!$C${sheet.row}")
            named[name] = Formula(name, [Decimal(part) if type(part) is int else part])
    return named


def year_labels(assessments: Sequence[Assessment], count: int, calendar: Calendar) -> list[str]:
    named: list[str] = []
    for back, year in enumerate(map(calendar.year, assessments[0].scope.year_ends[:count])):
        name = column_name(back)
        named.append(
            msg("{label} ({name})", label=name, name=year) if isinstance(year, Message) else f"{name} ({year})"
        )
    return named


def each_year(grid: Grid, assessments: Sequence[Assessment], years: Sequence[str]) -> Iterator[tuple[int, str]]:
    """Yield each year, and leave blank the scopes that had not opened by then. AVERAGE passes over a blank."""
    for back, year in enumerate(years):
        grid.is_used = [back < len(each.scope.items) for each in assessments]
        yield back, year
    grid.is_used = [True] * len(assessments)


def write_items(
    grid: Grid, assessments: Sequence[Assessment], years: Sequence[str], accounts: ListSheet
) -> dict[str, list[Formula]]:
    in_profit = {item: sign for _, signs in COMPONENTS.values() for item, sign in signs.items()}
    items = {}
    accounts.write_coverage(grid)
    for item in BI_ITEMS:
        grid.group(names("bi_item")[item])
        items[item] = [
            grid.summed(
                year,
                accounts.sums(f"year_{back}", -in_profit.get(item, -1), bi_item=item, in_bi=1),
                (getattr(each.scope.items[back], item) if each.scope.items[back:] else None for each in assessments),
            )
            for back, year in enumerate(years)
        ]
    derived = {
        "net_interest": (msg("Net interest, absolute"), "interest_income", "interest_expense"),
        "trading_book": (msg("Trading book, absolute"), "trading_book_pnl", None),
        "banking_book": (msg("Banking book, absolute"), "banking_book_pnl", None),
    }
    for name, (label, item, less) in derived.items():
        grid.group(label, "6, note 3")
        items[name] = [
            grid.line(year, f.ABS(items[item][back] - items[less][back] if less else items[item][back]))
            for back, year in each_year(grid, assessments, years)
        ]
    return items


def write_losses(grid: Grid, assessments: Sequence[Assessment], years: Sequence[str], events: ListSheet) -> Named:
    """Write the yearly losses. Return each threshold's range of losses net of recoveries and exclusions."""
    counted = {}
    events.write_coverage(grid)
    for threshold, name in (
        ("lower", msg("lower threshold")),
        ("higher", msg("higher threshold")),
    ):
        series = [getattr(each.scope, f"losses_{threshold}") for each in assessments]
        rows: dict[str, list[Formula]] = {}
        for measure, paragraph in (
            ("gross", "21"),
            ("recoveries", "22"),
            ("excluded", "27"),
            ("net_of_exclusions", "9"),
        ):
            grid.group(joined((labels.LOSSES[measure], name), COMMA), paragraph)
            rows[measure] = []
            for back, year in enumerate(years):
                grid.is_used = [back < len(losses) for losses in series]
                if measure == "net_of_exclusions":
                    row = grid.line(year, rows["gross"][back] - rows["recoveries"][back] - rows["excluded"][back])
                else:
                    closed = (getattr(each[back], measure) if each[back:] else None for each in series)
                    row = grid.summed(year, _event_sums(events, measure, threshold, back), closed)
                rows[measure].append(row)
        counted[threshold] = over(rows["net_of_exclusions"])
    return counted


def _event_sums(events: ListSheet, measure: str, threshold: str, back: int) -> list[Cell | None]:
    criteria = {"years_back": back, f"meets_{threshold}": 1}
    if measure != "excluded":
        return events.sums(measure, **criteria)
    gross, recovered = (events.sums(name, **criteria, is_excluded=1) for name in ("gross", "recoveries"))
    pairs = zip(gross, recovered, strict=True)
    return [a and b and (f"{a[0]}-{b[0]}", CONTEXT.subtract(a[1], b[1])) for a, b in pairs]


def write_calculation(
    grid: Grid,
    assessments: Sequence[Assessment],
    rule: Named,
    items: dict[str, list[Formula]],
    losses: Named,
    asa_charge: Formula | None,
) -> Named:
    figures = _indicator(grid, assessments, rule, items)
    figures |= _component(grid, rule, figures["bi"])
    figures |= _multiplier(grid, assessments, rule, losses, figures["bucket"], figures["bic"])

    grid.group(msg("Capital"))
    orc = figures["bic"] * figures["ilm"]
    if asa_charge:
        orc += grid.line(labels.ASA_CHARGE, f.SUM(asa_charge))
    figures["orc"] = grid.line(FIGURES["orc"], orc, paragraph="13", style="total")
    figures["rwa"] = grid.line(FIGURES["rwa"], rule["rwa_multiple"] * figures["orc"], paragraph="13", style="total")

    grid.group(msg_in("a comparison", "Check"))
    figures["agrees"] = grid.agreement(
        [
            (Message.of(name.upper()), figures[name], [getattr(each, name) for each in assessments], number_format)
            for name, number_format in {"bi": MONEY, "bic": MONEY, "ilm": RATIO, "orc": MONEY, "rwa": MONEY}.items()
        ]
    )
    return figures


def _indicator(grid: Grid, assessments: Sequence[Assessment], rule: Named, items: dict[str, list[Formula]]) -> Named:
    def average(item: str, label: Message | None = None) -> Formula:
        name = msg("{item}, average", item=label or names("bi_item")[item])
        return grid.line(name, f.AVERAGE(over(items[item])))

    def component(name: str, formula: Formula) -> Formula:
        return grid.line(FIGURES[name], formula, paragraph="6", style="total" if name == "bi" else "strong")

    grid.group(msg("Business Indicator"))
    net_interest = average("net_interest", msg("Net interest, absolute"))
    cap = grid.line(msg("Cap on net interest"), rule["interest_cap"] * average("interest_earning_assets"))
    ildc = component("ildc", f.MIN(net_interest, cap) + average("dividend_income"))
    fees = f.MAX(average("fee_income"), average("fee_expense"))
    sc = component("sc", fees + f.MAX(average("other_operating_income"), average("other_operating_expense")))
    trading = average("trading_book", msg("Trading book, absolute"))
    fc = component("fc", trading + average("banking_book", msg("Banking book, absolute")))
    figures, bi = {"ildc": ildc, "sc": sc, "fc": fc}, ildc + sc + fc
    if any(each.scope.estimated_bi is not None for each in assessments):
        figures["estimate"] = grid.given(labels.ESTIMATED_BI, (each.scope.estimated_bi for each in assessments))
        bi += figures["estimate"]
    return figures | {"bi": component("bi", bi)}


def _component(grid: Grid, rule: Named, bi: Formula) -> Named:
    first, second = rule["first_limit"], rule["second_limit"]
    grid.group(msg("Business Indicator Component"))
    # Rounded, so that binary arithmetic does not lift a BI that is exactly on a limit over it.
    bucket = f.first_of([(f.ROUND(bi - second, 3) > 0, 3), (f.ROUND(bi - first, 3) > 0, 2)], 1)
    bucket = grid.line(msg("Bucket"), bucket, COUNT, "8")
    slices = f.MIN(bi, first), f.MAX(f.MIN(bi, second) - first, 0), f.MAX(bi - second, 0)
    label = msg("BI in bucket {number}")
    one, two, three = (
        grid.line(label.format(number=number), part) * rule[f"coefficient_{number}"]
        for number, part in enumerate(slices, start=1)
    )
    return {"bucket": bucket, "bic": grid.line(FIGURES["bic"], one + two + three, paragraph="8", style="total")}


def _multiplier(
    grid: Grid, assessments: Sequence[Assessment], rule: Named, losses: Named, bucket: Formula, bic: Formula
) -> Named:
    scopes = [each.scope for each in assessments]
    grid.group(msg("Loss Component"))
    is_higher = f.AND(rule["use_higher_threshold"], bucket > 1)
    is_higher = grid.line(msg("Uses the higher threshold"), is_higher, "General", "19(d)")
    years = grid.line(msg("Years of loss data"), f.COUNT(losses["lower"]), COUNT, "10")
    summed = f.IF(is_higher, f.SUM(losses["higher"]), f.SUM(losses["lower"]))
    summed = grid.line(msg("Losses over those years"), summed)
    average = grid.line(FIGURES["average_loss"], f.IF(years > 0, summed / years, "n/a"), paragraph="9")
    lc = grid.line(FIGURES["lc"], f.IF(years > 0, rule["loss_multiple"] * average, "n/a"), paragraph="9", style="total")

    grid.group(msg("The multiplier: the first case that holds decides"))
    imposed = grid.given(msg("Multiplier imposed"), (s.imposed_ilm for s in scopes), RATIO, "16, 18")
    is_qualified = grid.given(msg("Loss data are qualified"), (s.loss_data_qualified for s in scopes))
    label = msg("A short history is to be used")
    is_approved = grid.given(label, (s.has_short_history_approval for s in scopes), paragraph="10")
    formula = f.LN(f.EXP(1) - 1 + (f.MAX(lc, 0) / bic) ** rule["ilm_exponent"])
    formula = f.IF(years > 0, f.IF(bic > 0, formula, 1), "n/a")
    formula = grid.line(msg("ILM by the formula"), formula, RATIO, "9")

    cases: dict[str, tuple[Formula, f.Operand, str]] = {
        "imposed": (f.ISNUMBER(imposed), imposed, "16, 18"),
        "national_discretion": (rule["ilm_rule"].equals("one"), 1, "12"),
        "bucket_1": (f.AND(bucket.equals(1), f.NOT(rule["bucket_1_uses_losses"])), 1, "11, 12"),
        "data_not_qualified": (f.NOT(is_qualified), 1, "18"),
        "short_history": (
            years < rule["minimum_loss_years"],
            f.IF(f.AND(is_approved, years > 0), f.MAX(formula, 1), 1),
            "10",
        ),
    }
    tests = {
        reason: grid.line(joined((f"{number}.", REASONS[reason])), test, "General", paragraph)
        for number, (reason, (test, _, paragraph)) in enumerate(cases.items(), start=1)
    }
    reason = f.first_of([(test, name) for name, test in tests.items()], "formula")
    grid.line(msg("The case that decides"), reason, "General")
    ilm = f.first_of([(tests[name], case[1]) for name, case in cases.items()], f.MAX(formula, rule["ilm_floor"]))
    return {"ilm": grid.line(FIGURES["ilm"], ilm, RATIO, style="total")}
