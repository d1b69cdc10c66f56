"""Define the cells that a table takes from a grid, and the SQL that cleans their text."""

from collections.abc import Iterable
from dataclasses import dataclass

from oprisk_lib.duck import literal
from oprisk_lib.extracts.reading.layout import Layout
from oprisk_lib.extracts.reading.problems import quoted
from oprisk_lib.extracts.roles import QUOTES
from oprisk_lib.messages import BLANK, Message, msg
from oprisk_lib.taxonomy import fold

NUMBERS, TEXTS = ("amount", "number"), ("text", "currency")
SPACES = " \t\n\r\v\f\xa0\u2002\u2003\u2007\u2009\u200b\u202f\u3000\ufeff"
SPACE = f"[{SPACES}]"
DATABASE_NULLS = ("", "NULL", r"\N")
# For a date, a flag or a category, these are blank too.
NOTHING = (*DATABASE_NULLS, "-", "--", "–", "—", "－", "N/A", "n/a", "0000-00-00", "00000000", "00.00.0000")
_REWRITTEN = "\xa0\u0300-\u036f\u3099\u309a"  # a no-break space, and accents typed apart from their letters
_NARROW = "".join(map(chr, range(0x21, 0x7F)))
_WIDE = "".join(chr(ord(letter) + 0xFEE0) for letter in _NARROW)
# Each pattern matches every value that cleaning would change.
UNCLEAN = {
    "text": rf"^{SPACE}|{SPACE}\z|^=|^NULL\z|^\\N\z|[０-９Ａ-Ｚａ-ｚ{_REWRITTEN}]",
    "currency": "[^A-Z]|^NULL",
}


@dataclass(frozen=True)
class Field:
    """A field is one value of each row: a column of the table, or a stand-in for one, such as debit."""

    name: str
    kind: str
    required: bool
    label: str  # as messages name it
    position: int | None
    constant: str | None = None
    vocabulary: str | None = None
    expression: str | None = None  # SQL for its text, where that is not the cell as it stands

    @property
    def source(self) -> str:
        if self.position is None:
            return self.expression or literal(self.constant or "")
        text = self.expression or f"c{self.position}"
        return text if self.constant is None else f"if(trim({text}, ' ') <> '', {text}, {literal(self.constant)})"

    @property
    def raw(self) -> str:
        return f"raw_{self.name}"

    @property
    def value(self) -> str:
        return f"value_{self.name}"


@dataclass
class Rule:
    """A rule says how a field is read. The value is NULL where the text is blank or does not fit."""

    steps: list[str]  # select-list entries, each of which may use those before it; the last gives the value
    blank: str | None = None  # true where the text is blank; None if any text fits
    advice: Message = BLANK  # completes "... is not"
    unclean: str | None = None  # a pattern that no value may match, if the rule cleans only as far as was needed
    is_narrow: bool = False  # whether the value is an amount that is held in 64 bits


def fields_of(layout: Layout) -> list[Field]:
    def make(name: str, kind: str, required: bool, at: int | None, vocabulary: str | None = None) -> Field:
        label = msg("the constant {name}", name=name) if at is None else quoted(layout.name_of(at))
        if at is not None and at not in layout.spread and fold(layout.headers[at]) != fold(name):
            label = msg("{label} ({name})", label=label, name=name)
        return Field(name, kind, required, label, at, layout.constants.get(name), vocabulary)

    roles = layout.roles
    replaced = {"amount"} if "debit" in roles else {layout.spread_over}
    found = [
        make(column.name, column.kind, column.required, roles.get(column.name), column.vocabulary)
        for column in layout.table.columns
        if column.name in (roles.keys() | layout.constants.keys()) - replaced
    ]
    found += [make(side, "amount", False, roles[side]) for side in ("debit", "credit") if side in roles]
    if "debit_credit" in roles:
        found.append(make("debit_credit", "side", False, roles["debit_credit"]))
    found += [make(role, "number", False, roles.get(role)) for role in QUOTES if role in {*roles, *layout.constants}]
    return found + [make(f"spread_{at}", layout.numbers[at], False, at) for at in layout.spread]


def cleaned(text: str) -> str:
    """Return the SQL for a text without its padding, which is NULL if the text is blank."""
    return f"nullif(nullif(nullif(trim({text}, '{SPACES}'), ''), 'NULL'), '\\N')"


def is_among(text: str, values: Iterable[str]) -> str:
    return f"coalesce({text}, '') in ({', '.join(map(literal, values))})"


def text_rule(cell: Field, cleaning: set[str]) -> Rule:
    """Return the rule for a text. `cleaning` says what the column needs: nothing, "padded" or "odd"."""
    raw = cell.raw
    if "odd" not in cleaning:
        value = f"nullif({f'trim({raw})' if cleaning else raw}, '')"
        return Rule([f"{value} as {cell.value}"], unclean=UNCLEAN[cell.kind])
    narrowed = f"translate({cleaned(raw)}, '{_WIDE}', {literal(_NARROW)})"
    if cell.kind == "currency":
        value = f"if({is_among(cleaned(raw), NOTHING)}, null, upper({narrowed}))"
    else:
        # ="0012" is how an export keeps Excel from dropping the zeros.
        unwrapped = f"""nullif(regexp_replace({cleaned(raw)}, '^="([^"]*)"$', '\\1'), '')"""
        composed = f"nfc_normalize(replace({unwrapped}, chr(160), ' '))"
        # A code typed in full width is the same code. Chinese text keeps its own punctuation.
        is_wide_code = f"regexp_full_match({raw}, '[!-~{SPACES}]*[０-９Ａ-Ｚａ-ｚ][!-~！-～{SPACES}]*')"
        unclean = f"regexp_matches({raw}, {literal(UNCLEAN['text'])})"
        value = f"if({unclean}, if({is_wide_code}, {narrowed}, {composed}), nullif({raw}, ''))"
    return Rule([f"{value} as {cell.value}"])
