"""Compare a version, a run and a run's archived inputs with the checksums that vouch for them."""

import re
from collections.abc import Iterable, Iterator, Mapping
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

from oprisk_lib.errors import DataError
from oprisk_lib.files import read_json, sha256_of
from oprisk_lib.findings import Finding
from oprisk_lib.messages import Message, joined, msg
from oprisk_lib.runs.run import Run
from oprisk_lib.runs.versions import CHECKSUMS, SIGNATURE, Version

MANIFEST = "manifest.json"

# What a file manager or an open spreadsheet leaves beside the files that someone only looked at.
_LITTER = (".DS_Store", "Thumbs.db", "desktop.ini", "~$*", ".~lock.*#")
_RESTORE = msg("Restore it from a backup.")


def problem(check: str, file: str, message: Message) -> Finding:
    return Finding.of(check, "block", joined((file, message)), file)


def remark(check: str, file: str, message: Message) -> Finding:
    return Finding.of(check, "warn", joined((file, message)), file)


def missing(file: str) -> Finding:
    return problem("missing_file", file, msg("is missing. {restore}", restore=_RESTORE))


def changed(file: str, record: str) -> Finding:
    return problem(
        "changed_file", file, msg("does not match its checksum in {record}. {restore}", record=record, restore=_RESTORE)
    )


def damaged(file: str) -> Finding:
    return problem("changed_file", file, msg("is damaged. {restore}", restore=_RESTORE))


def require_sound(findings: Iterable[Finding], refusal: str) -> None:
    """Raise an error that starts with the refusal and quotes the first findings that block, if any does."""
    if problems := [finding.text for finding in findings if finding.severity == "block"]:
        more = msg("There are {count} more.", count=len(problems) - 3) if len(problems) > 3 else ""
        raise DataError(joined((refusal, *problems[:3], more)))


def files_in(folder: Path) -> list[str]:
    paths = (path for path in folder.rglob("*") if path.is_symlink() or not path.is_dir())
    return sorted(path.relative_to(folder).as_posix() for path in paths)


def write_checksums(folder: Path) -> None:
    """Write the checksum of each file in the folder, in the form that `sha256sum --check` reads."""
    lines = "".join(f"{sha256_of(folder / name)}  {name}\n" for name in files_in(folder))
    (folder / CHECKSUMS).write_bytes(lines.encode())


def read_checksums(folder: Path) -> dict[str, str] | None:
    """Return the listed checksums, or None if the list is missing or is not as `write_checksums` leaves it."""
    try:
        text = (folder / CHECKSUMS).read_bytes().decode()
    except (FileNotFoundError, ValueError):
        return None
    checksums = {name: digest for digest, name in re.findall(r"([0-9a-f]{64})  ([^\r\n]+)\n", text)}
    rewritten = "".join(f"{digest}  {name}\n" for name, digest in sorted(checksums.items()))
    return checksums if text and text == rewritten else None


def read_manifest(run: Run) -> dict[str, Any] | None:
    """Return the run's manifest, or None if it is missing or damaged."""
    try:
        manifest = read_json(run.folder / MANIFEST)
        keys = [file["key"] + file["parquet_sha256"] for files in manifest["inputs"].values() for file in files]
        is_whole = all(map(str.isalnum, keys)) and manifest["outputs"].keys() >= {"run.json", "result.json"}
    except (FileNotFoundError, ValueError, KeyError, TypeError, AttributeError):
        return None
    return manifest if is_whole else None


def public_files(manifest: Mapping[str, Any]) -> dict[str, str]:
    """Return the checksum of each file in the run's disclosure/, by its name there."""
    outputs = manifest["outputs"].items()
    return {name.partition("/")[2]: digest for name, digest in outputs if name.startswith("disclosure/")}


def check_version(version: Version) -> list[Finding]:
    return check_copy(version.folder, version.name)


def check_copy(folder: Path, label: str) -> list[Finding]:
    """Compare a version's folder, wherever it is, with its own checksums. Findings call the folder by `label`."""
    if (checksums := read_checksums(folder)) is None:
        return [(damaged if (folder / CHECKSUMS).exists() else missing)(f"{label}/{CHECKSUMS}")]
    findings = _check_folder(folder, label, checksums, CHECKSUMS)
    # The signature signs the list of checksums, so it cannot be in that list.
    return [finding for finding in findings if finding.file != f"{label}/{SIGNATURE}"]


def check_run(run: Run) -> list[Finding]:
    if (manifest := read_manifest(run)) is None:
        return [(damaged if run.is_sealed else missing)(f"{run.name}/{MANIFEST}")]
    findings = list(_check_folder(run.folder, run.name, manifest["outputs"], MANIFEST))
    if (manifest.get("run"), manifest.get("reporting_date")) != (run.id, run.folder.parent.name):
        findings.append(problem("changed_file", f"{run.name}/{MANIFEST}", msg("is another run's. Move the run back.")))
    return findings


def check_inputs(run: Run) -> Iterator[Finding]:
    """Check the run's files in the store. A manifest that cannot be read is left for `check_run` to report."""
    from oprisk_lib.extracts.store import Store

    store, manifest = Store(run.workspace.store), read_manifest(run) or {"inputs": {}}
    expected = {file["key"]: file["parquet_sha256"] for files in manifest["inputs"].values() for file in files}
    for key, digest in expected.items():
        entry, parquet = store.find(key), store.parquet(key)
        if not parquet.is_file():
            yield missing(f"store/{parquet.name}")
        elif (entry.parquet_sha256 if entry else sha256_of(parquet)) != digest:
            yield changed(f"store/{parquet.name}", f"{run.name}/{MANIFEST}")
        elif not store.has_record(key):
            yield missing(f"store/{key}.json")
        elif entry is None and not _is_from_another_reader(parquet.with_suffix(".json")):
            yield damaged(f"store/{key}.json")


def _is_from_another_reader(sidecar: Path) -> bool:
    from oprisk_lib.extracts.store import FORMAT_VERSION

    try:
        return read_json(sidecar)["format_version"] in range(1, FORMAT_VERSION)
    except (ValueError, KeyError, TypeError):
        return False


def _check_folder(folder: Path, label: str, checksums: Mapping[str, str], record: str) -> Iterator[Finding]:
    present = set(files_in(folder)) - {record}
    for name in sorted(present | set(checksums)):
        file, path = f"{label}/{name}", folder / name
        if name not in checksums:
            if any(fnmatchcase(path.name, pattern) for pattern in _LITTER):
                yield remark("added_file", file, msg("was left by a file manager or a spreadsheet. It can be deleted."))
            else:
                yield problem(
                    "added_file", file, msg("is not in {record}, so it was added later. Move it out.", record=record)
                )
        elif name not in present or not path.is_file():
            yield missing(file)
        elif sha256_of(path) != checksums[name]:
            yield changed(file, record)
