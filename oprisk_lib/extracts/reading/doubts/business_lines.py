"""Question a business line's name that banks and the regulation use for different lines."""

from collections.abc import Iterable

from oprisk_lib.extracts.advice import Remedy
from oprisk_lib.extracts.reading.cells import SPACES, Field
from oprisk_lib.extracts.reading.problems import Problems, quoted
from oprisk_lib.extracts.reading.profile import Seen
from oprisk_lib.messages import msg
from oprisk_lib.taxonomy import fold

# A Taiwanese bank's 企業金融 division lends to companies, which Basel II ¶652 calls 商業金融 (commercial banking).
# A paper of 2002 uses the same words for corporate finance, which ¶652 calls 企業財務規劃.
_TWO_MEANINGS = {fold(name) for name in ("企業金融", "企業金融業務", "企金", "企业金融", "企业金融业务")}


def check_business_lines(cell: Field, seen: Iterable[Seen], problems: Problems) -> None:
    if cell.vocabulary != "business_line":
        return
    meanings = {
        "commercial_banking": msg("it is lending to companies: commercial banking, with a beta of 15%"),
        "corporate_finance": msg("it is underwriting, mergers and advice: corporate finance, with a beta of 18%"),
    }
    for value in seen:
        if fold(text := value.key.strip(SPACES)) in _TWO_MEANINGS:
            message = msg(
                "{text} in {label} usually means lending to companies, but some papers use it for corporate finance.",
                text=quoted(text),
                label=cell.label,
            )
            remedies = [Remedy(when, {"values": {cell.name: {text: code}}}) for code, when in meanings.items()]
            problems.add("ambiguous_form", message, value.line, remedies)
