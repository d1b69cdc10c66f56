"""These are the commands `oprisk publish`, `verify`, `keygen`, `status` and `prune`."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from oprisk_lib.cli.delivery import deliver
from oprisk_lib.cli.language import choose_language, open_workspace
from oprisk_lib.cli.options import Json, Period, WorkspaceOption, print_json
from oprisk_lib.messages import msg

AnyPeriod = Annotated[
    str | None,
    typer.Argument(help="A quarter (2025Q4) or a reporting date. Default: every period.", metavar="[PERIOD]"),
]


def publish(
    period: Period,
    approver: Annotated[str, typer.Option(metavar="NAME", help="Who signs the figures off. Not the preparer.")],
    reason: Annotated[str | None, typer.Option(metavar="TEXT", help="Why it differs from the version before.")] = None,
    run: Annotated[str | None, typer.Option(metavar="ID", help="Default: the period's latest passed run.")] = None,
    accept: Annotated[
        list[str] | None,
        typer.Option(metavar="CHECK=REASON", help="Why a check's warnings are accepted. It is published. Repeatable."),
    ] = None,
    give_up_lost: Annotated[
        bool, typer.Option("--give-up-lost", help="Record that the missing versions are gone for good, and go on.")
    ] = False,
    workspace: WorkspaceOption = None,
    as_json: Json = False,
) -> None:
    """Publish a passed run as the period's next version, which never changes afterwards."""
    from oprisk_lib import publishing
    from oprisk_lib.cli import publishing_display
    from oprisk_lib.publishing.open_points import parse_acceptances

    opened = open_workspace(workspace)
    accepted = parse_acceptances(accept or ())
    publication = publishing.publish(
        opened, period, approver=approver, reason=reason, run_id=run, accept=accepted, give_up_lost=give_up_lost
    )
    version = publishing.Version(opened, publication.reporting_date, publication.version)
    if as_json:
        status = "published" if publication.is_new else "unchanged"
        signed = {key: asdict(version.signoff)[key] for key in ("warnings", "waivers", "reconciled", "unreconciled")}
        print_json({"status": status, **asdict(publication), "folder": version.name, "run": version.run.name, **signed})
    else:
        publishing_display.show_publication(publication, version)


def verify(
    period: AnyPeriod = None,
    checksums_only: Annotated[bool, typer.Option("--checksums-only", help="Skip the replay.")] = False,
    public_key: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Require a signature by this key. See `oprisk keygen`.")
    ] = None,
    folder: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Check one signed version by itself, with no workspace.")
    ] = None,
    workspace: WorkspaceOption = None,
    as_json: Json = False,
) -> int:
    """Check every checksum of what is published, and replay it from its archived inputs."""
    from oprisk_lib.cli import publishing_display
    from oprisk_lib.findings import blocks
    from oprisk_lib.publishing import verifying

    choose_language(None, workspace)
    if folder:
        return _verify_folder(folder, public_key, period, as_json)
    progress = publishing_display.verify_progress
    found = verifying.verify(workspace, period, replay=not checksums_only, public_key=public_key, progress=progress)
    if as_json:
        versions = [
            {"reporting_date": check.reporting_date, "version": check.version, "is_replayed": check.is_replayed}
            | {"status": "differs" if blocks(check.findings) else "verified"}
            | ({"today": [asdict(finding) for finding in check.today]} if check.other_release else {})
            for check in found.versions
        ]
        status = "differs" if blocks(found.findings) else "verified"
        print_json({"status": status, "versions": versions, "findings": [asdict(f) for f in found.findings]})
    else:
        publishing_display.show_verification(found, is_key_given=bool(public_key))
    return int(blocks(found.findings))


def _verify_folder(folder: Path, public_key: Path | None, period: str | None, as_json: bool) -> int:
    from oprisk_lib.cli import publishing_display
    from oprisk_lib.errors import UsageError
    from oprisk_lib.periods import parse_period
    from oprisk_lib.publishing import integrity, verifying

    if not public_key:
        raise UsageError(msg("--folder needs --public-key, since whoever changes a file can also change its checksum."))
    signoff, findings = verifying.verify_folder(folder.resolve(), public_key)
    if signoff and period and signoff.reporting_date != parse_period(period):
        findings.append(
            integrity.problem(
                "other_period",
                str(folder),
                msg("is of {reporting_date}, not {period}.", reporting_date=signoff.reporting_date, period=period),
            )
        )
        signoff = None
    if as_json:
        outcome = {"status": "verified" if signoff else "differs", "signoff": signoff and asdict(signoff)}
        print_json(outcome | {"findings": [asdict(finding) for finding in findings]})
    else:
        publishing_display.show_folder_check(signoff, findings)
    return int(not signoff)


def keygen(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="Where to keep the private key.")], as_json: Json = False
) -> None:
    """Make a key to sign versions with. OPRISK_SIGNING_PASSPHRASE, if set, encrypts it."""
    from oprisk_lib.cli.terminal import say
    from oprisk_lib.publishing.signatures import make_keys

    choose_language(None, None)
    private = file.expanduser().absolute()
    public = make_keys(private)
    if as_json:
        print_json({"private_key": str(private), "public_key": str(public)})
    else:
        say(
            msg(
                "Private key: {private}. Keep it secret, and name it as signing_key under [sign_off] in oprisk.toml.",
                private=private,
            )
        )
        say(msg("Public key: {public}. Give it to your readers, by another way than the versions.", public=public))


def status(period: AnyPeriod = None, workspace: WorkspaceOption = None, as_json: Json = False) -> None:
    """Show where each period stands. With a period, list its runs, versions and events."""
    from oprisk_lib.cli import publishing_display
    from oprisk_lib.periods import parse_period
    from oprisk_lib.publishing.status import notes_on, periods_of
    from oprisk_lib.runs import event_log

    opened, day = open_workspace(workspace), None if period is None else parse_period(period)
    periods, notes = periods_of(opened, day), notes_on(opened)
    events = [event for event in event_log.read(opened).events if day is None or event.is_about(day)]
    if as_json:
        print_json({"periods": [*map(asdict, periods)], "notes": notes, "events": [*map(asdict, events)]})
    else:
        publishing_display.show_status(periods, events, notes, day)


def prune(
    delete: Annotated[bool, typer.Option("--yes", help="Delete. Without it, only list what would go.")] = False,
    abandoned_after: Annotated[
        int | None,
        typer.Option(metavar="DAYS", min=1, max=36500, help="When an idle Airflow close is given up. Default: 30."),
    ] = None,
    workspace: WorkspaceOption = None,
    as_json: Json = False,
) -> None:
    """Reclaim the space of unpublished runs, and of the stored inputs that only they used."""
    from oprisk_lib.cli import publishing_display
    from oprisk_lib.publishing import pruning
    from oprisk_lib.runs.locks import LEASE_DAYS

    found = pruning.prune(open_workspace(workspace), delete=delete, abandoned_after_days=abandoned_after or LEASE_DAYS)
    if as_json:
        size = sum(item.bytes for item in found.reclaimable)
        print_json({"status": "pruned" if delete else "dry_run", "bytes": size, **asdict(found)})
    else:
        publishing_display.show_pruning(found, is_deleted=delete)


COMMANDS = (publish, verify, keygen, deliver, status, prune)
