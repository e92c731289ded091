"""What each column of a table means: dates, sizes, stages, counts and filters."""

from pmrn_core.reading import names

__all__ = ["names"]
