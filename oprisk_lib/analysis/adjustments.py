"""The effect of disposals or acquisitions on the BI is traced to the rows that count with them and without them."""

from oprisk_lib.analysis import ledger_rows
from oprisk_lib.analysis.queries import of_scope
from oprisk_lib.analysis.weights import Weights, weights_of
from oprisk_lib.capital.assessment import Scope, without_acquisitions
from oprisk_lib.rules import Rules


def disposal_totals(name: str, scope: Scope, rules: Rules) -> str:
    net, gross = (weights_of(name, years, rules) for years in (scope.items, scope.items_gross))
    return ledger_rows.bi_totals(scope, _negated(net), gross, with_unmapped=False)


def acquisition_totals(name: str, scope: Scope, rules: Rules) -> str:
    """Return a query for the totals behind the acquisitions' effect: the BI's rows, less those without the deals."""
    net, without = (weights_of(name, each.items, rules) for each in (scope, without_acquisitions(scope)))
    portions = f"""
        select * replace (coalesce(effect < 0, true) as in_bi_gross)
        from scope_portions left join acquired_portions using (reporting_date, entity, basis, portion_id)
        where {of_scope(scope)} and (in_bi or effect is not null)
    """
    return ledger_rows.bi_totals(scope, net, _negated(without), with_unmapped=False, portions=portions)


def _negated(weights: Weights) -> Weights:
    return {key: -weight for key, weight in weights.items()}
