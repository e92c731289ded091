"""Groups of fish, each of which is analysed by itself."""

import zlib
from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd

from pmrn_core.data.errors import SettingsError
from pmrn_core.data.options import option


def of_group(table: pd.DataFrame, group: str) -> pd.DataFrame:
    return table[table["group"] == group]


def refuse_unknown_reference(reference: str | None, groups: Collection[str]) -> None:
    if reference is not None and reference not in groups:
        raise SettingsError(
            f"There is no group `{reference}` to compare with (`--reference-group`). Choose from "
            f"{', '.join(f'`{name}`' for name in groups)}."
        )


def reference_group_option() -> Any:
    text = "The group that the others are compared with. Unless set, the first."
    return option(None, "Reference group", text)


def rng_of_group(seed: int, group: str) -> np.random.Generator:
    """Seeded by name, so that a group's intervals do not depend on which other groups there are."""
    return np.random.default_rng([seed, zlib.crc32(group.encode(errors="replace"))])
