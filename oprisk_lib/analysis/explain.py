"""Where a figure came from: its formula, its accounts or events, and its source rows, which must sum to it."""

from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import Any

from oprisk_lib.analysis import ledger_rows, loss_rows
from oprisk_lib.analysis.figures import LOSS_MEASURES, Figure, find_figure, label_of
from oprisk_lib.analysis.ledger_rows import Unavailable
from oprisk_lib.analysis.listings import Listing, listing, write_csv
from oprisk_lib.analysis.naming import ENGLISH, Language, choices, choose_scope
from oprisk_lib.analysis.sql import Connection, connected, constant, mart, of_scope, rows, tidy
from oprisk_lib.analysis.working import Term, Weights, Working, Workings, weights_of
from oprisk_lib.capital.assessment import Assessment
from oprisk_lib.capital.exact import CONTEXT, ONE, exact, shown
from oprisk_lib.errors import DataError, UsageError
from oprisk_lib.pipeline.run import Run


@dataclass(frozen=True)
class Question:
    words: list[str] = field(default_factory=list)
    column: str | None = None
    entity: str | None = None
    basis: str | None = None
    member: str | None = None  # only this entity's rows
    account: str | None = None  # only this account's rows
    left_out: bool = False  # list the source rows that were left out, not those that count
    limit: int = 10
    csv: Path | None = None
    language: Language = ENGLISH


@dataclass
class Explanation:
    run: str
    reporting_date: date
    currency: str
    entity: str
    basis: str
    figure: str
    label: str
    formula: str
    paragraph: str
    value: Decimal | str | None  # as disclosed
    unrounded: Decimal | None
    table: str | None = None
    row: str | None = None
    column: str = "T"
    year_ends: list[date] = field(default_factory=list)
    is_disclosed: bool = False
    terms: list[Term] = field(default_factory=list)
    rules: list[dict[str, Any]] = field(default_factory=list)
    approvals: list[dict[str, Any]] = field(default_factory=list)
    listings: dict[str, Listing] = field(default_factory=dict)
    rows_sum_to_figure: bool = False  # checked; false where there are no rows, or only some were asked for
    unavailable: list[Unavailable] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    csv: str | None = None


def explain(run: Run, question: Question) -> Explanation:
    with connected(run) as db:
        assessment = choose_scope(db, run, run.assessments, question.entity, question.basis)
        figure = find_figure(question.words, question.column, assessment, run.rules.values)
        working = Workings(assessment, run.rules.values, question.language).of(figure)
        answer = explanation_of(db, run, assessment, figure, label_of(figure.name, question.language), working)
        trace = Trace(db, run, assessment, question, answer)
        if figure.name in LOSS_MEASURES:
            trace.postings(figure, ONE)
        elif figure.name in ("average_loss", "lc") and assessment.loss_years:
            whole = replace(figure, name="net_of_exclusions", years=tuple(range(assessment.loss_years)))
            trace.postings(whole, run.rules.values.loss_multiple if figure.name == "lc" else ONE)
        elif weights := _weights(figure, assessment, run):
            totals = ledger_rows.bi_totals(run, assessment.scope, *weights, with_unmapped=figure.name == "bi")
            trace.ledger(*totals, divisor=len(figure.years) or run.rules.values.bi_years)
        else:
            trace.refuse_row_options("bi, average_loss, or a row of or1 or or2")
        if figure.table and not figure.is_disclosed:
            answer.notes.append(question.language("This scope does not disclose this cell.", "本範圍無須揭露此欄位。"))
    return answer


def explanation_of(
    db: Connection, run: Run, assessment: Assessment, figure: Figure, label: str, working: Working
) -> Explanation:
    scope, value, origins = assessment.scope, figure.value, run.rules.origins
    return Explanation(
        *(run.name, run.reporting_date, run.settings.currency, scope.entity, scope.basis),
        *(figure.name, label, working.formula, working.paragraph),
        value=shown(value, 10 if figure.name == "ilm" else 2) if isinstance(value, Decimal) else value,
        unrounded=tidy(shown(value, 24)) if isinstance(value, Decimal) else None,
        table=figure.table,
        row=figure.row,
        column=figure.column,
        year_ends=[scope.year_ends[back] for back in figure.years],
        is_disclosed=figure.is_disclosed,
        terms=working.terms,
        rules=[
            {"parameter": name, "value": getattr(run.rules.values, name), **origins[name].model_dump()}
            for name in working.parameters
        ],
        approvals=_approvals(db, run, assessment, working.approvals),
    )


def _approvals(db: Connection, run: Run, assessment: Assessment, kinds: tuple[str, ...]) -> list[dict[str, Any]]:
    if not kinds:
        return []
    scope = assessment.scope
    return rows(
        db,
        f"""
        select * exclude (reporting_date) from {mart(run, "stg_approvals")}
        where kind in ({", ".join(map(constant, kinds))}) and case kind
            when 'divested_activity' then subject in (select activity from ({ledger_rows.scope_totals(run, scope)}))
            when 'divested_entity'
                then subject in (select member from {mart(run, "int_scope_members")} where {of_scope(scope)})
            else subject = {constant(scope.entity)}
        end
        order by approved_on, source_line
        """,
    )


