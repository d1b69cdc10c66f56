"""A loss figure is traced here to its postings. The run keeps every posting, so the store is not needed."""

from decimal import Decimal

from oprisk_lib.analysis.figures import Figure
from oprisk_lib.analysis.queries import constant, of_scope, sql
from oprisk_lib.capital.assessment import Scope
from oprisk_lib.runs.recorded_models import Models

_MEASURED = {
    "gross": "not is_recovery",
    "recoveries": "is_recovery",
    "excluded": "why = 'excluded'",
    "excluded_events": "why = 'excluded'",
    "net_of_exclusions": "why = 'counted'",
}


def figure_postings(models: Models, scope: Scope, figure: Figure, weight: Decimal) -> tuple[str, str]:
    """Return queries for the postings that count in the figure, and for those of its years that are left out."""
    in_years = f"years_back in ({', '.join(map(str, figure.years))})"
    chosen = f"select *, {figure.is_higher} as is_higher from scopes where {of_scope(scope)}"
    verdicts = sql("posting_verdicts", chosen=chosen, postings="from int_loss_postings")
    # To tell a root event's first year takes its earlier postings too.
    needed = f"years_back >= {min(figure.years)}" if figure.name.endswith("events") else in_years
    models.execute(f"create table verdicts as from ({verdicts}) where {needed}")
    in_data_set = "from verdicts where why in ('counted', 'excluded')"
    amount = "-net_loss" if figure.name == "recoveries" else "net_loss"
    if figure.name.endswith("events"):
        # The posting that first puts a root event in the window stands for it.
        order = "accounting_date, source_file, source_line, posting_id"
        first = f"row_number() over (partition by root_event_id order by {order})"
        in_data_set, amount = f"{in_data_set} qualify {first} = 1", "1"
    columns = """
        source_file, source_line, entity, root_event_id, event_id, posting_id, accounting_date as date, kind, why,
        currency, local_amount, rate
    """
    counted = f"""
        select {columns}, {amount} as amount, {constant(weight)} as weight, {len(figure.years)} as divisor
        from ({in_data_set}) where {in_years} and {_MEASURED.get(figure.name, "true")}
    """
    staying = "'counted'" if figure.name == "net_of_exclusions" else "'counted', 'excluded'"
    left_out = f"""
        select {columns}, if(effect = 0, local_amount * rate, net_loss) as amount, 1 as weight, 1 as divisor
        from verdicts where {in_years} and why not in ({staying})
    """
    return counted, left_out
