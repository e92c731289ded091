"""What each column of a table means: names, dates, sizes, stages, counts and filters."""
