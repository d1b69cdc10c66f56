"""This package writes the bank's internal reports: the close report and the auditor's workbook."""
