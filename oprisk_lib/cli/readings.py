"""Put a landed file's totals and its reading into words. The store keeps both under English keys."""

from collections.abc import Mapping

from oprisk_lib.messages import Message, joined, msg

_NAMES = {
    str(name): name
    for name in (
        *(msg("amount"), msg("debit"), msg("credit"), msg("format"), msg("encoding"), msg("delimiter")),
        *(msg("sheet"), msg("continues"), msg("title"), msg("header line"), msg("columns"), msg("ignored columns")),
        *(msg("periods"), msg("kinds"), msg("currencies"), msg("constants"), msg("decimal mark"), msg("date form")),
        *(msg("currency signs"), msg("excluded rows"), msg("totals row"), msg("row count line")),
        msg("lines left out by transform"),
    )
}
_VALUES = {str(form): form for form in (msg("text"), msg("comma"), msg("semicolon"), msg("tab"), msg("pipe"))}


def named(key: str) -> Message:
    """Return a key's label. A setting or a column is not translated, because the user looks it up by its name."""
    return _NAMES.get(words := key.replace("_", " "), Message(words, lambda _: key))


def totals(sums: Mapping[str, str]) -> Message:
    return joined((msg(", {name} {total}", name=named(key), total=total) for key, total in sums.items()), "")


def described(reading: Mapping[str, str]) -> Message:
    from oprisk_lib.extracts.reading.dates import FORMS

    known: dict[str, Mapping[str, str]] = {
        "format": _VALUES,
        "delimiter": _VALUES,
        "date_form": {form: form for form in FORMS},
    }
    return joined((joined((named(key), known.get(key, {}).get(how, how)), ": ") for key, how in reading.items()), "; ")
