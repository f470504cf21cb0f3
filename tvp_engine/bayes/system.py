"""A regression as the sampler's kernels take it: trimmed, free of units, and with its priors.

y is the residual of least squares over `unit`, a typical one, and each state is in units that move y by
about that much. `kalman` describes the matrices.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from tvp_engine.bayes import matrices, priors
from tvp_engine.bayes.kalman import AR, Data, Room, Variances, filter_each
from tvp_engine.bayes.parameters import MAX_JUMPS
from tvp_engine.bayes.supported import (
    Drift,
    drifts_of,
    dynamics_of,
    error_partials,
    jumping_coefficients,
    paced_drifts,
    require_supported,
)
from tvp_engine.errors import InputError
from tvp_engine.kernels.lane_loops import even
from tvp_engine.kernels.lanes import room
from tvp_engine.kernels.simd import padded
from tvp_engine.kernels.steps import LANES
from tvp_engine.limits import require_at_most
from tvp_engine.model.bayes_options import VOLATILITIES, Settings
from tvp_engine.model.identify import identify
from tvp_engine.model.regression import Regression
from tvp_engine.model.state_space import Dynamics, Identification, Rows
from tvp_engine.support.data import Array, Integers

MAX_ROWS = 50_000  # every draw keeps each row's variance
MAX_WORK = 20_000_000  # rows x states squared, which a sweep's time follows
MAX_PACES = 100_000  # periods x drifts whose speed changes: every draw keeps them too
SPARE_ROWS = 5  # beyond the unknowns: with fewer, the residuals give the priors no scale
# A chain magnifies a change in the last bit to the size of its simulation error. So the kernels' input is
# rounded, and is then the same in any units. The regressors keep more, since they may be nearly collinear.
BITS, FINE_BITS = 20, 32


@dataclass(frozen=True)
class System:
    # The model in the user's units, without the errors' states.
    rows: Rows
    dynamics: Dynamics
    identification: Identification
    drifts: tuple[Drift, ...]  # each with its prior's scale
    weights: Array  # (all rows,)
    readout: Array  # (m,) what the states other than the coefficients add to y
    partials: Array  # (lags,) the errors' partial autocorrelations; NaN where they are drawn
    # The way from there to here.
    begin: int  # the first period that is kept
    taken: Integers  # (n,) the regression's row for each row here; -1 where a period has none
    origin: Array  # (T, m) the states of least squares, from which the kernels measure them
    unit: float
    state_units: Array  # (m,)
    drift_units: Array  # (drifts,)
    # The kernels' arguments.
    y: Array
    Z: Array
    first: Integers
    Phi: Array
    G: Array
    Q: Array
    lead: float
    start: Array
    early: int
    C: Array
    design: Array  # (n, d) the effect of the start's unknowns on each row
    shocks: Integers
    state_block: Integers  # (m,) states that share drifts form a block; -1 for those with none
    drift_block: Integers
    prior: Array
    typical_level: float  # of the noise's log variance, at a guess
    floor: float  # under every row's variance
    volatility: int
    fat: bool
    jumpers: Integers  # the coefficients that may jump
    places: Array  # what a jump may move, as `jumps` describes it
    paced: Integers  # the drifts whose speed changes

    @property
    def work(self) -> int:
        """In proportion to the time of one run of the filter."""
        return len(self.y) * (self.Z.shape[1] + 10) ** 2

    @property
    def periods(self) -> int:
        return len(self.first) - 1

    @property
    def lags(self) -> int:
        return len(self.partials)

    @property
    def unknowns(self) -> int:
        return self.design.shape[1]

    @property
    def filtered(self) -> Data:
        return self.y, self.Z, self.first, self.Phi, self.Q, self.lead, self.lags, self.start, self.early

    def filter(self, variances: Variances, space: Room) -> Array:
        """(LANES,) the log likelihood of one set of variances in each lane."""
        (theta, noise, pace, jumps), found = variances, np.empty((1, 1, LANES))
        tried = theta[None, None], noise[None], pace[None], jumps[None, None]
        filter_each(*self.filtered, *tried, *space, found)
        return found[0, 0]

    def filter_room(self) -> Room:
        (n, m), d = self.Z.shape, self.unknowns
        K = room(n + d, m + d + 2 if len(self.jumpers) else m + 1)
        work = room(AR + 1, max(m + d + 4, len(self.Q)))
        return room(padded(m + d + 1), m), work, K, room(even(d + 1), even(d + 1))

    def jump_room(self) -> tuple[Array, Array]:
        """The M and weights of `weigh_places`."""
        count = len(self.jumpers)
        return room(count, count + 1), room(2, self.periods, len(self.places))

    def path_room(self) -> tuple[Array, ...]:
        """What `drawn_in` takes."""
        (n, m), periods = self.Z.shape, self.periods
        shocks = room(periods, int(self.shocks[-1]))
        return room(4 + MAX_JUMPS, m), room(2, n), room(self.unknowns), shocks, room(2, periods, m)


def standardise(regression: Regression, settings: Settings) -> System:
    require_supported(regression, settings)
    dynamics, partials = dynamics_of(regression, settings), error_partials(regression)
    transition, loading = dynamics.transition[0], dynamics.loading[0]
    m, lags = len(transition), len(partials)
    rows = replace(regression.rows, Z=np.ascontiguousarray(regression.rows.Z[:, :m]))
    _require_size(rows, m + lags, dynamics.free.shape[1] + lags + SPARE_ROWS)
    identification = identify(rows, dynamics)

    given = regression.weights
    weights = np.ones(len(rows.y)) if given is None else np.where(given > 0, given, 1.0)
    begin, taken, first = _arrange(rows, weights, trim_start=not dynamics.carried.size, padded=lags > 0)
    seen, period = taken >= 0, np.repeat(np.arange(len(first) - 1), np.diff(first))
    roots = np.sqrt(weights[taken]) * seen
    y, Z = np.where(seen, rows.y[taken] * roots, np.nan), rows.Z[taken] * roots[:, None]

    drifts = drifts_of(regression, settings)
    state_block, drift_block = matrices.blocks(transition, loading, drifts)
    order = np.argsort(drift_block, kind="stable")
    drifts, drift_block = [drifts[j] for j in order], drift_block[order]
    sizes = _sizes(Z[seen], transition, state_block)
    jumpers = jumping_coefficients(regression, settings, drifts, loading)
    paced = paced_drifts(regression, settings, drifts)
    what = 'periods x drifting coefficients with "drift_volatility"'
    require_at_most(len(paced) * (len(first) - 1), MAX_PACES, what, 'Name fewer in "drifting".')

    unknowns, known = np.hstack([dynamics.free, dynamics.prior]), dynamics.prior.shape[1]
    effects = matrices.start_effects(Z, period, transition, unknowns)
    left = y - matrices.start_effects(Z, period, transition, dynamics.mean)
    residuals, trust = priors.robust_residuals(effects[seen], left[seen], y[seen])
    unit = priors.typical_size(residuals)
    fit = matrices.least_squares(effects[seen] * trust[:, None] / unit, left[seen] * trust / unit, known)
    beginning = np.tile(dynamics.mean + unknowns @ fit, (len(first) - 1, 1))
    origin = matrices.start_effects(beginning, np.arange(len(beginning)), transition.T, np.eye(m))
    drift_units = unit / np.array([sizes[state_block == block][0] for block in drift_block])
    prior_units = _prior_units(drifts, drift_units, loading[: len(rows.names)], Z[seen] / unit)
    drifts = priors.with_scales(drifts, prior_units, transition, loading, int(np.ptp(period[seen])) + 1)

    level = float(_on_grid(priors.typical_level(residuals / unit, panel=np.diff(first).max() > 1)))
    C = _on_grid(priors.error_start(residuals / unit, lags))
    y = _on_grid(np.where(seen, left - effects @ fit, np.nan) / unit, math.exp(level / 2))
    Z = matrices.rounded(Z / sizes, FINE_BITS)
    directions = np.hstack(
        [_in_sizes(dynamics.free, sizes), matrices.rounded(dynamics.prior * sizes[:, None] / unit, FINE_BITS)]
    )
    effects = matrices.start_effects(Z, period, transition, directions)
    start, design = matrices.filter_start(directions, effects, _on_grid(fit[len(fit) - known :]), C)
    prior = priors.as_array(settings, unit, level, [each.scale for each in drifts] / drift_units)
    floor = priors.floor(rows.y[rows.observed], weights[rows.observed], unit, level)
    floor = float(matrices.rounded(np.array(floor), BITS // 2))
    G, Q = matrices.shock_entries(loading, drifts)
    Phi = matrices.transition_entries(transition, lags)
    # The steps on the jumps need delta throughout, and `simulation` can revise it only for random walks.
    is_plain = not len(Phi) and not len(jumpers)
    return System(
        rows=rows,
        dynamics=dynamics,
        identification=identification,
        drifts=tuple(drifts),
        weights=weights,
        readout=regression.motion.readout[: m + lags],
        partials=partials,
        begin=begin,
        taken=taken,
        origin=np.pad(origin, ((0, 0), (0, lags))),
        unit=unit,
        state_units=unit / np.append(sizes, np.ones(lags)),
        drift_units=drift_units,
        y=y,
        Z=np.hstack([Z, np.eye(1, lags) * seen[:, None]]),
        first=first,
        Phi=Phi,
        G=G,
        Q=Q,
        lead=float(np.sum(dynamics.carried**2) / (np.sum(loading**2) or 1.0)),
        start=start,
        early=matrices.early_periods(y, Z, first, start, design, floor) if is_plain else len(first) - 1,
        C=C,
        design=design,
        shocks=np.cumsum([0, *(len(each.shocks) for each in drifts)], dtype=np.intp),
        state_block=state_block,
        drift_block=drift_block,
        prior=matrices.rounded(prior, BITS),
        typical_level=level,
        floor=floor,
        volatility=VOLATILITIES.index(settings.volatility),
        fat=settings.tails == "fat",
        jumpers=jumpers,
        places=priors.jump_places(settings, unit, jumpers, m + lags),
        paced=paced,
    )


def _prior_units(drifts: list[Drift], units: Array, loading: Array, Z: Array) -> Array:
    """A shock that "impose" shares among coefficients moves y by the difference of their regressors."""
    units = units.copy()
    for j, moved in enumerate(loading[:, each.shocks[0]] for each in drifts):
        if np.count_nonzero(moved) > 1:
            units[j] = (np.mean((Z[:, : len(moved)] @ moved) ** 2) or units[j] ** -2) ** -0.5
    return units


def _in_sizes(free: Array, sizes: Array) -> Array:
    """The start's unknown directions. Only one that mixes states of different sizes need change."""
    mixes = np.array([len(set(sizes[column != 0])) > 1 for column in free.T], dtype=bool)
    scaled = free * sizes[:, None]
    return np.where(mixes, matrices.rounded(scaled / np.abs(scaled).max(axis=0), FINE_BITS), free)


