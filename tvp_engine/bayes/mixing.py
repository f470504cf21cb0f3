"""How well chains have mixed (Vehtari, Gelman, Simpson, Carpenter and Buerkner 2021, without the ranks)."""

import numpy as np

from tvp_engine.support.data import Array

STILL = 1e-12  # a spread below this share of the values is rounding: the quantity is fixed


def effective_draws_and_r_hat(traces: Array) -> tuple[Array, Array]:
    """For traces (chains, draws, quantities), with each chain split in two. The count is Geyer's."""
    length = traces.shape[1] // 2
    halves = np.concatenate([traces[:, :length], traces[:, -length:]]).transpose(2, 0, 1)
    means, total = halves.mean(axis=2), halves.shape[1] * length
    spectrum = np.fft.rfft(halves - means[:, :, None], 2 * length)
    power = (spectrum.real**2 + spectrum.imag**2).mean(axis=1)
    covariances = np.fft.irfft(power)[:, : length // 2 * 2] / length
    within = covariances[:, 0] * length / (length - 1)
    overall = covariances[:, 0] + means.var(axis=1, ddof=1)
    moves = overall > (STILL * means[:, 0]) ** 2
    correlations = 1 - (within[:, None] - covariances) / np.where(moves, overall, 1.0)[:, None]
    correlations[:, 0] = 1.0
    pairs = np.minimum.accumulate(correlations[:, 0::2] + correlations[:, 1::2], axis=1)
    time = np.maximum(2 * np.maximum(pairs, 0.0).sum(axis=1) - 1, 1.0)
    r_hat = np.sqrt(np.divide(overall, within, out=np.full_like(within, np.inf), where=within > 0))
    return np.where(moves, total / time, total), np.where(moves, r_hat, 1.0)
