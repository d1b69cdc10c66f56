"""These functions make an XBRL-CSV report package: its files, its name and its zip."""

import csv
import io
import json
import zipfile
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime

from oprisk_lib.optional.eu_filings.facts import Fact
from oprisk_lib.optional.eu_filings.modules import Module
from oprisk_lib.optional.eu_filings.subjects import Subject

REPORT, PARAMETERS, INDICATORS = "reports/report.json", "reports/parameters.csv", "reports/FilingIndicators.csv"
# Amounts are written to the cent. This only says how far apart two of them may be in a validation rule.
ACCURACY = {"decimalsInteger": "0", "decimalsMonetary": "-3"}

Files = dict[str, bytes]  # by path within the package's one folder


@dataclass(frozen=True)
class Return:
    """A return is what one scope reports."""

    module: Module
    subject: Subject
    day: date
    currency: str
    facts: Sequence[Fact]

    @property
    def templates(self) -> list[str]:
        reported = {fact.template for fact in self.facts}
        return [template for template in self.module.templates if template in reported]

    @property
    def parameters(self) -> dict[str, str]:
        return {
            "entityID": f"rs:{self.subject.id}",
            "refPeriod": str(self.day),
            "baseCurrency": f"iso4217:{self.currency}",
        }

    def name(self, made: datetime) -> str:
        stamp = f"{made:%Y%m%d%H%M%S}{made.microsecond // 1000:03}"
        return f"{self.subject.id}_{self.subject.country}_{self.module.name_part}_{self.day}_{stamp}"


def files_of(report: Return) -> Files:
    documents = {
        "META-INF/reportPackage.json": {"documentType": "https://xbrl.org/report-package/2023"},
        REPORT: {"documentType": "https://xbrl.org/2021/xbrl-csv", "extends": [report.module.entry_point]},
    }
    reported = report.templates
    return {
        **{path: json.dumps({"documentInfo": info}, indent=2).encode() for path, info in documents.items()},
        PARAMETERS: as_csv([("name", "value"), *(report.parameters | ACCURACY).items()]),
        INDICATORS: indicators_file({template: template in reported for template in report.module.templates}),
        **table_files(report.module, report.facts),
    }


def indicators_file(indicators: Mapping[str, bool]) -> bytes:
    return as_csv([("templateID", "reported"), *((name, str(is_so).lower()) for name, is_so in indicators.items())])


def table_files(module: Module, facts: Iterable[Fact]) -> Files:
    tables = defaultdict(list)
    for fact in facts:
        key = [] if fact.cell.key is None else [escaped(fact.cell.key)]
        tables[fact.datapoint.table].append([fact.datapoint.id, escaped(fact.text), *key])
    return {
        path_of(table): as_csv([["datapoint", "factValue", *filter(None, [module.tables[table].key])], *rows])
        for table, rows in sorted(tables.items())
    }


def path_of(table: str) -> str:
    return f"reports/{table.lower()}.csv"


def escaped(text: str) -> str:
    """Double a leading #, which XBRL-CSV keeps for special values such as #nil."""
    return f"#{text}" if text.startswith("#") else text


def as_csv(rows: Iterable[Iterable[str]]) -> bytes:
    text = io.StringIO()
    csv.writer(text, lineterminator="\r\n").writerows(rows)
    return text.getvalue().encode()


def zipped(name: str, files: Files, made: datetime, comment: str = "") -> bytes:
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        archive.comment = comment.encode()
        for path, data in files.items():
            entry = zipfile.ZipInfo(f"{name}/{path}", made.timetuple()[:6])
            entry.external_attr = 0o100644 << 16
            archive.writestr(entry, data, zipfile.ZIP_DEFLATED)
    return content.getvalue()
