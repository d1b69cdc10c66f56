"""Recognise a loss register that has one row for each event, with the gross loss and the recoveries side by side."""

from collections.abc import Sequence

from oprisk_lib.extracts.advice import Remedy
from oprisk_lib.extracts.reading import words
from oprisk_lib.extracts.reading.layout import Layout
from oprisk_lib.extracts.reading.problems import Problems, listed, quoted
from oprisk_lib.extracts.reading.sample import Sample
from oprisk_lib.extracts.roles import reducing_kinds
from oprisk_lib.messages import msg


def _loss_columns(layout: Layout, sample: Sample, positions: Sequence[int]) -> dict[int, str]:
    """Return the columns that a loss register would have, each with its key in `words.LOSS_COLUMNS`."""
    found = {}
    for at in positions:
        name = words.spaced(layout.headers[at])
        kind = next((kind for kind, pattern in words.LOSS_COLUMNS.items() if pattern.search(name)), None)
        if kind and sample.is_numeric(at) and not words.CODE_HEADER.search(name) and "日" not in name:
            found[at] = kind
    return found


def register_remedy(layout: Layout, sample: Sample) -> list[Remedy]:
    """Offer to read the file as a register with a column for each kind. That is proved if no money is left unread."""
    read = [at for role, at in layout.roles.items() if role == "amount"]
    kinds = _loss_columns(layout, sample, [*read, *layout.ignored]) | {at: s.value for at, s in layout.spread.items()}
    kinds = dict.fromkeys(read, "charge") | kinds
    columns = {kind: layout.name_of(at) for at, kind in sorted(kinds.items()) if kind not in ("net", "expected")}
    if "charge" not in columns:
        return []
    left = [at for at in sample.unread_money(layout) if layout.name_of(at) not in columns.values()]
    change = {"columns": columns} | ({"unread": [*map(layout.name_of, left)]} if left else {})
    return [Remedy(msg("each row is an event with its amounts"), change, all(kinds.get(at) == "net" for at in left))]


def check_recoveries(layout: Layout, sample: Sample, problems: Problems) -> bool:
    read = _loss_columns(layout, sample, [*layout.numbers])
    unread = _loss_columns(layout, sample, layout.ignored)
    lost = [at for at, kind in unread.items() if "recovery" in kind and sample.may_hold_figures(at)]
    if layout.spread and all(column.value in reducing_kinds() for column in layout.spread.values()):
        lost += [at for at, kind in unread.items() if kind == "charge"]
    gross = sample.figures(min(layout.numbers))
    lost += [
        at for at, kind in unread.items() if kind == "net" and len(layout.numbers) == 1 and sample.figures(at) != gross
    ]
    if lost and "net" not in read.values():
        names = [*map(layout.name_of, lost)]
        remedies = [*register_remedy(layout, sample), Remedy(msg("those are listed elsewhere"), {"unread": names})]
        message = msg("The figures in {names} are not read, so the net losses would be wrong.", names=listed(names))
        problems.add("ambiguous_form", message, layout.line, remedies)
        return True
    for at in layout.ignored if any("recovery" in column.value for column in layout.spread.values()) else ():
        name = words.spaced(layout.headers[at])
        if words.LOSS_COLUMNS["recovery"].search(name) and ("date" in name or "日" in name) and sample.texts(at):
            message = msg(
                "Recoveries take their row's accounting date, not that in {column}. A `transform` can date each"
                " posting.",
                column=quoted(layout.name_of(at)),
            )
            problems.add(
                "unusual_form",
                message,
                layout.line,
                [Remedy(msg("both are in one year"), {"unread": [layout.name_of(at)]})],
            )
    return False
