"""A drill-down lists the accounts or events behind a figure, and its source rows, which must sum to the figure."""

from dataclasses import dataclass
from decimal import Decimal

from oprisk_lib.analysis import ledger_rows, loss_rows
from oprisk_lib.analysis.explanation import Explanation, Question
from oprisk_lib.analysis.figures import Figure
from oprisk_lib.analysis.listings import listing, listing_of, write_csv
from oprisk_lib.analysis.queries import column_of, constant, members_of, sql
from oprisk_lib.capital.assessment import Assessment
from oprisk_lib.capital.exact import CONTEXT, exact, rounded
from oprisk_lib.errors import DataError, UsageError
from oprisk_lib.messages import Message, joined, msg
from oprisk_lib.runs.recorded_models import Models
from oprisk_lib.wording.choices import choices

# The lists read only these columns of the totals, of which there may be millions to keep.
_LISTED_COLUMNS = """
    source_table, source_file, source_line, line_count, first_date, last_date, entity, account, counterparty,
    intra_group_with, activity, stated_currency, stated_business_line, business_line, pattern, reason, map_file,
    map_line, item, why, is_taken_back, currency, to_debit, local_amount, rate, amount, sign, weight
"""


@dataclass(frozen=True)
class DrillDown:
    """A drill-down adds a figure's rows to its explanation."""

    models: Models
    assessment: Assessment
    question: Question
    answer: Explanation

    def refuse_row_options(self, advice: Message) -> None:
        question = self.question
        if question.csv or question.left_out or question.member or question.account:
            raise UsageError(
                msg(
                    "{figure} is not a sum of source rows. For rows, explain {advice}.",
                    figure=self.answer.figure,
                    advice=advice,
                )
            )

    def ledger(self, totals: str, divisor: int) -> None:
        """List the accounts and lines behind `totals`, a query whose rows have a `weight` and a verdict in `why`."""
        models, question = self.models, self.question
        only = self._only_member()
        if question.account is not None:
            known = column_of(models, f"select distinct account from ({totals}) order by 1")
            if question.account not in known:
                raise UsageError(
                    joined(
                        (
                            msg("Account {account!r} is not in this figure.", account=question.account),
                            choices(question.account, known),
                        )
                    )
                )
            only += f" and account = {constant(question.account)}"
        is_year_to_date = any(source.basis == "year_to_date" for source in models.run.settings.sources_of("ledger"))
        totals = f"select {_LISTED_COLUMNS} from ({totals}) where {only}"
        models.execute(
            f"create table weighed as {sql('uncancelled_totals', totals=totals) if is_year_to_date else totals}"
        )
        counted, left_out = "from weighed where why = 'counted'", "from weighed where why != 'counted'"
        if self.assessment.scope.basis == "consolidated":
            self.answer.listings["members"] = listing_of(ledger_rows.members(models, counted), question.limit, divisor)
        names = ledger_rows.account_names(models, self.assessment.scope)
        self._list("accounts", sql("accounts", totals=counted, names=names), divisor)
        self._list("left_out", sql("totals_left_out", totals=left_out))
        totals, divisor = (left_out, 1) if question.left_out else (counted, divisor)
        query, self.answer.unavailable = ledger_rows.source_rows(models, totals, divisor)
        self._source_rows(query, divisor)
        if is_year_to_date and self.answer.figure != "interest_earning_assets":
            self.answer.notes.append(_YEAR_TO_DATE)

    def postings(self, figure: Figure, weight: Decimal) -> None:
        counted, left_out = loss_rows.figure_postings(self.models, self.assessment.scope, figure, weight)
        self.listed_postings(counted, left_out, len(figure.years))

    def listed_postings(self, counted: str, left_out: str, divisor: int = 1) -> None:
        """List the postings of two queries, which have the columns that `loss_rows.figure_postings` gives."""
        if self.question.account is not None:
            raise UsageError(msg("Losses have no accounts. For one event, use --event ID."))
        counted, left_out = (f"from ({query}) where {self._only_member()}" for query in (counted, left_out))
        self._list("events", sql("root_events", postings=counted), divisor)
        self._list("left_out", sql("postings_left_out", postings=left_out, exclusions=sql("exclusions")))
        self._source_rows(*((left_out, 1) if self.question.left_out else (counted, divisor)))

    def _only_member(self) -> str:
        if (member := self.question.member) is None:
            return "true"
        if member not in (known := sorted(column_of(self.models, members_of(self.assessment.scope)))):
            raise UsageError(
                joined((msg("{member!r} is not a member of this scope.", member=member), choices(member, known)))
            )
        return f"entity = {constant(member)}"

    def _list(self, name: str, query: str, divisor: int = 1) -> None:
        self.models.execute(f"create table listed_{name} as {query}")
        self.answer.listings[name] = listing(self.models, f"from listed_{name}", self.question.limit, divisor)

    def _source_rows(self, query: str, divisor: int) -> None:
        question, answer = self.question, self.answer
        # These may be millions, so they are streamed and never kept.
        name = "left_out_rows" if question.left_out else "source_rows"
        answer.listings[name] = listing(self.models, query, question.limit, divisor)
        if question.member is None and question.account is None:
            self.check_sums()
        else:
            only = ", ".join(name for name in (question.member, question.account) if name is not None)
            answer.notes.append(msg("Only the rows of {only} are shown.", only=only))
        if question.csv:
            write_csv(self.models, query, question.csv)
            answer.csv = str(question.csv)

    @exact
    def check_sums(self) -> None:
        answer = self.answer
        for name, found in answer.listings.items():
            summed = CONTEXT.divide(found.total, found.divisor)
            if not name.startswith("left_out") and rounded(summed, 24) != answer.unrounded:
                raise DataError(
                    msg(
                        "The {listing} of {figure} sum to {summed:f}, and the figure is {value}."
                        " This is a fault in oprisk; please report it.",
                        listing=name.replace("_", " "),
                        figure=answer.figure,
                        summed=summed,
                        value=answer.unrounded,
                    )
                )
        answer.rows_sum_to_figure = True


_YEAR_TO_DATE = msg(
    "The ledger holds year-to-date balances. Each is taken back in the next period, at that period's rate;"
    " where the two cancel, neither is listed."
)
