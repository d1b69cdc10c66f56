"""These bounds are far above real use. They stop a broken file before it fills the memory or the disk."""

ROW_BYTES = 1 << 20
COLUMNS = 2_000
TITLE_LINES = 100
ZIP_MEMBERS = 10_000
UNPACKED_BYTES = 200 << 30
# Ledgers pack about 10 to 1, and deflate's best is about 1,000 to 1.
PACKING_RATIO = 500
PACKING_RATIO_FROM_BYTES = 64 << 20
# A sheet is held in memory, empty cells included.
WORKBOOK_BYTES = 1 << 30
SHEET_CELLS = 30_000_000
