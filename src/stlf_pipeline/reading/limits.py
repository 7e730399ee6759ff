"""How much the reader takes. Each limit is far above real use, and there to refuse a broken file quickly."""

MAX_BYTES = 4 * 2**30  # of text or workbooks in one source, once unpacked; Parquet is read in batches instead
MAX_EXPANSION = 200  # real CSV files shrink 3 to 30 times
EXPANSION_GRACE_BYTES = 64 * 2**20  # a small archive may expand by any ratio
MAX_NESTING = 3  # archives inside archives
MAX_FILES = 50_000
MAX_COLUMNS = 20_000
MAX_SHEET_CELLS = 50_000_000
MAX_HEADER_ROWS = 500  # of titles and notes above a table
FIRST_YEAR, LAST_YEAR = 1800, 2100
MAX_LOAD_YEARS = 100
MAX_INTERVALS = 20_000_000  # from one series' first reading to its last: 38 years of minutes
BATCH_ROWS = 2_000_000  # of a Parquet fleet in memory at a time
