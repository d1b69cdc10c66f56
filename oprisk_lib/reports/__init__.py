"""The internal files of a run: the close report and the auditor's workbook. They hold confidential detail."""
