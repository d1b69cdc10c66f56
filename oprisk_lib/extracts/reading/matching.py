"""Give each of a header's columns its role, from the settings and from the names that exports use."""

import re
from collections.abc import Collection, Iterable, Sequence

from oprisk_lib.extracts import patterns
from oprisk_lib.extracts.advice import Remedy
from oprisk_lib.extracts.read_settings import ReadSettings
from oprisk_lib.extracts.reading import spreads, words
from oprisk_lib.extracts.reading.layout import Filter, Layout, Missing
from oprisk_lib.extracts.reading.problems import listed, quoted
from oprisk_lib.extracts.roles import SIDES, YEAR_AND_PERIOD, date_of, has_sides, posting_kinds
from oprisk_lib.extracts.tables import Table
from oprisk_lib.messages import msg
from oprisk_lib.taxonomy import fold


def match_header(
    table: Table, settings: ReadSettings, header: Sequence[Sequence[str]], line: int | None, year_end: int = 12
) -> Layout:
    """Return the layout of a header of up to two rows. Its `missing` lists what the table needs and lacks."""
    layout = Layout(table, [list(cells) for cells in header], line, line or 0, constants=dict(settings.constants))
    matcher = _Matcher(layout, settings)
    matcher.take_named()
    matcher.take_known(spreads.dated_groups(layout, settings))
    matcher.take_row_settings()
    if has_sides(table):
        matcher.choose_amounts()
    spreads.find(layout, settings, matcher.given, year_end)
    matcher.note_doubts()
    matcher.note_missing()
    layout.recognised += len(layout.spread)
    return layout


