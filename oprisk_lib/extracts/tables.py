"""This is the one place where the input tables and their columns are defined."""

from dataclasses import dataclass
from typing import Literal

Kind = Literal["text", "date", "amount", "number", "flag", "category", "currency"]

# These are the widest types of each kind. An amount times a rate then fits DECIMAL(38, 18) exactly.
SQL_TYPES: dict[Kind, str] = {
    "text": "VARCHAR",
    "date": "DATE",
    "amount": "DECIMAL(24,6)",
    "number": "DECIMAL(24,12)",
    "flag": "BOOLEAN",
    "category": "VARCHAR",
    "currency": "VARCHAR",
}


@dataclass(frozen=True)
class Column:
    name: str
    kind: Kind = "text"
    required: bool = True
    vocabulary: str | None = None  # for a category: its name in oprisk_lib.taxonomy


@dataclass(frozen=True)
class Table:
    name: str
    columns: tuple[Column, ...]
    required: bool = False
    method: str | None = None  # if only one of `approaches` reads it


def _optional(name: str, kind: Kind = "text") -> Column:
    return Column(name, kind, required=False)


def _category(name: str, vocabulary: str | None = None, *, required: bool = True) -> Column:
    return Column(name, "category", required, vocabulary or name)


_LEDGER_COLUMNS = (
    Column("entity"),
    Column("date", "date"),
    Column("account"),
    Column("amount", "amount"),
    _optional("currency", "currency"),
    _optional("counterparty"),
    _optional("activity"),
    _category("business_line", required=False),
    _optional("account_name"),
)

_VALIDITY = (_optional("valid_from", "date"), _optional("valid_to", "date"))
_CELL = (_category("business_line"), _category("event_type"))
_ANY_CELL = (_category("business_line", required=False), _category("event_type", required=False))

_TABLES = (
    Table(
        "entities",
        (
            Column("entity"),
            Column("name"),
            _optional("parent"),
            _optional("currency", "currency"),
            _optional("opened_on", "date"),
            _optional("acquired_on", "date"),
            _optional("divested_on", "date"),
            _optional("loss_data_from", "date"),
            _optional("loss_data_qualified", "flag"),
            _optional("consolidated", "flag"),
            _optional("merged_into"),
            _optional("merged_on", "date"),
            _optional("lei"),
            _optional("country"),
        ),
        required=True,
    ),
    Table("ownership", (Column("entity"), Column("parent"), Column("valid_from", "date"))),
    Table("ledger", _LEDGER_COLUMNS, required=True),
    Table("balances", _LEDGER_COLUMNS, required=True),
    Table(
        "account_map",
        (
            Column("account"),
            _category("bi_item"),
            _optional("reason"),
            _optional("gross_income", "flag"),
            _category("business_line", required=False),
            _category("loan_book", required=False),
            _optional("valid_from", "date"),
            _optional("valid_to", "date"),
            _optional("account_name"),
            _category("class", "account_class", required=False),
            _optional("operational_loss", "flag"),
            _optional("entity"),
            _optional("corep_row"),
        ),
        required=True,
    ),
    Table(
        "loss_events",
        (
            Column("event_id"),
            Column("entity"),
            _category("event_type"),
            _category("business_line"),
            Column("occurred_on", "date"),
            Column("discovered_on", "date"),
            _optional("root_event_id"),
            _optional("in_credit_rwa", "flag"),
            _optional("market_related", "flag"),
            _optional("description"),
            _category("event_type_level_2", required=False),
            _category("business_line_level_2", required=False),
            _optional("activity"),
            _optional("business_unit"),
        ),
    ),
    Table(
        "loss_postings",
        (
            Column("posting_id"),
            Column("event_id"),
            Column("accounting_date", "date"),
            _category("kind", "posting_kind"),
            Column("amount", "amount"),
            _optional("currency", "currency"),
        ),
    ),
    Table(
        "fx_rates",
        (
            Column("date", "date"),
            Column("currency", "currency"),
            Column("average", "number"),
            Column("closing", "number"),
        ),
    ),
    Table(
        "approvals",
        (
            _category("kind", "approval_kind"),
            Column("subject"),
            Column("approved_on", "date"),
            Column("reference"),
            _optional("value", "number"),
            _optional("narrative"),
            _optional("valid_to", "date"),
            _optional("entity"),
        ),
    ),
    Table(
        "control_totals",
        (Column("entity"), Column("date", "date"), _category("bi_item", "control_total"), Column("amount", "amount")),
    ),
    Table(
        "waivers",
        (Column("check"), Column("entity"), Column("reason"), Column("approved_by"), _optional("account"), *_VALIDITY),
    ),
    Table("loss_splits", (Column("event_id"), _category("business_line"), Column("share", "number"))),
    # The rest serve only the IMA and the AMA.
    Table(
        "ima_parameters",
        (
            Column("entity"),
            *_CELL,
            Column("gamma", "number"),
            Column("exposure_indicator", "amount"),
            _optional("pe", "number"),
            _optional("lge", "amount"),
            _optional("consolidated", "flag"),
            _optional("currency", "currency"),
            *_VALIDITY,
        ),
        method="ima",
    ),
    Table(
        "external_losses",
        (
            Column("loss_id"),
            *_CELL,
            Column("amount", "amount"),
            Column("threshold", "amount"),
            _optional("source_size", "amount"),
            _optional("currency", "currency"),
            *_VALIDITY,
        ),
        method="ama",
    ),
    Table(
        "scenarios",
        (
            Column("scenario_id"),
            *_CELL,
            Column("return_period", "number"),
            Column("amount", "amount"),
            _optional("maximum", "amount"),
            _optional("entity"),
            _optional("currency", "currency"),
            *_VALIDITY,
        ),
        method="ama",
    ),
    Table(
        "control_adjustments",
        (Column("adjustment_id"), Column("change", "number"), *_ANY_CELL, _optional("entity"), *_VALIDITY),
        method="ama",
    ),
    Table(
        "insurance_policies",
        (
            Column("policy_id"),
            Column("insurer_rating"),
            Column("starts_on", "date"),
            Column("ends_on", "date"),
            Column("notice_days", "number"),
            Column("deductible", "amount"),
            Column("limit", "amount"),
            Column("third_party", "flag"),
            Column("regulatory_exclusions", "flag"),
            _optional("annual_limit", "amount"),
            _optional("payment_haircut", "number"),
            *_ANY_CELL,
            _optional("entity"),
            _optional("currency", "currency"),
        ),
        method="ama",
    ),
)

TABLES = {table.name: table for table in _TABLES}
