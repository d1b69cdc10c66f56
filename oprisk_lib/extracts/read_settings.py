"""These keys of `[sources.<table>]` say how a file is read."""

import codecs
import difflib
import re
from collections.abc import Iterable
from datetime import date, datetime
from pathlib import PurePosixPath, PureWindowsPath
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, field_validator

from oprisk_lib.errors import UsageError
from oprisk_lib.extracts.patterns import PLACEHOLDER, WHOLE_FILE
from oprisk_lib.extracts.roles import YEAR_AND_PERIOD, constant_roles_of, date_of, has_sides, posting_kinds, roles_of
from oprisk_lib.extracts.tables import TABLES, Table
from oprisk_lib.messages import Message, joined, msg

NAMED_DATE_FORMATS = ("roc", "excel")
_Line = Annotated[int, Field(ge=0, le=100, strict=True)]


class ReadSettings(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)

    basis: Literal["movements", "year_to_date"] = Field(
        default="movements", description="Whether the ledger holds movements or year-to-date balances."
    )
    columns: dict[str, str] = Field(
        default={},
        description='Our column names with the file\'s headers, or positions such as "#2". "" ignores a column.',
    )
    constants: dict[str, str] = Field(default={}, description="Values for columns that the file lacks or leaves blank.")
    captures: dict[str, str] = Field(
        default={}, description="Patterns that take columns from the file's name, a sheet's name, a title or a cell."
    )
    header_row: _Line | tuple[_Line, _Line] | None = Field(
        default=None, description="The header's line, or its two lines; 0 if the file has none."
    )
    fill_down: tuple[str, ...] = Field(default=(), description="Columns in which a blank cell repeats the one above.")
    values: dict[str, dict[str, str]] = Field(default={}, description="For a column, what its values stand for.")
    unread: tuple[str, ...] = Field(default=(), description="Columns and sheets that are rightly left out.")
    invert: bool = Field(default=False, description="Rates are quoted in foreign units for one of the workspace's.")
    transform: str | None = Field(default=None, description="A file in the workspace with one select over `raw`.")
    encoding: str | None = Field(default=None, description="The encoding of text files, such as cp950 or shift_jis.")
    date_format: str | None = Field(default=None, description='A pattern such as "%d/%m/%Y", or "roc", or "excel".')
    delimiter: str | None = Field(default=None, description="The character between the cells of text files.")
    decimal_mark: Literal[".", ","] | None = Field(
        default=None, description="The character before a number's decimals."
    )
    sheet: str | None = Field(default=None, description="The workbook's sheet to read. * is any text.")
    sign: Literal["debit_positive", "income_positive", "natural"] = Field(
        default="debit_positive",
        description="The sign of a lone amount column. income_positive reverses every amount. With natural, income, "
        "expenses and assets are all positive, and the account map gives each account its side.",
    )
    restarts: tuple[Annotated[int, Field(ge=1, le=12, strict=True)], ...] = Field(
        default=(), description="The months in which year-to-date figures start again; default, the year's first."
    )
    negative_credits: Literal["credits", "reversals"] | None = Field(
        default=None,
        description="What a minus means on the credit side: how credits are written, or a credit reversed.",
    )
    scale: int | None = Field(
        default=None, description="What amounts are multiplied by: 1000 for amounts in thousands."
    )
    round_to: int | None = Field(
        default=None, ge=0, le=6, description="Round amounts to this many decimals, half away from zero."
    )
    include: dict[str, list[str]] = Field(default={}, description="Headers with the values whose rows alone are kept.")
    exclude: dict[str, list[str]] = Field(
        default={},
        description="Headers with the values whose rows are left out, such as closing entries. * is any text.",
    )
    time_zone: str | None = Field(
        default=None, description="The zone, such as Asia/Taipei, in which Parquet's zoned timestamps become dates."
    )

    @property
    def header_lines(self) -> tuple[int, ...] | None:
        given = self.header_row
        if isinstance(given, int):
            return (given,) if given else ()
        return given

    @property
    def captured(self) -> list[str]:
        return [name for pattern in self.captures.values() for name in PLACEHOLDER.findall(pattern)]

    @property
    def named(self) -> set[str]:
        """Return the roles whose column the user has named."""
        return {role for role, header in self.columns.items() if header}

    def check_for(self, table: Table) -> None:
        """Raise UsageError for a setting that means nothing to this table."""
        try:
            _check_names(self.columns, roles_of(table))
            _check_names(self.values, roles_of(table))
            _check_names([*self.constants, *self.captured], constant_roles_of(table))
            self._check_roles(table)
        except ValueError as error:
            raise UsageError(joined((f"[sources.{table.name}]", Message.of(error)), ": ")) from None
        applies = {
            "basis": table.name == "ledger",
            "restarts": table.name == "ledger",
            "sign": has_sides(table),
            "negative_credits": has_sides(table) or bool(self.named & {*posting_kinds(table)}),
            "invert": table.name == "fx_rates",
            **dict.fromkeys(("scale", "round_to"), any(column.kind == "amount" for column in table.columns)),
        }
        for key, allowed in applies.items():
            if not allowed and getattr(self, key) != ReadSettings.model_fields[key].default:
                raise UsageError(
                    msg(
                        "[sources.{table}]: `{key}` does not apply to this table. Remove it.", table=table.name, key=key
                    )
                )
        if self.restarts and self.basis != "year_to_date":
            raise UsageError(
                msg('[sources.ledger]: `restarts` is for cumulative figures. Set basis = "year_to_date" too.')
            )

    def _check_roles(self, table: Table) -> None:
        given = {*self.named, *self.constants, *self.captured}
        if given & {*YEAR_AND_PERIOD} and date_of(table) in given:
            raise ValueError(msg("give either {column}, or year and period, not both", column=date_of(table)))
        if self.named & {*posting_kinds(table)} and "amount" in self.named:
            raise ValueError(msg("map either amount, or a column for each posting kind, not both"))
        if "rate" in given and given & {"average", "closing"}:
            raise ValueError(msg("give either rate, for daily rates, or average and closing, not both"))
        if twice := [name for name in self.captured if self.captured.count(name) > 1 or name in self.constants]:
            raise ValueError(msg("{name} is given twice in `captures` and `constants`. Keep one", name=twice[0]))

    @field_validator("captures")
    @classmethod
    def _something_to_capture(cls, value: dict[str, str]) -> dict[str, str]:
        for place, pattern in value.items():
            if not PLACEHOLDER.search(pattern):
                raise ValueError(
                    msg(
                        "the pattern for {place} names no column; write one in braces, as in {example}",
                        place=place,
                        example='"TB_{date}.*"',
                    )
                )
            if re.search(r"[*}]\{|\}\*", pattern) and place not in WHOLE_FILE:
                raise ValueError(
                    msg("the pattern for {place} does not show where a part ends; put its separator in", place=place)
                )
        _check_text(value.values())
        return value

    @field_validator("header_row", mode="before")
    @classmethod
    def _lines_in_order(cls, value: Any) -> Any:
        lines = list(value) if isinstance(value, list | tuple) else [value]
        are_lines = all(type(line) is int and 0 <= line <= 100 for line in lines)
        if value is not None and not (are_lines and (len(lines) == 1 or (len(lines) == 2 and 0 < lines[0] < lines[1]))):
            raise ValueError(
                msg("give the header's line from 1 to 100, or its two lines as [2, 3], or 0 for no header")
            )
        return lines[0] if len(lines) == 1 else lines

    @field_validator("fill_down", "unread", mode="before")
    @classmethod
    def _one_name_as_a_list(cls, value: Any) -> Any:
        return [value] if isinstance(value, str) else value

    @field_validator("values", mode="before")
    @classmethod
    def _translations_as_text(cls, value: Any) -> Any:
        if not isinstance(value, dict):
            return value
        return {role: cls._toml_values_as_text(translations) for role, translations in value.items()}

    @field_validator("values")
    @classmethod
    def _one_meaning_each(cls, value: dict[str, dict[str, str]]) -> dict[str, dict[str, str]]:
        for role, translations in value.items():
            _check_text([*translations, *translations.values()])
            meanings: dict[str, str] = {}
            for text, meaning in translations.items():
                if meanings.setdefault(text.strip().lower(), meaning) != meaning:
                    raise ValueError(
                        msg(
                            "{text!r} has two meanings for {role}, since case is not compared; keep one",
                            text=text,
                            role=role,
                        )
                    )
        return value

    @field_validator("transform")
    @classmethod
    def _in_the_workspace(cls, value: str | None) -> str | None:
        if value is None:
            return None
        path = PureWindowsPath(value)  # it takes either separator
        if not path.parts or path.anchor or ".." in path.parts:
            raise ValueError(
                msg('name a file inside the workspace, such as "shapes/sap.sql", so that runs can archive it')
            )
        return str(PurePosixPath(*path.parts))

    @field_validator("constants", mode="before")
    @classmethod
    def _toml_values_as_text(cls, value: Any) -> Any:
        if not isinstance(value, dict):
            return value
        return {key: str(item) if isinstance(item, int | date) else item for key, item in value.items()}

    @field_validator("include", "exclude", mode="before")
    @classmethod
    def _one_value_as_a_list(cls, value: Any) -> Any:
        if not isinstance(value, dict):
            return value
        listed = {key: items if isinstance(items, list) else [items] for key, items in value.items()}
        return {key: [str(item) if isinstance(item, int) else item for item in items] for key, items in listed.items()}

    @field_validator("include", "exclude")
    @classmethod
    def _something_to_match(cls, value: dict[str, list[str]]) -> dict[str, list[str]]:
        for header, items in value.items():
            if not header.strip() or not items:
                raise ValueError(
                    msg("give a header and its values, such as {example}", example='{ journal = ["CLOSE"] }')
                )
            _check_text(items)
        return value

    @field_validator("columns", "constants")
    @classmethod
    def _known_columns(cls, value: dict[str, str]) -> dict[str, str]:
        _check_names(value, sorted({role for table in TABLES.values() for role in roles_of(table)}))
        _check_text(value.values())
        return value

    @field_validator("columns")
    @classmethod
    def _one_source_of_amounts(cls, value: dict[str, str]) -> dict[str, str]:
        if (value.get("debit") or value.get("credit")) and (value.get("amount") or value.get("debit_credit")):
            raise ValueError(msg("map either debit and credit, or amount (with debit_credit for its side), not both"))
        if value.get("debit") and value.get("debit") == value.get("credit"):
            raise ValueError(msg("debit and credit name the same column; for one signed column, map amount"))
        return value

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, value: str | None) -> str | None:
        try:
            if value is not None:
                "a".encode(value)
                codecs.getincrementaldecoder(value)
        except (LookupError, ValueError):
            raise ValueError(
                msg("{value!r} is not an encoding; use a name such as utf-8, cp950 or cp1252", value=value)
            ) from None
        return value

    @field_validator("date_format")
    @classmethod
    def _usable_date_format(cls, value: str | None) -> str | None:
        if value is None or value in NAMED_DATE_FORMATS:
            return value
        try:
            padded = value.replace("%-", "%")  # Windows has no %-d
            back = datetime.strptime(datetime(2025, 11, 23).strftime(padded), padded)
        except (ValueError, re.error):
            back = None
        if back is None or back.year != 2025 or (back.month, back.day) not in ((11, 23), (11, 1), (1, 1)):
            raise ValueError(
                msg('{value!r} is not a date format; use a pattern such as "%d/%m/%Y", "roc" or "excel"', value=value)
            )
        return value

    @field_validator("delimiter")
    @classmethod
    def _one_character(cls, value: str | None) -> str | None:
        value = "\t" if value in ("tab", "\\t") else value
        if value is not None and (len(value) != 1 or not value.isascii() or value.isalnum() or value in '" \r\n\0'):
            raise ValueError(
                msg('{value!r} cannot separate cells; use one character such as ";", or "tab"', value=value)
            )
        return value

    @field_validator("scale")
    @classmethod
    def _power_of_ten(cls, value: int | None) -> int | None:
        if value is not None and value not in [10**power for power in range(10)]:
            raise ValueError(msg("use a power of ten from 1 to 1_000_000_000, such as 1000 for amounts in thousands"))
        return value

    @field_validator("time_zone")
    @classmethod
    def _known_zone(cls, value: str | None) -> str | None:
        if value is not None:
            import zoneinfo

            try:
                zoneinfo.ZoneInfo(value)
            except (KeyError, ValueError, OSError):
                raise ValueError(
                    msg("{value!r} is not a time zone; use a name such as Asia/Taipei or UTC", value=value)
                ) from None
        return value


def _check_names(names: Iterable[str], known: list[str]) -> None:
    for name in names:
        if name not in known:
            nearest = difflib.get_close_matches(name.lower(), known, n=1)
            if nearest:
                advice = msg("Did you mean {name}?", name=repr(nearest[0]))
            else:
                advice = msg("Use one of: {names}.", names=joined(known, ", "))
            raise ValueError(
                msg("there is no column {name!r} (our name goes on the left). {advice}", name=name, advice=advice)
            )


def _check_text(values: Iterable[str]) -> None:
    if any("\0" in value for value in values):
        raise ValueError(msg("a value holds a NUL character; remove it"))
