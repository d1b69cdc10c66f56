"""Warn of a reference table's columns that look meant for oprisk, but are not read."""

import difflib
import re

from oprisk_lib.extracts.advice import Remedy
from oprisk_lib.extracts.reading import words
from oprisk_lib.extracts.reading.layout import Layout
from oprisk_lib.extracts.reading.problems import Problems, quoted
from oprisk_lib.extracts.reading.sample import Sample
from oprisk_lib.messages import msg
from oprisk_lib.taxonomy import fold

_VALID = r"^(valid|effective|applies|in force)? ?({})( date| on)?$"
_START = _VALID.format("from|since|starts?|effective") + "|生效|起日"
_END = _VALID.format("to|until|till|thru|through|ends?|ended") + "|expir|到期|終止|失效|迄日"

# These patterns tell which of our columns another header means. The first that matches decides.
_MEANINGS = {
    "merged_on": r"merge\w* (date|on)|date (of )?merge|合併(基準)?日",
    "merged_into": r"merge|absorb|successor|併入|存續",
    "divested_on": r"\b(sold|sale|dispos\w+|divest\w*)\b|出售|處分",
    "acquired_on": r"\b(acqui\w+|bought|purchase\w*)\b|收購|併購",
    "opened_on": r"\b(open(ed|ing)|founded|established|incorporated)\b|設立|開業",
    "loss_data_qualified": r"qualif",
    "loss_data_from": r"loss (data|records|history)|損失資料",
    "parent": r"\b(parent|owned by)\b|母公司",
    "corep_row": r"corep|\bc ?16\b",
    "valid_from": _START,
    "valid_to": _END,
    "entity": r"^(legal )?(entity|entities|company|subsidiary|member)( id| code)?$|^(法人|個體|公司|子公司)",
    "financial_year_end": r"year end|\bfye\b|年度終了|結算月",
}

# For each reference table, this tells the user where to put what the table has no column for.
_DATED = msg(
    "A change of parent goes in ownership, a merger in merged_into and merged_on, and a time of unqualified loss data"
    " in approvals."
)
_DEAL = msg("A sale or a merger goes in entities.")
_ELSEWHERE: dict[str, dict[str, str]] = {
    "entities": {
        "valid_from": _DATED,
        "valid_to": _DATED,
        "financial_year_end": msg("All have the workspace's year end."),
    },
    "ownership": {
        "valid_to": msg("A parent stays until the entity's next row."),
        **dict.fromkeys(("divested_on", "merged_into", "merged_on"), _DEAL),
    },
    "approvals": {"valid_from": msg("An approval counts from its approved_on.")},
    "fx_rates": {"entity": msg("All entities share the rates.")},
    **{
        table: {}
        for table in (
            *("account_map", "control_totals", "waivers", "loss_events", "loss_splits", "ima_parameters"),
            *("external_losses", "scenarios", "control_adjustments", "insurance_policies"),
        )
    },
}


def check_stray_columns(layout: Layout, sample: Sample, problems: Problems) -> None:
    if (elsewhere := _ELSEWHERE.get(layout.table.name)) is None:
        return
    lacking = [each.name for each in layout.table.columns if each.name not in {*layout.roles, *layout.constants}]
    for at in layout.ignored:
        if sample.is_whole and not sample.texts(at):
            continue
        name, meant = layout.name_of(at), _meant(layout.headers[at], [*lacking, *elsewhere])
        unread = Remedy(msg("it bears on no figure"), {"unread": [name]})
        if meant in lacking:
            message = msg("The column {name} is not read, but looks like {ours}.", name=quoted(name), ours=meant)
            remedies = [Remedy(msg("it is {name}", name=meant), {"columns": {meant: name}}), unread]
            problems.add("unusual_form", message, layout.line, remedies)
        elif meant:
            message = msg(
                "The column {name} is not read: {table} has no {ours}. {instead}",
                name=quoted(name),
                table=layout.table.name,
                ours=meant,
                instead=elsewhere[meant],
            )
            problems.add("unusual_form", message, layout.line, [unread])


def _meant(header: str, names: list[str]) -> str | None:
    """Return the name that a header means, judged by its words or else as a misspelling."""
    spaced, spellings = words.spaced(header), {fold(name): name for name in names}
    meant = next((name for name, pattern in _MEANINGS.items() if name in names and re.search(pattern, spaced)), None)
    return meant or next(map(spellings.get, difflib.get_close_matches(fold(header), spellings, 1, 0.85)), None)
