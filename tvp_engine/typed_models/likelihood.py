"""The likelihood of a typed model and its gradient, by the fast filter and its adjoint, a period at a time.

The diffuse likelihood has no maximum where a parameter multiplies a state of unknown start: it rises as that
parameter vanishes. This one is conditional on the rows that identify the start, which is to say less the
diffuse likelihood of those rows alone.
"""

import math

import numpy as np

from tvp_engine.estimation.fast_likelihood import backward, build_up, forward, regress, tidy
from tvp_engine.kernels.compiled import kernel
from tvp_engine.kernels.simd import add_outer, aligned, dot, padded, scale
from tvp_engine.kernels.steps import FLUSH_EVERY
from tvp_engine.support.data import Array, Integers
from tvp_engine.typed_models.system import System
from tvp_engine.typed_models.tape import Values

MOST_LOSS = 1e11  # of digits to cancellation, as a factor
PERSISTENT = 100.0  # stationary variance over that of the shocks, from which a fence pushes back
FAR_START = 1e4  # past this loss in the start's regression, the filter is run again from its estimate


# An entry holds a row, a column, and the place and stride of its node. `groups` divides them: those of Phi,
# those of Q, and for each series its net value, its noise and its loadings.
@kernel
def _filter(
    values: Array, entries: Integers, groups: Integers, series: Integers, first: Integers, links: Integers,
    span: Integers, rows: Array, noise: Array, square: Array, blocks: Array, lines: Array, S: Array,
    kept: Array, history: Array,
) -> tuple[float, float]:  # fmt: skip
    B, Q, Phi = blocks[0], blocks[2], square[0]
    m, c, logarithm, loss = len(B), len(S), 0.0, 1.0
    for t in range(len(first) - 1):
        for e in range(groups[2]):
            value = values[entries[e, 2] + t * entries[e, 3]]
            if e < groups[1]:
                Phi[entries[e, 0], entries[e, 1]] = value
            else:
                Q[entries[e, 0], c + entries[e, 1]] = value
        for row in range(first[t], first[t + 1]):
            own = groups[2 + series[row]]
            rows[0, row, c - 1] = values[entries[own, 2] + t * entries[own, 3]]
            noise[0, row] = values[entries[own + 1, 2] + t * entries[own + 1, 3]]
            for e in range(own + 2, groups[3 + series[row]]):
                rows[1, row, c + entries[e, 1]] = values[entries[e, 2] + t * entries[e, 3]]
        span[0], span[1], span[2] = first[t], first[t], first[t + 1]
        more, lost = forward(
            rows, noise, span[int(t == 0) :], 1.0, Phi, links[0], m > 0, Q, span[:0], B, blocks[1], lines, S,
            kept, history,
        )  # fmt: skip
        logarithm, loss = logarithm + more, max(loss, lost)
        if not loss < MOST_LOSS:
            return 0.0, np.inf
        if t % FLUSH_EVERY == 0:
            tidy(B, c)
        for i in range(m):
            scale(history, t * m + i, B, i, 1.0)
    return logarithm, loss


@kernel
def _adjoint(
    values: Array, entries: Integers, groups: Integers, series: Integers, first: Integers, links: Integers,
    span: Integers, rows: Array, noise: Array, square: Array, blocks: Array, lines: Array, M: Array,
    kept: Array, history: Array, watched: Integers, moving: Integers, pairs: Integers, slopes: Array,
    sign: float,
) -> None:  # fmt: skip
    # A row's loadings have the gradient B w - K, with w = [-M u | r u + N K], all as after the row.
    B, C, half, PhiT, in_Phi, in_Q = blocks[0], blocks[3], blocks[1], square[1], square[2], square[3]
    m, c, gains = len(B), len(M), kept[:, len(M) :]
    for t in range(len(first) - 2, -1, -1):
        for i in range(m):
            scale(B, i, history, t * m + i, 1.0)
        for row in range(first[t + 1] - 1, first[t] - 1, -1):
            span[0], span[1], noise[0, row], own = row, row + 1, 1.0, groups[2 + series[row]]
            in_noise = backward(
                rows, noise, span[:2], PhiT, links[1], m > 0, watched, moving, pairs, kept, history, M,
                C, half, lines, in_Phi, in_Q,
            )  # fmt: skip
            slopes[entries[own, 2] + t * entries[own, 3]] += sign * lines[2, c - 1]
            slopes[entries[own + 1, 2] + t * entries[own + 1, 3]] += sign * in_noise
            squares = dot(lines, 2, lines, 2, c)
            for j in range(c):
                lines[4, j] = dot(M, j, lines, 2, c)
            for i in range(m):
                lines[4, c + i] = lines[2, c + i] - dot(C, i, lines, 2, c) - rows[1, row, c + i] * squares
            for e in range(own + 2, groups[3 + series[row]]):
                slope = dot(B, entries[e, 1], lines, 4, c + m) + gains[row, entries[e, 1]]
                slopes[entries[e, 2] + t * entries[e, 3]] += sign * slope
            if row > first[t]:
                add_outer(B, gains, row, kept, row, 1.0 / noise[1, row])
        if t == 0:
            break
        for e in range(groups[1]):
            PhiT[entries[e, 1], entries[e, 0]] = values[entries[e, 2] + t * entries[e, 3]]
        span[0] = span[1] = span[2] = 0
        backward(
            rows, noise, span, PhiT, links[1], m > 0, watched, moving, pairs, kept, history[(t - 1) * m :], M,
            C, half, lines, in_Phi, in_Q,
        )  # fmt: skip
        for e in range(groups[2]):
            found, i, j = in_Phi if e < groups[1] else in_Q, entries[e, 0], entries[e, 1]
            slopes[entries[e, 2] + t * entries[e, 3]] += found[i, j] * (sign if e < groups[1] else sign / 2)
            found[i, j] = 0.0
        if t % FLUSH_EVERY == 0:
            tidy(C, c)


