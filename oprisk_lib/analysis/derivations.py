"""Each figure of the close has a formula, a paragraph that sets the formula, and the numbers that went into it."""

from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal

from oprisk_lib.analysis.explanation import Derivation, Term
from oprisk_lib.analysis.figures import LOSS_MEASURES, Figure, label_of
from oprisk_lib.capital import standardised
from oprisk_lib.capital.assessment import Assessment, indicator_of, without_acquisitions
from oprisk_lib.capital.exact import exact, rounded, total
from oprisk_lib.disclosure.cells import column_name
from oprisk_lib.messages import Message, msg, side_by_side
from oprisk_lib.rules import Rules

ILM_REASONS = {
    "imposed": (msg("the supervisor imposed it"), "¶16, 18"),
    "national_discretion": (msg("the rules set it to one"), "¶12"),
    "bucket_1": (msg("losses do not count in bucket 1"), "¶11, 12"),
    "data_not_qualified": (msg("the loss data do not meet the standards"), "¶18"),
    "short_history": (msg("the loss history is too short"), "¶10"),
    "formula": (msg("the formula applies"), "¶9"),
}
ACQUIRED = msg(
    "The figure, less what it would be without the members that joined after the first day of the BI's years."
    " Dealings with them would then be external."
)


def plain_number(value: Decimal) -> str:
    text = f"{value:,f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


@exact
def percent(share: Decimal) -> str:
    return f"{plain_number(100 * share)}%"


