"""The options on a what-if's command line are read here into the changes that it supposes."""

import re
import tomllib
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Any

from pydantic import BaseModel, ConfigDict

from oprisk_lib.analysis.events import root_of
from oprisk_lib.analysis.figures import name_of
from oprisk_lib.analysis.queries import column_of, constant, rows, tidy
from oprisk_lib.capital.assessment import Scope
from oprisk_lib.capital.exact import exact
from oprisk_lib.capital.standardised import BI_ITEMS
from oprisk_lib.disclosure.cells import OR2_ITEMS, column_name
from oprisk_lib.errors import UsageError
from oprisk_lib.messages import Message, in_language, joined, msg
from oprisk_lib.periods import parse_period
from oprisk_lib.rules import Rules
from oprisk_lib.rules.packs import load_pack
from oprisk_lib.rules.parameters import Factor
from oprisk_lib.rules.resolving import overrides_on, resolve
from oprisk_lib.runs.recorded_models import Models
from oprisk_lib.taxonomy.vocabulary import fold, synonyms
from oprisk_lib.toml_files import validate
from oprisk_lib.wording.choices import choices

_AMOUNT = re.compile(r"([+-]?(?:\d{1,3}(?:,\d{3})+|\d[\d_]*)(?:\.\d+)?) ?(\D*)", re.ASCII)
_POWERS = {"": 0, "k": 3, "m": 6, "bn": 9, "b": 9, "萬": 4, "億": 8}

# The rules that bear on a figure. `years` does too, but a run keeps only its own years' rows.
SETTABLE = (
    *("ilm", "ilm_floor", "ilm_exponent", "loss_multiple", "bucket_1_uses_losses", "use_higher_threshold"),
    *("loss_thresholds", "loss_window_years", "minimum_loss_years", "bucket_limits", "marginal_coefficients"),
    *("interest_cap", "bi_years", "rwa_multiple"),
    *("bia_alpha", "asa_loan_factor", "asa_books_beta", "asa_other_beta"),
)


class Rulings(BaseModel):
    """A supervisor may make these rulings for one entity."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    imposed_ilm: Factor | None = None
    loss_data_qualified: bool = True
    short_history: bool = False


@dataclass(frozen=True)
class Options:
    """These are the options as they were typed."""

    grow: Sequence[str] = ()
    loss: Sequence[str] = ()
    charge: Sequence[str] = ()
    recovery: Sequence[str] = ()
    exclude: Sequence[str] = ()
    rules: str | None = None
    set: Sequence[str] = ()


@dataclass(frozen=True)
class Growth:
    items: tuple[str, ...]
    years: tuple[int, ...]
    entity: str | None  # of a share: None is every entity
    share: Decimal | None
    amount: Decimal | None


@dataclass(frozen=True)
class Posting:
    """A supposed posting is in the run's currency."""

    event_id: str
    accounting_date: date
    kind: str
    amount: Decimal
    new_event_at: str | None = None  # the entity, if the event is supposed too


@dataclass(frozen=True)
class Adjustment:
    kind: str
    label: str
    growth: Growth | None = None
    posting: Posting | None = None
    root_event_id: str | None = None  # that it touches
    rules: Rules | None = None  # all of them, from this adjustment on
    rulings: dict[str, Any] = field(default_factory=dict)


@exact
def parse_amount(text: str, option: str) -> Decimal:
    match = _AMOUNT.fullmatch(unicodedata.normalize("NFKC", text).strip().lower())
    if match and match[2] in _POWERS:
        amount = Decimal(re.sub("[,_]", "", match[1])).scaleb(_POWERS[match[2]])
        if abs(amount) < 10**18 and amount == round(amount, 6):
            return tidy(amount)
    raise UsageError(
        msg(
            "{option}: {text!r} is not an amount. Write it as 2500000, 2,500,000.50, 2.5m, 1bn or 250萬.",
            option=option,
            text=text,
        )
    )


