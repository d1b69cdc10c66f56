"""Measure what it costs, in scans, to land the same synthetic journal in each of several forms.

python -m benchmarks.landing_speed [--lines 20000000] [--repeats 3] [--only clean,big5] [--unordered]

Each measurement is a fresh process, timed after its imports, and the best of the repeats is kept.
"""

import argparse
import gzip
import json
import resource
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.baselines import scan
from oprisk_lib import duck
from oprisk_lib.extracts.landing import land_table
from oprisk_lib.extracts.read_settings import ReadSettings
from oprisk_lib.extracts.records import PulledFile
from oprisk_lib.extracts.tables import TABLES

# The same rows, as different programs would export them: the select list, and options for COPY.
FORMS = {
    "clean": ("entity, date, account, amount", ""),
    "quoted": ("entity, date, account, amount", ", force_quote *"),
    "european": (
        "entity, strftime(date, '%d.%m.%Y') as date, account, replace(amount::varchar, '.', ',') as amount",
        ", delimiter ';', new_line '\\r\\n'",
    ),
    "debit_credit": ("entity, date, account, greatest(amount, 0) as debit, greatest(-amount, 0) as credit", ""),
    "notes": ("entity, date, account, amount, if(hash(amount) % 1000 = 0, 'two' || chr(10) || 'lines', 'x') memo", ""),
    "chinese": ("'台北分行' || entity as 法人, date as 日期, account as 科目, amount as 金額, '利息收入' as 摘要", ""),
}
DERIVED = {"big5": "chinese", "gzip": "clean", "parquet": "clean"}


def write_ledger(path: Path, form: str, lines: int, *, in_order: bool) -> None:
    if form in ("big5", "gzip"):
        source = path.with_name(DERIVED[form])
        if form == "big5":
            with source.open(encoding="utf-8") as text, path.open("w", encoding="cp950") as target:
                shutil.copyfileobj(text, target)
        else:
            with source.open("rb") as data, gzip.open(path, "wb", compresslevel=1) as packed:
                shutil.copyfileobj(data, packed)
        return
    columns, options = FORMS[DERIVED.get(form, form)]
    day = f"i * 1096 // {lines}" if in_order else "hash(i, 2) % 1096"
    rows = f"""
        select 'E' || hash(i, 1) % 20 as entity, date '2023-01-01' + ({day})::integer as date,
            (4000 + hash(i, 3) % 300)::varchar as account,
            (((hash(i, 4) % 20000000)::bigint - 10000000) * 0.01)::decimal(18,2) as amount
        from range({lines}) as lines(i)"""
    kind = "parquet" if form == "parquet" else "csv"
    with duck.connect() as db:
        db.execute(f"copy (select {columns} from ({rows})) to {duck.literal(str(path))} (format {kind}{options})")


def land(path: Path, lines: int) -> None:
    files = [PulledFile(path.name, path)]
    landed = land_table(
        TABLES["ledger"], files, [ReadSettings()], path.parent / "store", scratch=path.parent / "scratch"
    )
    if landed.findings or landed.files[0].rows != lines:
        raise SystemExit(f"{path.name} did not land whole: {landed}")


def measure_here(work: str, path: Path, lines: int) -> None:
    import pyarrow.csv  # noqa: F401 - a close has it loaded for its gates

    wall, cpu = time.perf_counter(), time.process_time()
    scan(path) if work == "scan" else land(path, lines)
    seconds = {"wall": time.perf_counter() - wall, "cpu": time.process_time() - cpu}
    print(json.dumps({**seconds, "megabytes": peak_megabytes()}))


def peak_megabytes() -> float:
    status = Path("/proc/self/status")
    if status.exists():  # Linux's getrusage would count the parent's peak too
        return int(status.read_text().split("VmHWM:")[1].split()[0]) / 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20


def measure(work: str, path: Path, lines: int, repeats: int) -> dict[str, float]:
    runs = []
    for _ in range(repeats):
        if work == "land":
            shutil.rmtree(path.parent / "store", ignore_errors=True)
        command = [
            sys.executable,
            "-m",
            "benchmarks.landing_speed",
            "--lines",
            str(lines),
            "--measure",
            work,
            str(path),
        ]
        runs.append(json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout))
    return {key: (max if key == "megabytes" else min)(run[key] for run in runs) for key in runs[0]}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--lines", type=int, default=20_000_000)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--only", default=",".join([*FORMS, *DERIVED]))
    parser.add_argument("--unordered", action="store_true", help="lines in random order, not by date")
    parser.add_argument("--measure", nargs=2, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    lines, repeats, in_order = arguments.lines, arguments.repeats, not arguments.unordered
    if arguments.measure:
        measure_here(arguments.measure[0], Path(arguments.measure[1]), lines)
        return
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_ledger(folder / "clean", "clean", lines, in_order=in_order)
        unit = measure("scan", folder / "clean", lines, repeats)
        print(f"{lines:,} lines; one scan takes {unit['wall']:.2f} s, and {unit['cpu']:.2f} s of CPU\n")
        print(f"{'':14}{'seconds':>9}{'scans':>8}{'by CPU':>8}{'peak MB':>9}")
        for form in arguments.only.split(","):
            for needed in (DERIVED.get(form, form), form):
                if not (folder / needed).exists():
                    write_ledger(folder / needed, needed, lines, in_order=in_order)
            for work in ("land", "rerun") if form == "clean" else ("land",):
                found = measure(work, folder / form, lines, repeats)
                ratios = f"{found['wall'] / unit['wall']:8.2f}{found['cpu'] / unit['cpu']:8.2f}"
                label = form if work == "land" else "clean, rerun"
                print(f"{label:14}{found['wall']:9.2f}{ratios}{found['megabytes']:9.0f}", flush=True)


if __name__ == "__main__":
    main()
