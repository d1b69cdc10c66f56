"""Make the synthetic group's loss database from lognormal severities, scaled to each entity's yearly loss."""

from dataclasses import dataclass, replace
from datetime import date, timedelta
from math import exp
from random import Random
from typing import NamedTuple

from oprisk_lib.demo import group
from oprisk_lib.demo.loss_catalogue import LOSS_KINDS, LossKind
from oprisk_lib.taxonomy import terms

SIGMA = 1.9
LARGEST_DRAW = 3.2  # standard deviations: no seed lets one event dwarf the bank
SMALLEST_LOSS = 500
SHARE_WITH_ROOT = 0.04
SHARE_IN_CHINESE = 0.3


class Posting(NamedTuple):
    day: date
    kind: str
    amount: int  # per cent of the event's size while it is a draft, then cents


@dataclass(frozen=True)
class Event:
    event_id: str
    entity: str
    event_type: str
    event_type_level_2: str
    business_line: str
    occurred_on: date
    discovered_on: date
    description: str
    postings: tuple[Posting, ...]
    root_event_id: str = ""
    in_credit_rwa: bool = False
    market_related: bool = False


def make_losses(random: Random, last_day: date) -> list[Event]:
    events = [event for entity in group.ENTITIES for event in _entity_losses(random, entity, last_day)]
    return sorted([*events, *_mis_sold_swaps()], key=lambda event: (event.discovered_on, event.event_id))


def _entity_losses(random: Random, entity: group.Entity, last_day: date) -> list[Event]:
    until = entity.divested_on or last_day
    days = (until - entity.loss_data_from).days
    booked = sorted(entity.loss_data_from + timedelta(random.randrange(days)) for _ in range(entity.events))
    drafts: list[tuple[Event, float]] = []
    loss_kind = LOSS_KINDS[0]
    for number, day in enumerate(booked, 1):
        follows = drafts[-1][0] if drafts and random.random() < SHARE_WITH_ROOT else None
        line = follows.business_line if follows else random.choices(list(entity.lines), list(entity.lines.values()))[0]
        if not follows:
            possible = [loss_kind for loss_kind in LOSS_KINDS if not loss_kind.lines or line in loss_kind.lines.split()]
            loss_kind = random.choices(possible, [loss_kind.weight for loss_kind in possible])[0]
        event = _draft(random, f"{entity.code}-{day.year}-{number:04}", entity, loss_kind, line, day)
        event = replace(event, postings=tuple(posting for posting in event.postings if posting.day <= until))
        if follows:
            root = follows.root_event_id or follows.event_id
            event = replace(event, root_event_id=root, occurred_on=follows.occurred_on, discovered_on=day)
        drafts.append((event, loss_kind.severity * exp(SIGMA * min(random.gauss(0, 1), LARGEST_DRAW))))
    scale = _scale(entity, drafts, last_day)
    return [_sized(event, max(SMALLEST_LOSS, round(size * scale))) for event, size in drafts]


def _draft(random: Random, event_id: str, entity: group.Entity, loss_kind: LossKind, line: str, booked: date) -> Event:
    discovered = booked - timedelta(random.randrange(45))
    hidden_for = {"lawsuit": 700, "timing": 700, "damage": 1}.get(loss_kind.booking, 60)
    postings = (Posting(booked + timedelta(after), kind, share) for after, kind, share in _booking(random, loss_kind))
    return Event(
        event_id,
        entity.code,
        loss_kind.event_type,
        loss_kind.level_2,
        line,
        occurred_on=discovered - timedelta(random.randrange(hidden_for)),
        discovered_on=discovered,
        description=loss_kind.zh if random.random() < SHARE_IN_CHINESE else loss_kind.en,
        postings=tuple(sorted(postings)),
        in_credit_rwa=loss_kind.in_credit_rwa,
        market_related=loss_kind.market_related,
    )


def _booking(random: Random, loss_kind: LossKind) -> list[tuple[int, str, int]]:
    """Return each posting's days after the first, its kind, and its per cent of the event's size."""
    later, is_mitigated = random.randint(60, 600), random.random() < 0.4
    if loss_kind.booking == "lawsuit":
        released = random.randint(5, 25) if is_mitigated else 0
        return [
            (0, "provision", 100),
            (later // 2, "external_cost", random.randint(2, 10)),
            (later, "provision_use", 100 - released),
            *([(later, "provision_release", released)] if released else []),
        ]
    if loss_kind.booking == "damage":
        insured = random.randint(30, 70)
        claim = [(20, "receivable", insured), (later, "insurance_recovery", insured)]
        return [(0, "repair", 100), *(claim if is_mitigated else [(later, "enhancement", 30)])]
    if loss_kind.booking == "theft":
        return [(0, "charge", 100), *([(later // 2, "recovery", random.randint(10, 60))] if is_mitigated else [])]
    return [(0, loss_kind.booking, 100)]


def _scale(entity: group.Entity, drafts: list[tuple[Event, float]], last_day: date) -> float:
    """Return the factor that brings ten years' average net loss to the entity's figure, whatever the seed."""
    effects = {term.code: term.effect for term in terms("posting_kind")}
    first_year = max(entity.loss_data_from.year, last_day.year - 9)
    net = sum(
        size * effects[kind] * share / 100
        for event, size in drafts
        for day, kind, share in event.postings
        if day.year >= first_year and not event.in_credit_rwa
    )
    return entity.yearly_loss * 1e6 * ((entity.divested_on or last_day).year - first_year + 1) / net


def _sized(draft: Event, size: int) -> Event:
    return replace(draft, postings=tuple(Posting(day, kind, share * size) for day, kind, share in draft.postings))


def _mis_sold_swaps() -> list[Event]:
    """Return the loss that the supervisor let the bank exclude. It is large, old and closed, as ¶29 asks."""
    redress = Event(
        group.EXCLUDED_EVENT,
        "BANK",
        "clients_products",
        "suitability_disclosure_fiduciary",
        "commercial_banking",
        occurred_on=date(2014, 3, 3),
        discovered_on=date(2016, 9, 12),
        description="Redress for interest-rate swaps mis-sold to small businesses",
        postings=(
            Posting(date(2016, 12, 30), "provision", 100),
            Posting(date(2017, 6, 30), "external_cost", 4),
            Posting(date(2018, 11, 30), "provision_use", 90),
            Posting(date(2019, 3, 29), "provision_release", 10),
        ),
    )
    fine = replace(
        redress,
        event_id=f"{group.EXCLUDED_EVENT}-FINE",
        root_event_id=group.EXCLUDED_EVENT,
        discovered_on=date(2017, 10, 2),
        description="不當銷售利率交換，遭主管機關裁罰",
        postings=(Posting(date(2017, 10, 31), "charge", 100),),
    )
    return [_sized(redress, 85_000_000), _sized(fine, 12_000_000)]
