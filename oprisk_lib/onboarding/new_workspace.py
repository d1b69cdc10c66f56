"""`oprisk init` makes a workspace that explains itself, from the files in `starter/`."""

import codecs
import json
import re
from datetime import date
from decimal import Decimal
from pathlib import Path

from oprisk_lib.errors import UsageError
from oprisk_lib.extracts.tables import TABLES
from oprisk_lib.files import write_atomically
from oprisk_lib.messages import msg
from oprisk_lib.onboarding.starter_files import STARTER, rendered, starter_map
from oprisk_lib.rules.packs import load_pack, pack_names
from oprisk_lib.rules.resolving import resolve
from oprisk_lib.toml_files import suggest

ACCOUNT_MAPS = ("none", "annex", "taiwan-ifrs", "taiwan")

# The tables of the Basel III approach. Those of the other methods are for the banks that use them.
_STARTER_TABLES = (
    "entities",
    "ledger",
    "balances",
    "account_map",
    "loss_events",
    "loss_postings",
    "fx_rates",
    "approvals",
    "control_totals",
    "waivers",
)


def init_workspace(
    directory: Path,
    *,
    account_map: str = "none",
    rules: str = "basel",
    currency: str | None = None,
    bank: str | None = None,
) -> list[Path]:
    """Make a workspace, and return the files written. Whatever the folder already holds is kept as it is.

    The currency defaults to the rule pack's, and the bank's name to the folder's.
    """
    if account_map not in ACCOUNT_MAPS:
        raise UsageError(
            msg(
                "There is no starter map {name!r}. {advice}",
                name=account_map,
                advice=suggest(account_map, ACCOUNT_MAPS),
            )
        )
    if rules not in pack_names():
        raise UsageError(
            msg("There is no rule pack {name!r}. {advice}", name=rules, advice=suggest(rules, pack_names()))
        )
    settings = _settings(directory.resolve().name if bank is None else bank, rules, currency)
    try:
        if _is_taken(directory / "oprisk.toml"):
            raise UsageError(
                msg(
                    "{directory} is already a workspace. Edit its oprisk.toml, or name another folder.",
                    directory=directory,
                )
            )
        files = {directory / name: rendered(name).encode() for name in ("README.md", "ora.toml")}
        files[directory / ".gitignore"] = (STARTER / "gitignore").read_bytes()
        files |= _tables(directory / "extracts", account_map)
        files[directory / "oprisk.toml"] = settings.encode()  # last, so that an init cut short can be run again
        written = [path for path in files if not _is_taken(path)]
        (directory / "extracts").mkdir(parents=True, exist_ok=True)
        for path in written:
            write_atomically(path, files[path])
    except (PermissionError, NotADirectoryError, FileExistsError) as error:
        problem = msg("Cannot make a workspace at {path}: {reason}. Name another.")
        raise UsageError(problem.format(path=error.filename, reason=error.strerror)) from None
    return written


def _is_taken(path: Path) -> bool:
    return path.exists() or path.is_symlink()


def _tables(extracts: Path, account_map: str) -> dict[Path, bytes]:
    """Return the first content of each table that the user has not delivered in any form."""
    present = sorted(extracts.iterdir()) if extracts.is_dir() else []
    files = {}
    for table in _STARTER_TABLES:
        has_starter = table == "account_map" and account_map != "none"
        header = ",".join(column.name for column in TABLES[table].columns) + "\n"
        text = starter_map(account_map) if has_starter else header
        # Without the mark, Excel in Taiwan reads and saves the file as Big5.
        content = codecs.BOM_UTF8 + text.replace("\n", "\r\n").encode()
        theirs = next((path for path in present if path.name.lower().partition(".")[0] == table), None)
        if not theirs:
            files[extracts / f"{table}.csv"] = content
        elif has_starter and not (theirs.is_file() and theirs.read_bytes() == content):
            raise UsageError(
                msg("{path} is already there. Move it away, or do not ask for a starter map.", path=theirs)
            )
    return files


def _settings(bank: str, rules: str, currency: str | None) -> str:
    pack = load_pack(rules)
    pack_currency = pack.currency
    currency = pack_currency if currency is None else currency.strip().upper()
    if not re.fullmatch("[A-Z]{3}", currency):
        raise UsageError(
            msg("{currency!r} is not a currency code. Give three letters, such as EUR or TWD.", currency=currency)
        )
    latest = resolve(rules, pack, date.max, pack_currency)
    values, is_foreign = latest.values, currency != pack_currency
    # In another currency the pack's amounts would be wrong, yet look right: leave words that do not parse.
    return rendered(
        "oprisk.toml",
        bank=_toml_string(bank),
        currency=currency,
        rules=rules,
        packs=", ".join(pack_names()),
        pack_currency=pack_currency,
        bucket_limits="[FIRST, SECOND]" if is_foreign else _toml_amounts(values.bucket_limits),
        loss_thresholds="[LOWER, HIGHER]" if is_foreign else _toml_amounts(values.loss_thresholds),
        ilm=values.ilm,
        unchecked=json.dumps(latest.unchecked),
    )


def _toml_amounts(amounts: tuple[Decimal, ...]) -> str:
    return "[" + ", ".join(f"{amount:,f}".replace(",", "_") for amount in amounts) + "]"


def _toml_string(name: str) -> str:
    if not name.strip() or re.search(r"[\ud800-\udfff]", name):
        raise UsageError(msg("The bank's name is blank, or is not in the terminal's encoding. Give it with --bank."))
    quoted = name.replace("\\", "\\\\").replace('"', '\\"')
    return '"' + re.sub(r"[\x00-\x1f\x7f]", lambda match: f"\\u{ord(match[0]):04x}", quoted) + '"'
