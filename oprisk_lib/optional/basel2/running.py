"""Run the methods that a workspace names, for every scope of a run."""

from collections.abc import Callable, Hashable, Sequence
from decimal import Decimal
from functools import cache
from typing import Any

from oprisk_lib.capital.assessment import Assessment
from oprisk_lib.findings import Control, Finding, Severity, control_of
from oprisk_lib.hooks.approaches import FILE
from oprisk_lib.messages import Message, joined, msg
from oprisk_lib.optional.ama.results import AmaResult
from oprisk_lib.optional.basel2 import income
from oprisk_lib.optional.basel2.ima import ima
from oprisk_lib.optional.basel2.reading import read_inputs, read_table
from oprisk_lib.optional.basel2.reasons import keep_translations
from oprisk_lib.optional.basel2.results import FORMAT_VERSION, Ama, PartialAsa, ScopeApproaches, Stored
from oprisk_lib.optional.basel2.scope_inputs import LackingInputError, Row, ScopeInputs
from oprisk_lib.runs.recorded_models import Models
from oprisk_lib.runs.scopes import Key
from oprisk_lib.wording.words import scope_name

# Each control takes the findings of its severity whose check starts with its own.
_CONTROLS: tuple[tuple[str, Severity, Message], ...] = (
    ("partial_asa_lacking", "block", msg("What is on the ASA has its inputs")),
    ("partial_asa", "warn", msg("The part on the ASA is as meant")),
    ("approach_lacking", "warn", msg("Each Basel II method has its inputs")),
    ("approach_incomplete", "warn", msg("Each Basel II figure covers its whole scope")),
    ("ama", "block", msg("The AMA's inputs are valid")),
    ("ama", "warn", msg("The AMA's model raises no caution")),
)


