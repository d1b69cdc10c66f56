"""A report's blocks become HTML here. A page holds everything that it needs, and may load nothing."""

import base64
import hashlib
from functools import cache
from itertools import permutations
from pathlib import Path
from string import Template
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup, escape

from oprisk_lib.disclosure.bilingual import in_both
from oprisk_lib.disclosure.blocks import Block, Entry, Heading, Illustrated, Paragraph, Row, Table
from oprisk_lib.messages import ENGLISH, in_language, languages, msg, msg_in
from oprisk_lib.wording.number_formats import Figure

TEMPLATES = Path(__file__).parent / "templates"

_LANGUAGE_NAME = msg_in("the name of this language, written in this language", "English")
_DENSE_FROM = 9  # columns
_PORTRAIT_DIGITS = 100  # the characters of figures that fit across A4


def render(template: Path, *, styles: tuple[Path, ...] = (), script: Path | None = None, **context: Any) -> str:
    """Render a page. Its security policy allows only its own style and script, so nothing injected can run."""
    style = _page_style() + "".join(path.read_text(encoding="utf-8") for path in styles)
    code = script.read_text(encoding="utf-8") if script else ""
    policy = f"default-src 'none'; base-uri 'none'; form-action 'none'; img-src data:; style-src {_hash(style)}"
    policy += f"; script-src {_hash(code)}" if code else ""
    page = _environment(template.parent).get_template(template.name)
    names = {language: _name_of(language) for language in languages()}
    return page.render(style=Markup(style), script=Markup(code), policy=Markup(policy), language_names=names, **context)


def _page_style() -> str:
    """Return the style sheet that every page shares, with the selectors that switch between the languages."""
    others = (f"#{chosen}:checked ~ .page [lang={other}]" for chosen, other in permutations(languages(), 2))
    labels = (f"#{chosen}:checked ~ .page [for={chosen}]" for chosen in languages())
    style = Template((TEMPLATES / "page.css").read_text(encoding="utf-8"))
    return style.substitute(other_languages=", ".join(others), chosen_language=", ".join(labels))


def _name_of(language: str) -> str:
    """Return a language's name for itself, or its code if its catalogue does not give that name."""
    name = _LANGUAGE_NAME.in_language(language)
    return name if language == ENGLISH or name != _LANGUAGE_NAME else language


def _hash(source: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(source.encode()).digest()).decode()}'"


@cache
def _environment(folder: Path) -> Environment:
    environment = Environment(
        loader=FileSystemLoader([folder, TEMPLATES]),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals.update(msg=msg, msg_in=msg_in, in_language=in_language, in_both=in_both, html=as_html)
    return environment


def as_html(block: Block) -> Markup:
    if isinstance(block, Table):
        return _table(block)
    if isinstance(block, Heading):
        return Markup("<h4>{} <small>{}</small></h4>").format(block.text, block.aside)
    if isinstance(block, Paragraph):
        return Markup('<p class="text {}">{}</p>').format(block.style, block.text)
    if isinstance(block, Illustrated):
        beside = Markup("").join(map(as_html, block.blocks))
        return Markup('<div class="pair"><div>{}</div>{}</div>').format(beside, block.chart)
    return block


def needs_landscape(block: Block) -> bool:
    if not isinstance(block, Table) or len(block.head) < _DENSE_FROM:
        return False
    widths = (sum(len(str(entry)) for entry in row.entries if isinstance(entry, Figure)) for row in block.rows)
    return max(widths, default=0) > _PORTRAIT_DIGITS


def _table(table: Table) -> Markup:
    kinds = [table.kind(column) for column in range(len(table.head))]
    subhead = [f"<small>{escape(text)}</small>" for text in table.subhead] or [""] * len(kinds)
    head = "".join(
        f'<th scope="col" class="{kind}">{escape(text)}{under}</th>'
        for kind, text, under in zip(kinds, table.head, subhead, strict=True)
    )
    body = "\n".join(_row(row, kinds) for row in table.rows)
    size = "dense" if len(kinds) >= _DENSE_FROM else "roomy" if len(kinds) > 3 or "g" in kinds else "narrow"
    return Markup(
        f'<div class="scroll" tabindex="0"><table class="{size}"><thead><tr>{head}</tr></thead>'
        f"<tbody>\n{body}</tbody></table></div>"
    )


def _row(row: Row, kinds: list[str]) -> str:
    if row.style == "group":
        return f'<tr class="group"><th colspan="{len(kinds)}" scope="colgroup">{escape(row.entries[0])}</th></tr>'
    entries = [*row.entries, *[None] * (len(kinds) - len(row.entries))]
    classes = [f"{kind} h{shade}" for kind, shade in zip(kinds, row.shades, strict=False)] + kinds[len(row.shades) :]
    cells = "".join(f'<td class="{name}">{_entry(entry)}</td>' for name, entry in zip(classes, entries, strict=True))
    return f'<tr class="{row.style}">{cells}</tr>' if row.style else f"<tr>{cells}</tr>"


def _entry(entry: Entry) -> str:
    if isinstance(entry, Figure):
        return f'<button data-drill="{escape(entry.drill)}">{entry}</button>' if entry.drill else str(entry)
    return "" if entry is None else escape(entry)
