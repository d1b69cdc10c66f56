"""Apply the row gates in the same pass that totals the ledger.

A line is marked with its faults, and lines with other marks go to other totals, so the totals count each file's faults.
Only a file that has one is read again, to name its first lines.
"""

import operator
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import reduce

from pyspark.sql import DataFrame, Window
from pyspark.sql import functions as f

from oprisk_lib import duck
from oprisk_lib.extracts.pulling import TransientError
from oprisk_lib.extracts.reading.problems import MOST_EXAMPLES, Problems
from oprisk_lib.findings import Finding
from oprisk_lib.messages import msg
from oprisk_lib.optional.spark import keys
from oprisk_lib.optional.spark.rows import Fault, TypedPart
from oprisk_lib.optional.spark.settings import KEYS
from oprisk_lib.optional.spark.sources import Source

_FIGURES = "period_end, first_date, last_date, source_line, line_count, amount, turnover"


@dataclass(frozen=True)
class GatedFile:
    file: str  # as its rows name it
    is_sound: bool
    rows: int  # all of them, blank and excluded ones too
    excluded: int
    lines: int  # those that count
    amount: Decimal
    fingerprint: str


def changed_while_read(name: str) -> TransientError:
    return TransientError(
        msg(
            "{name} changed while Spark was reading it. Run again once it is still, or name a view of one version.",
            name=name,
        )
    )


def marked(part: TypedPart, number: int) -> DataFrame:
    """Return the lines for int_ledger_sums. That model groups by `source_file`, so the marks travel in that column."""
    kept = f.col("is_kept")
    # Two bits for each fault: `where`, then `unless`.
    conditions = [condition for fault in part.faults for condition in (fault.where, fault.unless)]
    bits = (f.when(holds, 1 << at).otherwise(0) for at, holds in enumerate(conditions) if holds is not None)
    marks = f.when(kept, reduce(operator.add, bits, f.lit(0).cast("bigint")))
    origin = f.struct(f.lit(number).alias("part"), "file", "size", "is_read", marks.alias("marks"))
    cells = [f.when(kept, f.col(name)).alias(name) for name in (*KEYS, "date", "amount")]
    return part.rows.select(*cells, origin.alias("source_file"), f.col("line").alias("source_line"))


def gate(part: TypedPart, number: int, source: Source) -> tuple[list[GatedFile], list[Finding]]:
    """Gate one part's rows of the table `totals`, and leave them, with their keys cleaned, in `part_<number>`."""
    totals = f"""
        select source_file.*, source_file.marks is not null as kept, * exclude (source_file), rowid as line
        from totals where source_file.part = {number}"""
    tests = [
        (f"marks & {1 << 2 * at} <> 0", f"marks & {2 << 2 * at} <> 0", fault) for at, fault in enumerate(part.faults)
    ]
    tests += [(where, "false", fault) for where, fault in keys.clean(part, totals, f"part_{number}")]
    wheres, unlesses, faults = zip(*tests, strict=True)

    def count(condition: str) -> str:
        return f"coalesce(sum(line_count) filter ({condition}), 0)"

    query = f"""
        select
            file, {count("true")} as rows, {count("is_read and not kept")} as excluded, {count("kept")} as lines,
            coalesce(sum(amount), 0) as amount,
            sha256(concat_ws(' ', max(size), bit_xor(md5_number(row({", ".join(KEYS)}, {_FIGURES})::varchar))))
                as fingerprint,
            [{", ".join(count(f"kept and ({where})") for where in wheres)}] as faults,
            [{", ".join(map(count, unlesses))}] as unless
        from part_{number} group by file order by file"""
    files, faulty = [], {}
    for row in duck.rows(part.reader.db, query):
        if counts := _faults_of(faults, row.pop("faults"), row.pop("unless")):
            faulty[row["file"]] = counts
        files.append(GatedFile(**row, is_sound=all(faults[which].check == "unusual_form" for which in counts)))
    # Files that block come first, so that warnings never crowd them out.
    reported = [file.file for file in sorted(files, key=lambda file: file.is_sound) if file.file in faulty]
    findings = _examples(part.rows, faults, source, {file: faulty[file] for file in reported[:MOST_EXAMPLES]})
    return files, findings + _others(faults, source, {file: faulty[file] for file in reported[MOST_EXAMPLES:]})


def _faults_of(faults: Sequence[Fault], counts: list[int], unless: list[int]) -> dict[int, int]:
    """Return the index of each fault that a file has, with the number of rows that show it."""
    return {
        which: count
        for which, (fault, count, against) in enumerate(zip(faults, counts, unless, strict=True))
        if count > against and not (against and fault.is_settled_by_one)
    }


def _examples(
    rows: DataFrame, faults: Sequence[Fault], source: Source, faulty: dict[str, dict[int, int]]
) -> list[Finding]:
    if not faulty:
        return []
    cases = [
        f.when(
            fault.where,
            f.struct(f.lit(which).alias("which"), f.left(fault.text.cast("string"), f.lit(200)).alias("text")),
        )
        for which, fault in enumerate(faults)
        if any(which in counts for counts in faulty.values())
    ]
    place = f.row_number().over(Window.partitionBy("file", "which").orderBy("line", "text"))
    first = (
        rows.where(f.col("file").isin(*faulty) & f.col("is_kept"))
        .select("file", "line", f.inline(f.array_compact(f.array(*cases))))
        .withColumn("place", place)
        .where(f.col("place") <= MOST_EXAMPLES)
    )
    examples = defaultdict(list)
    # Fault by fault in turn, so that one bad column does not hide the others.
    for row in sorted(first.collect(), key=lambda row: (row.place, row.which)):
        if row.which in faulty[row.file] and (row.place == 1 or faults[row.which].is_of_row):
            examples[row.file].append(row)
    findings = []
    for file, counts in faulty.items():
        if counts.keys() - {row.which for row in examples[file]}:
            raise changed_while_read(source.name_of(file))
        problems = Problems()
        for row in examples[file]:
            fault = faults[row.which]
            problems.add(fault.check, fault.message(row.text or ""), row.line)
        for which, count in counts.items():
            unseen = (count if faults[which].is_of_row else 1) - sum(row.which == which for row in examples[file])
            problems.add_unseen(faults[which].check, unseen)
        findings += [replace(finding, file=source.name_of(file)) for finding in problems.findings()]
    return findings


def _others(faults: Sequence[Fault], source: Source, faulty: dict[str, dict[int, int]]) -> list[Finding]:
    files = defaultdict(list)
    for file, counts in faulty.items():
        for check in dict.fromkeys(faults[which].check for which in counts):
            files[check].append(source.name_of(file))
    return [
        Finding.of(
            check,
            "warn" if check == "unusual_form" else "block",
            msg(
                "There are {count:,} more files with this kind of finding, of which this is the first.",
                count=len(names),
            ),
            names[0],
        )
        for check, names in files.items()
    ]
