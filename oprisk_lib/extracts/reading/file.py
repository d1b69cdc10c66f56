"""Reading one file, or one member of a zip."""

from pathlib import Path

from oprisk_lib.extracts.reading import containers, decoding
from oprisk_lib.extracts.reading.conversion import Result, convert
from oprisk_lib.extracts.reading.delimited import open_text
from oprisk_lib.extracts.reading.grid import Job
from oprisk_lib.extracts.reading.parquet import open_parquet

_SETTINGS_SHOWN = {"constants", "sign", "negative_credits", "scale", "round_to", "exclude", "time_zone"}


def read_file(job: Job, path: Path, member: str | None) -> Result:
    path, formats = containers.unpack(path, member, job.folder)
    if formats[-1] == "text":
        result = _read_text(job, path)
    elif formats[-1] == "parquet":
        result = convert(job, open_parquet(job, path))
    else:
        from oprisk_lib.extracts.reading.workbook import open_workbook

        result = convert(job, open_workbook(job, path, formats[-1]))
    given = job.settings.model_dump(include=_SETTINGS_SHOWN, exclude_defaults=True)
    settings = {key: _described(value) for key, value in given.items()}
    result.reading = {"format": " in ".join(reversed(formats)), **result.reading, **settings}
    return result


def _read_text(job: Job, path: Path) -> Result:
    encoding = decoding.declared(path, job.settings.encoding)
    try:
        return convert(job, open_text(job, path, encoding or "utf-8"))
    except decoding.Undecodable as failure:
        if encoding:
            raise
        return convert(job, open_text(job, path, decoding.legacy_encoding(path, failure)))


def _described(value: object) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{key} = {_described(item)}" for key, item in sorted(value.items()))
    return " or ".join(value) if isinstance(value, list) else str(value)
