"""Whether the fitted law describes the errors: over the ages, and over the devices."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.polynomial.legendre import Legendre

from nstar.fit.numerals import Floats
from nstar.fit.watched import Lives

SUSPECT = 0.01  # a p-value below which a note is given
_FEWEST_ERRORS = 10
_PLAIN_GAP = 0.05  # a misfit below this share of the errors is not worth a note, however sure
_PLAIN_RATIO = 1.5  # likewise, of a device's errors to those expected
_GRID = (np.arange(2000) + 0.5) / 2000
_BENDS = [Legendre.basis(degree, domain=(0, 1)) for degree in (2, 3)]


@dataclass(frozen=True)
class GoodnessOfFit:
    """A test of whether the fitted power law describes the log."""

    method: str
    statistic: float
    p_value: float
    largest_gap: float  # between the shares of the errors that are seen and expected by some age

    @property
    def is_poor(self) -> bool:
        """Whether the misfit is both significant and large."""
        return self.p_value < SUSPECT and self.largest_gap > _PLAIN_GAP


def goodness_of_fit(lives: Lives, shape: float) -> GoodnessOfFit | None:
    """Neyman's smooth test. None if there are too few errors, or too few ages.

    Under the law, the share of all expected errors that comes before an error's age is uniform.
    Two polynomials of that share are summed, less what fitting the shape has taken out of them.
    """
    counts, total = lives.error_counts, lives.error_counts.sum()
    if total < _FEWEST_ERRORS or len(np.unique(lives.error_ages)) < len(_BENDS) + 3:
        return None
    longest = lives.lengths.max()
    wear, shares = _expected_shares(lives, shape)
    ends, starts = (
        np.interp((ages / longest) ** shape, wear, shares)
        for ages in (lives.error_ages, np.maximum(lives.error_ages - lives.error_periods, 0))
    )
    scores = np.array([counts @ _mean_between(bend, starts, ends) for bend in _BENDS])

    log_wear = np.log(np.maximum(np.interp(_GRID, shares, wear), 1e-300))
    spread = np.cov([*(bend(_GRID) for bend in _BENDS), log_wear], bias=True)
    left = spread[:-1, :-1] - np.outer(spread[-1, :-1], spread[-1, :-1]) / spread[-1, -1]
    statistic = float(scores @ np.linalg.solve(total * left, scores))

    order = np.argsort(ends)
    middles = (np.cumsum(counts[order]) - counts[order] / 2) / total
    gap = abs(middles - (starts + ends)[order] / 2).max()
    return GoodnessOfFit("Neyman's smooth test", statistic, math.exp(-statistic / 2), float(gap))


def odd_device(lives: Lives, shape: float) -> str | None:
    """A note on the device that is farthest from its share of errors, if hardly by chance."""
    wear = [(ages / lives.lengths.max()) ** shape for ages in (lives.lengths, lives.entries)]
    exposures = np.bincount(lives.life_devices, lives.quantities * (wear[0] - wear[1]))
    seen = np.bincount(lives.life_devices[lives.error_lives], lives.error_counts, len(exposures))
    watched, total = np.flatnonzero(exposures), round(seen.sum())
    if lives.is_life_table or len(watched) < 3:
        return None
    from scipy.special import bdtr, bdtrc

    shares, own = exposures[watched] / exposures.sum(), seen[watched].round().astype(int)
    tails = np.minimum(bdtr(own, total, shares), bdtrc(own - 1, total, shares))
    worst = int(tails.argmin())
    expected = (total - own[worst]) * shares[worst] / (1 - shares[worst])
    is_plain = not expected / _PLAIN_RATIO < own[worst] < expected * _PLAIN_RATIO
    if not (2 * len(watched) * tails[worst] < SUSPECT and is_plain):
        return None
    return (
        f"Device {lives.labels[watched[worst]]!r:.60} is unlike the rest: it has {own[worst]:,} "
        f"errors, where the others would give it {expected:,.1f}. The fit takes all devices to be "
        "alike, so fit that one apart."
    )


def _expected_shares(lives: Lives, shape: float) -> tuple[Floats, Floats]:
    """Values of age^shape, and the share of expected errors up to each: straight between."""
    ages = np.concatenate(([0], lives.entries, lives.lengths)) / lives.lengths.max()
    knots, places = np.unique(ages, return_inverse=True)
    arrivals = np.bincount(places, np.concatenate(([0], lives.quantities, -lives.quantities)))
    wear = knots**shape
    expected = np.cumsum(np.maximum(np.cumsum(arrivals)[:-1], 0) * np.diff(wear))
    return wear, np.append(0, expected) / expected[-1]


def _mean_between(bend: Legendre, starts: Floats, ends: Floats) -> Floats:
    """By Simpson's rule, which is exact for a cubic."""
    if (starts == ends).all():
        return bend(ends)
    return (bend(starts) + 4 * bend((starts + ends) / 2) + bend(ends)) / 6
