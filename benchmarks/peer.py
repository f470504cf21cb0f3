"""The regression with random-walk coefficients in statsmodels, from its exact diffuse start."""

import warnings
from typing import Any

import numpy as np
from statsmodels.tsa.statespace.mlemodel import MLEModel

from tvp_engine.support.data import Array


class DriftingRegression(MLEModel):
    """Its parameters are r and then each q, searched as squares, as statsmodels' own models do."""

    def __init__(self, y: Array, X: Array, phi: float = 1.0) -> None:
        k = X.shape[1]
        super().__init__(y, k_states=k, k_posdef=k, initialization="diffuse")
        self["design"] = np.ascontiguousarray(X.T[None])
        self["transition"], self["selection"] = phi * np.eye(k), np.eye(k)
        self._y, self._X = y, X

    @property
    def start_params(self) -> Array:
        seen = ~np.isnan(self._y)
        y, X = self._y[seen], self._X[seen]
        noise = np.var(y - X @ np.linalg.lstsq(X, y)[0])
        return np.concatenate([[noise / 2], 0.01 * noise / np.mean(X**2, axis=0)])

    def transform_params(self, unconstrained: Array) -> Array:
        return unconstrained**2

    def untransform_params(self, constrained: Array) -> Array:
        return np.sqrt(constrained)

    def update(self, params: Array, **options: Any) -> None:
        params = super().update(params, **options)
        self["obs_cov", 0, 0] = params[0]
        self["state_cov"] = np.diag(params[1:])


def smooth(y: Array, X: Array, q: Array, r: float, phi: float = 1.0, p0: float = 0.0) -> tuple[Array, Array]:
    """`p0` is the variance of a prior on b_0, around zero."""
    model = DriftingRegression(y, X, phi)
    if p0:
        model.initialize_known(np.zeros(len(q)), np.diag(phi**2 * p0 + q))
    result = model.smooth(np.concatenate([[r], q]), cov_type="none")
    return result.smoothed_state.T, np.sqrt(np.einsum("iit->ti", result.smoothed_state_cov))


def kalman_filter(y: Array, X: Array, q: Array, r: float) -> tuple[Array, Array]:
    result = DriftingRegression(y, X).filter(np.concatenate([[r], q]), cov_type="none")
    return result.filtered_state.T, np.sqrt(np.abs(np.einsum("iit->ti", result.filtered_state_cov)))


def fit(y: Array, X: Array, start: Array | None = None) -> Any:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return DriftingRegression(y, X).fit(start_params=start, disp=False, maxiter=500)
