"""`oprisk filing` writes a package and a review workbook for each scope whose head has an LEI."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime
from pathlib import Path

from oprisk_lib.analysis.scope_choice import choose_scope
from oprisk_lib.capital.assessment import Assessment
from oprisk_lib.errors import DataError, UsageError
from oprisk_lib.files import make_private, write_atomically
from oprisk_lib.messages import Message, joined, msg
from oprisk_lib.optional.eu_filings import merging, nature, package
from oprisk_lib.optional.eu_filings.bank_package import BankPackage
from oprisk_lib.optional.eu_filings.cells import Context, Entity, entities_of
from oprisk_lib.optional.eu_filings.eu_rules import require_eu_rules, require_no_multiplier
from oprisk_lib.optional.eu_filings.facts import facts_of, sign_notes
from oprisk_lib.optional.eu_filings.forms import FORMS
from oprisk_lib.optional.eu_filings.modules import Module, module_for
from oprisk_lib.optional.eu_filings.origin import Origin, origin_of
from oprisk_lib.optional.eu_filings.subjects import check_lei, subject_id, subject_of
from oprisk_lib.optional.eu_filings.workbook import workbook_of
from oprisk_lib.runs.recorded_models import Models
from oprisk_lib.workspace.folder import Workspace

_DRAFT_COMMENT = "DRAFT: not made from a published version"
_CAUTION = msg("Module {module}: {caution}")
_ROLLING = msg("The years are the twelve months to the reference date, as oprisk.toml asks, and not financial years.")


@dataclass(frozen=True)
class Request:
    form: str
    day: date
    out: Path | None = None
    into: Path | None = None
    entity: str | None = None
    basis: str | None = None
    as_draft: bool = False


@dataclass(frozen=True)
class Written:
    entity: str
    basis: str
    subject: str
    package: Path
    workbook: Path
    templates: list[str]  # those that we filled
    notes: list[Message]


@dataclass(frozen=True)
class Filing:
    origin: Origin
    module: Module
    folder: Path
    packages: list[Written]
    without_lei: list[str]
    notes: list[Message]  # on every package


def write_filing(workspace: Workspace, request: Request) -> Filing:
    """Write every scope's files. If any scope cannot be filed, nothing is written, and the error names them all."""
    module = module_for(request.form, request.day, workspace.root)
    bank = BankPackage.read(request.into.expanduser()) if request.into else None
    origin = origin_of(workspace, request.day, as_draft=request.as_draft)
    require_eu_rules(origin.run)
    notes = list(origin.notes)
    if origin.run.rules.values.years == "rolling":
        notes.append(_ROLLING)
    if module.caution:
        notes.append(_CAUTION.format(module=module.name, caution=module.caution_text))
    with Models.open(origin.run) as models:
        entities = entities_of(models)
        without_lei = [each.scope.entity for each in origin.run.assessments if not entities[each.scope.entity].lei]
        folder = _folder(workspace, request.out, origin)
        filing = Filing(origin, module, folder, [], list(dict.fromkeys(without_lei)), notes)
        made, problems = datetime.now(UTC), []
        contents: dict[Path, bytes] = {}
        for assessment in _chosen(models, origin, entities, request, bank):
            try:
                contents |= _prepare(filing, Context(models, assessment, entities), bank, made)
            except DataError as error:
                problems.append(Message.of(error))
    if problems:
        raise _refusal(problems, origin)
    make_private(folder if request.out else workspace.filings)
    for path, content in contents.items():
        write_atomically(path, content)
    return filing


def _refusal(problems: Sequence[Message], origin: Origin) -> DataError:
    """Return an error with the problems and the notes on later runs, since a later run may have mended the fault."""
    return DataError(joined([*dict.fromkeys(problems), *origin.notes], "\n"))


def _folder(workspace: Workspace, out: Path | None, origin: Origin) -> Path:
    if out is None:
        version = "draft" if origin.is_draft else f"v{origin.version}"
        return workspace.filings / str(origin.run.reporting_date) / version
    folder = out.expanduser().resolve()
    if workspace.keeps(folder) or folder.is_file():
        raise UsageError(
            msg("{out} is a file, or is among the inputs and records of the closes. Name another folder.", out=out)
        )
    return folder


def _chosen(
    models: Models, origin: Origin, entities: Mapping[str, Entity], request: Request, bank: BankPackage | None
) -> Sequence[Assessment]:
    run = models.run
    scopes = run.assessments
    if request.entity is not None or request.basis is not None:
        named = choose_scope(models, scopes, request.entity, request.basis).scope
        scopes = [each for each in scopes if request.entity in (None, each.scope.entity)]
        scopes = [each for each in scopes if request.basis is None or each.scope.basis == named.basis]
    if not (with_lei := [each for each in scopes if entities[each.scope.entity].lei]):
        problem = msg(
            "No scope to file in {run} has a head with an LEI. Fill the columns lei and country of entities, and close"
            " the period again.",
            run=run.name,
        )
        raise _refusal([problem], origin)
    by_subject = {subject_id(each.scope, entities[each.scope.entity]): each for each in with_lei}
    if bank and bank.subject_id not in by_subject:
        raise bank.refusal(
            msg(
                "it is for {what}, {theirs!r}, and ours is {ours}",
                what=msg("another entity"),
                theirs=bank.subject_id,
                ours=joined(by_subject, " or "),
            )
        )
    return [by_subject[bank.subject_id]] if bank else with_lei


def _prepare(filing: Filing, context: Context, bank: BankPackage | None, made: datetime) -> dict[Path, bytes]:
    """Add the scope to `filing.packages`, and return the contents of its two files."""
    scope, origin, form = context.scope, filing.origin, FORMS[filing.module.form]
    subject = subject_of(context)
    require_no_multiplier(context.assessment)
    kept = bank.filled & {nature.TEMPLATE} if bank else ()  # the bank's own word on its report stands
    facts = facts_of(form.cells(context, without=kept), filing.module)
    texts = {fact.text for fact in facts}
    for code, entity in context.entities.items():
        if entity.lei in texts:  # C 17.02 names the entity of each event
            check_lei(code, entity)
    report = package.Return(filing.module, subject, context.reporting_date, context.run.settings.currency, facts)
    files, on_merging = merging.merged(bank, report, form.templates) if bank else (package.files_of(report), [])
    notes = list(dict.fromkeys((*context.notes, *sign_notes(facts), *on_merging)))
    name = report.name(made)
    # The EBA fixes a package's name, so a draft says so in the zip's comment.
    prefix, comment = ("DRAFT_", _DRAFT_COMMENT) if origin.is_draft else ("", "")
    zip_path, workbook = filing.folder / f"{name}.zip", filing.folder / f"{prefix}{name}.xlsx"
    if zip_path.exists():
        raise DataError(msg("{path} exists, and a package is never overwritten. Try again.", path=zip_path))
    filing.packages.append(Written(scope.entity, scope.basis, subject.id, zip_path, workbook, report.templates, notes))
    return {
        zip_path: package.zipped(name, files, made, comment),
        workbook: workbook_of(name, form, report, scope, origin, [*filing.notes, *notes]),
    }
