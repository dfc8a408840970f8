"""The largest input that is read. Each limit is far above any real assessment."""

MAX_BYTES = 20_000_000
MAX_UNPACKED_BYTES = 100_000_000
MAX_CELLS = 2_000_000
"""The values in a table, or in one of R's arrays."""
MAX_CELLS_WITH_GAPS = 4 * MAX_CELLS
"""The rectangle around a text file's cells, or those around all of a workbook's sheets."""
MAX_ROWS = 800_000
MAX_COLUMNS = 100_000
"""With more rows or columns, a table of MAX_CELLS takes over 1 GB, or minutes, to read."""
MAX_FILES = 250
MAX_GROUPS = 20
MAX_AGE = 300
MAX_YEARS = 2000
