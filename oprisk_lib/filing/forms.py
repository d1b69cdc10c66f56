"""The forms, their templates, and what builds their cells."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from oprisk_lib.disclosure.labels import EU_TITLES
from oprisk_lib.filing import pillar3
from oprisk_lib.filing.cells import Cell, Context
from oprisk_lib.wording.words import Words, joined

Builder = Callable[[Context], list[Cell]]


@dataclass(frozen=True)
class Template:
    title: Words
    builder: Builder


@dataclass(frozen=True)
class Form:
    title: Words
    templates: Mapping[str, Template]

    def cells(self, context: Context) -> list[Cell]:
        builders = dict.fromkeys(template.builder for template in self.templates.values())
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
}
