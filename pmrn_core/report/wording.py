"""The core's messages name the command's flags. Pages and reports name the settings instead."""

import re

from pmrn_core.data.options import options_of
from pmrn_core.methods import METHODS
from pmrn_core.reading.settings import LengthsReading, OgiveReading, SurveyReading
from pmrn_core.trends.result import TrendSettings

_SETTINGS = (*METHODS.values(), TrendSettings, SurveyReading, LengthsReading, OgiveReading)
_LABELS = {item.flag: item.label for each in _SETTINGS for item in options_of(each)}
_LABELS |= {
    "--join": "Add a station table",
    "--ogive": "Ogive table",
    "--yearly": "Yearly series",
    "--yearly-year": "Year of the series",
}
_FLAG = re.compile(r"`(--[a-z0-9-]+)(?: ([^`]+))?`")


def without_flags(message: str) -> str:
    def label(found: re.Match[str]) -> str:
        if found[1] not in _LABELS:
            return found[0]
        return f"“{_LABELS[found[1]]}”" + (f" = `{found[2]}`" if found[2] else "")

    return re.sub(r"^(.{1,60}) \(“\1”\)", r"\1", _FLAG.sub(label, message))
