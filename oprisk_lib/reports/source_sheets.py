"""The accounts, the excluded accounts, the loss events and the controls in the auditor's workbook."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import duckdb

from oprisk_lib import duck
from oprisk_lib.analysis.queries import sql
from oprisk_lib.capital.exact import ZERO
from oprisk_lib.disclosure.blocks import Heading, Paragraph, Row, Table
from oprisk_lib.disclosure.sheets import Book
from oprisk_lib.findings import WHOLE_LIST, Control, kinds_of
from oprisk_lib.reports import run_sections
from oprisk_lib.reports.lists import Column, Listed, ListSheet, money
from oprisk_lib.wording.number_formats import number
from oprisk_lib.wording.words import Text, Words, joined, names, words_of

_SQL = Path(__file__).with_name("sql")
_MOST_FINDINGS = 50  # of one kind

_ENTITY = Column("entity", Words("Entity", "個體"), 14)
_SOURCE = Column("source", Words("First source row", "首筆來源列"), 38)
_ACCOUNT = (
    _ENTITY,
    Column("account", Words("Account", "科目代號"), 18),
    Column("account_name", Words("Name", "科目名稱"), 38),
)
_MAPPING = Column("pattern", Words("Mapped by", "對應規則"), 16), Column("mapped_at", Words("At", "對應位置"), 32)
_TREATMENTS = {
    "counted": "Counted 計入",
    "after_sale": "After a sale or move 出售或移出後",
    "in_consolidated": "In consolidated figures 已含於合併數字",
    "divested_entity": "Divested entity 已剝離個體",
    "divested_activity": "Divested activity 已剝離業務",
    "intra_group": "Intra-group 集團內交易",
    "on_asa": "On the ASA 採選擇性標準法",
}
_SIGNS = Words(
    "Debits are positive and credits negative, in the close's currency. The ledger gives each year's sum, and the"
    " balances its last day. An account that is nil in every year is left out.",
    "借方為正、貸方為負，以結算幣別列示。總帳為各年度合計，餘額為年度終了日之數。各年度均為零之科目從略。",
)
_ACCOUNTS = Words(
    "BI items sums these rows by scope and item, where In the BI is 1.",
    "BI items 工作表按計算範圍及項目，加總「計入」為 1 之各列。",
)
_EXCLUDED = Words(
    "These are in no BI item. Reconciliation sums their income, expenses and assets.",
    "下列科目不屬任何營運指標項目。Reconciliation 工作表加總其中之收入、費用及資產。",
)
_EVENTS = Words(
    "A row for each event and year of the window. The thresholds are tested on the root event's net sum, and Losses"
    " sums the rows that pass; a row of “others” keeps the close's verdicts."
    " Credit-related events, and kinds of posting that are no loss, are not here (¶19(f), 24).",
    "觀察期內每一事件每一年度各一列。門檻按根源事件之淨損失合計測試，Losses 工作表加總達門檻之各列；"
    "「其他」各列沿用結算之判定。"
    "已計入信用風險之事件及不屬損失之入帳從略（第 19(f)、24 段）。",
)
# Rounded, so that binary arithmetic does not drop an event that is exactly on a threshold.
_EVENT_FORMULAS = {
    "root_net": "SUMIFS({all_gross},{all_root},{root})-SUMIFS({all_recoveries},{all_root},{root})",
    "meets_lower": "IF(ROUND({root_net}-lower_threshold,5)>=0,1,0)",
    "meets_higher": "IF(ROUND({root_net}-higher_threshold,5)>=0,1,0)",
}


@dataclass(frozen=True)
class Sources:
    accounts: ListSheet
    excluded: ListSheet
    events: ListSheet

    @property
    def notes(self) -> list[Words]:
        """What is not listed, for the first sheet."""
        cut = [
            joined((sheet.name, sheet.cut), ": ", "：")
            for sheet in (self.accounts, self.excluded, self.events)
            if sheet.cut
        ]
        return [*filter(None, [self.events.listed.note]), *cut]


def write_sources(
    book: Book, db: duckdb.DuckDBPyConnection, listed: Listed, years: Sequence[Text], most_rows: int
) -> Sources:
    """`db` has what `Detail` made, and `years` names the BI's."""
    db.execute(f"set variable workbook_rows = {most_rows}")
    return Sources(*_accounts(book, db, listed, years), _events(book, db, listed))


def _both(vocabulary: str) -> dict[str, str]:
    return {code: f"{name.zh} {name.en}" for code, name in names(vocabulary).items()}


