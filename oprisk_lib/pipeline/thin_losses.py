"""This control warns of loss data that are too few to be believed, and yet lower the capital."""

from collections.abc import Iterator, Sequence

from oprisk_lib.capital.assessment import Assessment
from oprisk_lib.capital.exact import CONTEXT, ONE
from oprisk_lib.findings import Control, Finding, control_of
from oprisk_lib.messages import msg, plural
from oprisk_lib.wording.number_formats import number, percent
from oprisk_lib.wording.words import scope_name

_FEWEST_A_YEAR = 2


def thin_loss_control(assessments: Sequence[Assessment], currency: str) -> Control:
    lowered = [each for each in assessments if each.ilm_reason == "formula" and each.ilm < 1]
    titles = msg("Loss data that lower the capital are not thin")
    idle = None if lowered else msg("no scope's losses lower its capital")
    return control_of("loss_data", "results", "thin_losses", titles, "warn", _thin(lowered, currency), idle=idle)


def _thin(assessments: Sequence[Assessment], currency: str) -> Iterator[Finding]:
    for each in assessments:
        years = each.scope.losses_lower
        events, empty = sum(year.events for year in years), sum(not (year.gross or year.recoveries) for year in years)
        if events < _FEWEST_A_YEAR * len(years) or 3 * empty >= len(years):
            share = CONTEXT.subtract(ONE, each.ilm)
            message = msg(
                "{scope} has {events:,} loss event{s} above the threshold in {count} years, and no "
                "loss in {empty} of them. So few losses cut its capital by {share} ({currency} {amount}), against "
                "an ILM of 1. If its records are not complete, set loss_data_qualified to no in entities, or "
                "move loss_data_from to the day from which they are.",
                scope=scope_name(each.scope.entity, each.scope.basis),
                events=events,
                s=plural(events),
                count=len(years),
                empty=empty,
                share=percent(share, 0),
                currency=currency,
                amount=number(CONTEXT.multiply(each.bic, share), 2),
            )
            yield Finding.of("thin_losses", "warn", message)
