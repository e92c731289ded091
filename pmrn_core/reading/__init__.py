"""From files, as people save them, to surveys, ogives and lengths at age."""

from pmrn_core.reading.files.containers import Source
from pmrn_core.reading.lengths import read_lengths
from pmrn_core.reading.ogive import read_ogive
from pmrn_core.reading.survey import read_survey
from pmrn_core.reading.yearly import read_yearly

__all__ = ["Source", "read_lengths", "read_ogive", "read_survey", "read_yearly"]
