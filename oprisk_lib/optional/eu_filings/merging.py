"""Our templates are merged into the bank's own package. The files of its other templates stay byte for byte."""

from collections.abc import Collection, Iterator, Sequence
from decimal import Decimal, InvalidOperation

from oprisk_lib.messages import Message, joined, msg
from oprisk_lib.optional.eu_filings import narratives
from oprisk_lib.optional.eu_filings.bank_package import BankPackage
from oprisk_lib.optional.eu_filings.facts import Fact, place_of
from oprisk_lib.optional.eu_filings.package import (
    ACCURACY,
    INDICATORS,
    PARAMETERS,
    Files,
    Return,
    as_csv,
    escaped,
    indicators_file,
    path_of,
    table_files,
)

_REPLACED = msg("Your package's {what} was replaced by ours.")
_KEPT = msg("Your package's own {what} was kept.")
_NO_TABLE = msg("Your package marks {templates} as reported, and has no table for it.")
_DISAGREES = msg(
    "{file}, line {line} of your package has {theirs} for {datapoint}, which is also {place}, where we have {ours}."
    " One datapoint must have one value: correct it before you file."
)


def check_matches(bank: BankPackage, report: Return) -> None:
    theirs = bank.parameters | {"extends": ", ".join(bank.entry_points)}
    ours = report.parameters | {"extends": report.module.entry_point}
    what = {
        "entityID": msg("another entity"),
        "refPeriod": msg("another date"),
        "baseCurrency": msg("another currency"),
        "extends": msg("another module"),
    }
    differences = [
        msg(
            "it is for {what}, {theirs!r}, and ours is {ours}", what=what[name], theirs=theirs.get(name, ""), ours=value
        )
        for name, value in ours.items()
        if theirs.get(name) != value
    ]
    if differences:
        raise bank.refusal(joined(differences, "; "))


def merged(bank: BankPackage, report: Return, own_templates: Collection[str]) -> tuple[Files, list[Message]]:
    """Return the merged files, and notes on them.

    Any of `own_templates` that we leave empty stays as the bank has it.
    """
    check_matches(bank, report)
    theirs, ours = bank.filled, set(report.templates)
    if unlisted := [path for path, template in bank.tables.items() if template not in theirs | ours]:
        raise bank.refusal(msg("it has {file}, whose template is not marked as reported", file=unlisted[0]))

    replaced = {path for path, template in bank.tables.items() if template in ours}
    files = {path: content for path, content in bank.files.items() if path not in replaced}
    files |= table_files(report.module, report.facts)
    indicators = dict.fromkeys(report.module.templates, False) | bank.indicators | dict.fromkeys(ours, True)
    files[INDICATORS] = indicators_file(indicators)
    if lacking := {name: value for name, value in ACCURACY.items() if name not in bank.parameters}:
        files[PARAMETERS] = as_csv([("name", "value"), *(bank.parameters | lacking).items()])

    notes = [
        (_REPLACED if template in ours else _KEPT).format(what=template)
        for template in sorted(theirs & set(own_templates) - {narratives.TEMPLATE})
    ]
    if narratives.TEMPLATE in theirs:
        path = next(path for path, template in bank.tables.items() if template == narratives.TEMPLATE)
        notes += _merge_narratives(bank, path, report, files)
    if empty := [template for template, is_so in indicators.items() if is_so and template not in theirs | ours]:
        notes.append(_NO_TABLE.format(templates=", ".join(empty)))
    others = [path for path in bank.tables if path not in replaced]
    return files, [*notes, *_disagreements(bank, others, report.facts)]


def _merge_narratives(bank: BankPackage, path: str, report: Return, files: Files) -> list[Message]:
    """Replace only our lines in the file that holds every template's narrative, and return notes on them."""
    records, header = bank.records(path, "datapoint", "factValue"), bank.header(path)
    texts = {fact.datapoint.id: escaped(fact.text) for fact in report.facts if fact.template == narratives.TEMPLATE}
    theirs = {record.values["datapoint"]: record.values["factValue"] for record in records}
    notes = []
    for row, (table, _) in narratives.ROWS.items():
        datapoint = report.module.datapoints[narratives.TEMPLATE, row, "0010"].id
        if datapoint in theirs and theirs[datapoint] != texts.get(datapoint):
            what = msg("narrative for {table}", table=table.upper())
            notes.append((_REPLACED if datapoint in texts else _KEPT).format(what=what))
    if texts:
        kept = [header, *(record for record in records if record.values["datapoint"] not in texts)]
        lines = (each.written if each.written.endswith(("\n", "\r")) else f"{each.written}\r\n" for each in kept)
        added = ({"datapoint": datapoint, "factValue": text} for datapoint, text in texts.items())
        rows = ([values.get(column, "") for column in header.values] for values in added)
        files[path_of(narratives.TEMPLATE)] = "".join(lines).encode() + as_csv(rows)
    return notes


def _disagreements(bank: BankPackage, paths: Sequence[str], facts: Sequence[Fact]) -> Iterator[Message]:
    """Yield a note wherever another of the bank's templates gives one of our datapoints a different value."""
    ours = {fact.datapoint.id: fact for fact in facts if fact.datapoint.type == "monetary" and fact.cell.key is None}
    decimals = bank.parameters.get("decimalsMonetary", ACCURACY["decimalsMonetary"])
    tolerance = Decimal(10) ** -int(decimals) if decimals.removeprefix("-").isdecimal() else Decimal(0)
    for path in paths:
        if not any(datapoint.encode() in bank.files[path] for datapoint in ours):
            continue
        for record in bank.records(path):
            fact, text = ours.get(record.values.get("datapoint", "")), record.values.get("factValue", "")
            if fact and len(record.values) == 2 and not _is_within(text, fact.text, tolerance):
                yield _DISAGREES.format(
                    file=path,
                    line=record.line,
                    theirs=text,
                    datapoint=fact.datapoint.id,
                    place=place_of(fact.cell),
                    ours=fact.text,
                )


def _is_within(theirs: str, ours: str, tolerance: Decimal) -> bool:
    try:
        return abs(Decimal(theirs) - Decimal(ours)) <= tolerance
    except InvalidOperation:
        return False
