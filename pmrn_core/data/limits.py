"""Bounds past which a request is refused at once."""

MAX_BYTES = 500_000_000
MAX_ROWS = 5_000_000
MAX_AGE = 500
MAX_COHORT_SPAN = 1_000
MAX_GROUPS = 1_000
MAX_REPLICATES = 20_000
# Replicates × table rows: the draws that a result keeps take 16 bytes for each.
MAX_DRAWN_VALUES = 50_000_000
