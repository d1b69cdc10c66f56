"""Choose the destinations of a delivery, send to each, and report what became of it."""

import os
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from functools import partial
from pathlib import Path
from urllib.request import url2pathname

from filelock import FileLock

from oprisk_lib.errors import OpriskError, UsageError
from oprisk_lib.extracts.pulling import servers
from oprisk_lib.extracts.pulling.access import Access
from oprisk_lib.extracts.pulling.credentials import ORACLE_LOGIN
from oprisk_lib.extracts.pulling.failures import TransientError, is_disk_full, without_secrets
from oprisk_lib.messages import Message, joined, msg
from oprisk_lib.periods import parse_period
from oprisk_lib.pipeline.stages import explained
from oprisk_lib.publishing.delivery import to_files
from oprisk_lib.publishing.delivery.folders import LocalFolder, ServerFolder
from oprisk_lib.publishing.delivery.parcel import Parcel, pack
from oprisk_lib.runs import event_log
from oprisk_lib.runs.locks import LOCKS
from oprisk_lib.runs.run import current_user
from oprisk_lib.toml_files import validate
from oprisk_lib.workspace.destination_settings import DestinationSettings
from oprisk_lib.workspace.folder import Workspace


@dataclass(frozen=True)
class Delivery:
    reporting_date: date
    version: int
    destination: str  # without its login
    is_new: bool  # false if the version and the history were there already


def deliver(
    workspace: str | os.PathLike[str] | Workspace | None,
    reporting_date: str | date,
    to: str | os.PathLike[str] | None = None,
    connections: Callable[[str], str] | None = None,
    *,
    by: str | None = None,
) -> list[Delivery]:
    """Copy the period's latest version and the history to `to`, or else to each of `[[destinations]]`.

    A failure is raised only once every destination has been tried. `connections` turns the id of an Airflow connection
    into its URL. `by` is the name for the log, and is the login by default.
    """
    opened, day = Workspace.open(workspace), parse_period(reporting_date)
    destinations = _destinations(opened, None if to is None else os.fspath(to))
    done, failures = [], []
    # Deliveries take turns, so that an older history never replaces a newer one. They have a lock of their own,
    # because a slow server must not hold up the whole workspace.
    with explained(msg("Delivering")), FileLock(opened.root / LOCKS / "delivery.lock"):
        parcel = pack(opened, day)
        for label, destination in destinations.items():
            access = Access(opened.root, destination.url, destination.connection, destination.options, connections)
            try:
                name, is_new = without_secrets(access.secrets, label, partial(_send, parcel, destination, access))
            except OpriskError as error:
                failures.append(error)
            else:
                done.append(Delivery(day, parcel.version.number, access.secrets.hide(name), is_new))
                _record(parcel, done[-1], by)
    if failures:
        # Raise the most severe kind of error, so that the delivery is tried again if any failure was transient.
        kind = type(max(failures, key=lambda error: error.exit_status))
        delivered = (msg("{destination} has the version.", destination=each.destination) for each in done)
        raise kind(joined([*map(Message.of, failures), *delivered], "\n"))
    return done


def _record(parcel: Parcel, delivery: Delivery, by: str | None) -> None:
    """Log a delivery. If nothing was sent, log it only if an earlier delivery was killed before it could do so."""
    workspace = parcel.version.workspace
    details = {"version": delivery.version, "destination": delivery.destination, "checksums_sha256": parcel.digest}
    with suppress(UsageError):  # an account without a name
        by = by or current_user()
    with explained(msg("{destination} has the version, but writing that in the log", destination=delivery.destination)):
        if delivery.is_new or not event_log.read(workspace).of("delivery", **details):
            event_log.append(workspace, "delivery", delivery.reporting_date, by, **details)