class Approaches:
    """This holds one run's results. A backfill's runs share `computed`, so equal AMA inputs are modelled once."""

    def __init__(self, models: Models, computed: dict[Hashable, AmaResult], methods: Sequence[str]) -> None:
        run = models.run
        self._run, self._computed = run, computed
        self._options, self._rules = run.settings.basel2, run.rules.values
        self._table: Callable[[str], list[Row]] = cache(lambda name: read_table(models, name))
        self._asked = methods
        self._inputs = read_inputs(models)
        self._own_scopes = {scope.entity: scope for scope in self._inputs if scope.is_alone}
        self.scopes = [self._scope(scope) for scope in self._inputs]

    @property
    def asa_charges(self) -> dict[Key, Decimal]:
        """Return the charge of each scope that has a part on the ASA."""
        return {(one.entity, one.basis): one.partial_asa.asa.capital for one in self.scopes if one.partial_asa}

    def write(self) -> None:
        if self.scopes:
            self._run.write(FILE, Stored(FORMAT_VERSION, self.scopes))
            keep_translations(self._run, self.scopes)

    def controls(self, assessments: Sequence[Assessment]) -> list[Control]:
        if not self.scopes:
            return []
        found = [*dict.fromkeys(one for scope in self._inputs for one in scope.findings), *self._cautions(assessments)]
        named = self._run.settings.approaches
        applies = {"partial": self._options.partial_asa, "approach": named, "ama": "ama" in named}
        return [
            control_of(
                "capital",
                "approaches",
                check,
                title,
                severity,
                (one for one in found if one.severity == severity and one.check.startswith(check)),
            )
            for check, severity, title in _CONTROLS
            if applies[check.partition("_")[0]]
        ]

    def _scope(self, scope: ScopeInputs) -> ScopeApproaches:
        options, rules = self._options, self._rules
        earned = cache(lambda: income.whole_gross_income(scope, rules))
        methods: dict[str, Callable[[], Any]] = {
            "bia": lambda: income.bia(earned(), rules),
            "tsa": lambda: income.tsa(earned(), options, rules),
            "asa": lambda: income.asa(scope, earned(), options, rules),
            "ima": lambda: ima(scope, self._table("ima_parameters"), self._own_scopes),
            "ama": lambda: self._ama(scope),
        }
        workings, figures, lacking = {}, {}, dict[str, str]()
        for name in self._asked:
            if name == "ama" and not options.wants_ama(scope.entity, scope.basis):
                continue
            try:
                workings[name] = methods[name]()
                figures[name] = _capital(workings[name])
            except LackingInputError as lack:
                figures[name], lacking[name] = None, Message.of(lack)
        for reason in dict.fromkeys(lacking.values()):
            names = joined((name.upper() for name in lacking if lacking[name] == reason), " or ")
            scope.note(
                "approach_lacking",
                msg("{scope} has no {names} figure. {reason}", scope=scope.name, names=names, reason=reason),
            )
        has_income = any(row.gross_income is not None for row in scope.income)
        return ScopeApproaches(
            scope.entity,
            scope.basis,
            scope.year_ends,
            figures,
            lacking,
            gross_income=income.gross_income(scope, scope.income, rules) if has_income else None,
            partial_asa=self._partial_asa(scope),
            **workings,
        )

    def _ama(self, scope: ScopeInputs) -> Ama:
        from oprisk_lib.optional.basel2.ama import ELEMENTS, ama

        return ama(scope, {name: self._table(name) for name in ELEMENTS}, self._run, self._computed)

    def _partial_asa(self, scope: ScopeInputs) -> PartialAsa | None:
        try:
            return income.partial_asa(scope, self._options, self._rules)
        except LackingInputError as lack:
            message = msg(
                "The part of {scope} on the ASA cannot be charged, so it has no ORC. {lack}",
                scope=scope.name,
                lack=lack,
            )
            scope.note("partial_asa_lacking", message, "block")
            return None

    def _cautions(self, assessments: Sequence[Assessment]) -> list[Finding]:
        findings = [
            Finding.of(
                "partial_asa_losses",
                "warn",
                msg(
                    "The ILM of {scope} sets all its losses against a BIC without the part on the ASA, which"
                    " may overstate it. Only an approved loss_exclusion takes a loss out.",
                    scope=scope_name(one.scope.entity, one.scope.basis),
                ),
            )
            for one in assessments
            if one.scope.asa_charge is not None and one.uses_losses
        ]
        moved = {(row.member, row.business_line) for scope in self._inputs for row in scope.income if row.is_on_asa}
        for part in self._options.partial_asa:
            is_used = any(
                part.entity in (None, member) and part.business_line in (None, line) for member, line in moved
            )
            if not is_used and part.entity in (None, *self._own_scopes):
                line, member = part.business_line, part.entity
                name = msg("{line} of {member}", line=line, member=member) if line and member else line or member
                message = msg(
                    "basel2.partial_asa names {name}, which has no amount in the BI's years. Check account_map.",
                    name=name,
                )
                findings.append(Finding.of("partial_asa_unused", "warn", message))
        if "ama" in self._run.settings.approaches:
            for chosen in self._options.ama_scopes or ():
                bases = [scope.basis for scope in self._inputs if scope.entity == chosen.entity]
                if bases and chosen.basis not in (None, *bases):
                    why = (
                        msg("it heads no group on this date")
                        if bases == ["solo"]
                        else msg("its figures are a whole group's")
                    )
                    message = msg(
                        "basel2.ama_scopes names {entity} ({basis}), but {why}, so it has no AMA",
                        entity=chosen.entity,
                        basis=chosen.basis,
                        why=why,
                    )
                    findings.append(
                        Finding.of(
                            "approach_lacking",
                            "warn",
                            msg('{message} figure. Use basis = "{basis}".', message=message, basis=bases[0]),
                        )
                    )
        return findings


def _capital(working: Any) -> Any:
    if not isinstance(working, Ama):
        return working.capital
    if working.result.capital is None:
        raise LackingInputError(joined(one.text for one in working.result.findings if one.severity == "block"))
    return working.result.capital
