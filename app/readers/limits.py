"""The largest input that is read. Each limit is far above any real assessment."""

MAX_BYTES = 20_000_000
MAX_UNPACKED_BYTES = 100_000_000
MAX_CELLS = 2_000_000
"""The values in one of R's arrays. A table's cells take longer to read, and so are fewer."""
MAX_TABLE_CELLS = 1_000_000
MAX_ROWS = 150_000
MAX_COLUMNS = 5_000
MAX_FILES = 250
MAX_GROUPS = 20
MAX_AGE = 300
MAX_YEARS = 2000
