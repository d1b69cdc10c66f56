"""Decide a file's decimal mark from the shapes of its numbers, and write the SQL that holds each number to it."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field

from oprisk_lib.duck import literal
from oprisk_lib.extracts.advice import Remedy
from oprisk_lib.extracts.read_settings import ReadSettings
from oprisk_lib.extracts.reading import suffixes, words
from oprisk_lib.extracts.reading.cells import SPACES, Field, Rule, cleaned
from oprisk_lib.extracts.reading.grid import BINARY, EXACT
from oprisk_lib.extracts.reading.problems import Problems, quoted
from oprisk_lib.extracts.reading.profile import Seen
from oprisk_lib.extracts.reading.suffixes import Suffixes
from oprisk_lib.extracts.tables import SQL_TYPES
from oprisk_lib.messages import msg

_ODD = "０１２３４５６７８９，．＋－（）＄￥￡−–—‒’\xa0\u202f\u2009\u3000"
_PLAIN = "0123456789,.+-()$¥£----'    "
# Signs are listed, since "5 MIO" and "5 TSD" look like currency codes too.
_CURRENCIES = {
    **{code: code for code in words.CURRENCY_CODES.split()},
    **{"NT$": "TWD", "NTD": "TWD", "US$": "USD", "HK$": "HKD", "RMB": "CNY", "新臺幣": "TWD", "新台幣": "TWD"},
    **{"€": "EUR", "£": "GBP", "$": "$", "¥": "¥", "₹": "INR", "₩": "KRW", "元": ""},
}
ALL_SIGNS = tuple(_CURRENCIES)
_NIL = "-{1,3}"
_TAG = f"[{EXACT}{BINARY}]"
NARROW = "decimal(18,6)"
_WIDE = "decimal(38,18)"
_PLACES = {"amount": 6, "number": 12}


def currency_named_by(sign: str) -> str | None:
    """Return the one currency that a sign stands for. `US$` stands for USD, but `$` and `¥` stand for several."""
    return code if (code := _CURRENCIES.get(sign, "")).isalpha() else None


def _either(texts: Iterable[str]) -> str:
    return "|".join(re.escape(text) for text in sorted(texts, key=lambda text: (-len(text), text)))


def _whole(mark: str | None, *, quick: bool = False) -> str:
    """Return a pattern for the digits before the mark. With no mark known, only spaces or apostrophes group them."""
    separators = {".": ",", ",": r"\.", None: ""}[mark]
    if quick:
        return rf"\d{{1,12}}|[1-9]\d{{0,2}}(?:{separators}\d{{3}}){{1,3}}" if mark else r"\d{1,12}"
    groups = [rf"[1-9]\d{{0,2}}(?:{separator}\d{{3}})+" for separator in (separators, " ", "'") if separator]
    lakhs = [r"[1-9]\d?(?:,\d\d)+,\d{3}"] if mark == "." else []
    return "|".join([r"\d+", *groups, *lakhs])


def _pattern(mark: str | None, signs: Iterable[str]) -> str:
    """Return a pattern for every accepted spelling of a number, which is valid in RE2 and in Python."""
    body = f"(?:{_whole(mark)})"
    if mark:
        body = rf"(?:{body}(?:\{mark}\d*)?|\{mark}\d+)"
    sign = f" *(?:(?:{either}) *)?" if (either := _either(signs)) else " *"
    spellings = [
        f"[-+]?{sign}{body}{sign}",
        f"{sign}[-+] *{body}",
        f"{sign}{body}{sign}[-+]{sign}",
        f"{sign}{_NIL}{sign}",
    ]
    return "|".join([*spellings, rf"{sign}\({sign}{body}{sign}\){sign}"])


def _quick_pattern(mark: str | None, places: int) -> str:
    """Return a pattern for the common spellings of a number that fits in 64 bits."""
    return f"(?:{_whole(mark, quick=True)})" + (rf"(?:\{mark}\d{{1,{places}}})?" if mark and places else "")


def _plain(raw: str) -> str:
    return f"translate({cleaned(raw)}, {literal(_ODD)}, {literal(_PLAIN)})"


def _plain_text(text: str) -> str:
    return text.strip(SPACES).translate(str.maketrans(_ODD, _PLAIN))


@dataclass(frozen=True)
class NumberForm:
    mark: str | None  # None if no number has decimals
    signs: tuple[str, ...] = ()  # of currencies
    proven: bool = True  # false if further rows could show another mark
    suffixes: Suffixes = field(default_factory=Suffixes)


def decide(
    shapes: Mapping[Field, list[Seen]],
    settings: ReadSettings,
    has_decimal_point: Callable[[str], bool],
    has_currency: bool,
    problems: Problems,
) -> NumberForm:
    """Decide one form for all the numbers of a file, since one program wrote them."""
    texts = " ".join(_plain_text(seen.key) for found in shapes.values() for seen in found)
    present = [sign for sign in _CURRENCIES if sign in texts]
    patterns = {mark: _pattern(mark, present) for mark in (".", ",", None)}
    votes: Counter[str] = Counter()
    unsure: list[tuple[Field, Seen]] = []
    signs: dict[str, Seen] = {}
    for cell, seen in ((cell, seen) for cell, found in shapes.items() for seen in found):
        bare = suffixes.without(_plain_text(seen.key))
        marks = [mark for mark, pattern in patterns.items() if re.fullmatch(pattern, bare, re.ASCII)]
        if len(marks) == 1 and marks[0]:
            votes[marks[0]] += seen.count
        elif marks == [".", ","]:
            unsure.append((cell, seen))
        for sign in re.findall(_either(present), _plain_text(seen.key)) if marks and present else ():
            signs.setdefault(sign, seen)
    if len({_CURRENCIES[sign] for sign in signs} - {""}) > 1 and not has_currency:
        problems.add(
            "ambiguous_form",
            msg(
                "The amounts carry different currency signs ({signs}). Add a currency column, or set currency in "
                "`constants` if they mean the same.",
                signs=", ".join(sorted(signs)),
            ),
            max(seen.line for seen in signs.values()),
        )
    mark: str | None = settings.decimal_mark or (max(".,", key=lambda mark: votes[mark]) if votes else None)
    if mark or not unsure:
        return NumberForm(mark, tuple(sorted(signs)))
    if not any(has_decimal_point(seen.example) for _, seen in unsure):
        cell, seen = min(unsure, key=lambda pair: pair[1].line)
        problems.add(
            "ambiguous_form",
            msg(
                "{example} in {label} may have three decimals or a thousands separator, and no other number settles"
                " it.",
                example=quoted(seen.example),
                label=cell.label,
            ),
            seen.line,
            [Remedy(msg("1{mark}5 is one and a half", mark=mark), {"decimal_mark": mark}) for mark in ".,"],
        )
    return NumberForm(".", tuple(sorted(signs)), proven=False)


def number_rule(
    cell: Field,
    form: NumberForm,
    settings: ReadSettings,
    seen: list[Seen] | None,
    *,
    is_sample: bool = False,
) -> Rule:
    """Return the rule for a number. Given the column's shapes, the rule omits other spellings, which then fail."""
    is_amount = cell.kind == "amount"
    scale = (settings.scale or 1) if is_amount else 1
    round_to = settings.round_to if is_amount else _PLACES["number"]
    # The decimals that the text may have, before it is scaled.
    places = (_PLACES["amount"] if round_to is None else round_to) + len(str(scale)) - 1
    factor = -scale if is_amount and settings.sign == "income_positive" else scale
    sql_type = SQL_TYPES["amount" if is_amount else "number"]
    branches = _quick_branches(cell.raw, form.mark, min(places, 6))
    matched = {
        next((p for p in branches if re.fullmatch(p, s.key, re.ASCII)), None) for s in seen or () if s.key.strip(" ")
    }
    all_quick = seen is not None and None not in matched
    if all_quick and not is_sample:
        branches = {pattern: branches[pattern] for pattern in branches if pattern in matched}
    # 64 bits are much quicker to write and to sum. They are for a large file whose amounts start far below 10^12.
    far_below = not any(re.search(r"\d{11}|\d\d([,.]\d{3}){3}", s.key) for s in seen or ())
    narrow = all_quick and is_sample and scale == 1 and far_below
    if narrow and is_amount:
        sql_type = NARROW
    elif is_sample:
        all_quick = False
    whens = " ".join(f"when regexp_full_match({cell.raw}, {literal(p)}) then {value}" for p, value in branches.items())
    steps = []
    value = f"(case {whens} end)::{sql_type}" if whens else f"null::{sql_type}"
    if not all_quick:
        quick, text, wide = (f"{stage}_{cell.name}" for stage in ("quick", "text", "wide"))
        bare, times = form.suffixes.sql(_plain(cell.raw)) if is_amount else (_plain(cell.raw), None)
        widely = _widely(text, form, places, rounds=round_to is not None)
        steps += [
            f"{value} as {quick}",
            f"case when {quick} is null and {cell.raw} <> '' then {bare} end as {text}",
            f"try(({widely}) * {times}) as {wide}" if times else f"{widely} as {wide}",
        ]
        fitted = f"try_cast(round({wide}, {places}) as decimal({24 if is_amount else 25},{places}))"
        value = f"coalesce({quick}, {fitted})"
    value = f"try_cast({value} * {factor} as {sql_type})" if factor != 1 or not all_quick else value
    return Rule([*steps, f"{value} as {cell.value}"], f"{cleaned(cell.raw)} is null", is_narrow=sql_type == NARROW)


