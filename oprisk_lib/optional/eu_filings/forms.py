"""The forms, their templates, and what builds their cells."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass

from oprisk_lib.disclosure.labels import EU_TITLES
from oprisk_lib.optional.eu_filings import c16, c17, nature, pillar3
from oprisk_lib.optional.eu_filings.c17.layout import EVENT_TYPES, LEI_CODE
from oprisk_lib.optional.eu_filings.cells import Cell, Context
from oprisk_lib.wording.words import Words, joined, names

Builder = Callable[[Context], list[Cell]]


@dataclass(frozen=True)
class Template:
    title: Words
    builder: Builder


@dataclass(frozen=True)
class Form:
    title: Words
    templates: Mapping[str, Template]

    def cells(self, context: Context, without: Collection[str] = ()) -> list[Cell]:
        builders = dict.fromkeys(each.builder for code, each in self.templates.items() if code not in without)
        return [cell for builder in builders for cell in builder(context)]


def _or(table: str) -> Template:
    return Template(joined((table.upper(), EU_TITLES[table]), ": ", "："), pillar3.cells)


FORMS = {
    "pillar3": Form(
        Words("Pillar 3: operational risk", "第三支柱：作業風險"),
        {
            "K_19.01": _or("or1"),
            "K_19.02": _or("or2"),
            "K_19.03": _or("or3"),
            "K_00.02": Template(Words("Narratives", "說明"), pillar3.cells),
        },
    ),
    "corep": Form(
        Words("COREP: operational risk", "COREP：作業風險"),
        {
            nature.TEMPLATE: Template(nature.TITLE, nature.cells),
            "C_16.01": Template(Words("The requirement", "資本要求"), c16.cells),
            "C_16.02": Template(Words("The BI's items", "營運指標之項目"), c16.cells),
            "C_16.03": Template(Words("Losses by line of the P&L", "損失依損益項目別"), c16.cells),
            "C_17.01": Template(Words("Losses by business line and event type", "損失依業務別及事件型態"), c17.cells),
            "C_17.02": Template(Words("The largest new events", "最大之新增事件"), c17.cells),
        },
    ),
}

# What a reviewer reads beside the code of a choice.
CHOICES = {
    **nature.CHOICES,
    **{code: names("event_type")[event_type] for event_type, code in EVENT_TYPES.items()},
    pillar3.ACCOUNTING_APPROACH: Words("By the accounts", "會計法"),
    LEI_CODE: Words("LEI", "法人識別編碼"),
}
