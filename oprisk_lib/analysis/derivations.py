"""Each figure's formula, the paragraph that sets it, and the numbers that went into it."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from decimal import Decimal

from oprisk_lib.analysis.figures import LOSS_MEASURES, Figure, label_of
from oprisk_lib.capital import standardised
from oprisk_lib.capital.assessment import Assessment, indicator_of, without_acquisitions
from oprisk_lib.capital.exact import ONE, exact, rounded, total
from oprisk_lib.disclosure.cells import column_name
from oprisk_lib.messages import msg
from oprisk_lib.rules import Rules
from oprisk_lib.wording.language import Language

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

# A year's item counts in a figure with this weight, before the division by the number of years.
Weights = dict[tuple[str, int], Decimal]


@dataclass(frozen=True)
class Term:
    """A number in a formula, rounded as shown. `figure` is what to ask for next, to go behind it."""

    label: str
    value: Decimal | int | str | None
    figure: str | None = None


@dataclass(frozen=True)
class Derivation:
    formula: str
    paragraph: str
    terms: list[Term] = field(default_factory=list)
    parameters: tuple[str, ...] = ()  # the rules that it uses
    approvals: tuple[str, ...] = ()  # the kinds that bear on it


def plain_number(value: Decimal) -> str:
    text = f"{value:,f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


@exact
def percent(share: Decimal) -> str:
    return f"{plain_number(100 * share)}%"


@exact
def weights_of(name: str, years: tuple[standardised.YearItems, ...], rules: Rules) -> Weights:
    """Once each minimum, maximum and absolute value of ¶6 has picked its side, the BI is a weighted sum of items."""

    def summed(item: str) -> Decimal:
        return total(getattr(year, item) for year in years)

    def each_year(item: str, weight: Decimal = ONE) -> Weights:
        return {(item, back): weight for back in range(len(years))}

    ildc = each_year("dividend_income")
    net_interest = [year.interest_income - year.interest_expense for year in years]
    if total(map(abs, net_interest)) > rules.interest_cap * summed("interest_earning_assets"):
        ildc |= each_year("interest_earning_assets", rules.interest_cap)
    else:
        for back, net in enumerate(net_interest):
            ildc |= {("interest_income", back): _sign(net), ("interest_expense", back): -_sign(net)}
    sc = each_year(max("other_operating_income", "other_operating_expense", key=summed))
    sc |= each_year(max("fee_income", "fee_expense", key=summed))
    fc: Weights = {}
    for back, year in enumerate(years):
        fc |= {(book, back): _sign(getattr(year, book)) for book in ("trading_book_pnl", "banking_book_pnl")}
    return {"ildc": ildc, "sc": sc, "fc": fc, "bi": ildc | sc | fc}[name]


def _sign(amount: Decimal) -> Decimal:
    return -ONE if amount < 0 else ONE


@dataclass(frozen=True)
class Derivations:
    assessment: Assessment
    rules: Rules
    say: Language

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
        return Term(label_of(name, self.say), None if value is None else rounded(value, places), name)

    def _mean(self, label: str, amounts: Iterable[Decimal], figure: str | None = None) -> Term:
        listed = list(amounts)
        return Term(self.say(msg("{label}, average", label=label)), rounded(total(listed) / len(listed)), figure)

    def _item_mean(self, item: str) -> Term:
        amounts = (getattr(year, item) for year in self.assessment.scope.items)
        return self._mean(label_of(item, self.say), amounts, f"{item} average")

    def _by_year(self, name: str, years: Iterable[object], ask: str) -> list[Term]:
        ends = self.assessment.scope.year_ends
        return [
            Term(
                f"{label_of(name, self.say)}, {ends[back]}",
                rounded(Decimal(getattr(year, name)), 0 if name.endswith("events") else 2),
                f"{ask} {column_name(back)}",
            )
            for back, year in enumerate(years)
        ]

    def _averaged(self, formula: str, years: int) -> str:
        return self.say(msg("The average over {years} years of: {formula}", years=years, formula=formula))

    def _item(self, figure: Figure) -> Derivation:
        if figure.name == "interest_earning_assets":
            formula = self.say(msg("The year-end balances on the accounts mapped to this item, at the closing rate."))
        else:
            formula = self.say(
                msg(
                    "The year's ledger rows on the accounts mapped to this item, each at the average rate of"
                    " its months."
                )
            )
        paragraph = self.say(msg("¶6, 7, 14 and the annex"))
        if figure.column != "average":
            return Derivation(formula, paragraph, parameters=("years",))
        terms = self._by_year(figure.name, self.assessment.scope.items, figure.name)
        return Derivation(self._averaged(formula, len(terms)), paragraph, terms, ("years", "bi_years"))

    def _ildc(self) -> Derivation:
        years, cap = self.assessment.scope.items, self.rules.interest_cap
        net = self.say(msg("|Interest income − interest expense|"))
        assets = f"{percent(cap)} × {label_of('interest_earning_assets', self.say)}"
        formula = self.say(
            msg(
                "min(average |interest income − interest expense|, {cap} × average interest-earning assets) + "
                "average dividend income",
                cap=percent(cap),
            )
        )
        terms = [
            *map(self._item_mean, ("interest_income", "interest_expense")),
            self._mean(net, (abs(year.interest_income - year.interest_expense) for year in years)),
            self._item_mean("interest_earning_assets"),
            self._mean(assets, (cap * year.interest_earning_assets for year in years)),
            self._item_mean("dividend_income"),
        ]
        return Derivation(formula, self.say(msg("¶6, footnote 3")), terms, ("bi_years", "interest_cap"))

    def _sc(self) -> Derivation:
        formula = self.say(
            msg("max(other operating income, other operating expense) + max(fee income, fee expense), each an average")
        )
        items = "other_operating_income", "other_operating_expense", "fee_income", "fee_expense"
        return Derivation(formula, "¶6", list(map(self._item_mean, items)), ("bi_years",))

    def _fc(self) -> Derivation:
        years, terms = self.assessment.scope.items, []
        for book in ("trading_book_pnl", "banking_book_pnl"):
            terms += self._by_year(book, years, book)
            terms.append(self._mean(f"|{label_of(book, self.say)}|", (abs(getattr(year, book)) for year in years)))
        formula = self.say(msg("average |trading book P&L| + average |banking book P&L|"))
        return Derivation(formula, self.say(msg("¶6, footnote 3")), terms, ("bi_years",))

    def _bi(self) -> Derivation:
        terms = list(map(self._term, ("ildc", "sc", "fc")))
        if (estimate := self.assessment.scope.estimated_bi) is not None:
            label = self.say(msg("The approved estimate"))
            formula = self.say(msg("{label}, since no year has ended yet", label=label))
            return Derivation(formula, "¶5, 6", [Term(label, rounded(estimate))], approvals=("estimated_bi",))
        return Derivation("ILDC + SC + FC", "¶5, 6", terms, ("bi_years", "interest_cap"))

    def _bi_gross(self) -> Derivation:
        gross = indicator_of(self.assessment.scope, self.rules, is_gross=True)
        terms = [Term(label_of(name, self.say), rounded(getattr(gross, name))) for name in ("ildc", "sc", "fc")]
        formula = self.say(msg("ILDC + SC + FC, as they would be with no divested entity or activity taken out"))
        return Derivation(
            formula, "¶6, 30", terms, ("bi_years", "interest_cap"), ("divested_entity", "divested_activity")
        )

    def _bi_reduction(self) -> Derivation:
        terms = [self._term("bi_gross"), self._term("bi")]
        formula = self.say(msg("row 6a − row 4"))
        return Derivation(formula, "¶30", terms, approvals=("divested_entity", "divested_activity"))

    def _bi_acquired(self) -> Derivation:
        scope = self.assessment.scope
        without = indicator_of(without_acquisitions(scope), self.rules).bi
        terms = [self._term("bi"), Term(self.say(msg("BI without the deals")), rounded(without))]
        for member, day in (scope.acquisitions.joined_on if scope.acquisitions else {}).items():
            terms.append(Term(self.say(msg("{member} joined on", member=member)), str(day)))
        return Derivation(self.say(ACQUIRED), "CRR Art. 315(1)", terms)

    def _bic(self) -> Derivation:
        rates, (first, second) = self.rules.marginal_coefficients, map(plain_number, self.rules.bucket_limits)
        low, middle, high = map(percent, rates)
        formula = self.say(
            msg(
                "{low} of the BI up to {first}, {middle} from there to {second}, and {high} above",
                low=low,
                first=first,
                middle=middle,
                second=second,
                high=high,
            )
        )
        parts = zip(rates, standardised.bi_by_bucket(self.assessment.bi, self.rules), strict=True)
        terms = [self._term("bi"), Term(self.say(msg("Bucket")), self.assessment.bucket)]
        terms += [Term(f"{percent(rate)} × {rounded(part):,f}", rounded(rate * part)) for rate, part in parts]
        return Derivation(formula, "¶8", terms, ("bucket_limits", "marginal_coefficients"))

    def _loss_years(self) -> Term:
        return Term(self.say(msg("Years of loss data")), self.assessment.loss_years)

    def _average_loss(self) -> Derivation:
        assessment, scope = self.assessment, self.assessment.scope
        years, row = (scope.losses_higher, 10) if assessment.threshold == "higher" else (scope.losses_lower, 5)
        formula = self.say(
            msg("The losses in the window, net of recoveries and exclusions, divided by the years of loss data")
        )
        terms = [*self._by_year("net_of_exclusions", years, f"or1 {row}"), self._loss_years()]
        return Derivation(
            formula, "¶9, 10, 19", terms, ("loss_window_years", "loss_thresholds", "use_higher_threshold")
        )

    def _lc(self) -> Derivation:
        formula = f"{plain_number(self.rules.loss_multiple)} × {label_of('average_loss', self.say)}"
        return Derivation(formula, "¶9", [self._term("average_loss"), self._loss_years()], ("loss_multiple",))

    def _reason(self) -> str:
        return self.say(ILM_REASONS[self.assessment.ilm_reason][0])

    def _ilm(self) -> Derivation:
        assessment, rules, reason = self.assessment, self.rules, self.assessment.ilm_reason
        formula = f"ln(e − 1 + (LC / BIC)^{plain_number(rules.ilm_exponent)})"
        terms = [self._term("lc"), self._term("bic"), self._loss_years()]
        if assessment.lc is not None:
            terms.append(Term(formula, rounded(standardised.ilm(assessment.lc, assessment.bic, rules), 10)))
        if reason == "short_history" and assessment.scope.has_short_history_approval and assessment.lc is not None:
            why = self.say(msg("the supervisor requires the short loss history to count"))
            formula = f"max(1, {formula}): {why}"
        elif reason != "formula":
            formula = f"{plain_number(assessment.ilm)}: {self._reason()}"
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
        why = Term(self.say(msg("Why this ILM")), self._reason())
        terms = [*map(self._term, ("bi", "bic", "lc", "ilm")), why]
        if (charge := self.assessment.scope.asa_charge) is None:
            return Derivation("BIC × ILM", "¶13", terms)
        label = label_of("asa_charge", self.say)
        return Derivation(f"BIC × ILM + {label}", "¶13", [*terms, Term(label, rounded(charge), "asa_charge")])

    def _rwa(self) -> Derivation:
        formula = f"{plain_number(self.rules.rwa_multiple)} × ORC"
        return Derivation(formula, self.say(msg("¶13, footnote 5")), [self._term("orc")], ("rwa_multiple",))

    def _uses_losses(self) -> Derivation:
        formula = self.say(msg("Yes if the ILM comes from the formula, or a short loss history raises it above 1"))
        terms = [self._term("ilm"), Term(self.say(msg("Why this ILM")), self._reason())]
        return Derivation(formula, "¶9–12, 18", terms)

    def _fails_standards(self) -> Derivation:
        formula = self.say(
            msg(
                "n/a if losses are used; no if the rules set the ILM to one;"
                " else yes if the loss data are not qualified or are too short"
            )
        )
        qualified = self.say(msg("yes")) if self.assessment.scope.loss_data_qualified else self.say(msg("no"))
        terms = [*self._uses_losses().terms, Term("loss_data_qualified", qualified), self._loss_years()]
        return Derivation(formula, "¶18", terms, ("minimum_loss_years",))

    def _threshold(self) -> Derivation:
        formula = self.say(
            msg("The higher threshold where the rules choose it and the scope is in bucket 2 or 3; else the lower")
        )
        terms = [Term(self.say(msg("Bucket")), self.assessment.bucket, "bic")]
        return Derivation(formula, "¶19(d)", terms, ("loss_thresholds", "use_higher_threshold"))

    def _yearly_losses(self, figure: Figure) -> Derivation:
        limit = plain_number(self.rules.loss_thresholds[figure.is_higher])
        what = self.say(_LOSS_FORMULAS[figure.name][0])
        formula = what + self.say(
            msg(" An event counts if its root event's net loss in the window is {limit} or more.", limit=limit)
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
