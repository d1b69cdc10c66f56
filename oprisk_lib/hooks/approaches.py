"""These hooks run the Basel II methods and the AMA, read their stored results, and add them to the reports."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from decimal import Decimal
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from oprisk_lib.capital.assessment import Assessment
    from oprisk_lib.disclosure.blocks import Section
    from oprisk_lib.findings import Control
    from oprisk_lib.optional.ama.results import AmaResult
    from oprisk_lib.optional.basel2.results import ScopeApproaches
    from oprisk_lib.optional.basel2.running import Approaches
    from oprisk_lib.reports.papers import Checked, MethodFigures, Papers
    from oprisk_lib.reports.standard_sheets import Named
    from oprisk_lib.runs.recorded_models import Models
    from oprisk_lib.runs.run import Run
    from oprisk_lib.runs.scopes import Key
    from oprisk_lib.wording.number_formats import Unit

METHODS = ("bia", "tsa", "asa", "ima", "ama")
FILE = "approaches.json"  # A run has this file only if it names a method or has a part on the ASA.


class NoApproaches:
    """This is the outcome for a run that names no method and has no part on the ASA."""

    def __init__(self) -> None:
        self.scopes: list[ScopeApproaches] = []
        self.asa_charges: dict[Key, Decimal] = {}

    def controls(self, assessments: "Sequence[Assessment]") -> "list[Control]":
        return []

    def write(self) -> None:
        """Write no file, because there are no results."""


def run_approaches(
    models: "Models", methods: Sequence[str] = METHODS, computed: "dict[Hashable, AmaResult] | None" = None
) -> "Approaches | NoApproaches":
    """Compute each of the methods that the run's settings name, and always the charge for a part on the ASA.

    The runs of a backfill share `computed`, so that equal inputs to the AMA are modelled once.
    """
    settings = models.run.settings
    named = [method for method in methods if method in settings.approaches]
    if not (named or settings.basel2.partial_asa):
        return NoApproaches()
    from oprisk_lib.optional.basel2.running import Approaches

    return Approaches(models, {} if computed is None else computed, named)


def stored_approaches(run: "Run") -> "dict[Key, ScopeApproaches]":
    """Return the results that the run stored for each scope, by its entity and basis."""
    if not (run.folder / FILE).exists():
        return {}
    from oprisk_lib.optional.basel2.reasons import with_translations
    from oprisk_lib.optional.basel2.results import approaches_of

    return {(scope.entity, scope.basis): scope for scope in with_translations(run, approaches_of(run))}


def report_sections(assessment: "Assessment", results: "ScopeApproaches | None", unit: "Unit") -> "Iterable[Section]":
    """Return the close report's sections on one scope's methods and on its part on the ASA."""
    if results is None:
        return ()
    from oprisk_lib.optional.basel2.method_sections import method_sections

    return method_sections(assessment, results, unit)


def write_asa_part(papers: "Papers", rule: "Named", results: "Mapping[Key, ScopeApproaches]") -> "Checked | None":
    """Write the auditor's sheet on the parts on the ASA, if there are any, and return the row of their charges."""
    if not any(scope.partial_asa for scope in results.values()):
        return None
    from oprisk_lib.optional.basel2.auditor_sheets import AuditorSheets

    return AuditorSheets(papers, rule, results).asa_part()


def write_method_sheets(
    papers: "Papers", rule: "Named", results: "Mapping[Key, ScopeApproaches]"
) -> "MethodFigures | None":
    """Write the auditor's sheets on the methods, if the run names any, and return what the summary says of them."""
    if not papers.run.settings.approaches:
        return None
    from oprisk_lib.optional.basel2.auditor_sheets import AuditorSheets

    return AuditorSheets(papers, rule, results).methods()
