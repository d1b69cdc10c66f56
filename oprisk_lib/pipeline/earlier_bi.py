"""Under CRR Art. 316, OR1 depends on the highest BI of the last reporting dates. This module finds the earlier BIs."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from pathlib import Path

from oprisk_lib import duck
from oprisk_lib.capital.assessment import Assessment, Scope, indicator_of, is_large
from oprisk_lib.errors import OpriskError
from oprisk_lib.files import sha256_of
from oprisk_lib.findings import Control, Finding, control_of
from oprisk_lib.messages import msg
from oprisk_lib.periods import last_year_end, month_end
from oprisk_lib.runs.recorded_models import Models, ProFormaRun
from oprisk_lib.runs.run import Run, latest_passed
from oprisk_lib.runs.scopes import Key, key_of
from oprisk_lib.runs.versions import versions_of
from oprisk_lib.runs.warehouse import DATABASE
from oprisk_lib.wording.number_formats import number
from oprisk_lib.wording.words import scope_name

FILE = "earlier_bi.json"
_EXTRACTS = "extracts"


@dataclass(frozen=True)
class EarlierBi:
    entity: str
    basis: str
    reporting_date: date
    bi: Decimal | None  # None if it cannot be known
    source: str  # a published version, a run, or "extracts"


Found = dict[tuple[Key, date], EarlierBi]


class InWarehouse(Models):
    """These models read the close's warehouse, which has the earlier years that a run does not keep."""

    def __init__(self, kept: Models, first: Run) -> None:
        super().__init__(kept.db, kept.run)
        self._warehouse = first.work / DATABASE

    def _define(self, name: str) -> str:
        if name not in self.recorded:
            return super()._define(name)
        self.db.execute(f"attach if not exists {duck.literal(str(self._warehouse))} as warehouse (read_only)")
        return f"warehouse.main.{duck.identifier(name)}"


