"""Numbers by year, such as temperature."""

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from pmrn_core.data.origin import Origin


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class YearlySeries:
    """Named series of numbers, each indexed by the years for which it has a value."""

    series: Mapping[str, pd.Series]
    origin: Origin | None = None

    def __repr__(self) -> str:
        return f"YearlySeries({', '.join(self.series)})"

    def to_frame(self) -> pd.DataFrame:
        return pd.DataFrame(self.series).rename_axis("year").reset_index()