class _Matcher:
    def __init__(self, layout: Layout, settings: ReadSettings) -> None:
        self.layout, self.settings, self.table = layout, settings, layout.table
        self.doubts: dict[str, list[int]] = {}  # roles that several columns could have
        self.hidden: Collection[int] = ()
        # A column of two rows answers to both joined, then to the upper alone, then to the lower.
        self.spellings = [[fold(header) for header in layout.headers]]
        if len(layout.header_rows) > 1:
            self.spellings += [[fold(texts[at]) if texts else "" for texts in layout.names] for at in (0, -1)]
        self.spellings.append([fold(_without_unit(header)) for header in layout.headers])
        layout.unread = {
            at
            for at, texts in enumerate(layout.names)
            if any(patterns.is_like(name, settings.unread) for name in (f"#{at + 1}", "/".join(texts), *texts[:1]))
        }

    @property
    def given(self) -> set[str]:
        """Return the roles that have a column or a value so far, or that a setting names, even if in vain."""
        return {*self.layout.roles, *self.settings.constants, *self.settings.captured, *self.settings.named}

    def _columns(self, names: Collection[str], taken: Collection[int] = ()) -> list[int]:
        for spellings in self.spellings:
            if found := [at for at, name in enumerate(spellings) if name and name in names and at not in taken]:
                return found
        return []

    def _named(self, header: str, what: str) -> int | None:
        """Return the position of the column that a setting names, by header or by position."""
        layout, exactly = self.layout, " ".join(header.split())
        found = [at for at, other in enumerate(layout.headers) if other == exactly]
        if not found and (at := patterns.position_in(header)) is not None:
            layout.widen(at + 1)
            return at
        if len(found := found or self._columns({fold(header)})) > 1:
            self.doubts[what] = found
        layout.recognised += bool(found)
        return found[0] if found else None

    def take_named(self) -> None:
        for role, header in self.settings.columns.items():
            if header and (at := self._named(header, role)) is not None:
                self.layout.roles[role] = at
            elif header:
                message = msg(
                    "There is no column {header}, which `columns` gives for {role}.", header=quoted(header), role=role
                )
                self.layout.missing.append(Missing(message, role, header))

    def _take(self, role: str, *tiers: Collection[str]) -> None:
        """Give a role the first column with one of its names. A constant does not prevent that: it fills blanks."""
        layout = self.layout
        if role in self.settings.columns or role in layout.roles:
            return
        for names in tiers:
            if found := self._columns(names, {*layout.roles.values(), *layout.unread, *self.hidden}):
                layout.roles[role] = found[0]
                layout.recognised += 1
                if len(found) > 1 and role != "account_name":  # no figure depends on a name
                    self.doubts[role] = found
                return

    def take_known(self, hidden: Collection[int]) -> None:
        self.hidden, table = hidden, self.table
        roles = [column.name for column in table.columns] + list(SIDES if has_sides(table) else ())
        if self.given & {*YEAR_AND_PERIOD}:
            roles = [role for role in roles if role != date_of(table)] + list(YEAR_AND_PERIOD)
        if "rate" in self.given:
            roles = [role for role in roles if role not in ("average", "closing")]
        if self.given & {*posting_kinds(table)}:
            roles = [role for role in roles if role not in ("kind", "amount")]
        if "account_name" in roles and not self._columns({"account"}) and self._columns(words.CODE_HEADERS):
            self._take("account", words.CODE_HEADERS)
        for role in roles:
            balance = words.BALANCE_HEADERS if role == "amount" and table.name == "balances" else ()
            self._take(role, {fold(role)}, balance, words.other_headers(role))
        if "account_name" in roles:
            self._take("account_name", words.CODE_OR_NAME_HEADERS)
        if table.name == "fx_rates" and not self.given & {"average", "closing"}:
            self._take("rate", {"rate"}, words.further_headers("rate"))
        for role in roles:
            is_amount = role in ("amount", "debit", "credit")
            has_amounts = "amount" in self.given or {"debit", "credit"} <= self.given
            if role not in self.given and not (is_amount and has_amounts):
                self._take(role, words.further_headers(role))

    def take_row_settings(self) -> None:
        layout, settings = self.layout, self.settings
        for name, pattern in settings.captures.items():
            if name not in patterns.WHOLE_FILE and (at := self._column_of(name, "captures")[0]) is not None:
                layout.parts[at] = pattern
                layout.roles |= dict.fromkeys(patterns.PLACEHOLDER.findall(pattern), at)
        for name in settings.fill_down:
            if (at := self._column_of(name, "fill_down")[0]) is not None:
                layout.fill_down.append(at)
        for key, tests in (("include", settings.include), ("exclude", settings.exclude)):
            for name, values in tests.items():
                at, role = self._column_of(name, key)
                if at is not None:
                    layout.filters.append(Filter(at, values, key == "include", role))

    def _column_of(self, name: str, key: str) -> tuple[int | None, str | None]:
        """Find a column by the file's header, or else by its role.

        Return its position, and the role if that found it.
        """
        if key == "captures" and name in self.layout.roles:
            return self.layout.roles[name], name
        if (at := self._named(name, msg("the column of `{key}`", key=key))) is not None:
            return at, None
        if name not in self.layout.roles:
            self.layout.missing.append(
                Missing(msg("There is no column {name}, which `{key}` names.", name=quoted(name), key=key), header=name)
            )
        return self.layout.roles.get(name), name

    def choose_amounts(self) -> None:
        roles = self.layout.roles
        is_paired = self.settings.named & {"debit", "credit"} or (
            {"debit", "credit"} <= roles.keys() and "amount" not in self.given
        )
        for role in ("amount", "debit_credit") if is_paired else ("debit", "credit"):
            roles.pop(role, None)

    def note_doubts(self) -> None:
        layout = self.layout
        for what, found in self.doubts.items():
            is_role = re.fullmatch(r"\w+", what)
            if is_role and (what not in layout.roles or (has_sides(self.table) and what in ("amount", *SIDES[:2]))):
                layout.has_rival_amounts |= what in layout.roles  # `rival_amounts` asks, and sees the figures too
                continue
            names = [layout.name_of(at) for at in found]
            message = msg(
                "The columns {columns} could each be {what}.", columns=listed(_placed(layout, found)), what=what
            )
            remedies = [
                Remedy(msg("it is {name}", name=quoted(name)), {"columns": {what: name}}) for name in names if is_role
            ]
            advice = "" if remedies else msg(" Name one by its position, such as {name!r}.", name=names[0])
            layout.problems.add("ambiguous_form", message + advice, layout.line, remedies)

    def note_missing(self) -> None:
        layout, given = self.layout, self.given
        needed = [column.name for column in self.table.columns if column.required]
        stand_ins: dict[str | None, Sequence[str]] = {"average": (), "closing": ()} if layout.is_daily else {}
        for name, roles in (("amount", ("debit", "credit")), (date_of(self.table), YEAR_AND_PERIOD)):
            if given & {*roles}:
                stand_ins[name] = roles
        if layout.spread:
            given |= {layout.spread_over, "amount", "posting_id"}
        for name in needed:
            absent = [role for role in stand_ins.get(name, [name]) if role not in given]
            layout.missing += [Missing(msg("There is no {role} column.", role=role), role) for role in absent]


def _without_unit(header: str) -> str:
    """Return a header such as 金額(仟元) without its unit, or nothing if it has none. `units` asks for the scale."""
    name, bracket, rest = header.replace("（", "(").partition("(")
    return name if bracket and any(unit.search(bracket + rest) for unit in words.UNITS.values()) else ""


def _placed(layout: Layout, positions: Iterable[int]) -> list[str]:
    names = ((layout.headers[at], layout.name_of(at)) for at in positions)
    return [header if header == name else f"{header} ({name})" for header, name in names]