class _Pass:
    """The diffuse likelihood of some rows. With `alone` they only identify the start, and count against."""

    def __init__(self, system: System, values: Values, chosen: Integers, alone: bool) -> None:
        slots, observed = system.slots, system.model.observed
        m, c, n = len(slots), len(system.start.unknown) + 1, len(chosen)
        motion = system.entries([system.motion[slot] for slot in slots], slots)
        groups = [motion, system.shocks]
        for name in observed:
            loadings = system.entries(
                [{term: node for term, node in system.forms[name].items() if term[0]}], slots
            )
            groups.append([(0, 0, system.net[name]), (0, 0, system.noise[name]), *loadings])
        table = np.array([each for group in groups for each in group], dtype=np.intp)
        self.entries = np.hstack([table[:, :2], values.where(table[:, 2])])
        self.moves, self.shocks = (
            self.entries[: len(motion)].T,
            self.entries[len(motion) :][: len(groups[1])].T,
        )
        links = np.array([(i, j) for i, j, _ in motion if i != j], dtype=np.intp).reshape(-1, 2)
        moving = sorted(
            ((i, j) for i, j, node in motion if system.tape.parameters[node]), key=lambda each: each[1]
        )
        first = np.searchsorted(system.period[chosen], np.arange(system.period[chosen[-1]] + 2))
        width = padded(c + m)
        self.blocks, self.lines = aligned(4 * m, width).reshape(4, m, width), aligned(5, width)
        self.small = aligned(2 * c, c).reshape(2, c, -1)
        self.before = (
            values.values, self.entries, np.cumsum([0, *map(len, groups)], dtype=np.intp),
            system.series[chosen], first, np.array([links, links[:, ::-1]]), np.zeros(3, dtype=np.intp),
            aligned(2 * n, width).reshape(2, n, width), np.zeros((2, n)), np.zeros((4, m, m)),
            self.blocks, self.lines,
        )  # fmt: skip
        self.kept, self.history = aligned(n, width), aligned((len(first) - 1) * m, width)
        self.wanted = (
            np.arange(m), np.array(moving, dtype=np.intp).reshape(-1, 2), self.shocks[:2].T.copy(),
            values.slopes, -1.0 if alone else 1.0,
        )  # fmt: skip
        self.alone, self.constant = alone, 0.0 if alone else n * math.log(2 * math.pi)

    def run(self, start: Array, gradient: bool, again: bool = True) -> float:
        S, M = self.small
        c = len(S)
        self.blocks[0], self.lines[:], self.small[:] = start, 0.0, 0.0
        logarithm, loss = _filter(*self.before, S, self.kept, self.history)
        whole = S[c - 1, c - 1]
        S[c - 1, c - 1] += whole + 1.0  # so that a perfect fit is no failure
        if not (loss < MOST_LOSS and regress(S, M) < MOST_LOSS):
            return -np.inf
        *pivots, squares = S.diagonal().tolist()
        squares = 0.0 if self.alone else squares - whole - 1.0
        if again and not self.alone and whole > FAR_START * squares:
            nearer = start.copy()
            nearer[:, c - 1] = -start[:, :c] @ M[:, c - 1]
            return self.run(nearer, gradient, again=False)
        if gradient:
            M[:, :c] /= np.sqrt([*pivots, np.inf if self.alone else 1.0])
            self.blocks[3] = 0.0
            _adjoint(*self.before, M, self.kept, self.history, *self.wanted)
        return -(logarithm + sum(map(math.log, pivots)) + squares + self.constant) / 2