@dataclass(frozen=True)
class Derivations:
    assessment: Assessment
    rules: Rules

    @exact
    def of(self, figure: Figure) -> Derivation:
        if figure.name in LOSS_MEASURES:
            return self._yearly_losses(figure)
        if figure.years:
            return self._item(figure)
        return getattr(self, f"_{figure.name}")()

    def _term(self, name: str) -> Term:
        value = getattr(self.assessment, name)
        places = 10 if name == "ilm" else 2
        return Term(label_of(name), None if value is None else rounded(value, places), name)

    def _mean(self, label: Message, amounts: Iterable[Decimal], figure: str | None = None) -> Term:
        listed = list(amounts)
        return Term(msg("{label}, average", label=label), rounded(total(listed) / len(listed)), figure)

    def _item_mean(self, item: str) -> Term:
        amounts = (getattr(year, item) for year in self.assessment.scope.items)
        return self._mean(label_of(item), amounts, f"{item} average")

    def _by_year(self, name: str, years: Iterable[object], ask: str) -> list[Term]:
        ends = self.assessment.scope.year_ends
        return [
            Term(
                side_by_side(label_of(name), ", ", ends[back]),
                rounded(Decimal(getattr(year, name)), 0 if name.endswith("events") else 2),
                f"{ask} {column_name(back)}",
            )
            for back, year in enumerate(years)
        ]

    def _averaged(self, formula: str, years: int) -> str:
        return msg("The average over {years} years of: {formula}", years=years, formula=formula)

    def _item(self, figure: Figure) -> Derivation:
        if figure.name == "interest_earning_assets":
            formula = msg("The year-end balances on the accounts mapped to this item, at the closing rate.")
        else:
            formula = msg(
                "The year's ledger rows on the accounts mapped to this item, each at the average rate of its months."
            )
        paragraph = msg("¶6, 7, 14 and the annex")
        if figure.column != "average":
            return Derivation(formula, paragraph, parameters=("years",))
        terms = self._by_year(figure.name, self.assessment.scope.items, figure.name)
        return Derivation(self._averaged(formula, len(terms)), paragraph, terms, ("years", "bi_years"))

    def _ildc(self) -> Derivation:
        years, cap = self.assessment.scope.items, self.rules.interest_cap
        net = msg("|Interest income − interest expense|")
        assets = side_by_side(percent(cap), " × ", label_of("interest_earning_assets"))
        formula = msg(
            "min(average |interest income − interest expense|, {cap} × average interest-earning assets) + "
            "average dividend income",
            cap=percent(cap),
        )
        terms = [
            *map(self._item_mean, ("interest_income", "interest_expense")),
            self._mean(net, (abs(year.interest_income - year.interest_expense) for year in years)),
            self._item_mean("interest_earning_assets"),
            self._mean(assets, (cap * year.interest_earning_assets for year in years)),
            self._item_mean("dividend_income"),
        ]
        return Derivation(formula, msg("¶6, footnote 3"), terms, ("bi_years", "interest_cap"))

    def _sc(self) -> Derivation:
        formula = msg(
            "max(other operating income, other operating expense) + max(fee income, fee expense), each an average"
        )
        items = "other_operating_income", "other_operating_expense", "fee_income", "fee_expense"
        return Derivation(formula, "¶6", list(map(self._item_mean, items)), ("bi_years",))

    def _fc(self) -> Derivation:
        years, terms = self.assessment.scope.items, []
        for book in ("trading_book_pnl", "banking_book_pnl"):
            terms += self._by_year(book, years, book)
            terms.append(
                self._mean(side_by_side("|", label_of(book), "|"), (abs(getattr(year, book)) for year in years))
            )
        formula = msg("average |trading book P&L| + average |banking book P&L|")
        return Derivation(formula, msg("¶6, footnote 3"), terms, ("bi_years",))

    def _bi(self) -> Derivation:
        terms = list(map(self._term, ("ildc", "sc", "fc")))
        if (estimate := self.assessment.scope.estimated_bi) is not None:
            label = msg("The approved estimate")
            formula = msg("{label}, since no year has ended yet", label=label)
            return Derivation(formula, "¶5, 6", [Term(label, rounded(estimate))], approvals=("estimated_bi",))
        return Derivation("ILDC + SC + FC", "¶5, 6", terms, ("bi_years", "interest_cap"))

    def _bi_gross(self) -> Derivation:
        gross = indicator_of(self.assessment.scope, self.rules, is_gross=True)
        terms = [Term(label_of(name), rounded(getattr(gross, name))) for name in ("ildc", "sc", "fc")]
        formula = msg("ILDC + SC + FC, as they would be with no divested entity or activity taken out")
        return Derivation(
            formula, "¶6, 30", terms, ("bi_years", "interest_cap"), ("divested_entity", "divested_activity")
        )

    def _bi_reduction(self) -> Derivation:
        terms = [self._term("bi_gross"), self._term("bi")]
        formula = msg("row 6a − row 4")
        return Derivation(formula, "¶30", terms, approvals=("divested_entity", "divested_activity"))

    def _bi_acquired(self) -> Derivation:
        scope = self.assessment.scope
        without = indicator_of(without_acquisitions(scope), self.rules).bi
        terms = [self._term("bi"), Term(msg("BI without the deals"), rounded(without))]
        for member, day in (scope.acquisitions.joined_on if scope.acquisitions else {}).items():
            terms.append(Term(msg("{member} joined on", member=member), str(day)))
        return Derivation(ACQUIRED, "CRR Art. 315(1)", terms)

    def _bic(self) -> Derivation:
        rates, (first, second) = self.rules.marginal_coefficients, map(plain_number, self.rules.bucket_limits)
        low, middle, high = map(percent, rates)
        formula = msg(
            "{low} of the BI up to {first}, {middle} from there to {second}, and {high} above",
            low=low,
            first=first,
            middle=middle,
            second=second,
            high=high,
        )
        parts = zip(rates, standardised.bi_by_bucket(self.assessment.bi, self.rules), strict=True)
        terms = [self._term("bi"), Term(msg("Bucket"), self.assessment.bucket)]
        terms += [Term(f"{percent(rate)} × {rounded(part):,f}", rounded(rate * part)) for rate, part in parts]
        return Derivation(formula, "¶8", terms, ("bucket_limits", "marginal_coefficients"))

    def _loss_years(self) -> Term:
        return Term(msg("Years of loss data"), self.assessment.loss_years)

    def _average_loss(self) -> Derivation:
        assessment, scope = self.assessment, self.assessment.scope
        years, row = (scope.losses_higher, 10) if assessment.threshold == "higher" else (scope.losses_lower, 5)
        formula = msg("The losses in the window, net of recoveries and exclusions, divided by the years of loss data")
        terms = [*self._by_year("net_of_exclusions", years, f"or1 {row}"), self._loss_years()]
        return Derivation(
            formula, "¶9, 10, 19", terms, ("loss_window_years", "loss_thresholds", "use_higher_threshold")
        )

    def _lc(self) -> Derivation:
        formula = side_by_side(plain_number(self.rules.loss_multiple), " × ", label_of("average_loss"))
        return Derivation(formula, "¶9", [self._term("average_loss"), self._loss_years()], ("loss_multiple",))

    def _reason(self) -> str:
        return ILM_REASONS[self.assessment.ilm_reason][0]

    def _ilm(self) -> Derivation:
        assessment, rules, reason = self.assessment, self.rules, self.assessment.ilm_reason
        formula = f"ln(e − 1 + (LC / BIC)^{plain_number(rules.ilm_exponent)})"
        terms = [self._term("lc"), self._term("bic"), self._loss_years()]
        if assessment.lc is not None:
            terms.append(Term(formula, rounded(standardised.ilm(assessment.lc, assessment.bic, rules), 10)))
        if reason == "short_history" and assessment.scope.has_short_history_approval and assessment.lc is not None:
            why = msg("the supervisor requires the short loss history to count")
            formula = side_by_side(f"max(1, {formula}): ", why)
        elif reason != "formula":
            formula = side_by_side(plain_number(assessment.ilm), ": ", self._reason())
        elif rules.ilm_floor:
            formula = f"max({plain_number(rules.ilm_floor)}, {formula})"
        parameters = {
            "national_discretion": ("ilm",),
            "bucket_1": ("bucket_limits", "bucket_1_uses_losses"),
            "short_history": ("minimum_loss_years",),
            "formula": ("ilm", "ilm_exponent", "ilm_floor"),
        }
        approvals = {
            "imposed": ("imposed_ilm",),
            "short_history": ("short_history",),
            "data_not_qualified": ("unqualified_loss_data",),
        }
        return Derivation(formula, ILM_REASONS[reason][1], terms, parameters.get(reason, ()), approvals.get(reason, ()))

    def _orc(self) -> Derivation:
        why = Term(msg("Why this ILM"), self._reason())
        terms = [*map(self._term, ("bi", "bic", "lc", "ilm")), why]
        if (charge := self.assessment.scope.asa_charge) is None:
            return Derivation("BIC × ILM", "¶13", terms)
        label = label_of("asa_charge")
        return Derivation(
            side_by_side("BIC × ILM + ", label), "¶13", [*terms, Term(label, rounded(charge), "asa_charge")]
        )

    def _rwa(self) -> Derivation:
        formula = f"{plain_number(self.rules.rwa_multiple)} × ORC"
        return Derivation(formula, msg("¶13, footnote 5"), [self._term("orc")], ("rwa_multiple",))

    def _uses_losses(self) -> Derivation:
        formula = msg("Yes if the ILM comes from the formula, or a short loss history raises it above 1")
        terms = [self._term("ilm"), Term(msg("Why this ILM"), self._reason())]
        return Derivation(formula, "¶9–12, 18", terms)

    def _fails_standards(self) -> Derivation:
        formula = msg(
            "n/a if losses are used; no if the rules set the ILM to one;"
            " else yes if the loss data are not qualified or are too short"
        )
        qualified = msg("yes") if self.assessment.scope.loss_data_qualified else msg("no")
        terms = [*self._uses_losses().terms, Term("loss_data_qualified", qualified), self._loss_years()]
        return Derivation(formula, "¶18", terms, ("minimum_loss_years",))

    def _threshold(self) -> Derivation:
        formula = msg(
            "The higher threshold where the rules choose it and the scope is in bucket 2 or 3; else the lower"
        )
        terms = [Term(msg("Bucket"), self.assessment.bucket, "bic")]
        return Derivation(formula, "¶19(d)", terms, ("loss_thresholds", "use_higher_threshold"))

    def _yearly_losses(self, figure: Figure) -> Derivation:
        limit = plain_number(self.rules.loss_thresholds[1 if figure.is_higher else 0])
        what = _LOSS_FORMULAS[figure.name][0]
        formula: str = what + msg(
            " An event counts if its root event's net loss in the window is {limit} or more.", limit=limit
        )
        terms = []
        if figure.column == "average":
            scope = self.assessment.scope
            years = scope.losses_higher if figure.is_higher else scope.losses_lower
            terms = self._by_year(figure.name, years, f"or1 {figure.row}" if figure.row else figure.name)
            formula = self._averaged(formula, len(terms))
        return Derivation(formula, _LOSS_FORMULAS[figure.name][1], terms, ("loss_window_years", "loss_thresholds"))


_LOSS_FORMULAS = {
    "gross": (msg("The year's losses, less released provisions."), "¶21, 23–26, 32"),
    "recoveries": (msg("The recoveries received in the year."), "¶21, 22, 32"),
    "net": (
        msg("The year's losses less its recoveries, before exclusions."),
        "¶19, 21–26, 32",
    ),
    "events": (
        msg("The root events whose first posting in the window falls in the year."),
        "¶19, 25, 32",
    ),
    "excluded": (msg("The year's net losses on excluded events."), "¶27, 28"),
    "excluded_events": (
        msg("The excluded root events whose first posting in the window falls in the year."),
        "¶27, 28",
    ),
    "net_of_exclusions": (
        msg("The year's losses less its recoveries, without the excluded events."),
        "¶19, 21–27, 32",
    ),
}
