"""The textbook answer in 320-digit arithmetic: a covariance filter and smoother with a huge prior.

It shares no code and no algorithm with the engine.
"""

from dataclasses import dataclass
from decimal import Decimal, localcontext

import numpy as np

HUGE = Decimal(10) ** 90


def exact(values):
    return np.vectorize(Decimal, otypes=[object])(np.asarray(values, dtype=float))


def _matrices(value, periods, k):
    value = np.asarray(value, dtype=float)
    if value.ndim < 2 or value.shape[-2:] != (k, k):
        value = np.broadcast_to(value, (periods, k))[:, :, None] * np.eye(k)
    return exact(np.broadcast_to(value, (periods, k, k)))


@dataclass
class Exact:
    coef: np.ndarray
    se: np.ndarray
    filtered: np.ndarray  # NaN where not yet identified
    filtered_se: np.ndarray
    predicted: np.ndarray
    gain: np.ndarray
    innovation: np.ndarray
    variance: np.ndarray
    scale: float
    loglik: float


def solve(y, X, q, r=None, phi=1.0, b0=None, p0=0.0):
    with localcontext(prec=320):
        return _solve(np.asarray(y, float), np.asarray(X, float), q, r, phi, b0, p0)


def _solve(y, X, q, r, phi, b0, p0):
    n, k = X.shape
    Q, Phi, x = _matrices(q, n, k), _matrices(phi, n, k), exact(np.nan_to_num(X))
    noise = exact(np.broadcast_to(1.0 if r is None else r, n))
    seen = ~(np.isnan(y) | np.isnan(X).any(axis=1))
    if b0 is None:
        a, P = exact(np.zeros(k)), exact(np.eye(k)) * HUGE
    else:
        a = Phi[0] @ exact(np.broadcast_to(b0, k))
        P = Phi[0] @ _matrices(p0, 1, k)[0] @ Phi[0].T + Q[0]
    steps, squares, determinant, freedom = [], Decimal(0), Decimal(1), 0
    large, moves = HUGE / 10**40, not (np.eye(k) == Phi).all()
    for t in range(n):
        if t:
            a, P = (Phi[t] @ a, Phi[t] @ P @ Phi[t].T + Q[t]) if moves else (a, P + Q[t])
        before, v, F, K = (a, P), None, None, None
        if seen[t]:
            v, F = Decimal(y[t]) - x[t] @ a, x[t] @ P @ x[t] + noise[t]
            K = P @ x[t] / F
            a, P = a + K * v, P - np.outer(K, K * F)
            determinant *= F / HUGE if large < F else F
            if large >= F:
                squares, freedom = squares + v * v / F, freedom + 1
        steps.append((*before, a, P, v, F, K))
    scale = squares / freedom if r is None else Decimal(1)
    deviance = (determinant * scale**freedom).ln() + squares / scale
    loglik = -0.5 * (seen.sum() * np.log(2 * np.pi) + float(deviance))

    out = {
        name: np.full((n, k), np.nan)
        for name in ("coef", "se", "filtered", "filtered_se", "predicted", "gain")
    }
    out |= {"innovation": np.full(n, np.nan), "variance": np.full(n, np.nan)}
    score, N = exact(np.zeros(k)), exact(np.zeros((k, k)))

    def errors(variances):
        return np.sqrt(np.maximum((variances * scale).astype(float), 0))

    for t in range(n - 1, -1, -1):
        a_before, P_before, a, P, v, F, K = steps[t]
        known = np.diag(P) < large
        if seen[t]:
            N = N - np.outer(N @ K, x[t])  # L' N L, where L = I - K x'
            score, N = score + x[t] * (v / F - K @ score), N + np.outer(x[t], x[t] / F - K @ N)
            out["gain"][t, known] = K[known]
            if large >= F:
                out["innovation"][t], out["variance"][t] = v, F * scale
        out["coef"][t] = a_before + P_before @ score
        out["se"][t] = errors(np.diag(P_before) - (P_before @ N * P_before.T).sum(axis=1))
        out["filtered"][t, known], out["filtered_se"][t, known] = a[known], errors(np.diag(P))[known]
        out["predicted"][t] = np.where(np.diag(P_before) < large, a_before.astype(float), np.nan)
        if moves:
            score, N = Phi[t].T @ score, Phi[t].T @ N @ Phi[t]
    return Exact(**out, scale=float(scale), loglik=loglik)


def column_error(found, expected):
    """The largest error relative to its column's size; infinite if the gaps differ."""
    found, expected = np.asarray(found), np.asarray(expected)
    if not np.array_equal(np.isnan(found), np.isnan(expected)):
        return np.inf
    found, expected = np.nan_to_num(found), np.nan_to_num(expected)
    sizes = np.abs(expected).max(axis=0)
    return float((np.abs(found - expected) / np.where(sizes > 1e-70, sizes, 1.0)).max())
