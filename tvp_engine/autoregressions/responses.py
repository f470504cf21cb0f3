"""What the coefficients and shocks of a period imply, were they to stay as they are.

`matrices` is (lags, s, s, ...): the effect of series j at a lag on series i. `impact` is (s, s, ...): the
effect of shock j on series i in its own period. The last axes run over periods and draws.
"""

from collections import deque
from collections.abc import Iterator
from itertools import islice

import numpy as np

from tvp_engine.support.data import Array

SHOCKS = ("unit", "cholesky", "cholesky unit", "generalised")
# A root this little above 1 is a unit root with rounding.
UNIT_ROOT = 1 + 1e-9


def _product(left: Array, right: Array) -> Array:
    return np.einsum("ij...,jk...->ik...", left, right)


def unit_impact(matrices: Array) -> Array:
    count = matrices.shape[1]
    return np.broadcast_to(
        np.eye(count).reshape(count, count, *[1] * (matrices.ndim - 3)), matrices.shape[1:]
    )


def impact_of(cholesky: Array, shock: str) -> Array:
    """Of any shock but "unit", from the lower triangular factor of the errors' covariance."""
    if shock == "cholesky":
        return cholesky
    if shock == "cholesky unit":
        return cholesky / np.einsum("jj...->j...", cholesky)
    return _product(cholesky, np.swapaxes(cholesky, 0, 1)) / error_sds(cholesky)  # Pesaran and Shin (1998)


def error_sds(cholesky: Array) -> Array:
    """(s, ...)"""
    return np.sqrt(np.einsum("ij...,ij...->i...", cholesky, cholesky))


def onward(matrices: Array, impact: Array) -> Iterator[Array]:
    """(s, s, ...) the response of series i to shock j, at horizons 0, 1, 2 and so on."""
    recent = deque([impact], maxlen=len(matrices))
    while True:
        yield recent[0]
        following = _product(matrices[0], recent[0])
        for lag in range(1, len(recent)):
            following += _product(matrices[lag], recent[lag])
        recent.appendleft(following)


def response_at(matrices: Array, impact: Array, horizon: int) -> Array:
    return next(islice(onward(matrices, impact), horizon, None))


def variance_shares(matrices: Array, impact: Array) -> Iterator[Array]:
    """(s, s, ...) shock j's share in the error of forecasting series i, 1, 2, 3 and more periods ahead."""
    for squares in _summed_squares(matrices, impact):
        yield squares / squares.sum(axis=1, keepdims=True)


def _summed_squares(matrices: Array, impact: Array) -> Iterator[Array]:
    total = np.zeros(impact.shape)
    for response in onward(matrices, impact):
        total += response * response
        yield total


def spillover_table(matrices: Array, cholesky: Array, horizon: int) -> Array:
    """(s, s, ...) Diebold and Yilmaz (2012): the generalised shares in percent, each row scaled to 100."""
    squares = next(islice(_summed_squares(matrices, impact_of(cholesky, "generalised")), horizon - 1, None))
    return 100 * squares / squares.sum(axis=1, keepdims=True)


def spillovers(table: Array) -> tuple[Array, Array]:
    """(s, ...) what each series gives to the others, and what it takes from them."""
    own = np.einsum("jj...->j...", table)
    return table.sum(axis=0) - own, table.sum(axis=1) - own


def largest_root(matrices: Array) -> Array:
    """(draws,) the modulus, of the companion matrix of (lags, s, s, draws)."""
    lags, count, _, draws = matrices.shape
    companion = np.tile(np.eye(lags * count, k=-count), (draws, 1, 1))
    companion[:, :count] = matrices.transpose(3, 1, 0, 2).reshape(draws, count, -1)
    return np.abs(np.linalg.eigvals(companion)).max(axis=1)
