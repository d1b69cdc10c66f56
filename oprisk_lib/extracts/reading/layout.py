"""A layout says what each column of a file is, given the file's header."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from oprisk_lib.extracts import patterns
from oprisk_lib.extracts.reading import limits
from oprisk_lib.extracts.reading.problems import Problems, Refusal
from oprisk_lib.extracts.roles import YEAR_AND_PERIOD, date_of
from oprisk_lib.extracts.tables import Table
from oprisk_lib.messages import Message, msg

Row = tuple[int, list[str]]  # a line number and its cells


@dataclass(frozen=True)
class Filter:
    """A filter is one entry of `include`, which keeps the rows with these values, or of `exclude`."""

    position: int
    values: list[str]
    keeps: bool
    role: str | None = None  # if it names the column as we do, and so tests what was captured and translated


@dataclass(frozen=True)
class Spread:
    """A spread is a column of figures whose header is a value: a period, a posting kind or a currency."""

    value: str
    sign: int = 1  # -1 for the credit half of a period
    unit: int = 1  # 100 for a rate headed "JPY (100)"


@dataclass(frozen=True)
class Missing:
    message: Message
    role: str | None = None  # a role that no column has
    header: str | None = None  # a header that a setting names in vain


@dataclass
class Layout:
    table: Table
    header_rows: list[list[str]]  # none, one or two, each as wide as the others
    line: int | None  # of the header's first row
    last_line: int = 0  # the rows begin below it
    roles: dict[str, int] = field(default_factory=dict)  # our name: the position of the file's column
    constants: dict[str, str] = field(default_factory=dict)  # those of the settings, and what names and titles gave
    parts: dict[int, str] = field(default_factory=dict)  # columns whose cells hold several values, with the pattern
    spread: dict[int, Spread] = field(default_factory=dict)
    spread_over: str = ""  # the table's column that those headers give
    filters: list[Filter] = field(default_factory=list)
    fill_down: list[int] = field(default_factory=list)
    unread: set[int] = field(default_factory=set)  # the columns that the settings leave out
    page_titles: set[str] = field(default_factory=set)  # as `page_title` gives them
    recognised: int = 0  # how many columns were found by their headers
    has_rival_amounts: bool = False  # several headers could each be the amount
    missing: list[Missing] = field(default_factory=list)
    problems: Problems = field(default_factory=Problems)
    names: list[tuple[str, ...]] = field(init=False)  # each column's texts, from the top
    headers: list[str] = field(init=False)

    def __post_init__(self) -> None:
        rows = [[" ".join(cell.split()) for cell in cells] for cells in self.header_rows]
        self.header_rows = [cells + [""] * (max(map(len, rows)) - len(cells)) for cells in rows]
        self.names, above = [], ""
        for *top, low in zip(*self.header_rows, strict=True):
            # A merged cell holds its text only in its first column.
            above = "".join(top) or (above if low else "")
            self.names.append(tuple(filter(None, (above, low))))
        self.headers = ["/".join(texts) for texts in self.names]

    def widen(self, width: int) -> None:
        blanks = max(width - len(self.headers), 0)
        self.names += [()] * blanks
        self.headers += [""] * blanks
        self.header_rows = [cells + [""] * blanks for cells in self.header_rows]

    def take_every_column(self, width: int) -> None:
        """Use every column, under its position, as a transform's `raw` table needs."""
        self.widen(width)
        self.roles = {f"#{at + 1}": at for at in range(len(self.headers))}

    def name_of(self, at: int) -> str:
        """Return the name by which a setting can give a column: its header if that is unique, or else its position."""
        header = self.headers[at]
        is_unique = sum(other.casefold() == header.casefold() for other in self.headers) == 1
        return header if header and is_unique and patterns.position_in(header) is None else f"#{at + 1}"

    @property
    def used(self) -> list[int]:
        tested = (test.position for test in self.filters)
        return sorted({*self.roles.values(), *self.spread, *self.parts, *self.fill_down, *tested})

    @property
    def ignored(self) -> list[int]:
        """Return the positions of the columns that are not read, and that no setting accounts for."""
        return sorted(set(range(len(self.headers))) - {*self.used} - self.unread)

    @property
    def numbers(self) -> dict[int, str]:
        """Return the positions that hold numbers, each with its kind."""
        kinds = {column.name: column.kind for column in self.table.columns}
        kinds |= {"debit": "amount", "credit": "amount", "rate": "number", "unit": "number"}
        found = {at: kinds[role] for role, at in self.roles.items() if kinds.get(role) in ("amount", "number")}
        return {**found, **dict.fromkeys(self.spread, "number" if self.spread_over == "currency" else "amount")}

    @property
    def keys(self) -> dict[str, int]:
        """Return the roles other than figures that each row must fill, with their positions."""
        needed = [column.name for column in self.table.columns if column.required] + [*YEAR_AND_PERIOD]
        numbers = self.numbers
        return {role: at for role, at in self.roles.items() if role in needed and at not in numbers}

    @property
    def has_year_and_period(self) -> bool:
        return date_of(self.table) is not None and "year" in self.roles.keys() | self.constants.keys()

    @property
    def is_daily(self) -> bool:
        return "rate" in self.roles or self.spread_over == "currency"

    @property
    def is_sided(self) -> bool:
        """Say whether the file tells which amounts are debits and which are credits."""
        is_split = any(column.sign < 0 for column in self.spread.values())
        return is_split or bool({"debit", "debit_credit"} & self.roles.keys())

    def describe(self) -> dict[str, str]:
        renamed = [f"{role} = {self.name_of(at)}" for role, at in self.roles.items() if self.headers[at] != role]
        spread = {"date": "periods", "kind": "kinds"}.get(self.spread_over, "currencies")
        reading = {
            "header_line": str(self.line or "") + (f" and {self.last_line}" if len(self.header_rows) > 1 else ""),
            "columns": ", ".join(renamed),
            spread: ", ".join(
                column.value if column.value == self.headers[at] else f"{column.value} = {self.name_of(at)}"
                for at, column in self.spread.items()
            ),
            "ignored_columns": ", ".join(h for at, h in enumerate(self.headers) if h and at not in self.used),
        }
        return {key: value for key, value in reading.items() if value}


def check_width(count: int, line: int | None) -> None:
    if count > limits.COLUMNS:
        message = msg(
            "There are {count:,} columns, over the limit of {columns:,}. Export only those needed.",
            count=count,
            columns=limits.COLUMNS,
        )
        raise Refusal("limit_exceeded", message, line)


def cell_at(cells: Sequence[str], at: int) -> str:
    """Return a cell's trimmed text, without the tag of a stored number. A cell beyond the row's end is blank."""
    return cells[at].strip().lstrip("\x02\x03") if at < len(cells) else ""


def filled(cells: Sequence[str]) -> list[str]:
    return [text for at in range(len(cells)) if (text := cell_at(cells, at))]


def has_digit(text: str) -> bool:
    return bool(re.search(r"\d", text))
