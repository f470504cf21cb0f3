"""Sample paths of a structure (Sarris, figures 9.1 to 9.5)."""

from typing import Any

import numpy as np

from tvp_engine.errors import InputError
from tvp_engine.limits import require_draws, require_size
from tvp_engine.model.blocks import block
from tvp_engine.model.forms import one_each, require_variances
from tvp_engine.model.structures import processes
from tvp_engine.support.data import DEFAULT_SEED, Array, frozen, generator, quiet, whole_number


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
    ar: Any = None,
    ma: Any = None,
) -> Array:
    """(periods, draws) paths from b0, with all earlier shocks zero. `q` is the shocks' variance.

    One seed gives every structure the same shocks, and more draws leave the first ones as they were.
    """
    from scipy.signal import lfilter

    periods, draws = whole_number(periods, "periods", 1), whole_number(draws, "draws", 1)
    require_size(periods, 1)
    require_draws(draws, periods)
    variance, start = one_each(block(q, "q").values, "q", 1), one_each(b0, "b0", 1)
    require_variances(variance, "q")
    (process,) = processes(structure, 1, ar, ma)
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
