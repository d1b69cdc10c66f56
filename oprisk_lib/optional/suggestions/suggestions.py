"""Suggest an item and a class for each account of a chart, from its name, its side, its parent and its neighbours."""

from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import groupby, takewhile

from oprisk_lib.messages import Message, joined, msg
from oprisk_lib.optional.suggestions.vocabulary import Confidence, Vocabulary
from oprisk_lib.taxonomy import names
from oprisk_lib.taxonomy.bi_items import BOOKS, class_of

SIDES_OF_CLASS = {
    "income": frozenset({"@ledger", "@credit"}),
    "expense": frozenset({"@ledger", "@debit"}),
    "asset": frozenset({"@balances", "@debit"}),
    "liability": frozenset({"@balances", "@credit"}),
    "equity": frozenset({"@balances", "@credit"}),
}
_ITEMS = names("bi_item").keys() - {"choose"}
_STATEMENTS = frozenset({"@ledger", "@balances"})
_BALANCES = ("asset", "liability", "equity")
_NEIGHBOURS = 3  # on each side, in the order of the codes

_UNKNOWN = msg("Nothing in its name or beside it tells.")
_CHOSEN = msg("As the bank has chosen: the name does not tell.")
_PARENT = msg("Read with its parent, {code}.")
_SIDE = msg("Its side is taken from its neighbours.")
_SECTION = msg("The accounts around it are of the class {name}.")
_LIKE = msg("Like its neighbour {code}.")
_UNLIKE = msg("But its neighbours, such as {code}, are mapped otherwise.")
_OTHER_SIDE = msg("But its amounts are on the other side.")
_OTHER_TABLE = msg("But its amounts are in the other statement.")


@dataclass(frozen=True)
class Account:
    code: str
    name: str = ""
    sides: frozenset[str] = frozenset()  # what its amounts show, of `vocabulary.SIDES`
    parent: str | None = None  # if its amounts show one; otherwise its code may
    bi_item: str | None = None  # as mapped now
    account_class: str | None = None


@dataclass(frozen=True)
class Suggestion:
    bi_item: str
    account_class: str | None
    confidence: Confidence
    why: Message

    def doubted(self, confidence: Confidence, why: Message) -> "Suggestion":
        lower = "unsure" if self.confidence == "unsure" else confidence
        return replace(self, confidence=lower, why=joined((self.why, why)))

    def agrees_with(self, other: "Suggestion | None") -> bool:
        return other is not None and (self.bi_item, self.account_class) == (other.bi_item, other.account_class)


def stem(code: str) -> str:
    """Return what the codes of an account's children start with, such as 41 for 4100."""
    return code.rstrip("0.-") or code


def suggest_all(accounts: Sequence[Account], vocabulary: Vocabulary) -> list[Suggestion]:
    chart = _Chart(accounts, vocabulary)
    return [chart.suggestion(account) for account in accounts]


