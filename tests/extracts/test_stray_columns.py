"""A column of a reference table that looks meant for us is read, or warns."""

import pytest

ROWS = {
    "entities": ("entity,name", "A,Bank"),
    "approvals": ("kind,subject,approved_on,reference", "short_history,A,2025-01-31,R"),
    "account_map": ("account,bi_item", "4100,fee_income"),
    "ownership": ("entity,parent,valid_from", "A,B,2025-01-31"),
}


@pytest.fixture
def with_column(land):
    def landed(table, header, value="2025-06-30", **settings):
        names, row = ROWS[table]
        return land(f"{names},{header}\n{row},{value}\n", table=table, **settings)

    return landed


@pytest.mark.parametrize(
    ("table", "header", "words"),
    [
        ("entities", "Merger date", "looks like merged_on"),
        ("entities", "absorbed_by", "looks like merged_into"),
        ("entities", "sold_on", "looks like divested_on"),
        ("entities", "aquired_on", "looks like acquired_on"),
        ("entities", "consolidate", "looks like consolidated"),
        ("entities", "valid_from", "goes in ownership"),
        ("entities", "financial_year_end", "workspace's year end"),
        ("approvals", "valid_until", "looks like valid_to"),
        ("approvals", "Expiry", "looks like valid_to"),
        ("approvals", "到期日", "looks like valid_to"),
        ("approvals", "Effective date", "from its approved_on"),
        ("account_map", "Subsidiary", "looks like entity"),
        ("account_map", "End date", "looks like valid_to"),
        ("account_map", "COREP line", "looks like corep_row"),
        ("account_map", "C 16.02", "looks like corep_row"),
        ("ownership", "valid_to", "next row"),
    ],
)
def test_it_warns_until_it_is_listed_as_unread(with_column, table, header, words):
    landed = with_column(table, header)
    assert landed.found == [("unusual_form", 1)] and not landed.stops
    assert header in landed.message and words in landed.message
    assert with_column(table, header, unread=[header]).found == []


def test_the_setting_that_it_offers_reads_the_column(with_column):
    assert 'valid_to = "valid_until"' in with_column("approvals", "valid_until").message
    landed = with_column("approvals", "valid_until", columns={"valid_to": "valid_until"})
    assert (landed.found, str(*landed.column("valid_to"))) == ([], "2025-06-30")


@pytest.mark.parametrize("header", ["lei", "country", "note", "owner", "last_updated", "corep_row", "備註"])
def test_a_banks_own_column_is_passed_over(with_column, header):
    assert [with_column(table, header, "text").found for table in ROWS] == [[]] * len(ROWS)


def test_a_blank_column_says_nothing(with_column):
    assert with_column("approvals", "valid_until", "").found == []
