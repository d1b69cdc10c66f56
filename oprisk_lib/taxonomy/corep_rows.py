"""Find which row of COREP's C 16.02 or C 16.03 an account is in. stg_account_map has settled the row's spelling."""

from functools import cache

from oprisk_lib.taxonomy.vocabulary import terms

LOSSES = "0280"  # C 16.03 splits this row of C 16.02 by the line where the losses were booked
LOSS_LINE = "C 16.03 r"  # starts the code of each of those parts


@cache
def rows_of(bi_item: str | None) -> tuple[str, ...]:
    return tuple(term.code for term in terms("corep_row") if bi_item in term.parents)


def row_of(bi_item: str | None, stated: str | None, operational_loss: bool | None) -> str | None:
    """Return an account's row, or None if the map must still give one, or gives a row of another BI item."""
    rows = rows_of(bi_item)
    if stated:
        return stated if stated in rows else None
    if operational_loss and LOSSES in rows:
        return LOSSES
    return rows[0] if len(rows) == 1 else None
