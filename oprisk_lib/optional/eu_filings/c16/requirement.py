"""C 16.01 gives the requirement, and the BI's components with what acquisitions and disposals do to each."""

from collections.abc import Callable, Iterator
from decimal import Decimal

from oprisk_lib.analysis import adjustments
from oprisk_lib.analysis.derivations import ACQUIRED
from oprisk_lib.analysis.drill_down import DrillDown
from oprisk_lib.analysis.explanation import Derivation, Term
from oprisk_lib.capital.assessment import Scope, indicator_of, without_acquisitions
from oprisk_lib.capital.exact import CONTEXT, exact
from oprisk_lib.disclosure.cells import OR2_FIGURES
from oprisk_lib.disclosure.labels import ASA_CHARGE, FIGURES
from oprisk_lib.messages import msg, msg_in
from oprisk_lib.optional.basel2.formulas import BOOKS, BOTH_BOOKS
from oprisk_lib.optional.basel2.results import approaches_of
from oprisk_lib.optional.eu_filings.cells import Cell, Context
from oprisk_lib.optional.eu_filings.pillar3 import ACCOUNTING_APPROACH
from oprisk_lib.rules import Rules
from oprisk_lib.taxonomy import names

TABLE = "C_16.01.a"
ASA_ROWS = dict(zip(("0080", "0090"), BOOKS, strict=True))

_COMPONENTS = {"0020": "bi", "0030": "ildc", "0060": "sc", "0070": "fc"}
_OR2_ROWS = {name: row for row, name in OR2_FIGURES.items()}

_VALUE = msg_in("a COREP column", "Amount")
_FROM_DEALS = msg("Of which from mergers and acquisitions")
_DISPOSED = msg("Left out for disposals")
_REQUIRED = msg("Own funds required")
_EXPOSURE = msg("Exposure amount")
_WHOLE = msg("BIC and any ASA charge")
_OWN_ILDC = msg("ILDC without subsidiaries that have their own")
_ASA = msg("ASA charge: {line}")
_APPROACH = msg("How the two books are told apart")
_WITHOUT_DEALS = msg("{label}, without the deals")
_BEFORE_DISPOSALS = msg("{label}, with nothing divested left out")
_JOINED = msg("{member} joined on")
_LOANS = msg_in("a COREP column", "Average loans")
_FACTOR, _BETA = msg("Loan factor"), msg("Beta")

_AS_CLOSED = msg("As the close computed it.")
_ALL_ILDC = msg("The whole ILDC: no subsidiary has one of its own.")
_GROSS_LESS_NET = msg("The figure with no divested entity or activity taken out, less the figure.")
_BY_LOANS = msg("Beta × the loan factor × the average loans.")
_BY_ACCOUNTS = msg("By the accounts, as the account map divides them. The prudential boundary is not supported.")


def cells(context: Context) -> Iterator[Cell]:
    assessment = context.assessment
    asa = _asa(context)
    parts = (Term(FIGURES["bic"], assessment.bic, "bic"),)
    charge = (Term(ASA_CHARGE, context.scope.asa_charge, "asa_charge"),) if asa else ()
    required = Derivation(_AS_CLOSED, "CRR Art. 312, 313, 314(4)", parts + charge, same_as="or3 3")
    yield Cell(TABLE, "0010", "0040", assessment.orc, _WHOLE, _REQUIRED, required)
    exposure = Derivation(_AS_CLOSED, "CRR Art. 92", same_as="or3 4")
    yield Cell(TABLE, "0010", "0050", assessment.rwa, _WHOLE, _EXPOSURE, exposure)
    for row, name in _COMPONENTS.items():
        yield from _component(context, row, name)
        if name == "ildc":
            own = Derivation(_ALL_ILDC, "CRR Art. 314(2), (3)", same_as=f"or2 {_OR2_ROWS[name]}")
            yield Cell(TABLE, "0040", "0010", assessment.ildc, _OWN_ILDC, _VALUE, own)
    yield from asa
    approach = Derivation(_BY_ACCOUNTS, "CRR Art. 314(6)")
    yield Cell("C_16.01.b", "0110", "0010", ACCOUNTING_APPROACH, _APPROACH, _VALUE, approach)


def _component(context: Context, row: str, name: str) -> Iterator[Cell]:
    """Yield a component's cells. Caps do not add up, so each effect is the figure with the change less that without."""
    scope, rules, label = context.scope, context.rules, FIGURES[name]
    value = getattr(context.assessment, name)
    closed = Derivation(_AS_CLOSED, "CRR Art. 314", same_as=f"or2 {_OR2_ROWS[name]}")
    yield Cell(TABLE, row, "0010", value, label, _VALUE, closed)

    def rows(totals: Callable[[str, Scope, Rules], str]) -> Callable[[DrillDown], None]:
        return lambda drill_down: drill_down.ledger(totals(name, scope, rules), len(scope.items))

    own = Term(label, value, name)
    without = getattr(indicator_of(without_acquisitions(scope), rules), name)
    deals = scope.acquisitions.joined_on if scope.acquisitions else {}
    terms = (
        own,
        Term(_WITHOUT_DEALS.format(label=label), without),
        *(Term(_JOINED.format(member=member), day) for member, day in deals.items()),
    )
    acquired = Derivation(ACQUIRED, "CRR Art. 315(1)", terms, rows=rows(adjustments.acquisition_totals))
    yield Cell(TABLE, row, "0020", CONTEXT.subtract(value, without), label, _FROM_DEALS, acquired)

    gross = getattr(indicator_of(scope, rules, is_gross=True), name)
    terms = (Term(_BEFORE_DISPOSALS.format(label=label), gross), own)
    disposed = Derivation(_GROSS_LESS_NET, "CRR Art. 315(2)", terms, rows=rows(adjustments.disposal_totals))
    yield Cell(TABLE, row, "0030", CONTEXT.subtract(gross, value), label, _DISPOSED, disposed)


@exact
def _asa(context: Context) -> list[Cell]:
    scope = context.scope
    if scope.asa_charge is None:
        return []
    parts = {(each.entity, each.basis): each.partial_asa for each in approaches_of(context.run)}
    part = parts[scope.entity, scope.basis]
    assert part is not None
    asa, found = part.asa, []
    betas = {charge.line: charge.beta for charge in asa.years[0].lines}
    loans: dict[str, Decimal] = {book.line: book.average for book in asa.books}
    for row, line in ASA_ROWS.items():
        beta = betas[BOTH_BOOKS if asa.combine_books else line]
        # As text, or they would be rounded to two places.
        factors = Term(_BETA, f"{beta:f}"), Term(_FACTOR, f"{asa.loan_factor:f}")
        derivation = Derivation(_BY_LOANS, "CRR Art. 314(4)", (*factors, Term(_LOANS, loans[line], "asa_charge")))
        label = _ASA.format(line=names("business_line")[line])
        found.append(Cell(TABLE, row, "0040", beta * asa.loan_factor * loans[line], label, _REQUIRED, derivation))
    return found
