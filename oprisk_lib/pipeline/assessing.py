"""The capital stage computes ORC = BIC × ILM for each scope, and recomputes dbt's averages in Python as a check.

The Basel II methods run here too, since the charge for a part on the ASA enters the ORC.
"""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from decimal import Decimal
from typing import Any

from oprisk_lib.capital.assessment import Assessment, assess
from oprisk_lib.capital.exact import exact
from oprisk_lib.findings import Finding, blocks, control_of
from oprisk_lib.hooks.approaches import run_approaches
from oprisk_lib.messages import msg
from oprisk_lib.pipeline import earlier_bi
from oprisk_lib.pipeline.halves import in_halves
from oprisk_lib.pipeline.thin_losses import thin_loss_control
from oprisk_lib.runs.recorded_models import Models
from oprisk_lib.runs.run import Run
from oprisk_lib.runs.scopes import read_scopes, rows_by_scope, with_acquisitions

# The marts cut their averages at twelve places; anything beyond that is a real difference.
_AGREEMENT = Decimal("1e-9")


def capital(runs: Sequence[Run]) -> None:
    in_halves(_assess, runs)


def _assess(batch: Sequence[Run], runs: Iterable[Run]) -> None:
    computed: dict[Hashable, Any] = {}
    for run in runs:
        if run.is_blocked:
            continue
        with Models.open(run) as models:
            approaches = run_approaches(models, computed=computed)
            scopes = with_acquisitions(models, read_scopes(models, approaches.asa_charges))
            earlier = earlier_bi.look_back(earlier_bi.InWarehouse(models, batch[0]), scopes)
            assessments = [assess(scope, run.rules.values) for scope in earlier_bi.with_highest(scopes, earlier)]
            differences = list(_differences(models, assessments))
        titles = msg("dbt and Python agree on every average")
        controls = [control_of("capital", "results", "recomputation", titles, "block", differences)]
        controls += approaches.controls(assessments)
        if run.rules.values.or1_reporting_dates > 1:
            controls.append(earlier_bi.control(run, assessments, earlier))
            run.write(earlier_bi.FILE, earlier)
        if not any(blocks(control.findings) for control in controls):
            approaches.write()
            run.write("capital.json", assessments)
        run.record("capital", controls)
        if not run.is_blocked:
            run.record("loss_data", [thin_loss_control(assessments, run.settings.currency)])


def _differences(models: Models, assessments: Sequence[Assessment]) -> Iterator[Finding]:
    both = "from business_indicator full join loss_averages using (reporting_date, entity, basis)"
    derived = rows_by_scope(models, both)
    for assessment in assessments:
        scope = assessment.scope
        row = next(iter(derived[scope.entity, scope.basis]), {})
        for name in ("ildc", "sc", "fc", "bi", "bi_gross", "bucket", "average_loss"):
            ours, theirs = getattr(assessment, name), row.get(name)
            if not _agree(ours, theirs):
                message = msg(
                    "The {name} of {entity} ({basis}) is {theirs} in dbt and {ours} in Python.",
                    name=name,
                    entity=scope.entity,
                    basis=scope.basis,
                    theirs=theirs,
                    ours=ours,
                )
                yield Finding.of(
                    "recomputation",
                    "block",
                    msg("{message} This is a fault in oprisk; please report it.", message=message),
                )


@exact
def _agree(ours: Decimal | None, theirs: Decimal | None) -> bool:
    return ours is theirs if ours is None or theirs is None else abs(ours - theirs) <= _AGREEMENT
