"""Measure how often `oprisk map --suggest` is right on a chart: a CSV file with `code`, `name` and `bi_item`.

    python -m benchmarks.mapping_accuracy CHART... [--misses]

Without `--misses` it prints no account, so a chart can be scored before anyone has looked at it.
"""

import argparse
import csv
from dataclasses import dataclass
from pathlib import Path

from oprisk_lib.optional.suggestions.suggestions import Account, suggest_all
from oprisk_lib.optional.suggestions.vocabulary import Vocabulary


@dataclass(frozen=True)
class Score:
    accounts: int
    decidable: int  # those not labelled `choose`
    right: int  # of the decidable
    sure: int  # of all
    sure_and_right: int  # a sure item for an account labelled `choose` is wrong
    misses: list[str]

    def __str__(self) -> str:
        shares = (
            ("decidable right", self.right, self.decidable),
            ("sure", self.sure, self.accounts),
            ("sure and right", self.sure_and_right, self.sure),
        )
        return "; ".join(f"{name} {part}/{whole} ({part / max(whole, 1):.1%})" for name, part, whole in shares)


def score(chart: Path, *, with_codes: bool = True) -> Score:
    """Score the suggestions for a labelled chart. Without codes, no account has a parent or a neighbour."""
    with chart.open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    accounts = [Account(row["code"] if with_codes else "", row["name"]) for row in rows]
    pairs = list(zip(rows, suggest_all(accounts, Vocabulary()), strict=True))
    decidable = [row["bi_item"] == found.bi_item for row, found in pairs if row["bi_item"] != "choose"]
    sure = [row["bi_item"] == found.bi_item for row, found in pairs if found.confidence == "sure"]
    misses = [
        f"{row['code']} {row['name']}: {row['bi_item']}, not {found.bi_item} ({found.confidence}). {found.why}"
        for row, found in pairs
        if row["bi_item"] != found.bi_item
    ]
    return Score(len(rows), len(decidable), sum(decidable), len(sure), sum(sure), misses)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("charts", nargs="+", type=Path, metavar="CHART")
    parser.add_argument("--misses", action="store_true", help="list the accounts that were missed")
    arguments = parser.parse_args()
    for chart in arguments.charts:
        whole = score(chart)
        print(f"{chart.name}, codes and names: {whole}\n{chart.name}, names alone: {score(chart, with_codes=False)}")
        if arguments.misses:
            print(*whole.misses, sep="\n")


if __name__ == "__main__":
    main()
