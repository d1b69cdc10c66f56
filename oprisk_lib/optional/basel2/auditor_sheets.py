"""Add the sheets of the Basel II methods, and of the part on the ASA, to the auditor's workbook."""

from collections.abc import Mapping, Sequence
from decimal import Decimal

from oprisk_lib.disclosure import labels
from oprisk_lib.messages import msg, side_by_side
from oprisk_lib.optional.basel2.ama_section import ama_blocks
from oprisk_lib.optional.basel2.method_sections import METHODS, PART_ON_ASA
from oprisk_lib.optional.basel2.method_sheets import IMA_WIDTHS, MethodSheet, write_ima
from oprisk_lib.optional.basel2.results import GrossIncome, ScopeApproaches
from oprisk_lib.reports.formulas import Formula
from oprisk_lib.reports.grids import MONEY, Grid
from oprisk_lib.reports.papers import Checked, MethodFigures, Papers
from oprisk_lib.reports.standard_sheets import Named
from oprisk_lib.runs.scopes import Key


class AuditorSheets:
    def __init__(self, papers: Papers, rule: Named, results: Mapping[Key, ScopeApproaches]) -> None:
        self.papers, self.rule, self.settings = papers, rule, papers.run.settings
        self.results = [
            results.get((scope.entity, scope.basis)) or ScopeApproaches(scope.entity, scope.basis, (), {})
            for scope in papers.scopes
        ]

    def asa_part(self) -> Checked:
        parts = [each.partial_asa for each in self.results]
        grid = self.papers.grid("Part on ASA", PART_ON_ASA)
        sheet = self._income_sheet(grid, [part.gross_income if part else None for part in parts])
        return sheet.asa([part.asa if part else None for part in parts])

    def methods(self) -> MethodFigures:
        asked = {method: [each.figures.get(method) for each in self.results] for method in self.settings.approaches}
        grid, checked = self.papers.grid("Basel II", msg("The Basel II methods")), {}
        if asked.keys() & {"bia", "tsa", "asa"}:
            sheet = self._income_sheet(grid, [each.gross_income for each in self.results])
            if "bia" in asked:
                checked["bia"] = sheet.bia(asked["bia"])
            if "tsa" in asked:
                checked["tsa"] = sheet.tsa(asked["tsa"])
            if "asa" in asked:
                checked["asa"] = sheet.asa([each.asa for each in self.results])
        if "ima" in asked:
            checked["ima"] = self._ima(grid, asked["ima"])
        capital = {method: row for method, (row, _) in checked.items()}
        if "ama" in asked:
            capital["ama"] = self._ama(grid, asked["ama"])
        notes = [
            side_by_side(f"{each.entity} ({each.basis}), {method.upper()}: ", why)
            for each in self.results
            for method, why in each.lacking.items()
        ]
        return MethodFigures(capital, [agrees for _, agrees in checked.values()], notes)

    def _income_sheet(self, grid: Grid, incomes: Sequence[GrossIncome | None]) -> MethodSheet:
        years = self.papers.years(self.papers.run.rules.values.bi_years)
        return MethodSheet(grid, self.rule, self.settings.basel2, years, incomes)

    def _ima(self, grid: Grid, figures: Sequence[Decimal | None]) -> Checked:
        sheet = self.papers.book.sheet("IMA", IMA_WIDTHS, landscape=True)
        sheet.title(METHODS["ima"], self.papers.guide)
        totals = write_ima(sheet, self.results)
        grid.is_used = [each is not None for each in totals]
        grid.group(METHODS["ima"])
        capital = grid.gathered(msg("IMA: Capital"), totals)
        return capital, grid.agreement([(msg("IMA"), capital, figures, MONEY)])

    def _ama(self, grid: Grid, figures: Sequence[Decimal | None]) -> Formula:
        """Write the model's figures as inputs. No formula can reproduce them, so there is no row of agreement."""
        grid.is_used = [True] * len(self.results)
        grid.group(METHODS["ama"], "655")
        capital = grid.given(msg("AMA: from the model, not a formula"), figures)
        sheet = self.papers.book.sheet("AMA", [44, 40, 34, *[19] * 7], landscape=True)
        sheet.title(METHODS["ama"], self.papers.unit.whole)
        for scope, results in zip(self.papers.scopes, self.results, strict=True):
            if results.ama:
                sheet.banner(f"{scope.name} · {sheet.said(labels.BASES[scope.basis], ' ')}")
                sheet.add(ama_blocks(results.ama, self.papers.unit))
        return capital