@dataclass(frozen=True)
class OptionReader:
    models: Models
    scope: Scope

    def read(self, options: Options) -> list[Adjustment]:
        """Return the adjustments in the order in which they are applied."""
        return [
            *map(self._growth, options.grow),
            *(self._loss(text, number) for number, text in enumerate(options.loss, start=1)),
            *(self._on_event("charge", text) for text in options.charge),
            *(self._on_event("recovery", text) for text in options.recovery),
            *map(self._exclusion, options.exclude),
            *self._rules(options),
        ]

    def _entity(self, entity: str, *, sold_too: bool) -> str:
        query = f"select distinct member from int_scope_members where {sold_too} or not is_sold"
        if entity not in (known := sorted(column_of(self.models, query))):
            raise UsageError(
                joined(
                    (
                        msg(
                            "{entity!r} is not in the group at {day}.",
                            entity=entity,
                            day=self.models.run.reporting_date,
                        ),
                        choices(entity, known),
                    )
                )
            )
        return entity

    @exact
    def _growth(self, text: str) -> Adjustment:
        subject, _, change = text.rpartition("=")
        entity, _, name = subject.rpartition(":")
        change, _, column = unicodedata.normalize("NFKC", change).partition("@")
        item = OR2_ITEMS.get(name.lower()) or synonyms("bi_item").get(fold(name), name.lower())
        if item not in (*BI_ITEMS, "all"):
            known = choices(name, (*BI_ITEMS, "all"))
            raise UsageError(
                joined((msg("--grow {text}: write [ENTITY:]ITEM=CHANGE, such as fee_income=10%.", text=text), known))
            )
        columns = {column_name(back): (back,) for back in range(len(self.scope.items))}
        if column and column.upper() not in columns:
            raise UsageError(
                joined(
                    (
                        msg("--grow {text}: {column!r} is not a year of the BI.", text=text, column=column),
                        choices(column, columns),
                    )
                )
            )
        years = columns[column.upper()] if column else tuple(range(len(columns)))
        is_share = change.strip().endswith("%")
        number = parse_amount(change.strip().removesuffix("%"), "--grow")
        if is_share and not -100 <= number <= 10**6:
            raise UsageError(msg("--grow {text}: give a percentage from -100% to 1,000,000%.", text=text))
        if item == "all" and not is_share:
            raise UsageError(
                msg("--grow {text}: all items grow by a percentage. Write all=5%, or name one item.", text=text)
            )
        if not is_share and 0 < abs(number) < 1:
            raise UsageError(
                msg(
                    "--grow {text}: a bare number is an amount of money. For a share, write {number:%}.",
                    text=text,
                    number=number,
                )
            )
        where = self._entity(entity, sold_too=False) if entity else None if is_share else self.scope.entity
        on_asa = {part.entity for part in self.models.run.settings.basel2.partial_asa if not part.business_line}
        if not is_share and where in on_asa:
            raise UsageError(
                msg(
                    "--grow {text}: {where} is on the ASA, so its items are not in the BI. Give a percentage, or"
                    " name another entity.",
                    text=text,
                    where=where,
                )
            )
        what = msg("All items") if item == "all" else name_of("bi_item", item)
        by = f"{number.normalize():+,f}%" if is_share else f"{number:+,f}"
        when, who = column.upper() or msg("each year"), where or msg("every entity")
        items = BI_ITEMS if item == "all" else (item,)
        growth = Growth(items, years, where, number / 100 if is_share else None, None if is_share else number)
        return Adjustment("growth", _growth_label(what=what, by=by, when=when, who=who), growth)

    def _booking(self, option: str, text: str) -> tuple[str, Decimal, date]:
        subject, _, rest = text.rpartition("=")
        number, _, day = rest.partition("@")
        if (amount := parse_amount(number, option)) <= 0:
            raise UsageError(msg("{option} {text}: give an amount above nil.", option=option, text=text))
        return subject, amount, parse_period(day) if day else self.models.run.last_year_end

    def _loss(self, text: str, number: int) -> Adjustment:
        entity, amount, day = self._booking("--loss", text)
        entity = self._entity(entity or self.scope.entity, sold_too=True)
        label = msg("New loss of {amount:,f} at {entity} on {day}", amount=amount, entity=entity, day=day)
        root = f" (new {number})"  # no landed id starts with a space
        return Adjustment("loss", label, posting=Posting(root, day, "charge", amount, entity), root_event_id=root)

    def _on_event(self, kind: str, text: str) -> Adjustment:
        event_id, amount, day = self._booking(f"--{kind}", text)
        if not event_id:
            raise UsageError(msg("--{kind} {text}: name the event, as in --{kind} EVENT={text}.", kind=kind, text=text))
        root = root_of(self.models, event_id)
        family = rows(self.models, f"from int_loss_events where root_event_id = {constant(root)}")
        event = next((event for event in family if event["event_id"] == event_id), None)
        if event is None:
            known = choices(event_id, (event["event_id"] for event in family))
            raise UsageError(
                joined(
                    (
                        msg(
                            "--{kind} {text}: {event_id} is a group of events, and a posting is on one.",
                            kind=kind,
                            text=text,
                            event_id=event_id,
                        ),
                        known,
                    )
                )
            )
        if kind == "charge":
            label = msg("Further loss of {amount:,f} on {event_id} on {day}", amount=amount, event_id=event_id, day=day)
        else:
            label = msg("Recovery of {amount:,f} on {event_id} on {day}", amount=amount, event_id=event_id, day=day)
        if event["in_credit_rwa"]:
            label += msg(" (in credit RWA: no effect)")
        return Adjustment(
            kind,
            label,
            posting=Posting(event_id, day, kind, amount),
            root_event_id=None if event["in_credit_rwa"] else root,
        )

    def _exclusion(self, event_id: str) -> Adjustment:
        root = root_of(self.models, event_id)
        return Adjustment("exclusion", msg("Exclusion of {root}", root=root), root_event_id=root)

    def _rules(self, options: Options) -> Iterator[Adjustment]:
        run, rules = self.models.run, self.models.run.rules.values
        if options.rules:
            pack, overrides = load_pack(options.rules, run.workspace.root), run.settings.overrides
            given = overrides_on(run.reporting_date, overrides.model_dump(exclude_none=True))
            if "conversion_rate" in given and pack.currency != load_pack(run.rules.pack, run.workspace.root).currency:
                del given["conversion_rate"]  # it is the rate of the run's own pack
            rules = resolve(options.rules, pack, run.reporting_date, run.settings.currency, given).values
            label = msg("Rule pack {rules}", rules=options.rules)
            yield Adjustment("rules", label, rules=self._within_the_run(rules, f"--rules {options.rules}"))
        for text in options.set:
            key, is_given, typed = (part.strip() for part in text.partition("="))
            if not is_given or key not in (*SETTABLE, *Rulings.model_fields):
                raise UsageError(_not_settable(text, key if is_given else None))
            if key in Rulings.model_fields:
                ruled = validate(Rulings, {key: None if typed.lower() == "none" else _value(typed)}, "--set")
                yield Adjustment("ruling", f"{key} = {typed} ({self.scope.entity})", rulings={key: getattr(ruled, key)})
            else:
                rules = validate(Rules, rules.model_dump() | {key: _value(typed)}, "--set")
                yield Adjustment("rules", f"{key} = {typed}", rules=self._within_the_run(rules, f"--set {text}"))

    def _within_the_run(self, rules: Rules, option: str) -> Rules:
        own = self.models.run.rules.values
        if rules.years != own.years or rules.bi_years > own.bi_years or rules.loss_window_years > own.loss_window_years:
            raise UsageError(
                msg(
                    "{option} needs years that this run did not gate. Change oprisk.toml and close again.",
                    option=option,
                )
            )
        return rules


def _growth_label(**parts: str) -> Message:
    """Describe a growth. The Chinese needs its space after the entity, which `Message.format` would drop."""
    template = msg("{what} {by} in {when}, at {who}")

    def translated(language: str) -> str:
        return template.in_language(language).format_map({key: in_language(parts[key], language) for key in parts})

    return Message(template.format_map(parts), translated)


def _not_settable(text: str, key: str | None) -> Message:
    if key is None:
        problem = msg("--set {text}: write KEY=VALUE.", text=text)
    else:
        problem = msg("--set {text}: a what-if cannot change {key!r}.", text=text, key=key)
    advice = msg("Override it in oprisk.toml and close again.") if key in Rules.model_fields else ""
    return joined((problem, advice, choices(text.partition("=")[0].strip(), (*SETTABLE, *Rulings.model_fields))))


def _value(typed: str) -> Any:
    """Read a value as oprisk.toml would, except that text needs no quotes and a list needs no brackets."""
    listed = f"[{typed}]" if "," in typed and not typed.startswith("[") else typed
    try:
        return tomllib.loads(f"value = {listed}", parse_float=Decimal)["value"]
    except tomllib.TOMLDecodeError:
        return typed
