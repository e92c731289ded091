"""A file whose fish were never aged. It gives lengths at maturity, but no reaction norm."""

import numpy as np

from pmrn_core.data.arrays import Floats
from pmrn_core.data.notices import caution
from pmrn_core.reading import names
from pmrn_core.reading.choices import ChoiceNeeded, quoted, rows_text
from pmrn_core.reading.columns.survey_roles import is_counted
from pmrn_core.reading.files.table import Table
from pmrn_core.reading.settings import NONE, SurveyReading
from pmrn_core.reading.sieve import Sieve

# Metric units differ tenfold. Young fish are truly this much smaller than the rest, but few.
_ODD_RATIO, _FEW_SMALL = 5, 0.1


class NoAges(ChoiceNeeded):
    def __init__(self, cause: str) -> None:
        super().__init__(
            f"{cause} If the fish were not aged, say so (`--age none`): they then give ogives by "
            "length, but no reaction norm.",
            {"These fish were not aged": {"age": NONE}},
        )


def is_without_ages(table: Table, given: SurveyReading, reading: SurveyReading) -> bool:
    """Whether the user says so. `reading` is `given` with its columns assigned.

    Raises:
        NoAges: The file has none, and the user has not said so.
    """
    staged = reading.size and (reading.maturity or is_counted(reading))
    if not (staged and reading.year) or reading.id or reading.sizes_at_age:
        return False
    if reading.age in table.names and table[str(reading.age)].missing_values.all():
        raise NoAges(f"Column {quoted(reading.age)} is empty. Choose another for age (`--age`).")
    if not reading.age and (given.age or "").casefold() != NONE:
        raise NoAges(
            f"No column was found for age. Choose from {table.listing()} (`--age`). If all fish "
            "are of one age, give that age, as in `--age 3`."
        )
    return not reading.age


def note_odd_sizes(sieve: Sieve, reading: SurveyReading, size: Floats) -> None:
    """With no ages to judge them by, they are kept."""
    kept = sieve.kept
    if reading.odd_sizes == "keep" or not kept.any() or not names.is_length(str(reading.size)):
        return
    median = np.median(size[kept])
    odd, small = kept & (size > _ODD_RATIO * median), kept & (size < median / _ODD_RATIO)
    odd |= small if small.sum() > _FEW_SMALL * kept.sum() else False
    if odd.any():
        text = (
            f"Column {quoted(reading.size)} may mix units, such as mm and cm: in "
            f"{rows_text(odd.sum())} the length is far from the median of {median:g}. They are "
            "kept. Correct them in the file, or filter on the column (`--where`)."
        )
        sieve.note(caution("sizes", text), odd)
