"""A bridge runs the models of two runs again, on inputs that are part of the way from one run to the other."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from functools import cache

from oprisk_lib.analysis.queries import constant, sql
from oprisk_lib.capital.assessment import LossYear, Scope
from oprisk_lib.capital.exact import ZERO, total
from oprisk_lib.capital.standardised import YearItems
from oprisk_lib.periods import is_month_end, last_year_end
from oprisk_lib.runs.recorded_models import Models, ProFormaRun
from oprisk_lib.runs.scopes import Key, key_of, rows_by_scope, year_items


@dataclass(frozen=True)
class _LaterRun:
    """These are the later run's models with the earlier group, with only the earlier approvals, and as closed."""

    earlier_group: Models
    earlier_approvals: Models
    whole: Models


@dataclass(frozen=True)
class _Losses:
    """These are a scope's losses over its whole window, at each threshold."""

    lower: Decimal = ZERO
    higher: Decimal = ZERO
    years: int = 0
    first_year_end: date = date.max

    def put_in(self, scope: Scope, *others: "_Losses") -> Scope:
        lower, higher = zip(*((each.lower, each.higher) for each in (self, *others)), strict=True)
        return replace(
            scope, losses_lower=in_one_year(lower, self.years), losses_higher=in_one_year(higher, self.years)
        )


class BridgeStates:
    """Every state between two runs keeps the earlier loss thresholds and length of window, since rules come last."""

    def __init__(self, before: Models, after: Models) -> None:
        # Many states share their rows, so each relation is read once.
        self._items_in = cache(lambda relation: _items(after, relation))
        self._losses_in = cache(lambda relation: _losses(after, relation))
        self._as_closed = {models.relation("bi_items"): side for side, models in enumerate((before, after))}
        old_end, new_end = before.run.last_year_end, _year_end_under_earlier_rules(before, after)
        rules = before.run.rules.values

        self._for_items = _rolled_back(after, before)
        if (rules, new_end) == (after.run.rules.values, after.run.last_year_end):
            self._for_losses = self._for_items
        else:
            self._for_losses = _rolled_back(after.changed(ProFormaRun.of(after.run, rules, new_end)), before)
        revised = self._for_losses.earlier_group

        self._without_leavers = stayers = before.changed(compare=True, int_scope_members=_members_also_in(after))
        common = f"from int_loss_postings where accounting_date <= {constant(min(old_end, new_end))}"
        up_to_both_ends = stayers if old_end == new_end else stayers.changed(int_loss_postings=common)
        self._earlier_window = up_to_both_ends if new_end < old_end else stayers
        self._later_window = up_to_both_ends.changed(
            ProFormaRun.of(before.run, rules, new_end),
            compare=True,
            scopes=sql("bridge_scopes", later=f"from {revised.relation('scopes')}"),
        )
        known = before.named(f"from int_loss_postings where counts and accounting_date <= {constant(old_end)}")
        self._new_events = revised.changed(loss_data_set=sql("bridge_new_events", known=f"from {known}"))

    def walk(self, old: Scope, new: Scope) -> Iterator[tuple[str, Scope]]:
        """Yield each driver with the scope after its move. Leavers go first, since the later run may not hold them."""
        key, stayers = key_of(new), self._without_leavers

        def items(models: Models) -> tuple[YearItems, ...]:
            side = self._as_closed.get(relation := models.relation("bi_items"))
            return self._items_in(relation)[key] if side is None else (old, new)[side].items

        def losses(models: Models) -> _Losses:
            return self._losses_in(models.relation("annual_losses")).get(key, _Losses())

        scope = losses(stayers).put_in(replace(old, items=items(stayers)))
        if stayers.relation("bi_items") not in self._as_closed:
            yield "group_changes", scope
        yield (
            "bi_items",
            (scope := replace(scope, items=items(self._for_items.earlier_group), estimated_bi=new.estimated_bi)),
        )
        # Both of these hold the earlier postings. Those that stay are the ones in the window that opens last.
        earlier, later, added = map(losses, (self._earlier_window, self._later_window, self._new_events))
        staying = max(later, earlier, key=lambda each: each.first_year_end)
        yield "losses_leaving", replace(staying, years=min(earlier.years, later.years)).put_in(scope)
        yield "new_losses", later.put_in(scope, added)
        yield "loss_revisions", (scope := losses(self._for_losses.earlier_group).put_in(scope))
        yield "asa_charge", (scope := replace(scope, asa_charge=new.asa_charge))
        scope = replace(scope, items=items(self._for_items.earlier_approvals))
        yield "group_changes", losses(self._for_losses.earlier_approvals).put_in(scope)
        yield "approvals", losses(self._for_losses.whole).put_in(new)


def _year_end_under_earlier_rules(before: Models, after: Models) -> date:
    years, day = before.run.rules.values.years, after.run.reporting_date
    if years == "rolling" and not is_month_end(day):
        return after.run.last_year_end
    return last_year_end(day, before.run.settings.financial_year_end, years)


def _rolled_back(after: Models, before: Models) -> _LaterRun:
    earlier = f"select * replace ({constant(after.run.reporting_date)} as reporting_date) from "
    approved = after.changed(
        compare=True,
        stg_approvals=earlier + before.relation("stg_approvals"),
        int_scope_members=sql("bridge_members", earlier=f"from {before.relation('int_scope_members')}"),
    )
    return _LaterRun(approved.changed(compare=True, int_scope_members=_members_also_in(before)), approved, after)


def _members_also_in(other: Models) -> str:
    return f"from int_scope_members semi join {other.relation('int_scope_members')} using (entity, basis, member)"


def _items(models: Models, bi_items: str) -> dict[Key, tuple[YearItems, ...]]:
    query = f"select entity, basis, years_back, bi_item, amount from {bi_items} order by years_back"
    return {key: year_items(rows, "amount") for key, rows in rows_by_scope(models, query).items()}


def _losses(models: Models, annual_losses: str) -> dict[Key, _Losses]:
    found = models.execute(sql("bridge_losses", losses=f"from {annual_losses}")).fetchall()
    return {(entity, basis): _Losses(*summed) for entity, basis, *summed in found}


def in_one_year(losses: Iterable[Decimal], years: int) -> tuple[LossYear, ...]:
    """Put all the losses in the first year. Capital depends only on their sum and on the number of years."""
    return (LossYear(total(losses)), *[LossYear()] * (years - 1)) if years else ()