class Likelihood:
    """With the priors' log density, but for a constant. It holds work space, so it serves one thread."""

    def __init__(self, system: System, identifying: Integers) -> None:
        self.system, self.values = system, system.values()
        self.passes = [_Pass(system, self.values, np.arange(len(system.period)), alone=False)]
        if len(identifying):
            self.passes.append(_Pass(system, self.values, identifying, alone=True))
        mean, prior, free = system.fixed_start()
        m, c = len(mean), free.shape[1] + 1
        cushion = free * [
            system.units[name] for name, _ in system.start.unknown
        ]  # it changes only the rounding
        self.start = np.zeros((m, padded(c + m)))
        self.start[:, : c + m] = np.column_stack([free, mean, prior @ prior.T + cushion @ cushion.T])
        self.transition, self.shocks, self.columns = np.zeros((m, m)), np.zeros((m, m)), c
        self.weights = np.array([system.units[name] ** -2 for name, _ in system.slots[: system.stationary]])
        trending = [slot for slot in system.slots[system.stationary :] if slot[0]]
        forms = [*system.motion.values(), *map(system.forms.__getitem__, system.model.observed)]
        nodes = [node for *_, node in system.entries(forms, trending)]
        self.start_moves = any(system.tape.parameters[node] for node in nodes)  # else its term is found once
        self.settled = 0.0
        self.excess = 0.0  # how far the last point lay within the fence

    def __call__(self, point: Array, gradient: Array | None = None, fenced: bool = False) -> float:
        """Minus infinity where it cannot be had. `gradient` is filled if it is given.

        Beside an unknown trend the likelihood stays finite right up to a stationary state's unit root, and a
        climb can stick to that edge. `fenced` adds a penalty that keeps it off.
        """
        self.excess = 0.0
        system, values, whole = self.system, self.values.at(point), self.passes[0]
        size, c, wanted = system.stationary, self.columns, gradient is not None
        if size:
            for matrix, (i, j, place, _) in ((self.transition, whole.moves), (self.shocks, whole.shocks)):
                matrix[i, j] = values.values[place]
            if (long_run := system.long_run(self.transition, self.shocks)) is None:
                return -np.inf
            self.start[:size, c - 1], self.start[:size, c : c + size] = long_run
            built, fresh = self._variances(long_run[1]) if fenced else (0.0, 0.0)
            self.excess = math.log(built / fresh / PERSISTENT) if built > PERSISTENT * fresh > 0 else 0.0
        if wanted:
            values.slopes[:] = 0.0
        found = [each.run(self.start, wanted) for each in self.passes]
        if len(found) > 1 and not self.start_moves and math.isfinite(found[1]):
            self.settled, self.passes = found.pop(), [whole]
        distance = system.parameters.from_prior(point)
        value = found[0] - sum(found[1:], self.settled) - (float(distance @ distance) + self.excess**2) / 2
        if gradient is not None and math.isfinite(value):
            if size:
                self._through_start(size, c)
            values.pull_back()
            gradient[:] = values.slopes[2 : 2 + len(point)] - distance / system.parameters.prior_sd
            value += 0.0 * float(gradient.sum())
        return value if math.isfinite(value) else -np.inf

    def _variances(self, long_run: Array) -> tuple[float, float]:
        """Of the stationary states and of their shocks, each summed in the states' own units."""
        return self.weights @ long_run.diagonal(), self.weights @ self.shocks.diagonal()[: len(long_run)]

    def _through_start(self, size: int, c: int) -> None:
        """The long-run mean and covariance are the only parts of the start that the parameters move."""
        whole, transition = self.passes[0], self.transition[:size, :size]
        adjoint = whole.blocks[3, :size]
        in_shocks, in_transition = np.zeros((2, *self.transition.shape))
        in_shocks[:size, :size] = (adjoint[:, :c] @ adjoint[:, :c].T - adjoint[:, c : c + size]) / 2
        if self.excess:
            built, fresh = self._variances(self.start[:size, c : c + size])
            in_shocks[:size, :size] -= np.diag(self.weights) * self.excess / built
        build_up(transition.T.copy(), in_shocks, np.empty((3, size, size)), size)
        in_transition[:size, :size] = (
            2 * in_shocks[:size, :size] @ transition @ self.start[:size, c : c + size]
        )
        if self.excess:
            in_shocks[:size, :size] += np.diag(self.weights) * self.excess / fresh
        if self.system.has_long_run_mean:
            in_intercept = np.linalg.solve(np.eye(size) - transition.T, adjoint[:, c - 1])
            in_transition[:size] += np.outer(in_intercept, self.start[:, c - 1])
        for matrix, (i, j, place, _) in ((in_transition, whole.moves), (in_shocks, whole.shocks)):
            np.add.at(self.values.slopes, place, matrix[i, j])
