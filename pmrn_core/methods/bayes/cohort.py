"""One cohort's likelihood: the closed form, and the paper's simulation of it."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from pmrn_core.data.arrays import Floats, Ints
from pmrn_core.model.maturation import LOGITS_PER_WIDTH
from pmrn_core.numerics.poisson_binomial import log_poisson_binomial
from pmrn_core.numerics.resampling import chunks

_CACHE_VALUES = 30_000
_TINY = 1e-15


@dataclass(frozen=True, eq=False)
class Paths:
    """Fish followed from age 1.

    Attributes:
        size: (age − 1, path).
        weight: (path,) the fish on each path, or their share.
        ages: The ages at which they were observed.
    """

    size: Floats
    weight: Floats
    ages: Ints


@dataclass(frozen=True, kw_only=True, eq=False)
class Cohort:
    """Norms are rows of (midpoint at the reference age, slope, width).

    Attributes:
        fish, mature: At each observed age, in the order of the paths.
        known_fish: The paths are the very fish that were staged, not a distribution to draw from.
    """

    paths: list[Paths]
    fish: Ints
    mature: Ints
    reference_age: int
    known_fish: bool

    @property
    def ages(self) -> Ints:
        return np.concatenate([paths.ages for paths in self.paths])

    def _immature(self, norms: Floats) -> list[tuple[Floats, Floats]]:
        """For each observed age, the paths' weights and P(immature), (path, norm)."""
        steepness = LOGITS_PER_WIDTH / np.maximum(norms[:, 2], 1e-9)
        found = []
        with np.errstate(over="ignore"):
            for paths in self.paths:
                odds = np.ones((paths.size.shape[1], len(norms)))  # 1/P(immature)
                for age, size in enumerate(paths.size, 1):
                    step = size[:, None] - (norms[:, 0] + (age - self.reference_age) * norms[:, 1])
                    step *= steepness
                    np.exp(np.clip(step, -60, 60, out=step), out=step)
                    step += 1
                    odds *= step
                    if age in paths.ages:
                        found.append((paths.weight, 1 / odds))
        return found

    def _parts(self, norms: Floats) -> list[Floats]:
        widest = max(paths.size.shape[1] for paths in self.paths)
        return [norms[part] for part in chunks(len(norms), widest, _CACHE_VALUES)]

    def ogive(self, norms: Floats) -> Floats:
        """The expected proportion mature, (observed age, norm)."""
        return 1 - np.hstack(
            [
                [w @ immature / w.sum() for w, immature in self._immature(part)]
                for part in self._parts(norms)
            ]
        )

    def log_likelihood(self, norms: Floats) -> Floats:
        if not self.known_fish:
            p = np.clip(self.ogive(norms), _TINY, 1 - _TINY)
            ways = -special.betaln(self.mature + 1, self.fish - self.mature + 1) - np.log1p(
                self.fish
            )
            return ways.sum() + self.mature @ np.log(p) + (self.fish - self.mature) @ np.log1p(-p)
        return np.concatenate(
            [
                sum(
                    log_poisson_binomial(n - k, weight, immature)
                    for n, k, (weight, immature) in zip(
                        self.fish, self.mature, self._immature(part), strict=True
                    )
                )
                for part in self._parts(norms)
            ]
        )

    def simulated_log_likelihood(
        self, norms: Floats, replicates: int, rng: np.random.Generator
    ) -> Floats:
        """The paper's estimate: at each age, the share of simulated samples that match."""
        found = []
        for part in chunks(len(norms), replicates * int(self.fish.max())):
            total = np.zeros(len(norms[part]))
            for n, k, (weight, immature) in zip(
                self.fish, self.mature, self._immature(norms[part]), strict=True
            ):
                if self.known_fish:
                    path = np.tile(
                        np.repeat(np.arange(len(weight)), weight.astype(int)), (replicates, 1)
                    )
                else:
                    path = rng.choice(len(weight), (replicates, n), p=weight / weight.sum())
                mature = rng.random((replicates, n, immature.shape[1])) >= immature[path]
                with np.errstate(divide="ignore"):
                    total += np.log((mature.sum(axis=1) == k).mean(axis=0))
            found.append(total)
        return np.concatenate(found)

    def deviance(self, norm: Floats) -> float:
        """Of one norm's ogive from the observed one."""
        p = np.clip(self.ogive(norm[None])[:, 0], _TINY, 1 - _TINY)
        mature = special.rel_entr(self.mature, self.fish * p)
        return float(
            2 * np.sum(mature + special.rel_entr(self.fish - self.mature, self.fish * (1 - p)))
        )
