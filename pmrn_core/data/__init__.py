"""Validated, immutable data, and the errors and limits that guard them."""

from pmrn_core.data.errors import DataError, PmrnError, PmrnWarning, SettingsError
from pmrn_core.data.inputs import Inputs
from pmrn_core.data.notices import ALL
from pmrn_core.data.origin import FileStamp, Origin
from pmrn_core.data.population import AgeOgive, LengthsAtAge
from pmrn_core.data.survey import Survey

__all__ = [
    "ALL",
    "AgeOgive",
    "DataError",
    "FileStamp",
    "Inputs",
    "LengthsAtAge",
    "Origin",
    "PmrnError",
    "PmrnWarning",
    "SettingsError",
    "Survey",
]
