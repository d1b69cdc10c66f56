"""`oprisk map --suggest` reads a list of codes and names that has no amounts."""

from collections.abc import Sequence
from pathlib import Path

from oprisk_lib.errors import DataError
from oprisk_lib.messages import msg
from oprisk_lib.onboarding.mapping import sheets
from oprisk_lib.optional.suggestions.suggestions import SIDES_OF_CLASS, Account
from oprisk_lib.taxonomy import fold, synonyms

# The better headers come first. Beside a column of codes, `Account` heads the names.
_HEADERS = {
    "code": "code|account code|account number|account no|gl code|gl account|number|no|id|科目代號|科目代碼|科目編號"
    "|會計科目代號|會計科目代碼|會計項目代號|代號|代碼"
    "|科目代码|科目编码|科目编号|科目号|代码|编码|编号|account|科目|會計科目|会计科目",
    "name": "name|account name|gl name|description|account description|title|account title|科目名稱|會計科目名稱"
    "|會計項目名稱|名稱|科目名称|名称|會計項目|account|科目|會計科目|会计科目",
    "class": "class|type|account type|類別|科目類別|类别|科目类别",
}
_TITLE_LINES = 20


def read_list(path: Path) -> list[Account]:
    """Return the accounts in a file. Without a header, the first two columns are the code and the name."""
    rows = next(iter(sheets.read_sheets(path).values())) if sheets.is_workbook(path) else sheets.read_text(path)[0]
    filled = [[cell.strip() for cell in cells] for _, cells in rows if any(map(str.strip, cells))]
    headers = ((at, _columns(cells)) for at, cells in enumerate(filled[:_TITLE_LINES]))
    at, columns = next(((at, found) for at, found in headers if {"code", "name"} <= found.keys()), (-1, {}))
    if not columns:
        if not filled or len(filled[0]) < 2 or not any(map(str.isdigit, filled[0][0])):
            raise DataError(msg("{path} has no columns of codes and names. Give it the header code,name.", path=path))
        columns = {"code": 0, "name": 1}
    classes, accounts = synonyms("account_class"), []
    for cells in filled[at + 1 :]:
        cell = {role: cells[place] for role, place in columns.items() if place < len(cells)}
        sides = SIDES_OF_CLASS.get(classes.get(fold(cell.get("class", "")), ""), frozenset())
        if cell.get("code"):  # a row without one is a heading
            accounts.append(Account(cell["code"], cell.get("name", ""), sides))
    return accounts


def _columns(cells: Sequence[str]) -> dict[str, int]:
    places = {fold(cell): at for at, cell in reversed(list(enumerate(cells)))}
    found: dict[str, int] = {}
    for role, headers in _HEADERS.items():
        if header := next((header for header in map(fold, headers.split("|")) if header in places), None):
            found[role] = places.pop(header)
    return found
