"""Each form has its templates, and each template has a builder of its cells."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass

from oprisk_lib.disclosure.labels import EU_TITLES
from oprisk_lib.messages import Message, joined, msg
from oprisk_lib.optional.eu_filings import c16, c17, nature, pillar3
from oprisk_lib.optional.eu_filings.c17.layout import EVENT_TYPES, LEI_CODE
from oprisk_lib.optional.eu_filings.cells import Cell, Context
from oprisk_lib.taxonomy import names

Builder = Callable[[Context], list[Cell]]


@dataclass(frozen=True)
class Template:
    title: Message
    builder: Builder


@dataclass(frozen=True)
class Form:
    title: Message
    templates: Mapping[str, Template]

    def cells(self, context: Context, without: Collection[str] = ()) -> list[Cell]:
        builders = dict.fromkeys(each.builder for code, each in self.templates.items() if code not in without)
        return [cell for builder in builders for cell in builder(context)]


def _or(table: str) -> Template:
    return Template(joined((table.upper(), EU_TITLES[table]), ": "), pillar3.cells)


FORMS = {
    "pillar3": Form(
        msg("Pillar 3: operational risk"),
        {
            "K_19.01": _or("or1"),
            "K_19.02": _or("or2"),
            "K_19.03": _or("or3"),
            "K_00.02": Template(msg("Narratives"), pillar3.cells),
        },
    ),
    "corep": Form(
        msg("COREP: operational risk"),
        {
            nature.TEMPLATE: Template(nature.TITLE, nature.cells),
            "C_16.01": Template(msg("The requirement"), c16.cells),
            "C_16.02": Template(msg("The BI's items"), c16.cells),
            "C_16.03": Template(msg("Losses by line of the P&L"), c16.cells),
            "C_17.01": Template(msg("Losses by business line and event type"), c17.cells),
            "C_17.02": Template(msg("The largest new events"), c17.cells),
        },
    ),
}

# What a reviewer reads beside the code of a choice.
CHOICES = {
    **nature.CHOICES,
    **{code: names("event_type")[event_type] for event_type, code in EVENT_TYPES.items()},
    pillar3.ACCOUNTING_APPROACH: msg("By the accounts"),
    LEI_CODE: msg("LEI"),
}
