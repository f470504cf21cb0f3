"""Constrained paths by dense textbook algebra, which shares nothing with the engine."""

import numpy as np
from scipy.linalg import null_space
from scipy.optimize import nnls


def conditioned(Q, R):
    return Q - Q @ R.T @ np.linalg.pinv(R @ Q @ R.T) @ R @ Q


def solve(y, X, Q, R=None, c=None, A=None, a=None, differences=1):
    """The path (T, k) and its unscaled variances, for steps of covariance Q given R b = c, and A b >= a.

    The unknowns are the start in the null space of R, and standard normal shocks. The bounds are met through
    the dual, which is a non-negative least squares (Lawson and Hanson's least distance).
    """
    T, k = X.shape
    origin, basis = np.zeros(k), np.eye(k)
    if R is not None:
        origin, basis, Q = np.linalg.lstsq(R, c)[0], null_space(R), conditioned(Q, R)
    roots, vectors = np.linalg.eigh(Q)
    factor = (vectors * np.sqrt(np.abs(roots)))[:, roots > 1e-13]
    sums = np.linalg.matrix_power(np.tri(T), differences)[:, differences:]
    start = np.kron(np.vander(np.arange(T), differences), basis)
    paths = np.hstack([start, np.kron(sums, factor)]).reshape(T, k, -1)
    seen = ~np.isnan(y)
    design = np.vstack([np.einsum("tk,tku->tu", X, paths)[seen], np.eye(paths.shape[2])[start.shape[1] :]])
    target = np.append((y - X @ origin)[seen], np.zeros(len(design) - seen.sum()))
    orthogonal, triangle = np.linalg.qr(design)
    errors = paths @ np.linalg.inv(triangle)
    coef = origin + errors @ (orthogonal.T @ target)
    if A is not None:
        E = np.column_stack([(A @ errors).reshape(-1, errors.shape[2]), (a - coef @ A.T).ravel()]).T
        last = np.eye(len(E))[-1]
        residual = E @ nnls(E, last, maxiter=100_000)[0] - last
        coef = coef - errors @ residual[:-1] / residual[-1]
    return coef, (errors**2).sum(axis=2)


def fund(seed, n=60, weights=(0.5, 0.3, 0.2, 0.0), drift=0.03):
    """A fund's returns, its assets' returns, and the weights, which sum to 1 and are never negative."""
    rng = np.random.default_rng(seed)
    k = len(weights)
    X = 3 * rng.standard_normal((n, 1)) + 3 * rng.standard_normal((n, k))
    steps = drift * rng.standard_normal((n, k))
    path = [np.array(weights)]
    for step in steps[1:]:
        moved = np.maximum(path[-1] + np.where(path[0] > 0, step - step[path[0] > 0].mean(), 0.0), 0.0)
        path.append(moved / moved.sum())
    return (X * path).sum(axis=1) + rng.standard_normal(n), X, np.array(path)