def _quick_branches(raw: str, mark: str | None, places: int) -> dict[str, str]:
    def cast(text: str) -> str:
        return f"{text}::{NARROW}"

    decimals = rf"(?:\{mark or '.'}\d{{1,{places}}})?" if places else ""
    ungrouped = f"replace({raw}, ',', '')" if mark == "." else f"replace(replace({raw}, '.', ''), ',', '.')"
    body = _quick_pattern(mark, places)
    return {
        rf"[-+]?\d{{1,12}}{decimals if mark else ''}": cast(f"replace({raw}, ',', '.')" if mark == "," else raw),
        rf" *[-+]?{body} *": cast(ungrouped),
        rf" *(?:\({body}\)|{body}-) *": "-" + cast(f"trim({ungrouped}, ' ()-')"),
        rf"{_TAG}-?\d{{1,12}}" + (rf"(?:\.\d{{1,{places}}})?" if places else ""): cast(f"{raw}[2:]"),
    }


def _widely(text: str, form: NumberForm, places: int, *, rounds: bool) -> str:
    """Return the SQL that reads any accepted spelling as a wide decimal, or as NULL if it has too many decimals."""

    def fits(mark: str) -> str:
        return "true" if rounds else rf"not regexp_matches({text}, '\{mark}\d{{{places}}}0*[1-9]')"

    def wide(number: str) -> str:
        return f"try_cast({number} as {_WIDE})"

    mark = form.mark or "."
    digits = f"'0' || replace(regexp_replace({text}, '[^0-9{mark}]', '', 'g'), ',', '.')"
    digits = rf"regexp_replace({digits}, '(\.\d{{18}})\d+', '\1')"  # cut, so that it is not rounded twice
    sign = f"case when regexp_matches({text}, '[-(]') then '-' else '' end"
    # A float is taken to Excel's 15 digits. What is then left beyond our places must be binary noise.
    double = f"try_cast({text}[2:] as double)"
    as_in_excel = wide(f"printf('%.15g', {double})")
    is_noise = f"abs({as_in_excel} - round({as_in_excel}, {places})) <= {wide(repr(f'1e-{places + 3}'))}"
    # Exponents are taken where no digit can have been lost, unlike in Excel's 1.23457E+11.
    exponent = rf"try_cast(regexp_extract({text}, '[eE]([-+]?\d+)$', 1) as integer)"
    fraction = rf"length(regexp_extract({text}, '\{mark}(\d+)', 1))"
    least = -18 if rounds else f"{fraction} - {places}"
    return f"""case
        when {text} is null then null
        when prefix({text}, '{BINARY}') and not abs({double}) < 9e15 then null
        when regexp_full_match({text}, '{_TAG}-?\\d*(\\.\\d+)?') and {fits(".")} and length({text}) > 1
            and (prefix({text}, '{EXACT}') or not regexp_matches({text}, '\\.\\d{{{places + 1}}}'))
            then {wide(f"{text}[2:]")}
        when prefix({text}, '{BINARY}') then case when {"true" if rounds else is_noise} then {as_in_excel} end
        when regexp_full_match({text}, {literal(_pattern(form.mark, form.signs))})
            then case when {fits(mark)} then {wide(f"{sign} || {digits}")} end
        when regexp_full_match({text}, '[-+]?\\d(\\{mark}\\d+)?[eE][-+]?\\d\\d?')
            and {exponent} between {least} and {fraction} then {wide(f"replace({text}, ',', '.')")}
    end"""


