"""`oprisk map` writes a workbook in which an analyst maps the accounts, and takes its decisions into the map."""
