"""A register sorts one scope's postings into new losses, adjustments and recoveries. The rules are in `sql/`."""

from dataclasses import dataclass
from datetime import date, timedelta
from functools import lru_cache
from pathlib import Path

from oprisk_lib.analysis.queries import column_of, constant, sql, values
from oprisk_lib.errors import DataError, UsageError
from oprisk_lib.messages import msg
from oprisk_lib.optional.eu_filings.c17.layout import LINES
from oprisk_lib.optional.eu_filings.cells import Context
from oprisk_lib.periods import month_end
from oprisk_lib.runs.lookup import find_run
from oprisk_lib.runs.recorded_models import Models
from oprisk_lib.runs.versions import versions_of
from oprisk_lib.toml_files import suggest
from oprisk_lib.workspace.corep_loss_settings import CorepLossSettings

_EVENTS = """
    select event_id, root_event_id, entity, event_type, business_line, occurred_on, discovered_on, description,
        business_unit
    from int_loss_events
"""


@dataclass(frozen=True)
class Register:
    """Every field of a register except `version` is a query on the context's models."""

    members: str
    postings: str
    events: str  # with those that last December's version held, and today's extracts lack
    lines: str  # each event's business lines and their shares
    entries: str  # the postings in the return, each with its `measure`
    left_out: str
    version: str | None  # which says what was reported before; None if that is reconstructed


def last_december(day: date) -> date:
    return date(day.year - 1, 12, 31)


def settings_of(context: Context) -> CorepLossSettings:
    """Return today's settings. They change no figure of the close, so setting them needs no restatement."""
    return context.run.workspace.settings.corep_losses


def read_register(context: Context) -> Register:
    models, day = context.models, context.reporting_date
    december = last_december(day)

    def table(query: str) -> str:
        return f"from {models.named(query, 'table')}"

    _require_sound_splits(models)
    members, postings, events, lines = _tables(context, models)
    published, published_members, version = f"{postings} limit 0", f"{members} limit 0", None
    if found := _published(models, december):
        version, then = found
        published_members, published, its_events, its_lines = _tables(context, then)
        published = f"select * replace ({constant(f'{version}: ')} || source_file as source_file) {published}"
        gone = f"where event_id not in (select event_id {events})"
        events, lines = f"{events} union all ({its_events} {gone})", f"{lines} union all ({its_lines} {gone})"
    period = values({"last_december": december, "reporting_date": day})
    sides = {"members": members, "postings": postings, "published_members": published_members, "published": published}
    earlier = table(_sql("earlier", period=period, **sides))
    known = f"{postings} where part in ('gross', 'direct', 'insurance') and known_on <= {constant(day)}"
    limits = {"lines": lines, "thresholds": table(_thresholds(context, members))}
    verdicts = table(_sql("verdicts", gross_postings=f"{known} and part = 'gross'", **limits))
    earlier_verdicts = _sql("verdicts", gross_postings=earlier, **limits)
    given = {"period": period, "verdicts": verdicts}
    entries = table(_sql("entries", known=known, earlier=earlier, earlier_verdicts=earlier_verdicts, **given))
    _require_rates(models, known, entries, december)
    left_out = _sql("left_out", postings=postings, entries=entries, **given)
    return Register(members, postings, events, lines, entries, left_out, version)


def _sql(name: str, /, **inputs: str) -> str:
    return sql(Path(__file__).with_name("sql") / f"{name}.sql", **inputs)


def _tables(context: Context, models: Models) -> tuple[str, str, str, str]:
    """Return queries for the scope's members and postings, and for all events and their lines, in one run."""
    scope = values({"entity": context.scope.entity, "basis": context.scope.basis})
    members = f"from {models.named(_sql('members', scope=scope), 'table')}"
    calendar = f"select [{', '.join(map(constant, settings_of(context).holidays))}]::date[] as holidays"
    rates = f"from {context.models.relation('int_rates')}"
    postings = models.named(_sql("postings", members=members, rates=rates, calendar=calendar), "table")
    lines = f"""
        select event_id, coalesce(splits.business_line, events.business_line) as business_line,
            sum(coalesce(share, 1)) as share
        from int_loss_events as events
        left join {models.relation("loss_splits")} as splits using (event_id)
        group by all
    """
    return members, f"from {postings}", f"from {models.named(_EVENTS)}", f"from {models.named(lines)}"


@lru_cache(maxsize=1)  # a run's scopes come in turn, and checking a seal takes time
def _published(models: Models, december: date) -> tuple[str, Models] | None:
    workspace = models.run.workspace
    if not (versions := versions_of(workspace, december)):
        return None
    run = find_run(versions[-1].name, workspace.root)
    return (
        (versions[-1].name, Models(models.db, run)) if run.settings.currency == models.run.settings.currency else None
    )


def _thresholds(context: Context, members: str) -> str:
    settings = settings_of(context)
    for each in settings.thresholds:
        if each.entity is not None and each.entity not in context.entities:
            raise UsageError(
                msg(
                    "A threshold under [corep_losses] is for the entity {entity}, which is not in entities. {advice}",
                    entity=each.entity,
                    advice=suggest(each.entity, context.entities),
                )
            )
    starts = sorted({date.min, *(each.valid_from for each in settings.thresholds)})
    spans = list(zip(starts, [*(start - timedelta(1) for start in starts[1:]), date.max], strict=True))
    rows = (
        {"entity": entity, "business_line": line, "valid_from": first, "valid_to": last, "amount": amount}
        for entity in column_of(context.models, f"select member {members}")
        for line in LINES
        for first, last in spans
        for amount in [settings.threshold_of(entity, line, first)]
    )
    return f"select * replace (amount::decimal(24, 6) as amount) {values(*rows)}"


@lru_cache(maxsize=1)
def _require_sound_splits(models: Models) -> None:
    """Refuse a faulty row of `loss_splits`, a table that a close gates only for the IMA and the AMA."""
    faulty = f"""
        select *, sum(share) over (partition by event_id) as shares
        from {models.relation("loss_splits")}
        qualify abs(shares - 1) > 0.000001 or share <= 0 or business_line not in ({", ".join(map(constant, LINES))})
            or event_id not in (select event_id from int_loss_events)
        order by source_file, source_line limit 1
    """
    for row in models.rows(faulty):
        raise DataError(
            msg(
                "{file}, line {line}: event {event} has a share of {share} in {business_line}, and its shares sum to"
                " {shares}. Name an event of loss_events and known business lines, with shares above 0 that sum to 1,"
                " and close again.",
                file=row["source_file"],
                line=row["source_line"],
                event=row["event_id"],
                share=f"{row['share'].normalize():f}",
                business_line=row["business_line"],
                shares=f"{row['shares'].normalize():f}",
            )
        )


def _require_rates(models: Models, known: str, entries: str, december: date) -> None:
    """Refuse a posting that has no exchange rate. A close asks only for the rates up to the end of year T."""
    in_play = f"select root_event_id {known} and known_on > {constant(december)} union select root_event_id {entries}"
    unrated = f"{known} and amount is null and root_event_id in ({in_play}) order by booked_on, source_line limit 1"
    for row in models.rows(unrated):
        raise DataError(
            msg(
                "{file}, line {line}: posting {posting} is in {currency}, and fx_rates has no {currency} rate for"
                " {month}. C 17 needs it. Add it, and close again.",
                file=row["source_file"],
                line=row["source_line"],
                posting=row["posting_id"],
                currency=row["currency"],
                month=month_end(row["booked_on"].year, row["booked_on"].month),
            )
        )