def why_not(cell: Field, text: str, form: NumberForm) -> str:
    """Explain why a value was not read as a number."""
    plain = _plain_text(text)
    if plain.endswith(("%", "％")):
        return msg("is a percentage. Write it as a number, such as 0.6 for 60%.")
    stored = re.fullmatch(rf"{_TAG}-?[\d.]+(e[-+]?\d+)?", plain)
    if not stored and re.fullmatch(r"[-+]?\d[.,\d]*[eE][-+]?\d+", plain):
        return msg("has an exponent, so digits may have been lost. Export numbers in full.")
    if not stored and not re.fullmatch(_pattern(form.mark, form.signs), plain, re.ASCII):
        return _why_no_number(plain, form)
    decimals = re.search(rf"\{'.' if stored else form.mark or '.'}\d{{6}}0*[1-9]|e-", plain)
    if cell.kind == "amount" and decimals and "e+" not in plain:
        return msg(
            "has more than 6 decimals, and no amount is rounded unasked. Round it in the file, or set `round_to`."
        )
    return msg("is too large to be held exactly. Check the value, and `scale`.")


def _why_no_number(plain: str, form: NumberForm) -> str:
    if suffixes.without(plain) != plain and re.search(r"\d", plain):
        return msg(
            "has a side or a unit after it. Dr and Cr are read only on a lone amount with no minus and no "
            "`sign`, and a unit only without `scale`."
        )
    if not re.search(r"\d", plain):
        return msg(
            "is not a number. If this column is not the one meant, name the right one in `columns`. If the word"
            " stands for a figure, translate it with `values`."
        )
    example = "-1.234,56" if form.mark == "," else "-1,234.56"
    other = {".": ",", ",": "."}.get(form.mark or "")
    if other and re.fullmatch(_pattern(other, form.signs), plain, re.ASCII):
        setting = f'`decimal_mark = "{other}"`'
        return msg(
            "is not in the file's form, as in {example}. Correct it; if all are like it, set {setting}.",
            example=example,
            setting=setting,
        )
    return msg("is not a number such as {example}. Correct it, or name the right column in `columns`.", example=example)


def rates_are_rounded(seen: list[Seen]) -> Seen | None:
    return next((found for found in seen if re.search(r"[.,]\d{13}", found.key)), None)
