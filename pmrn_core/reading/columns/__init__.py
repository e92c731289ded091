"""What each column of a table means: dates, sizes, stages, counts and filters."""
