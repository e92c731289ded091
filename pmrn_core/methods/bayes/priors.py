"""Uniform priors: the paper's, or scaled to the data."""

from typing import Any

import numpy as np

from pmrn_core.data import AgeOgive, LengthsAtAge, SettingsError, Survey

PARAMETERS = ("midpoint", "slope", "width")
# In cm. The paper's W runs from 25% to 50%, so its widths are doubled here.
PRESETS = {
    "cod": (6, (0, 300), (-20, 20), (20, 40)),
    "plaice": (4, (0, 60), (-7, 7), (0, 30)),
}
_PER_CM = {"": 1, "cm": 1, "mm": 10, "m": 0.01, "in": 1 / 2.54}


def default_priors(
    preset: str, data: Survey | LengthsAtAge, ogive: AgeOgive, reference_age: int | None
) -> dict[str, Any]:
    """Return `reference_age` and the three `prior_` settings, from a preset or the data."""
    if preset in PRESETS:
        if data.unit not in _PER_CM:
            raise SettingsError(f"The `{preset}` priors are for lengths, not for `{data.unit}`.")
        age, *bounds = PRESETS[preset]
        ranges = np.array(bounds) * _PER_CM[data.unit]
        reference_age = age if reference_age is None else reference_age
    else:
        sizes = data.cells().groupby("age")["mean_size"].median()
        if reference_age is None:
            share = np.bincount(ogive.age, ogive.proportion_mature) / np.maximum(
                np.bincount(ogive.age), 1
            )
            half = int(np.argmax(share >= min(0.5, share.max())))
            reference_age = int(np.clip(half, max(1, sizes.index.min()), max(1, sizes.index.max())))
        before, size, after = np.interp(reference_age + np.arange(-1, 2), sizes.index, sizes)
        slope = max(after - before, 0.2 * size)  # about two years' growth
        ranges = np.array([(0, 3 * size), (-slope, slope), (0.05 * size, 0.8 * size)])
    rounded = [tuple(float(f"{end:.2g}") for end in ends) for ends in ranges]
    named = {f"prior_{name}": ends for name, ends in zip(PARAMETERS, rounded, strict=True)}
    return {"reference_age": reference_age, **named}
