"""How much the reader takes. Each limit is far above real use, and there to refuse a broken file quickly."""

MAX_BYTES = 4 * 2**30  # of what is held whole, such as a workbook, and of what archives unpack to
MAX_EXPANSION = 200  # real CSV files shrink 3 to 30 times
EXPANSION_GRACE_BYTES = 64 * 2**20  # a small archive may expand by any ratio
MAX_NESTING = 3  # archives inside archives
MAX_XML_DEPTH = 50
MAX_FILES = 50_000
MAX_COLUMNS = 20_000
MAX_SHEET_CELLS = 50_000_000
MAX_HEADER_ROWS = 500  # of titles and notes above a table
FIRST_YEAR, LAST_YEAR = 1800, 2100
MAX_LOAD_YEARS = 100
MAX_INTERVALS = 20_000_000  # from one series' first reading to its last: 38 years of minutes
BATCH_ROWS = 2_000_000  # of a fleet in memory at a time, if it has three columns; fewer if it has more
PART_ROWS = 100_000  # of Parquet or a query, fetched at a time
BLOCK_BYTES = 2**24  # of text parsed at a time