def _weights(figure: Figure, assessment: Assessment, run: Run) -> tuple[Weights, Weights] | None:
    """On the rows in the BI, and on the rows before the approvals of ¶30."""
    scope, rules = assessment.scope, run.rules.values
    if figure.years:
        return {(figure.name, back): ONE for back in figure.years}, {}
    if figure.name in ("ildc", "sc", "fc", "bi"):
        return weights_of(figure.name, scope.items, rules), {}
    if figure.name == "bi_gross":
        return {}, weights_of("bi", scope.items_gross, rules)
    if figure.name == "bi_reduction":
        net = {key: -weight for key, weight in weights_of("bi", scope.items, rules).items()}
        return net, weights_of("bi", scope.items_gross, rules)
    return None


@dataclass(frozen=True)
class Trace:
    """Adds a figure's rows to its explanation."""

    db: Connection
    run: Run
    assessment: Assessment
    question: Question
    answer: Explanation

    def refuse_row_options(self, advice: str) -> None:
        question = self.question
        if question.csv or question.left_out or question.member or question.account:
            raise UsageError(f"{self.answer.figure} is not a sum of source rows. For rows, explain {advice}.")

    def ledger(self, counted: str, left_out: str, divisor: int) -> None:
        db, run, question, say = self.db, self.run, self.question, self.question.language
        only = self._only_member()
        if question.account is not None:
            query = f"select distinct account from ({counted}) union select account from ({left_out}) order by 1"
            if question.account not in (known := [row[0] for row in db.execute(query).fetchall()]):
                raise UsageError(
                    f"Account {question.account!r} is not in this figure. {choices(question.account, known)}"
                )
            only += f" and account = {constant(question.account)}"
        ledger_rows.keep_totals(db, "counted", f"from ({counted}) where {only}")
        ledger_rows.keep_totals(db, "left_out", f"from ({left_out}) where {only}")
        if self.assessment.scope.basis == "consolidated":
            self._list("members", ledger_rows.members("counted"), divisor)
        self._list("accounts", ledger_rows.accounts("counted"), divisor)
        self._list("left_out", ledger_rows.reasons(run, "left_out"))
        totals, divisor = ("left_out", 1) if question.left_out else ("counted", divisor)
        query, self.answer.unavailable = ledger_rows.source_rows(db, run, totals, divisor, say)
        self._source_rows(query, divisor)
        if run.settings.source("ledger").basis == "year_to_date" and self.answer.figure != "interest_earning_assets":
            self.answer.notes.append(say(*_YEAR_TO_DATE))

    def postings(self, figure: Figure, weight: Decimal) -> None:
        run, scope, divisor = self.run, self.assessment.scope, len(figure.years)
        if self.question.account is not None:
            raise UsageError("Losses have no accounts. For one event, use --event ID.")
        chosen = f"select {constant(scope.entity)} as entity, '{scope.basis}' as basis, {figure.is_higher} as is_higher"
        self.db.execute(f"create table judged as {loss_rows.judged_postings(run, chosen)}")
        counted, left_out = (
            f"from ({query}) where {self._only_member()}"
            for query in loss_rows.figure_postings("judged", figure, constant(weight), divisor)
        )
        self._list("events", loss_rows.root_events(run, counted), divisor)
        self._list("left_out", loss_rows.reasons(run, left_out))
        self._source_rows(*((left_out, 1) if self.question.left_out else (counted, divisor)))

    def _only_member(self) -> str:
        if (member := self.question.member) is None:
            return "true"
        query = f"select member from {mart(self.run, 'int_scope_members')} where {of_scope(self.assessment.scope)}"
        if member not in (known := sorted(row[0] for row in self.db.execute(query).fetchall())):
            raise UsageError(f"{member!r} is not a member of this scope. {choices(member, known)}")
        return f"entity = {constant(member)}"

    def _list(self, name: str, query: str, divisor: int = 1) -> None:
        self.answer.listings[name] = listing(self.db, query, self.question.limit, divisor)

    def _source_rows(self, query: str, divisor: int) -> None:
        question, answer = self.question, self.answer
        self._list("left_out_rows" if question.left_out else "source_rows", query, divisor)
        if question.member is None and question.account is None:
            self._check_sums()
        else:
            only = ", ".join(name for name in (question.member, question.account) if name is not None)
            answer.notes.append(question.language(f"Only the rows of {only} are shown.", f"僅列出 {only} 之資料。"))
        if question.csv:
            write_csv(self.db, query, question.csv, self.run.workspace)
            answer.csv = str(question.csv)

    @exact
    def _check_sums(self) -> None:
        answer = self.answer
        for name, found in answer.listings.items():
            summed = CONTEXT.divide(found.total, found.divisor)
            if not name.startswith("left_out") and shown(summed, 24) != answer.unrounded:
                raise DataError(
                    f"The {name.replace('_', ' ')} of {answer.figure} sum to {summed:f}, and the figure is"
                    f" {answer.unrounded}. This is a fault in oprisk; please report it."
                )
        answer.rows_sum_to_figure = True


_YEAR_TO_DATE = (
    "The ledger holds year-to-date balances. Each is taken back in the next period, at that period's rate;"
    " where the two cancel, neither is listed.",
    "總帳為年初至今之累計數，各期累計數於次期依次期匯率沖回；兩者相抵者不予列示。",
)
