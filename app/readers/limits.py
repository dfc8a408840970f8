"""The largest input that is read. Each limit is far above any real assessment."""

MAX_BYTES = 20_000_000
MAX_UNPACKED_BYTES = 100_000_000
MAX_CELLS = 2_000_000
MAX_FILES = 250
MAX_GROUPS = 20
MAX_AGE = 300
MAX_YEARS = 2000
