"""Sample paths of a structure (Sarris, figures 9.1 to 9.5)."""

from __future__ import annotations

import numpy as np

from tvp_engine.errors import InputError
from tvp_engine.limits import require_draws, require_size
from tvp_engine.model.blocks import block
from tvp_engine.model.forms import one_each, require_variances
from tvp_engine.model.from_python import Numbers
from tvp_engine.model.structures import processes
from tvp_engine.support.data import DEFAULT_SEED, Array, frozen, generator, numbers, quiet, whole_number


@quiet
def simulate(
    periods: int,
    structure: str = "rw",
    q: float = 1.0,
    *,
    draws: int = 1,
    seed: int = DEFAULT_SEED,
    b0: float = 0.0,
    phi: float | None = None,
    ar: float | Numbers | None = None,
    ma: float | Numbers | None = None,
) -> Array:
    """Sample paths of a structure, with all shocks before the first period zero.

    Parameters
    ----------
    periods : int
        The length of each path.
    structure : str
        As in `tvp_engine.smooth`, with its parameters in the text or in `phi`, `ar` and `ma`.
    q : float
        The variance of the shocks.
    draws, seed : int
        One seed gives every structure the same shocks, and more draws leave the first ones as they were.
    b0 : float
        Where the paths start.
    phi : float, optional
        The parameter of "ar1", or a multiplier for "rw".
    ar, ma : array-like, optional
        The parameters of an "arima" structure.

    Returns
    -------
    ndarray
        (periods, draws)

    Examples
    --------
    >>> simulate(3, q=0, b0=8, phi=0.5).ravel()
    array([4., 2., 1.])
    """
    from scipy.signal import lfilter

    periods, draws = whole_number(periods, "periods", 1), whole_number(draws, "draws", 1)
    require_size(periods, 1)
    require_draws(draws, periods)
    variance, start = one_each(block(q, "q").values, "q", 1), one_each(b0, "b0", 1)
    require_variances(variance, "q")
    given = (None if each is None else numbers(each, name) for name, each in (("ar", ar), ("ma", ma)))
    (process,) = processes(structure, 1, *given)
    if phi is not None and process.kind not in ("rw", "ar1"):
        raise InputError('phi applies to the "rw" and "ar1" structures only.')
    if phi is not None and process.kind == "ar1":
        (process,) = processes("ar1", 1, phi, None)
    if process.is_open("slope"):
        raise InputError(
            'structure "trend" needs its slope\'s variance to be simulated, as in "trend slope=0.01".'
        )
    require_variances(np.array(process.slope), "structure: slope")
    if process.is_open("ar") or process.is_open("ma"):
        raise InputError(
            f'structure "{process}" needs its parameters to be simulated. Give "ar" and "ma" values.'
        )
    root = one_each(phi, "phi", 1)[0] if phi is not None and process.kind == "rw" else 1.0
    shocks = (
        generator(seed).standard_normal((draws, periods)).T * np.sqrt(variance) * (process.kind != "constant")
    )
    paths = lfilter([1.0, *process.ma], [1.0, *np.negative(process.ar)], shocks, axis=0)
    if process.slope:
        steps = generator(seed).spawn(1)[0].standard_normal((draws, periods)).T * np.sqrt(process.slope[0])
        paths += np.cumsum(steps, axis=0) - steps
    for _ in range(process.differences - len(process.slope)):
        paths = lfilter([1.0], [1.0, -root], paths, axis=0)
    paths += start * root ** np.arange(1.0, periods + 1)[:, None]
    if not np.isfinite(paths).all():
        raise InputError("The path overflows. Use a phi closer to 1, or fewer periods.")
    return frozen(paths)
