"""Sizes beyond which work is refused, before the memory is spent."""

FILE_BYTES = 200 * 2**20
UNPACKED_BYTES = 2**30
ROWS = 5_000_000
COLUMNS = 20_000
TABLE_CELLS = UNPACKED_BYTES // 8
SHEET_CELLS = 100_000_000  # calamine's own limit
ABSENT_CELLS, ABSENT_PER_PRESENT = 2_000_000, 20  # that the short rows of a text file may lack

# What reading a packed file may take. A larger file gets more, in proportion.
READING_BYTES, READING_BYTES_PER_BYTE, MOST_READING_BYTES = 2**30, 60, 4 * 2**30
READING_SECONDS, READING_SECONDS_PER_MB = 11, 3

COEFFICIENTS = 500
MATRIX_CELLS = 100_000_000

FORMULA_CHARACTERS = 20_000
FORMULA_NESTING = 20
FORMULA_TERMS = COEFFICIENTS
POWER = 20
EXPRESSION_PARTS = 200
COMPUTED_COLUMNS = ADDED_CASES = 50
RECODINGS = 10_000
DOWNLOAD_SECONDS = 170  # the browser waits for three minutes

# Of a table that the browser keeps, as it is packed in a saved analysis.
KEPT_BYTES, KEPT_CELLS = 20 * 2**20, 5_000_000
# In characters, so that a report's first page stays one page.
TITLE, CONCLUSION = 120, 600
