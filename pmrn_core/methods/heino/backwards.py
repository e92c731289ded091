"""Last year's size of a maturing fish, under the growth rules of the reconstruction."""

import re
from dataclasses import dataclass

import numpy as np

from pmrn_core.data import SettingsError
from pmrn_core.data.arrays import Floats
from pmrn_core.model.growth import GROWTH_RULES, Moments, previous_size

RULES = {
    "origin": "every fish had grown along a straight line from size 0 at age 0",
    "bertalanffy": "every fish followed a von Bertalanffy curve with its own asymptotic size",
    "shift": GROWTH_RULES["shift"],
    "proportional": GROWTH_RULES["proportional"],
}


@dataclass(frozen=True)
class Backwards:
    """A growth rule with its parameters, called to take sizes one year back."""

    rule: str
    k: float | None
    t0: float
    mean_sizes: str | None

    def __post_init__(self) -> None:
        if self.rule == "bertalanffy" and self.k is None:
            raise SettingsError("Von Bertalanffy growth needs its K (`--growth-k`), such as 0.12.")
        if self.rule in GROWTH_RULES and not self._parse_mean_sizes():
            raise SettingsError(
                f"The growth rule `{self.rule}` needs the immature fish's mean size at each age "
                "(`--mean-sizes`), such as `6=58, 7=66, 8=73`."
            )

    def _parse_mean_sizes(self) -> dict[int, float]:
        text, pair = self.mean_sizes or "", r"([0-9]{1,3})\s*[=:]\s*([0-9]{1,9}(?:\.[0-9]+)?)"
        means = {int(age): float(size) for age, size in re.findall(pair, text)}
        if re.sub(pair, "", text).strip(",; ") or 0 in means.values():
            raise SettingsError(
                f"The mean sizes (`--mean-sizes`) are `{text}`. Write them as age=size, such as "
                "`6=58, 7=66.5, 8=73`."
            )
        return means

    def __call__(self, size: Floats, age: int) -> Floats:
        """The sizes at `age` − 1 of fish that have these sizes at `age`."""
        if self.rule == "origin":
            return size * ((age - 1) / age)
        if self.k is not None and self.rule == "bertalanffy":
            if age - 1 <= self.t0:
                raise SettingsError(
                    f"t0 (`--growth-t0`) must be below the youngest age, {age - 1}."
                )
            return (
                size * np.expm1(-self.k * (age - 1 - self.t0)) / np.expm1(-self.k * (age - self.t0))
            )
        means = self._parse_mean_sizes()
        for needed in age - 1, age:
            if needed not in means:
                raise SettingsError(
                    f"There is no mean size for age {needed} (`--mean-sizes`). Give one for every "
                    "age with spawners, or set the last age of maturation."
                )
        return previous_size(self.rule, size, Moments(means[age]), Moments(means[age - 1]))
