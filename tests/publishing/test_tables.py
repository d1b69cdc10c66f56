from hypothesis import given
from hypothesis import strategies as st

from oprisk_lib.publishing.changes import between
from oprisk_lib.publishing.tables import Table, holds, read_parquet

TEXTS = st.text(st.sampled_from('=+-@ ,"\r\n\t0.1a銀\u2028'), max_size=6)


@given(st.lists(st.fixed_dictionaries({"entity": TEXTS, "value": TEXTS}), max_size=4))
def test_any_text_survives_csv_and_parquet(tmp_path_factory, lines):
    folder, table = tmp_path_factory.getbasetemp(), Table(["entity", "value"], lines)
    table.write_csv(folder / "any.csv")
    table.write_parquet(folder / "any.parquet")
    assert Table.read(folder / "any.csv") == table
    assert holds(read_parquet(folder / "any.parquet"), table)


def test_a_formula_is_guarded_and_a_negative_amount_is_not(tmp_path):
    Table(["entity", "value"], [{"entity": "=1+1", "value": "-1.50"}]).write_csv(tmp_path / "a.csv")
    assert (tmp_path / "a.csv").read_text() == "entity,value\n'=1+1,-1.50\n"


def test_an_amount_keeps_every_digit(tmp_path):
    table = Table(["value"], [{"value": "1234567890123456789012345678.0123456789"}])
    table.write_parquet(tmp_path / "a.parquet")
    assert str(read_parquet(tmp_path / "a.parquet")["value"][0]) == table.rows[0]["value"]


def test_added_removed_and_changed_cells_differ_and_their_order_does_not():
    def or1(*cells):
        columns = ["entity", "basis", "row", "column", "value"]
        return {"or1": Table(columns, [dict(zip(columns, (e, "solo", r, "T", v), strict=True)) for e, r, v in cells])}

    before = or1(("A", "1", "1.00"), ("A", "2", "5.00"), ("A", "11", "yes"), ("GONE", "1", "0.00"))
    after = or1(("NEW", "1", "0.00"), ("A", "11", "no"), ("A", "2", "5.00"), ("A", "1", "0.99"))
    assert {(c.entity, c.row, c.before, c.after, c.difference, c.is_figure) for c in between(before, after)} == {
        ("A", "1", "1.00", "0.99", "-0.01", True),
        ("A", "11", "yes", "no", "", True),
        ("GONE", "1", "0.00", None, "", True),
        ("NEW", "1", None, "0.00", "", True),
    }
