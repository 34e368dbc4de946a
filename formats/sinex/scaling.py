"""Whether a file's weights hold its variance factor, which SINEX leaves open.

The specification calls INFO both the normal matrix, which lacks the factor, and the inverse of
COVA, which has it. Bernese's a-priori sigmas lack it too.
"""

from __future__ import annotations

import numpy as np

_WHOLE = 0.98, 1.002  # a share of 1, within the rounding of the file and of our iteration


def gives_sigmas(weights: np.ndarray, sigmas: np.ndarray, factor: float) -> bool:
    """Whether the inverse of `weights` gives `sigmas` without the help of `factor`."""
    rows = np.flatnonzero(sigmas)
    if factor == 1 or not rows.size:
        return False
    weights = weights[np.ix_(rows, rows)] * np.outer(sigmas[rows], sigmas[rows])
    variances = np.linalg.pinv(weights, hermitian=True).diagonal()
    ratio = float(np.median(variances))
    return abs(ratio - 1) < abs(ratio * factor - 1)


def ties_lack_factor(ties: np.ndarray, covariance: np.ndarray, factor: float, usual: bool) -> bool:
    """Whether the constraints' weights must be divided by `factor`; `usual` if nothing tells.

    Constraints are a part of the estimates' weight: never more than all of it, and all of it in
    a direction that the observations leave open.
    """
    given = _largest_share(ties, covariance)
    misses = [abs(share - 1) for share in (given, given / factor)]
    fits = [share <= _WHOLE[1] for share in (given, given / factor)]
    if fits[0] != fits[1]:
        return fits[1]
    return misses[1] < misses[0] if min(misses) < 1 - _WHOLE[0] else usual


def _largest_share(ties: np.ndarray, covariance: np.ndarray) -> float:
    """The largest eigenvalue of covariance · ties, by power iteration."""
    direction, share = np.cos(np.arange(len(ties))) + 2, 0.0
    for _ in range(60):
        pull = ties @ direction
        if not (weight := pull @ direction) > 0:
            break
        direction = covariance @ pull
        share = float(pull @ direction / weight)
        direction /= np.abs(direction).max() or 1.0
    return share
