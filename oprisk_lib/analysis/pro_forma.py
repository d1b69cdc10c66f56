"""A what-if's adjustment changes one of a run's inputs, and the run's recorded models do the rest."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from typing import TYPE_CHECKING, Any

from oprisk_lib.analysis.queries import Value, column_of, constant, members_of, of_scope, sql, values
from oprisk_lib.analysis.what_if_options import Adjustment, Growth, Posting
from oprisk_lib.capital.assessment import Assessment, Scope, indicator_of
from oprisk_lib.errors import UsageError
from oprisk_lib.extracts.tables import TABLES
from oprisk_lib.hooks.approaches import run_approaches
from oprisk_lib.messages import joined, msg
from oprisk_lib.periods import month_end
from oprisk_lib.rules import Rules
from oprisk_lib.runs.marts import landed_rows
from oprisk_lib.runs.recorded_models import Models, ProFormaRun
from oprisk_lib.runs.scopes import Key, loss_years, read_scopes

if TYPE_CHECKING:
    from oprisk_lib.hooks.approaches import ScopeApproaches

_RULINGS = ("imposed_ilm", "has_short_history_approval", "loss_data_qualified")


@dataclass(frozen=True)
class ProForma:
    models: Models
    head: str  # the entity to which a supervisor's ruling applies
    rulings: dict[str, Any] = field(default_factory=dict)

    @property
    def rules(self) -> Rules:
        return self.models.run.rules.values

    def after(self, adjustment: Adjustment) -> "ProForma":
        models = self.models
        if adjustment.growth:
            added = models.named(_growth(models, adjustment.growth), "table")
            models = models.changed(int_portion_totals=_plus("int_portion_totals", f"from {added}"))
        elif adjustment.rules:
            models = models.changed(ProFormaRun.of(models.run, adjustment.rules))
        elif adjustment.root_event_id:
            models = self._with_loss_changed(adjustment.root_event_id, adjustment.posting)
        return ProForma(models, self.head, self.rulings | adjustment.rulings)

    def scopes(self, methods: Sequence[str], where: str = "true") -> "tuple[list[Scope], dict[Key, ScopeApproaches]]":
        """Return the scopes as the capital stage of a close reads them, and the results of the Basel II methods."""
        approaches = run_approaches(self.models, methods)
        for control in approaches.controls([]):
            if control.severity == "block" and control.findings:
                raise UsageError(
                    joined((msg("A close with these changes would be blocked."), control.findings[0].text))
                )
        scopes = list(map(self._ruled, read_scopes(self.models, approaches.asa_charges, where)))
        return scopes, {(each.entity, each.basis): each for each in approaches.scopes}

    def coming_years(self, now: Assessment, years: int) -> dict[date, Scope]:
        """Return the scope at each year end from year T on.

        The models take each as one more date, with today's group.
        """
        run, scope = self.models.run, now.scope
        ends = [month_end(run.last_year_end.year + ahead, run.last_year_end.month) for ahead in range(1, years + 1)]
        losses, rulings = defaultdict(list), {}
        if ends:
            on_each = f"select * replace (unnest([{', '.join(map(constant, ends))}]) as reporting_date)"
            known = f"accounting_date <= {constant(run.reporting_date)} or source_file is null"  # or added here
            own = f"from int_loss_postings where ({known}) and entity in ({members_of(scope)})"
            verdicts = f"select *, meets_{now.threshold} as meets_threshold from loss_data_set where {of_scope(scope)}"
            postings = sql("path_postings", postings=own, verdicts=verdicts)
            later = self.models.changed(
                *(ProFormaRun.of(run, self.rules, end, end) for end in ends),
                int_scope_members=f"{on_each} from int_scope_members where {of_scope(scope)}",
                stg_approvals=sql("path_approvals", repeated=f"{on_each} from stg_approvals"),
                int_loss_postings=f"from {self.models.named(postings, 'table')}",
            )
            for row in later.rows("from annual_losses order by years_back"):
                losses[row["reporting_date"]].append(row)
            for row in later.rows("from scopes"):
                rulings[row["reporting_date"]] = {name: row[name] for name in _RULINGS} | self._supposed(scope)
        # The BI stays, and so does the choice of threshold.
        in_use = {end: loss_years(losses[end], now.threshold) for end in ends}
        later_scopes = {
            end: replace(scope, losses_lower=each, losses_higher=each, **rulings[end]) for end, each in in_use.items()
        }
        return {run.last_year_end: scope} | later_scopes

    def unrated_postings(self, scope: Scope) -> int:
        """Count the postings after year T that have no exchange rate. No gate has asked for their rates yet."""
        run = self.models.run
        query = f"""
            select count(*) from int_loss_postings
            where counts and net_loss is null and entity in ({members_of(scope)})
                and accounting_date between {constant(run.last_year_end)} + 1 and {constant(run.reporting_date)}
        """
        return column_of(self.models, query)[0]

    def _with_loss_changed(self, root: str, posting: Posting | None) -> Models:
        """Return the models with one more posting on a root event or, without a posting, with that event excluded."""
        models, day, inputs = self.models, self.models.run.reporting_date, {}
        if posting is None:
            approval = values({"reporting_date": day, "kind": "loss_exclusion", "subject": root, "approved_on": day})
            inputs["stg_approvals"] = _plus("stg_approvals", approval)
        else:
            if entity := posting.new_event_at:
                [cell] = models.rows(sql("commonest_cell", asked=values({"entity": entity})))
                event = self._landed("loss_events", event_id=root, entity=entity, **cell)
                events = models.changed(loss_events=event).build("int_loss_events")
                inputs["int_loss_events"] = _plus("int_loss_events", f"from {events}")
            columns = {name: getattr(posting, name) for name in ("event_id", "accounting_date", "kind", "amount")}
            row = self._landed("loss_postings", currency=models.run.settings.currency, **columns)
            postings = models.changed(loss_postings=row, compare=False, **inputs).build("int_loss_postings")
            inputs["int_loss_postings"] = _plus("int_loss_postings", f"from {postings}")
        changed = models.changed(compare=False, **inputs)
        # Root events do not bear on each other, so among a million postings the model need only run on this one's.
        own = changed.changed(int_loss_postings=f"from int_loss_postings where root_event_id = {constant(root)}")
        others = f"from loss_data_set where root_event_id != {constant(root)}"
        changed.supply("loss_data_set", models.named(f"{others} union all from {own.relation('loss_data_set')}"))
        return changed

    def _landed(self, table: str, **row: Value) -> str:
        return f"({landed_rows(self.models.run, TABLES[table], None)}) union all by name {values(row)}"

    def _ruled(self, scope: Scope) -> Scope:
        if indicator_of(scope, self.rules).bi < 0:
            raise UsageError(
                msg(
                    "The BI of {entity} ({basis}) would be negative. Suppose a smaller fall.",
                    entity=scope.entity,
                    basis=scope.basis,
                )
            )
        return replace(scope, **self._supposed(scope))

    def _supposed(self, scope: Scope) -> dict[str, Any]:
        rulings = self.rulings if scope.entity == self.head else {}
        return {{"short_history": "has_short_history_approval"}.get(key, key): rulings[key] for key in rulings}


def _plus(model: str, rows: str) -> str:
    return f"from {model} union all by name ({rows})"


def _growth(models: Models, growth: Growth) -> str:
    """Return a query for the totals to add. They have no source file, so a later percentage passes them over."""
    change: dict[str, Value] = {"entity": growth.entity, "share": growth.share, "amount": growth.amount}
    cells = values(*(change | {"bi_item": item, "years_back": back} for item in growth.items for back in growth.years))
    if growth.share is not None:
        return sql("growth_by_share", growth=cells)
    accounts = models.original.relation("int_account_totals")
    return sql("growth_by_amount", growth=cells, account_totals=f"from {accounts}")
