"""Bounds past which a request is refused at once."""

MAX_BYTES = 500_000_000
MAX_ROWS = 5_000_000
MAX_COLUMNS = 2_000
# Cells in an R data file or a Parquet file.
MAX_CELLS = 50_000_000
MAX_WORKBOOK_CELLS = 20_000_000
MAX_WORKBOOK_TEXT = 200_000_000
MAX_WORKBOOK_MEMORY = 1_500_000_000
MAX_WORKBOOK_SECONDS = 300
MAX_AGE = 500
# The oldest age in a unit other than years, such as days or moults.
MAX_OTHER_AGE = 20_000
MAX_SIZES_AT_AGE = 100_000_000
MAX_COHORT_SPAN = 1_000
MAX_GROUPS = 1_000
MAX_REPLICATES = 20_000
# Replicates × table rows: the draws that a result keeps take 16 bytes for each.
MAX_DRAWN_VALUES = 50_000_000
