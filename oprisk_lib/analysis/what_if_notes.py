"""A what-if states these assumptions under its figures."""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import TYPE_CHECKING

from oprisk_lib.analysis.derivations import percent
from oprisk_lib.analysis.what_if_options import Adjustment
from oprisk_lib.messages import msg
from oprisk_lib.rules import Rules

if TYPE_CHECKING:
    from oprisk_lib.hooks.approaches import ScopeApproaches


def on_losses(
    adjustments: Sequence[Adjustment], negative_roots: Sequence[str], year_end: date, rules: Rules
) -> Iterator[str]:
    kinds = {each.kind for each in adjustments}
    if kinds & {"loss", "charge", "recovery"}:
        yield msg(
            "A supposed posting is in the run's currency and leaves the BI alone. A real loss is also"
            " other operating"
            " expense: add --grow other_operating_expense=AMOUNT@T for that."
        )
    if any(each.posting and each.posting.accounting_date > year_end for each in adjustments):
        yield msg("A posting dated after year T counts only in the path.")
    for name in negative_roots:
        yield msg("The recoveries on {name} exceed its losses in the window.", name=name)
    if "exclusion" in kinds:
        share, age = percent(rules.exclusion_materiality), rules.exclusion_minimum_years
        yield msg(
            "An exclusion needs the supervisor's approval. The loss should exceed {share} of the average "
            "annual loss, and be {age} years old unless its business was divested (¶27–29). That is not "
            "tested here.",
            share=share,
            age=age,
        )


def on_basel2(
    adjustments: Sequence[Adjustment], closed: "ScopeApproaches | None", asked: Sequence[str]
) -> Iterator[str]:
    if not (closed and adjustments):
        return
    if any(each.growth and each.growth.amount for each in adjustments):
        yield msg(
            "Under Basel II, an added amount is treated as its item's largest account is: as gross income,"
            " as a loan or"
            " as neither, and in that account's business line. An item with no account changes only the BI."
        )
    if any(each.kind == "loss" for each in adjustments) and {"ima", "ama"} & set(closed.figures) & set(asked):
        yield msg("Under Basel II, a new loss has the business line and event type that are commonest at its entity.")
    if "ama" in closed.figures and "ama" not in asked:
        yield msg("The AMA was not modelled again. Add --ama for that.")


def on_the_path(unrated: int) -> Iterator[str]:
    yield msg(
        "The cost of a unit is that of a loss that counts. It is held in each year that the loss is in the window."
    )
    yield msg(
        "The path keeps the BI, the group, the exclusions and the rules as they are, ends each ruling on"
        " the ILM at its"
        " valid_to, and tests the threshold again each year. It includes the postings booked after year T up to the"
        " reporting date. With average losses, each coming year adds today's average annual loss to those. Neither"
        " column is a forecast."
    )
    if unrated:
        yield msg(
            "Postings after year T that have no exchange rate yet, and that the path leaves out: {unrated:,}.",
            unrated=unrated,
        )
