"""The limits of sup-F and exp-F, by solving the diffusion that the F statistics follow.

With the break at the share p of the sample and the time t = logit(p), F tends to the squared length
of k independent stationary Ornstein-Uhlenbeck processes with correlation exp(-|t - t'| / 2). The
length has the chi density m and the generator u -> (m u')' / 2m, so one dimension serves any k.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tvp_engine.constancy.distributions import logit, remembered
from tvp_engine.support.data import Array

_VANISHING = 1e-40  # a chi-squared tail past which the probability is given as 0
_DAMPING, _PLAIN_TERMS, _AVERAGED_TERMS = 14.0, 12, 10  # of Abate and Whitt's Euler inversion


@remembered
def sup_f_tail(statistic: float, k: int, start: float, end: float) -> float:
    """P(F passes `statistic` somewhere between the shares `start` and `end`)."""
    from scipy.special import chdtrc

    beyond = float(chdtrc(k, max(statistic, 0.0)))
    if beyond < _VANISHING or beyond > 1 - 1e-9:
        return float(round(beyond))

    def reached(cells: int, steps: int) -> float:
        _, mass, flow = _grid(k, math.sqrt(statistic), cells)
        source = np.zeros((1, cells))
        source[0, -1] = 2 * flow[-1] / mass[-1]  # the boundary is half a cell from the last centre
        return float(_solve(mass, flow, source, np.ones(steps), logit(end) - logit(start))[0].real)

    return min(beyond + (4 * reached(400, 80) - reached(200, 40)) / 3, 1.0)


@remembered
def exp_f_tail(statistic: float, k: int, start: float, end: float) -> float:
    """P(log of the mean of exp(F / 2) > statistic).

    Feynman-Kac gives the Laplace transform of A = mean(exp(F / 2) - 1), which is then inverted.
    """
    from scipy.special import chdtrc

    beyond = float(chdtrc(k, 2 * max(statistic, 0.0)))
    if beyond < _VANISHING or statistic < 1e-6:
        return float(round(beyond))
    steps = 60
    radius, mass, flow = _grid(k, math.sqrt(max(2 * statistic, k) + 24 + 6 * math.sqrt(k)), 240 + 2 * k)
    order = np.arange(_PLAIN_TERMS + _AVERAGED_TERMS + 1)
    nodes = _DAMPING / 2 + 1j * math.pi * order
    half = radius**2 / 2
    relative = np.exp(np.minimum(half - statistic, 200)) * np.expm1(-half) / math.expm1(-statistic)
    times = np.linspace(logit(start), logit(end), steps + 1)[1:]
    density = 1 / (2 + 2 * np.cosh(times)) / (end - start)
    transform = _solve(mass, flow, np.outer(nodes, relative), density, logit(end) - logit(start)) / nodes
    partial_sums = np.cumsum((-1.0) ** order * transform.real) - transform[0].real / 2
    binomial = np.array([math.comb(_AVERAGED_TERMS, j) for j in range(_AVERAGED_TERMS + 1)])
    tail = math.exp(_DAMPING / 2) * (binomial @ partial_sums[_PLAIN_TERMS:]) / binomial.sum()
    return min(max(float(tail), 0.0), 1.0)


def _grid(k: int, top: float, cells: int) -> tuple[Array, Array, Array]:
    """Cells of the length up to `top`: centres, probabilities, and the flow across each upper edge."""
    bottom = max(min(top, math.sqrt(k)) - 5, 0.0)
    edges, width = np.linspace(bottom, top, cells + 1, retstep=True)
    centres = edges[1:] - width / 2

    def chi(radius: Array) -> Array:
        return np.exp(
            (k - 1) * np.log(radius) - radius**2 / 2 - (k / 2 - 1) * math.log(2) - math.lgamma(k / 2)
        )

    offset = width / math.sqrt(12)  # two-point Gauss
    mass = (chi(centres - offset) + chi(centres + offset)) * width / 2
    return centres, mass, chi(edges[1:]) / (2 * width)


def _solve(mass: Array, flow: Array, rates: NDArray[Any], pace: Array, span: float) -> NDArray[Any]:
    """For each row of `rates`, the stationary mean of u after du/dt = generator u + pace rate (1 - u).

    u starts at 0, so small probabilities suffer no cancellation. `pace` has a value for each step of
    second-order backward differences, which damp the stiff parts.
    """
    from scipy.linalg import get_lapack_funcs

    (tridiagonal,) = get_lapack_funcs(("gtsv",), (rates,))  # solve_banded's checks take longer than this
    inner = np.append(flow[:-1], 0.0)
    up, down = np.tile(inner / mass, len(rates)), np.tile(np.roll(inner, 1) / mass, len(rates))
    step = span / len(pace)
    below, above = ((-step * each).astype(rates.dtype) for each in (down[1:], up[:-1]))
    leaving, earlier = step * (up + down), np.zeros(rates.size)
    current = earlier
    for index, speed in enumerate(pace):
        source = step * speed * rates.ravel()
        lead, history = (1.5, 2 * current - earlier / 2) if index else (1.0, current)
        earlier, current = current, tridiagonal(below, lead + leaving + source, above, history + source)[3]
    return current.reshape(rates.shape) @ mass