class _Chart:
    def __init__(self, accounts: Sequence[Account], vocabulary: Vocabulary) -> None:
        self._vocabulary = vocabulary
        self._by_code = {account.code: account for account in accounts}
        self._by_stem = {stem(code): self._by_code[code] for code in sorted(self._by_code, reverse=True)}
        self._from = cache(self._by_rule)  # many accounts have the same meanings and sides
        self._tags = {name: vocabulary.read(name) for name in {account.name for account in accounts}}
        self._alone = {account: self._from(self._tags[account.name], account.sides) for account in accounts}
        # The accounts that others may lean on, each with its item and class.
        self._settled: dict[str, tuple[str, str | None]] = {}
        for account, alone in self._alone.items():
            account_class = account.account_class or class_of(account.bi_item)
            if account.bi_item in _ITEMS and account_class != "total":
                self._settled[account.code] = str(account.bi_item), account_class
            elif alone and alone.confidence == "sure" and alone.account_class in SIDES_OF_CLASS:
                self._settled[account.code] = alone.bi_item, alone.account_class
        self._codes = sorted(self._settled)
        self._sections = {
            digit: _commonest(Counter(self._settled[code][1] for code in codes))
            for digit, codes in groupby(self._codes, key=lambda code: code[:1])
            if digit.isdigit()
        }

    def suggestion(self, account: Account) -> Suggestion:
        """Return an account's suggestion. Its surroundings may correct what its name suggests, but not make it sure."""
        found, near = self._alone[account], self._neighbours(account.code)
        if not found or found.account_class not in ("total", "memo"):
            found = self._under_parent(account) or self._among(account, near) or found
        if not found or found.confidence == "unsure":
            found = self._like(found, near) or found
        found = self._in_section(account, found) or found
        if not found or found.bi_item == "choose":
            return self._as_chosen(account, found or Suggestion("choose", None, "unsure", _UNKNOWN), near)
        sides = SIDES_OF_CLASS.get(found.account_class or "")
        if sides and account.sides & _STATEMENTS - sides:
            return found.doubted("unsure", _OTHER_TABLE)
        if sides and class_of(found.bi_item) and found.bi_item not in BOOKS and account.sides - sides:
            return found.doubted("unsure", _OTHER_SIDE)
        mapped = {self._by_code[code].bi_item for code in near}
        is_alone = len(near) >= _NEIGHBOURS and len(mapped) == 1 and mapped.isdisjoint({None, "choose", found.bi_item})
        if is_alone and account.bi_item is None and found.account_class != "total":
            return found.doubted("likely", _UNLIKE.format(code=near[0]))
        return found

    def _as_chosen(self, account: Account, found: Suggestion, near: list[str]) -> Suggestion:
        """Where only the bank can tell the item, follow what it chose for this account or for its neighbours."""
        if account.bi_item in _ITEMS:
            return Suggestion(str(account.bi_item), account.account_class, "likely", _CHOSEN)
        mapped = {self._by_code[code].bi_item for code in near}
        if found.account_class in ("income", "expense") and len(mapped) == 1 and mapped <= set(BOOKS):
            return replace(found, bi_item=str(mapped.pop())).doubted("likely", _LIKE.format(code=near[0]))
        return found

    def _under_parent(self, account: Account) -> Suggestion | None:
        """Read an account's name together with its parent's, if that changes the suggestion.

        `Loans` under `Interest income` are no asset, and nothing under other comprehensive income is income.
        """
        tags, alone = self._tags[account.name], self._alone[account]
        parents = [*self._parents(account)]
        for parent in parents:
            if "oci" in (above := self._tags[parent.name]) and "result" not in above:
                found = self._from(frozenset({"oci"}), account.sides)
                if found and not found.agrees_with(alone):
                    return found.doubted("likely", _PARENT.format(code=parent.code))
        if not parents or "result" in (above := self._tags[parents[0].name] - {"total"}):
            return None
        if alone:
            is_bare = "flow" not in tags and alone.account_class in ("asset", "liability")
            has_no_side = alone.confidence != "sure" and tags.isdisjoint({"inflow", "outflow", "gain_or_loss"})
            if not (is_bare or has_no_side) or above.isdisjoint({"flow", "allowance", "impairment", "funding"}):
                return None
        both = self._from(above | {tag for tag in tags if "." not in tag or tag.startswith("main.")}, account.sides)
        if both and not both.agrees_with(alone):
            return both.doubted("likely", _PARENT.format(code=parents[0].code))
        return None

    def _among(self, account: Account, near: list[str]) -> Suggestion | None:
        """Give an account without amounts the side that its neighbours share, as for `Custody fees` among expenses."""
        tags, alone = self._tags[account.name], self._alone[account]
        around = [SIDES_OF_CLASS.get(self._settled[code][1] or "", frozenset()) for code in near]
        if account.sides or len(around) < 2 or not (shared := frozenset.intersection(*around)):
            return None
        is_sure = alone is not None and alone.confidence == "sure"
        placed = self._from(tags, shared & _STATEMENTS if is_sure else shared)
        if not placed or placed.agrees_with(alone):
            return None
        if alone and alone.bi_item == placed.bi_item == "excluded":
            return replace(placed, confidence=alone.confidence)
        if is_sure and (len(around) < _NEIGHBOURS or not tags.isdisjoint({"inflow", "outflow"})):
            return None
        return placed.doubted("likely", _SIDE)

    def _in_section(self, account: Account, found: Suggestion | None) -> Suggestion | None:
        """Take a balance's side from the codes around it, since deposits placed and taken can have the same name."""
        own = found and found.account_class
        if own in ("total", "memo") or not (own in _BALANCES or "@balances" in account.sides):
            return None
        if not (section := self._sections.get(account.code[:1])):
            return None
        around = Counter(self._settled[code][1] for code in self._window(account.code) if code[0] == account.code[0])
        if section not in _BALANCES or section == own or _commonest(around) != section:
            return None
        placed = self._from(self._tags[account.name], SIDES_OF_CLASS[section])
        if placed and placed.account_class == section:
            return placed.doubted("likely", _SIDE)
        return Suggestion("excluded", section, "likely", _SECTION.format(name=names("account_class")[section]))

    def _like(self, found: Suggestion | None, near: list[str]) -> Suggestion | None:
        if len({self._settled[code] for code in near}) != 1:
            return None
        bi_item, account_class = self._settled[near[0]]
        if found and (found.bi_item != bi_item or len(near) < 2):
            return None
        return Suggestion(bi_item, account_class, "likely" if len(near) > 1 else "unsure", _LIKE.format(code=near[0]))

    def _by_rule(self, tags: frozenset[str], sides: frozenset[str]) -> Suggestion | None:
        if not (rule := self._vocabulary.rule_for(tags | sides)):
            return None
        account_class = rule.account_class or class_of(rule.bi_item)
        # These items have accounts on both sides, and with natural signs only the class tells a loss from a gain.
        if rule.bi_item in (*BOOKS, "choose", "excluded") and account_class in ("income", "expense"):
            ways = {"inflow": "income", "outflow": "expense"}
            named = [side for tag, side in ways.items() if tag in tags]
            account_class = named[0] if len(named) == 1 else account_class
        return Suggestion(rule.bi_item, account_class, rule.confidence, self._vocabulary.reason(rule))

    def _parents(self, account: Account) -> Iterator[Account]:
        """Yield an account's parents, the nearest first."""
        if account.parent in self._by_code:
            yield self._by_code[account.parent]
        own = stem(account.code)
        yield from filter(None, (self._by_stem.get(own[:size]) for size in range(len(own) - 1, 0, -1)))

    def _neighbours(self, code: str) -> list[str]:
        """Return the nearest settled accounts that share the most of a code, and at least its first digit."""
        near = self._window(code)
        shared = {other: len(start) for other in near if any(map(str.isdigit, start := _shared_start(code, other)))}
        enough = sorted(shared.values(), reverse=True)[:2]
        return sorted((other for other in shared if shared[other] >= enough[-1]), key=lambda other: -shared[other])

    def _window(self, code: str) -> list[str]:
        before, after = bisect_left(self._codes, code), bisect_right(self._codes, code)
        return self._codes[max(before - _NEIGHBOURS, 0) : before] + self._codes[after : after + _NEIGHBOURS]


def _shared_start(one: str, other: str) -> str:
    return "".join(pair[0] for pair in takewhile(lambda pair: pair[0] == pair[1], zip(one, other, strict=False)))


def _commonest(classes: Counter[str | None]) -> str | None:
    """Return the class that several of the accounts have, and at least three in four of them, if there is one."""
    found = (name for name, count in classes.items() if count >= _NEIGHBOURS and 4 * count >= 3 * classes.total())
    return next(found, None)
