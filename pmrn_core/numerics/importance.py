"""Adaptive importance sampling of a posterior whose prior is uniform on the unit cube."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from pmrn_core.data.arrays import Floats

_BATCH = 1000
_GOOD_SHARE = 0.45
_COMPONENTS = 8
# Each proposal is a t distribution with these degrees of freedom, and its scale inflated so much.
_T_DF, _SCALE_INFLATION = 6, 1.15
_PRIOR_SHARE = 0.03
# The likelihood is tempered so that this many points guide the next proposal.
_GUIDES = 80
_MAX_BATCHES = 90


@dataclass(frozen=True, eq=False)
class Sample:
    """Weighted points, (point, dimension). The weights sum to 1."""

    points: Floats
    weight: Floats
    log_likelihood: Floats

    @property
    def effective_size(self) -> float:
        return float(1 / np.sum(self.weight**2))

    def quantiles(self, values: Floats, shares: tuple[float, ...]) -> Floats:
        order = np.argsort(values)
        below = np.cumsum(self.weight[order]) - self.weight[order] / 2
        return np.interp(shares, below, values[order])


def weighted(points: Floats, log_likelihood: Floats, log_proposal: Floats | float = 0.0) -> Sample:
    """Return the points with normalised importance weights, dropping the negligible ones."""
    weight = special.softmax(log_likelihood - log_proposal)
    kept = weight > 1e-12
    return Sample(points[kept], weight[kept] / weight[kept].sum(), log_likelihood[kept])


def sample_cube(
    log_likelihood: Callable[[Floats], Floats],
    dimensions: int,
    wanted: int,
    rng: np.random.Generator,
) -> Sample:
    """Sample until the effective size reaches `wanted`, or the budget is spent."""
    points = rng.random((_BATCH, dimensions))
    batch = points, log_likelihood(points), np.zeros(_BATCH)
    batches: list[tuple[Floats, Floats, Floats]] = []
    for _ in range(_MAX_BATCHES):
        # Each batch is a fair sample, so they can be pooled, the more even ones counting for more.
        sizes = np.array(
            [_effective_size(value - proposal) for _, value, proposal in [*batches, batch]]
        )
        if sizes[-1] > _GUIDES or batches:
            batches.append(batch)
            guide = _pool_batches(batches, sizes)
            if guide.effective_size >= wanted:
                break
        else:
            points, value, proposal = batch
            guide = weighted(points, _tempering_power(value, proposal) * value, proposal)
        size = _BATCH
        if batches and sizes[-1] > _GOOD_SHARE * _BATCH and len(batch[0]) <= _BATCH:
            # The proposal fits, so the rest can be drawn at once.
            size = max(size, round((wanted - guide.effective_size) / sizes[-1] * _BATCH))
        points, proposal = _propose(guide, size, rng)
        batch = points, log_likelihood(points), proposal
    return guide if batches else weighted(*batch)


def _effective_size(log_weight: Floats) -> float:
    weight = np.exp(log_weight - log_weight.max())
    return float(weight.sum() ** 2 / (weight @ weight))


def _pool_batches(batches: list[tuple[Floats, Floats, Floats]], sizes: Floats) -> Sample:
    points, value, proposal = (np.concatenate(part) for part in zip(*batches, strict=True))
    counts = [len(batch[0]) for batch in batches]
    return weighted(points, value, proposal - np.repeat(np.log(sizes), counts))


def _tempering_power(value: Floats, proposal: Floats) -> float:
    """The highest power of the likelihood that leaves enough points with weight."""
    powers = 0.7 ** np.arange(70)
    sizes = []
    for power in powers:
        sizes.append(_effective_size(power * value - proposal))
        if sizes[-1] >= _GUIDES:
            return float(power)
    return float(powers[np.argmax(np.array(sizes) > 0.7 * max(sizes))])


def _propose(guide: Sample, size: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """Draw points in the cube from a t mixture fitted to `guide`, with their log density."""
    share, mean, root = _fit_mixture(guide)
    dimensions = mean.shape[1]
    which = rng.choice(len(share), size, p=share)
    noise = rng.standard_normal((size, dimensions))
    noise /= np.sqrt(rng.chisquare(_T_DF, (size, 1)) / _T_DF)
    points = mean[which] + np.einsum("pij,pj->pi", root[which], noise)
    from_prior = rng.random(size) < _PRIOR_SHARE
    points[from_prior] = rng.random((from_prior.sum(), dimensions))
    points = points[((points > 0) & (points < 1)).all(axis=1)]

    scaled = np.linalg.inv(root) @ (points.T - mean[:, :, None])  # (component, dimension, point)
    power = (_T_DF + dimensions) / 2
    constant = special.gamma(power) / special.gamma(_T_DF / 2) / (_T_DF * np.pi) ** (dimensions / 2)
    density = (share / np.linalg.det(root)) @ (1 + (scaled**2).sum(axis=1) / _T_DF) ** -power
    return points, np.log(_PRIOR_SHARE + (1 - _PRIOR_SHARE) * constant * density)


def _fit_mixture(guide: Sample) -> tuple[Floats, Floats, Floats]:
    """Return the shares, means and Cholesky factors of components that follow a bent ridge.

    The sample is halved, again and again, across its longest direction.
    """
    pieces = [np.arange(len(guide.weight))]
    while len(pieces) < _COMPONENTS and guide.effective_size > 50 * len(pieces):
        halves = []
        for piece in pieces:
            mean, covariance = _mean_and_covariance(guide.points[piece], guide.weight[piece])
            along = (guide.points[piece] - mean) @ np.linalg.eigh(covariance)[1][:, -1]
            halves += [half for half in (piece[along <= 0], piece[along > 0]) if len(half)]
        if len(halves) == len(pieces):
            break
        pieces = halves
    whole = _mean_and_covariance(guide.points, guide.weight)[1]
    share = np.array([guide.weight[piece].sum() for piece in pieces])
    means, covariances = zip(
        *(_mean_and_covariance(guide.points[piece], guide.weight[piece]) for piece in pieces),
        strict=True,
    )
    floor = 0.03 * whole + 1e-13 * np.eye(len(whole))
    share = np.sqrt(share) / np.sqrt(share).sum()
    roots = _SCALE_INFLATION * np.linalg.cholesky(np.array(covariances) + floor)
    return share, np.array(means), roots


def _mean_and_covariance(points: Floats, weight: Floats) -> tuple[Floats, Floats]:
    mean = weight @ points / weight.sum()
    return mean, (points - mean).T * weight @ (points - mean) / weight.sum()
