"""Do the coefficients change, once every rival explanation has had its say? And which of them?

The rival is a regression with constant coefficients whose errors are an autoregression, of any size from
row to row, and shared in any way by the rows of a period. The tests add a break, or slow waves, to the
coefficients, and estimate that autoregression again, so that a large change cannot hide in it. Their
p-values come from samples simulated from the rival, by flipping the sign of each period's shocks.

A sample is (n, m): the k regressors, the lags of the periods' mean residual, then the residual. It enters
only through its cross products in each of a few blocks of periods.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from tvp_engine.constancy.baseline import Baseline
from tvp_engine.constancy.serial_correlation import period_totals
from tvp_engine.support.cache import Cache, content_key
from tvp_engine.support.data import DEFAULT_SEED, Array, Integers

DRAWS = 399
# The rival is itself estimated, and in simulations the plain share of draws was about half too small.
ALLOWANCE = 2.0
BLOCKS, TRIM, WAVES = 40, 0.1, 4
FEWEST_PERIODS, MOST_COEFFICIENTS, MOST_LAGS = 16, 30, 13
LONG = 5000  # rows: from here on whole blocks change sign, which costs nothing for each row
BATCH_NUMBERS = 1_000_000
MOST_REMEMBERED = 500  # each output of a report asks again, and for each of many series
CLIP = 3.0  # a shock counts for at most this many local standard deviations
FAR_OUT = 5.0  # robust standard deviations of a regressor: no verdict may rest on the rows beyond
MAD_TO_SD = 1.4826
LARGEST_ROOT = 0.995
ANSWERS = 3.5  # standard errors by which a regressor must answer to the last error
_RIDGE = 1e-10  # of a column's squares: what the others leave of it below this is rounding


@dataclass(frozen=True)
class Change:
    """p-values of constant coefficients."""

    any: float
    alone: Array  # (k,) against a change in this one only
    given_others: (
        Array  # (k,) against a change in this one, where the others may change. It allows for k tests
    )
    persistence: float  # the sum of the rival's autoregressive parameters
    answering: tuple[int, ...]  # the regressors that answer to past errors


_tested: Cache[Change] = Cache()


def change_tests(baseline: Baseline, about_break: Array) -> Change | None:
    """None with too few periods or too many coefficients.

    `about_break` (n,) are the residuals about the best break.
    """
    period = np.unique(baseline.period, return_inverse=True)[1].astype(np.intp)
    n, k = baseline.X.shape
    if period[-1] + 1 < FEWEST_PERIODS or k > MOST_COEFFICIENTS or n < 4 * k + 4:
        return None
    key = content_key((baseline.X, baseline.resid, period, about_break))
    return _tested.get(key, lambda: _test(baseline, period, about_break), MOST_REMEMBERED)


def _test(baseline: Baseline, period: Integers, about_break: Array) -> Change:
    n, k = baseline.X.shape
    rival = _Rival(baseline, period, about_break)
    observed = rival.cross_products(rival.sample.T[None])
    shapes = _shapes(observed.shape[1], int(np.clip((n - k) // (6 * k), 1, WAVES)))
    # (1 + DRAWS, kinds of change, 1 + 2 k), the data's first
    found = np.concatenate(
        [np.stack([_gains(each, shape, k) for shape in shapes], 1) for each in (observed, *rival.simulated())]
    )
    middle, high = np.quantile(found[1:], [0.5, 0.95], axis=0)
    scores = (found - middle) / np.maximum(high - middle, _RIDGE)

    def p_values(values: Array) -> Array:
        return np.minimum(ALLOWANCE * (values >= values[0]).mean(axis=0), 1.0)

    joint, alone, given_others = scores[..., 0], scores[..., 1 : k + 1], scores[..., k + 1 :]
    # Blame is laid by the kind of change that fits best: the misfit of the other could fall on anyone.
    best_fitting = given_others[np.arange(len(scores)), joint.argmax(axis=1)]
    return Change(
        any=float(p_values(scores[..., : k + 1].max(axis=(1, 2)))),
        alone=p_values(alone.max(axis=1)),
        given_others=np.maximum(
            p_values(best_fitting), (best_fitting.max(axis=1, keepdims=True) >= best_fitting[0]).mean(axis=0)
        ),
        persistence=float(rival.ar.sum()),
        answering=() if rival.feedback is None else tuple(rival.feedback.columns.tolist()),
    )


class _Rival:
    def __init__(self, baseline: Baseline, period: Integers, about_break: Array) -> None:
        self.period, self.counts = period, np.bincount(period)
        self.k = baseline.X.shape[1]
        self.lags = _order(self._means(about_break))
        self.weights = self._weights(baseline.resid) / np.maximum(remoteness(baseline.X) / FAR_OUT, 1) ** 2
        errors = baseline.resid - baseline.basis @ self._fitted(baseline.basis, baseline.resid)
        self.weights *= period >= self.lags
        lagged = self._lagged(self._means(errors))[period]
        self.sample = np.column_stack([baseline.X, lagged, errors])
        ar = self._fitted(lagged, errors)
        self.ar, self.shocks = ar * _unbiasing(ar.sum(), len(self.counts)), errors - lagged @ ar
        # The first periods have no lags, so their residuals stand in for shocks, at about the size of one.
        self.shocks[period < self.lags] *= np.sqrt(max(1 - self.ar.sum() ** 2, 0.0))
        self.feedback = _feedback(baseline.X, errors) if len(period) == len(self.counts) else None
        blocks = min(BLOCKS, len(self.counts) - self.lags)
        edges = np.linspace(self.lags, len(self.counts), blocks + 1).round()
        self.edges = np.searchsorted(period, edges)

    def _fitted(self, X: Array, y: Array) -> Array:
        return np.linalg.lstsq(X * self.weights[:, None], y * self.weights)[0]

    def _means(self, values: Array) -> Array:
        """(periods, ...) from (n, ...)."""
        return (period_totals(values, self.period).T / self.counts).T

    def _lagged(self, means: Array) -> Array:
        """(..., periods, lags) from (..., periods), with zeros before the first."""
        padded = np.concatenate([np.zeros((*means.shape[:-1], self.lags)), means[..., :-1]], axis=-1)
        return np.lib.stride_tricks.sliding_window_view(padded, self.lags, axis=-1)[..., ::-1]

    def _weights(self, errors: Array) -> Array:
        """(n,) Turbulent spells and outliers count for less, which gains power.

        They go by the rival's shocks: residuals about a break would favour the rows that agree with it.
        """
        means = self._means(errors)
        lagged = self._lagged(means)
        squares = (errors - (lagged @ np.linalg.lstsq(lagged, means)[0])[self.period]) ** 2
        typical = np.minimum(squares, CLIP**2 * np.quantile(squares, 0.9)).mean()
        running = np.append(0.0, self._means(np.minimum(squares, CLIP**4 * typical)).cumsum())
        reach, places = max(len(means) // 16, 8), np.arange(len(means))
        start, stop = np.maximum(places - reach, 0), np.minimum(places + reach + 1, len(means))
        local = 0.75 * (running[stop] - running[start]) / (stop - start) + 0.25 * typical
        variances = np.maximum(local[self.period], squares / CLIP**2)
        return 1 / np.sqrt(variances) if variances.all() else np.ones(len(errors))

    def cross_products(self, samples: Array) -> Array:
        """(draws, blocks, m, m) from (draws, m, n)."""
        weighted = samples * self.weights**2  # BLAS is slow at a small matrix times its own transpose
        found = np.empty((len(samples), len(self.edges) - 1, samples.shape[1], samples.shape[1]))
        for block, (start, stop) in enumerate(pairwise(self.edges)):
            np.matmul(weighted[..., start:stop], samples[..., start:stop].mT, out=found[:, block])
        return found

    def simulated(self) -> Iterator[Array]:
        """Cross products of samples from the rival, a batch at a time."""
        random = np.random.default_rng(DEFAULT_SEED)  # the verdict is the data's own, so no option moves it
        (n, m), periods = self.sample.shape, len(self.counts)
        batch = max(BATCH_NUMBERS // (m * max(min(n, LONG), BLOCKS * m)), 1)
        if n > LONG:
            whole = self.cross_products(np.vstack([self.sample.T[:-1], self.shocks])[None])
        # The errors of one unit of a panel may last, which the periods' means do not show.
        together = np.arange(periods) * min(BLOCKS, periods) // periods if n > periods else np.arange(periods)
        for start in range(0, DRAWS, batch):
            count = min(batch, DRAWS - start)
            if n > LONG:
                signs = np.ones((count, whole.shape[1], m, 1))
                signs[:, :, -1, 0] = random.choice([-1.0, 1.0], signs.shape[:2])
                yield whole * signs * signs.mT
            else:
                signs = random.choice([-1.0, 1.0], (count, together[-1] + 1))[:, together[self.period]]
                yield self.cross_products(self._samples(signs * self.shocks))

    def _samples(self, shocks: Array) -> Array:
        """(draws, m, n) from (draws, n)."""
        own = self._means(shocks.T).T
        response = np.fft.rfft(np.append(1.0, -self.ar), own.shape[1])
        response[0] = np.inf  # the recursion runs in a circle, and so needs no start, but has no mean
        means = np.fft.irfft(np.fft.rfft(own) / response, own.shape[1])
        samples = np.empty((len(shocks), *self.sample.shape[::-1]))
        rows = self.period if len(self.period) > len(self.counts) else slice(None)  # which copies nothing
        samples[:, : self.k] = self.sample.T[: self.k]
        samples[:, self.k : -1] = self._lagged(means)[:, rows].mT
        samples[:, -1] = shocks + (means - own)[:, rows]
        if self.feedback is not None:
            other = np.fft.rfft(samples[:, -1] - self.sample[:, -1])[:, None]
            moved = other * self.feedback.response.T + self.feedback.shift.T
            samples[:, self.feedback.columns] += np.fft.irfft(moved, shocks.shape[1])
        return samples


def remoteness(X: Array) -> Array:
    """(n,) the most robust standard deviations by which a regressor, not a dummy, lies from its median."""
    distance = np.abs(X - np.median(X, axis=0))
    spread = MAD_TO_SD * np.median(distance, axis=0)
    return (distance[:, spread > 0] / spread[spread > 0]).max(axis=1, initial=0.0)


def _unbiasing(root: float, periods: int) -> float:
    """Least squares understates a root by about (1 + 3 root) / periods. This factor puts that back."""
    return min(root + (1 + 3 * root) / periods, LARGEST_ROOT) / root if root > 0.1 else 1.0


@dataclass(frozen=True)
class _Feedback:
    """Regressors that answer to past errors, as a lag of y or a dividend yield does, by frequency."""

    columns: Integers
    response: NDArray[np.complex128]  # (frequencies, columns) to the errors
    shift: NDArray[np.complex128]  # what their persistence adds once it is unbiased


def _feedback(X: Array, errors: Array) -> _Feedback | None:
    """From the regression of each regressor on the regressors and the error of the period before."""
    n, centred = len(X), X - X.mean(axis=0)
    varies = np.flatnonzero(centred.std(axis=0) > 1e-8 * np.abs(X).max(axis=0))
    sizes = np.append(centred[:, varies].std(axis=0), errors.std())
    whole = np.column_stack([centred[:, varies], errors]) / sizes
    before, after = whole[:-1] - whole[:-1].mean(axis=0), whole[1:, :-1] - whole[1:, :-1].mean(axis=0)
    inverse = np.linalg.pinv(before)
    fitted = inverse @ after
    spread = np.sqrt(inverse[-1] ** 2 @ (after - before @ fitted) ** 2)
    answers = np.abs(fitted[-1]) > ANSWERS * spread + 1e-8
    for _ in varies:  # and those that are mere lags of them
        answers |= np.isclose(fitted[:-1][answers], 1.0, atol=0.02).any(axis=0)
    if not answers.any():
        return None
    transition = fitted[:-1][np.ix_(answers, answers)].T
    unbiased = transition * _unbiasing(float(np.abs(np.linalg.eigvals(transition)).max()), n)
    lag = np.exp(-2j * np.pi * np.fft.rfftfreq(n))[:, None, None]
    carried = np.zeros((len(lag), *transition.shape), dtype=complex)
    carried[1:] = (
        np.linalg.inv(np.eye(len(transition)) - lag[1:] * unbiased) * lag[1:] * sizes[:-1][answers, None]
    )
    added = np.fft.rfft(whole[:, :-1][:, answers] @ (unbiased - transition).T, axis=0)[:, :, None]
    return _Feedback(varies[answers], carried @ fitted[-1, answers] / sizes[-1], (carried @ added)[:, :, 0])


def _order(errors: Array) -> int:
    """Of the autoregression, by AIC, and at least 1."""
    most = max(min(MOST_LAGS, len(errors) // 10), 1)
    rows = np.lib.stride_tricks.sliding_window_view(errors, most + 1)[:, ::-1]
    left = np.linalg.qr(np.roll(rows, -1, axis=1)).R[:, -1] ** 2
    squares = left[::-1].cumsum()[::-1][1:] + np.finfo(float).tiny
    return int(np.argmin(len(rows) * np.log(squares) + 2 * np.arange(most))) + 1


def _shapes(blocks: int, waves: int) -> tuple[Array, Array]:
    """(candidates, terms, blocks) for a break after any block but those at the ends, and for slow waves."""
    first, places = max(round(TRIM * blocks), 2), np.arange(blocks)
    steps = places >= np.arange(first, blocks - first + 1)[:, None]
    cosines = np.cos(np.pi * np.outer(np.arange(1, waves + 1), places + 0.5) / blocks)
    return steps[:, None].astype(float), cosines[None]


def _gains(products: Array, shape: Array, k: int) -> Array:
    """(draws, 1 + 2 k) how much better the fit is when all may change, each alone, and each beside the rest.

    Each is minus the log of the share of the squared residuals that is left, for the best candidate.
    """
    draws, blocks, m, _ = products.shape
    candidates, terms, _ = shape.shape
    whole = products.sum(axis=1)
    sizes = np.sqrt(np.einsum("dii->di", whole)) + np.finfo(float).tiny ** 0.25
    whole = whole / sizes[:, :, None] / sizes[:, None] + _RIDGE * np.eye(m)
    mixed = products[:, :, :k] / (sizes[:, :k, None] * sizes[:, None])[:, None]
    # The added columns, with the sample's own made orthonormal: the last is then the rival's residual.
    whitened = mixed.reshape(draws, -1, m) @ np.linalg.inv(np.linalg.cholesky(whole)).mT
    crossed = shape.reshape(-1, blocks) @ whitened.reshape(draws, blocks, -1)
    crossed = crossed.reshape(draws, candidates, terms * k, m)
    pairs = (shape[:, :, None] * shape[:, None]).reshape(-1, blocks) @ mixed[..., :k].reshape(
        draws, blocks, -1
    )
    added = (
        pairs.reshape(draws, candidates, terms, terms, k, k).swapaxes(3, 4).reshape(*crossed.shape[:3], -1)
    )
    added = added - crossed[..., :-1] @ crossed[..., :-1].mT + 100 * _RIDGE * np.eye(terms * k)
    score = crossed[..., -1:]

    def explained(matrix: Array, vector: Array) -> Array:
        solved = vector / matrix if matrix.shape[-1] == 1 else np.linalg.solve(matrix, vector)
        return (vector * solved).sum(axis=(-2, -1))

    def of_each(matrix: Array, vector: Array) -> Array:
        own = np.arange(terms * k).reshape(terms, k).T
        return explained(matrix[..., own[:, :, None], own[:, None]], vector[..., own, :])

    joint = explained(added, score)
    best = np.arange(draws), joint.argmax(axis=1)
    inverse, left = np.linalg.inv(added[best]), np.maximum(1 - joint[best], _RIDGE)[:, None]
    alone = np.maximum(1 - of_each(added, score).max(axis=1), _RIDGE)
    return np.hstack(
        [-np.log(left), -np.log(alone), np.log1p(np.abs(of_each(inverse, inverse @ score[best])) / left)]
    )
