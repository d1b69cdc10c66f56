"""Carry the translations of the methods' reasons from the capital stage to the reports.

A reason says why a fit was chosen, why a row or a policy was not used, or why a figure is lacking. `approaches.json`
keeps it in English only. Its translations wait in the run's scratch folder, which sealing removes.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

from oprisk_lib.messages import Message, in_language, languages
from oprisk_lib.optional.ama.results import AmaResult
from oprisk_lib.optional.basel2.results import ScopeApproaches
from oprisk_lib.runs.run import Run

_FILE = ".work/reasons.json"

Translations = dict[str, dict[str, str]]  # by the English, and then by the language


def keep_translations(run: Run, scopes: Sequence[ScopeApproaches]) -> None:
    translations: Translations = {}

    def keep(reason: str) -> str:
        translations[str(reason)] = {language: in_language(reason, language) for language in languages()}
        return reason

    for scope in scopes:
        _with_reasons(scope, keep)
    run.write(_FILE, translations)


def with_translations(run: Run, scopes: list[ScopeApproaches]) -> list[ScopeApproaches]:
    """Turn each reason back into a message. The reasons of a sealed run stay in English."""
    if not (run.folder / _FILE).exists():
        return scopes
    translations = run.read(_FILE, Translations)
    return [_with_reasons(scope, lambda why: Message.given(why, translations.get(why, {}))) for scope in scopes]


def _with_reasons(scope: ScopeApproaches, change: Callable[[str], str]) -> ScopeApproaches:
    ama = scope.ama and replace(scope.ama, result=_with_ama_reasons(scope.ama.result, change))
    return replace(scope, lacking={method: change(why) for method, why in scope.lacking.items()}, ama=ama)


def _with_ama_reasons(result: AmaResult, change: Callable[[str], str]) -> AmaResult:
    units = tuple(
        replace(unit, fits=tuple(replace(fit, reason=change(fit.reason)) for fit in unit.fits)) for unit in result.units
    )
    left_out = tuple(replace(rows, reason=change(rows.reason)) for rows in result.left_out)
    if insurance := result.insurance:
        policies = tuple(replace(use, reasons=tuple(map(change, use.reasons))) for use in insurance.policies)
        insurance = replace(insurance, policies=policies)
    return replace(result, units=units, left_out=left_out, insurance=insurance)
