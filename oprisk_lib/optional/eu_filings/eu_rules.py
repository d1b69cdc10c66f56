"""A return must be on the EU's rules. No checker of packages would notice a BIC that other rules gave."""

from oprisk_lib.capital.assessment import Assessment
from oprisk_lib.errors import DataError, UsageError
from oprisk_lib.messages import joined, msg
from oprisk_lib.rules import Rules
from oprisk_lib.rules.resolving import load_rules
from oprisk_lib.runs.run import Run
from oprisk_lib.wording.words import scope_name

_FIXED = ("layout", "ilm", "bi_years", "interest_cap", "marginal_coefficients", "loss_window_years", "rwa_multiple")
_FIXED_IN_EUROS = ("bucket_limits", "loss_thresholds")


def require_eu_rules(run: Run) -> None:
    """Refuse a run whose rules differ from the EU's.

    The values in force are compared, so a bank's own pack may extend `eu`, and an override cannot pass unnoticed.
    """
    rules, eu = run.rules, _in_force(run)
    fixed = _FIXED + _FIXED_IN_EUROS if rules.currency == "EUR" else _FIXED
    if differing := [name for name in fixed if getattr(rules.values, name) != getattr(eu, name)]:
        raise UsageError(
            msg(
                "{run} is not on the EU's rules: it was closed under the pack {pack}, and differs from eu in"
                ' {differing}. Set `rules = "eu"` in oprisk.toml, override none of those, and close the period again.'
                " If it is published, publish it again too.",
                run=run.name,
                pack=rules.pack,
                differing=joined(differing, ", "),
            )
        )


def _in_force(run: Run) -> Rules:
    try:
        return load_rules("eu", run.reporting_date)
    except UsageError:  # a date before the pack's first
        return load_rules("eu")


def require_no_multiplier(assessment: Assessment) -> None:
    if assessment.ilm != 1:
        raise DataError(
            msg(
                "{scope} is not on the EU's rules: its capital has a multiplier of {ilm:f}, and the EU's requirement"
                " is the BIC (CRR Art. 312). End its imposed_ilm approval or remove its lei, and close the period"
                " again; or file the other scopes with --entity.",
                scope=scope_name(assessment.scope.entity, assessment.scope.basis),
                ilm=assessment.ilm.normalize(),
            )
        )