def _on_grid(values: Array | float, size: float = 1.0) -> Array:
    step = size * 2.0**-BITS
    return np.round(np.asarray(values) / step) * step


def _require_size(rows: Rows, states: int, least: int) -> None:
    length = max(len(rows.y), rows.periods)
    require_at_most(length, MAX_ROWS, 'rows with q = "bayes"', 'Use fewer, or q = "ml".')
    what = 'steps in each sweep of "bayes" (rows x coefficients x coefficients)'
    require_at_most(length * states**2, MAX_WORK, what, "Use fewer rows or regressors.")
    if len(rows.observed) < least:
        raise InputError(
            f'Too few observations: {len(rows.observed)} complete rows, and q = "bayes" needs at least '
            f"{least}. Add rows or drop regressors."
        )


def _sizes(Z: Array, transition: Array, state_block: Integers) -> Array:
    """(m,) how much a unit of each state moves y. States that move together share one size."""
    squares, sizes = np.mean(Z * Z, axis=0), np.empty(len(transition))
    shared = (state_block[:, None] == state_block) & (state_block >= 0)
    for states in matrices.connected((transition != 0) | shared):
        sizes[states] = math.sqrt(squares[states].sum()) or 1.0
    return sizes


def _arrange(rows: Rows, weights: Array, trim_start: bool, padded: bool) -> tuple[int, Integers, Integers]:
    """The observed rows in an order of their own, so that the user's order and blank rows change no draw."""
    taken = rows.observed
    period = np.searchsorted(rows.first, taken, side="right") - 1
    taken = taken[np.lexsort((weights[taken], *rows.Z[taken].T, rows.y[taken], period))]
    begin = int(period[0]) if trim_start else 0
    counts = np.bincount(period - begin)
    if padded:
        every = np.full(len(counts), -1, dtype=np.intp)
        every[period - begin] = taken
        taken, counts = every, np.ones_like(counts)
    return begin, taken, np.concatenate([[0], np.cumsum(counts)]).astype(np.intp)