def _destinations(workspace: Workspace, to: str | None) -> dict[Message, DestinationSettings]:
    """Return the destinations by their labels in a message. A label is never a URL, which could hold a password."""
    listed = {
        msg("Destination {number}:", number=number): each
        for number, each in enumerate(workspace.settings.destinations, 1)
    }
    if to is None:
        if not listed:
            raise UsageError(msg("There is nowhere to deliver to. Give --to, or add [[destinations]] to oprisk.toml."))
        return listed
    if not to.strip():
        raise UsageError(msg("--to is blank. Give a folder or a URL."))
    if named := {label: each for label, each in listed.items() if to in (each.target, each.connection)}:
        return named
    is_folder = not re.search(r"://|^\$\{", to)
    given = {"path": str(Path(to).expanduser().absolute())} if is_folder else {"url": to}
    if is_folder and (re.match(r"[\w+]{2,}:", to) or ORACLE_LOGIN.match(to)):
        raise UsageError(
            msg("--to looks like a URL or a login, without ://. Correct it, or begin a folder's name with ./")
        )
    return {msg("Not delivered."): validate(DestinationSettings, given, "--to")}


def _send(parcel: Parcel, destination: DestinationSettings, access: Access) -> tuple[str, bool]:
    target = access.secrets.expand(destination.target, "path" if destination.path else "url")
    if target is None or (destination.url and _is_database(target)):
        if destination.options:
            raise UsageError(msg("options are for a file server. A database takes its parameters in the url."))
        return _to_database(parcel, destination, access)
    if destination.database_schema:
        raise UsageError(msg("database_schema is for a database, and url names none."))
    if destination.connection or ("://" in target and not target.startswith("file://")):
        return _to_server(parcel, target, access)
    if ORACLE_LOGIN.match(target) and not destination.path:
        example = "oracle+oracledb://user:${PASSWORD}@host/?service_name=name"
        raise UsageError(msg("Write Oracle's URL as {example}.", example=example))
    if local := re.fullmatch(r"file://(?:localhost)?(/.*)", target):
        return _to_folder(parcel, url2pathname(local[1]))
    if target.startswith("file://"):
        raise UsageError(msg("A file URL has three slashes, as in file:///mnt/out. For a share, give its path."))
    return _to_folder(parcel, target)


def _is_database(url: str) -> bool:
    import fsspec

    return "://" in url and url.partition("://")[0].lower() not in fsspec.available_protocols()


def _to_database(parcel: Parcel, destination: DestinationSettings, access: Access) -> tuple[str, bool]:
    from oprisk_lib.extracts.pulling import engines
    from oprisk_lib.publishing.delivery import to_database

    schema = destination.database_schema
    with engines.connect(access, destination.timeout_minutes, may_create=True) as database:
        name = f"{database.name} ({schema})" if schema else database.name
        return name, to_database.send(parcel, database.connection, schema)


def _to_server(parcel: Parcel, target: str, access: Access) -> tuple[str, bool]:
    with servers.connect(access, target) as server:
        if server.is_web:
            raise UsageError(msg("A web server takes no delivery. Name a folder, S3, SFTP or a database."))
        name = server.name + server.path.rstrip("/")
        try:
            return name, to_files.send(parcel, ServerFolder(server))
        except FileNotFoundError:
            raise UsageError(
                msg("{name} cannot be written to. Check that its bucket or share exists.", name=name)
            ) from None


def _to_folder(parcel: Parcel, target: str) -> tuple[str, bool]:
    workspace = parcel.version.workspace
    top = (workspace.root / Path(target).expanduser()).resolve()
    own = (workspace.published, workspace.runs, workspace.checks, workspace.store, workspace.root / "extracts")
    if top == workspace.root or any(top.is_relative_to(folder.resolve()) for folder in own):
        raise UsageError(msg("{folder} is where the workspace keeps its own files. Name another folder.", folder=top))
    try:
        return str(top), to_files.send(parcel, LocalFolder(top))
    except (PermissionError, NotADirectoryError, IsADirectoryError, FileExistsError) as error:
        raise UsageError(
            msg("Cannot write to {folder}: {error}. Check the path, and who may write there.", folder=top, error=error)
        ) from None
    except OSError as error:
        if is_disk_full(error):
            failure = msg("Cannot write to {folder}: {error}. Free some space, then try again.")
        else:
            failure = msg("Cannot write to {folder}: {error}. Mend that, then try again.")
        raise TransientError(failure.format(folder=top, error=error)) from None