def _accounts(
    book: Book, db: duckdb.DuckDBPyConnection, listed: Listed, years: Sequence[Text]
) -> tuple[ListSheet, ListSheet]:
    lines, items = duck.rows(db, sql(_SQL / "workbook_accounts.sql")), names("bi_item")
    for line in lines:
        amounts = {each["years_back"]: each["amount"] for each in line["amounts"]}
        line |= {f"year_{back}": amounts.get(back, ZERO) for back in range(len(years))}
        line |= {"in_bi": int(line["in_bi"]), "item_name": items[line["bi_item"]].zh}
        line["treatment"] = _TREATMENTS.get(line["treatment"], line["treatment"])
    yearly = [money(f"year_{back}", year) for back, year in enumerate(years)]
    columns = (
        *(*_ACCOUNT, Column("bi_item", Words("BI item", "項目代碼"), 25), Column("item_name", "營運指標項目", 22)),
        *(*yearly, Column("in_bi", Words("In the BI", "計入"), 11, "0")),
        *(Column("treatment", Words("Why", "處理方式"), 28), *_MAPPING, _SOURCE),
    )
    accounts = ListSheet("Accounts", columns, [line for line in lines if not line["is_excluded"]], listed)
    accounts.write(book, Words("Accounts", "會計科目"), (_ACCOUNTS, _SIGNS), {}, "account_name")
    columns = (
        *(*_ACCOUNT, Column("source_table", Words("Table", "資料表"), 11), Column("class", Words("Class", "類別"), 11)),
        *(*yearly, Column("reason", Words("Reason", "理由"), 44), *_MAPPING, _SOURCE),
    )
    excluded = ListSheet("Excluded", columns, [line for line in lines if line["is_excluded"]], listed)
    excluded.write(book, Words("Excluded accounts", "不納入之科目"), (_EXCLUDED, _SIGNS), {}, "account_name")
    return accounts, excluded


def _events(book: Book, db: duckdb.DuckDBPyConnection, listed: Listed) -> ListSheet:
    lines = duck.rows(db, sql(_SQL / "workbook_events.sql", exclusions=sql("exclusions")))
    roots: dict[tuple[int, str], int] = {}
    types = _both("event_type")
    for line in lines:
        line |= {flag: int(line[flag]) for flag in ("meets_lower", "meets_higher", "is_excluded")}
        if not line["others"]:
            line["root"] = roots.setdefault((line["place"], line["root_event_id"]), len(roots) + 1)
            line["event_type"] = types.get(line["event_type"])
    columns = (
        *(
            Column("root", Words("Root no.", "根源編號"), 11, "0"),
            Column("root_event_id", Words("Root event", "根源事件"), 24),
        ),
        *(Column("event_id", Words("Event", "事件"), 24), _ENTITY),
        Column("years_back", Words("Years before T", "距 T 年數"), 16, "0"),
        *(money("gross", Words("Gross loss", "總損失")), money("recoveries", Words("Recoveries", "收回"))),
        money("root_net", Words("The root event, net", "根源事件淨損失")),
        Column("meets_lower", Words("Lower threshold", "達較低門檻"), 13, "0"),
        Column("meets_higher", Words("Higher threshold", "達較高門檻"), 13, "0"),
        Column("is_excluded", Words("Excluded", "經核准排除"), 13, "0"),
        *(
            Column("reference", Words("Approval", "核准文號"), 24),
            Column("event_type", Words("Event type", "事件型態"), 62),
        ),
        *(Column("description", Words("Description", "說明"), 50), _SOURCE),
    )
    events = ListSheet("Events", columns, lines, listed)
    events.write(book, Words("Loss events", "損失事件"), (_EVENTS,), _EVENT_FORMULAS, "event_id")
    return events


def write_controls(book: Book, controls: Sequence[Control]) -> None:
    sheet = book.sheet("Controls", [30, 90, 26, 44], landscape=True)
    sheet.title(Words("Controls", "控制"))
    rows = []
    for control in run_sections.failed(controls):
        for kind in kinds_of(control.findings, _MOST_FINDINGS):
            waiver = f"{kind.waiver.approved_by}: {kind.waiver.reason}" if kind.waiver else None
            rows += [Row((kind.check, words_of(each.text), run_sections.where(each), waiver)) for each in kind.examples]
            if kind.more:
                more = run_sections.MORE.format(count=number(kind.more), file=WHOLE_LIST)
                rows.append(Row((kind.check, more), "muted"))
    head = Words("Check", "代碼"), Words("Finding", "發現"), Words("Where", "位置"), Words("Waived by", "豁免")
    found = Table(head, rows, "t") if rows else Paragraph(Words("None.", "無。"))
    every = run_sections.every_control(controls)
    order = 2, 0, 1, 3  # the check leads, as in the findings
    rows = [Row([row.entries[n] for n in order], row.style) if row.entries[1:] else row for row in every.rows]
    sheet.add((Heading(Words("Findings", "發現")), found))
    sheet.add((Heading(Words("Every control", "全部控制")), Table([every.head[n] for n in order], rows, "t")))