def earlier_dates(day: date, count: int) -> list[date]:
    """Return the calendar's quarter ends before a day, the latest first."""
    return [month_end(day.year, (day.month - 1) // 3 * 3 - 3 * back) for back in range(count)]


def look_back(models: Models, scopes: Sequence[Scope]) -> list[EarlierBi]:
    """Return the earlier BIs of each scope that is too small for OR1 today.

    A BI comes from the published version, or else from the extracts, or else from a close that passed. Once the run
    has stored its file, the other closes' figures are taken from that file, so that a replay gives the same result.
    """
    run, rules = models.run, models.run.rules.values
    if not (days := earlier_dates(run.reporting_date, rules.or1_reporting_dates - 1)):
        return []
    small = [key_of(scope) for scope in scopes if not is_large(indicator_of(scope, rules).bi, rules)]
    is_archived = (run.folder / FILE).exists()
    archived = run.read(FILE, list[EarlierBi]) if is_archived else []
    found: Found = {((e.entity, e.basis), e.reporting_date): e for e in archived if e.source != _EXTRACTS}
    for day in days if small and not is_archived else ():
        found |= _published(run, day, small)
    if lacking := {(key, day) for key in small for day in days} - set(found):
        found |= _from_extracts(models, lacking)
    for day in () if is_archived else days:
        unknown = [key for key in small if (key, day) in found and found[key, day] == _unknown(key, day)]
        found |= _passed(run, day, unknown) if unknown else {}
    return [found[key, day] for key in small for day in days if (key, day) in found]


def with_highest(scopes: Sequence[Scope], earlier: Sequence[EarlierBi]) -> list[Scope]:
    known = defaultdict(list)
    for each in earlier:
        if each.bi is not None:
            known[each.entity, each.basis].append(each.bi)
    return [replace(scope, highest_earlier_bi=max(known[key_of(scope)], default=None)) for scope in scopes]


def _unknown(key: Key, day: date, source: str = _EXTRACTS) -> EarlierBi:
    return EarlierBi(*key, day, None, source)


def _published(run: Run, day: date, keys: Collection[Key]) -> Found:
    if not (versions := versions_of(run.workspace, day)):
        return {}
    version = versions[-1]
    try:
        if sha256_of(version.run.folder / "manifest.json") == version.signoff.manifest_sha256:
            return _closed(run, version.run, version.name, keys)
    except (OpriskError, OSError, ValueError, KeyError):
        pass
    # Today's extracts need not give what was reported, so they cannot stand in for a version that is damaged.
    return {(key, day): _unknown(key, day, version.name) for key in keys}


def _passed(run: Run, day: date, keys: Collection[Key]) -> Found:
    try:
        earlier = latest_passed(run.workspace, day)
        return _closed(run, earlier, earlier.name, keys) if earlier else {}
    except (OpriskError, OSError, ValueError, KeyError):  # the BI stays unknown, and the control says so
        return {}


def _closed(run: Run, earlier: Run, source: str, keys: Collection[Key]) -> Found:
    sealed = earlier.checksums
    for name in ("settings.json", "marts/business_indicator.parquet"):
        if sha256_of(earlier.folder / name) != sealed[name]:
            raise ValueError(f"{earlier.name}/{name} has changed since the run was sealed.")
    if earlier.settings.currency != run.settings.currency:
        return {}
    with duck.connect() as db:
        query = f"select entity, basis, reporting_date, bi from {duck.parquet(earlier.mart('business_indicator'))}"
        rows, wanted = db.execute(query).fetchall(), set(keys)
    return {(row[:2], row[2]): EarlierBi(row[0], row[1], row[2], row[3], source) for row in rows if row[:2] in wanted}


def _from_extracts(models: Models, asked: Collection[tuple[Key, date]]) -> Found:
    """Compute the earlier BIs with the run's own models, each with the group and the approvals of its day."""
    run, rules = models.run, models.run.rules.values
    days = sorted({day for _, day in asked})
    ends = [last_year_end(day, run.settings.financial_year_end, rules.years) for day in days]
    heads = ", ".join(sorted({duck.literal(entity) for (entity, _), _ in asked}))
    gated = models.named(f"""
        select distinct member, year_end from int_scope_members inner join int_years using (reporting_date)
        where is_bi_year and reporting_date = date '{run.reporting_date}'
    """)
    then = models.changed(*(ProFormaRun.of(run, rules, end, day) for end, day in zip(ends, days, strict=True)))
    then = then.changed(int_scope_members=f"from int_scope_members where entity in ({heads})")
    query = Path(__file__).with_suffix(".sql").read_text(encoding="utf-8")
    rows = then.execute(f"with gated as (from {gated}) from ({query})").fetchall()
    indicators = {((entity, basis), day): bi for entity, basis, day, bi in rows}
    held = {(entity, day) for entity, _, day, _ in rows}
    opened = dict(models.execute("select entity, coalesce(opened_on, date '0001-01-01') from int_entities").fetchall())
    # A scope that did not exist had no BI. A bank that the group had not yet bought had one, which is not known here.
    return {
        (key, day): EarlierBi(*key, day, indicators.get((key, day)), _EXTRACTS)
        for key, day in asked
        if (key, day) in indicators or ((key[0], day) not in held and opened[key[0]] <= day)
    }


def control(run: Run, assessments: Sequence[Assessment], earlier: Sequence[EarlierBi]) -> Control:
    titles = msg("The earlier BIs that decide OR1 are known")
    idle = None if earlier else msg("no scope's OR1 depends on an earlier BI")
    findings = _undecided(run, assessments, earlier)
    return control_of("capital", "results", "earlier_bi_unknown", titles, "warn", findings, idle=idle)


def _undecided(run: Run, assessments: Sequence[Assessment], earlier: Sequence[EarlierBi]) -> Iterator[Finding]:
    rules, unknown = run.rules.values, defaultdict(list)
    for each in earlier:
        if each.bi is None:
            unknown[each.entity, each.basis].append(str(each.reporting_date))
    for scope in (each.scope for each in assessments if not each.needs_or1 and unknown[key_of(each.scope)]):
        message = msg(
            "{scope} has no OR1, since its BI is under {currency} {limit}. The test is on the highest BI of the last"
            " {count} reporting dates, and its BI at {days} is not known: no close of those dates can be read, and the"
            " extracts do not give it. If it reached the limit then, add the earlier years to the extracts, or set"
            " or1_from to 0 under [overrides]. If it did not, accept this warning when you publish.",
            scope=scope_name(scope.entity, scope.basis),
            currency=run.settings.currency,
            limit=number(rules.or1_from if isinstance(rules.or1_from, Decimal) else rules.bucket_limits[0]),
            count=rules.or1_reporting_dates,
            days=", ".join(sorted(unknown[key_of(scope)])),
        )
        yield Finding.of("earlier_bi_unknown", "warn", message)
