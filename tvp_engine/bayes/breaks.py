"""When the coefficients jumped: each period's probability, and the likely breaks with their windows."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from tvp_engine.bayes.conditional import Conditionals
from tvp_engine.bayes.jumps import weigh_filtered
from tvp_engine.bayes.parameters import JUMP_ODDS, MAX_JUMPS
from tvp_engine.kernels.lanes import room
from tvp_engine.kernels.steps import LANES
from tvp_engine.model.dated_break import Break
from tvp_engine.solvers.paths import stacked
from tvp_engine.support.data import Array, Integers, Mask

DATING_WORK, DATING_DRAWS = 5e8, (200, 2000)  # draws x rows x (states + 10)^2, and the draws' limits
# A date is sought this share of the sample either side of the likeliest, and no fewer than these periods.
REACH, LEAST_REACH = 0.04, 3
HELD, LIKELY = 0.9, 0.5  # a window holds this share of the probability within reach; a break has this much
SIZE_DRAWS = 60


@dataclass(frozen=True)
class Dates:
    """Over the observed span."""

    expected: Array  # (T, places) the number of jumps
    chances: Array  # (T, jumpers + 1) of a jump in each coefficient that can, and then in any


def _piles(jumps: Array, jumpers: Integers) -> tuple[Integers, Array]:
    """Each jump's date, and how many jumps of that date move each coefficient, and then any."""
    jumps = jumps[jumps[:, 0] > 0]
    dates, moves = jumps[:, 0].astype(np.intp), jumps[:, 1 + jumpers] > 0
    return dates, (dates[:, None] == dates) @ np.column_stack([moves, np.ones(len(dates))])


def dates_of(given: Conditionals) -> Dates:
    """Averages exact conditional probabilities, which are far less noisy than counts of drawn jumps.

    A jump is counted where it would be redrawn, or where it would be added, in the shares that make the sum
    unbiased (Georgii, Nguyen and Zessin's formula).
    """
    s, draws = given.system, len(given.kept.theta)
    space, (M, weights), gains = s.filter_room(), s.jump_room(), room(1)
    expected, shared = np.zeros((s.periods, len(s.places))), np.zeros((s.periods, len(s.jumpers) + 1))
    moved = np.column_stack([s.places[:, s.jumpers] > 0, np.ones(len(s.places))])
    picks = given.picks(min(int(np.clip(DATING_WORK / s.work, *DATING_DRAWS)), draws // 2))
    picks = picks[: len(picks) // LANES * LANES]
    for _, (theta, noise, pace, jumps) in given.batches(picks):
        counts = np.count_nonzero(jumps[:, 0], axis=0)
        for left_out in range(min(counts.max() + 1, MAX_JUMPS)):
            others = np.delete(jumps, slice(left_out, left_out + 1), axis=0)
            given.filter((theta, noise, pace, others), space)
            arguments: tuple = *s.filtered, *space, s.jumpers, s.places, M, weights, gains
            weigh_filtered(*arguments)
            shares = np.where(left_out == counts, counts + 1, left_out < counts)
            found = weights[0] * (shares / (1 + np.exp(-np.maximum(gains[0], -700)) / JUMP_ODDS))
            expected += found.sum(axis=2)
            for lane in range(LANES if len(others) else 0):
                # Only a jump that is alone in its period adds to the chance in this way.
                dates, piled = _piles(others[:, :, lane], s.jumpers)
                shared[dates] += (found[dates, :, lane] @ moved) * (piled > 0)
        for lane in range(LANES):
            dates, piled = _piles(jumps[:, :, lane], s.jumpers)
            shared[dates] -= piled > 1
    expected /= len(picks)
    return Dates(expected, np.clip(expected @ moved - shared / len(picks), 0, 1))


def probabilities(given: Conditionals, dates: Dates) -> Array:
    """(T, k). None is counted up to the first observation. After the last they come at the sample's rate."""
    s = given.system
    found = np.zeros((s.rows.periods, len(s.rows.names)))
    rate = given.jump_rates(given.picks(len(given.kept.theta))).mean()
    found[s.begin + 1 :, s.jumpers] = rate * (s.places[:, -1] @ (s.places[:, s.jumpers] > 0))
    found[s.begin + 1 : s.begin + s.periods, s.jumpers] = dates.chances[1:, :-1]
    return found


def _windows(chances: Array) -> Iterator[tuple[int, int, int]]:
    """About each peak in turn: it, and the first and last period of the shortest window that will do."""
    left, reach = chances.copy(), max(round(REACH * len(chances)), LEAST_REACH)
    taken = [-1, len(left)]
    while len(taken) < 8 * MAX_JUMPS and left.sum() >= LIKELY:
        peak = int(left.argmax())
        low = max(peak - reach, 1 + max(each for each in taken if each < peak))
        high = min(peak + reach + 1, min(each for each in taken if each > peak))
        sums = np.append(0.0, np.cumsum(left[low:high]))
        enough = max(HELD * min(sums[-1], 1), LIKELY if sums[-1] > LIKELY else 0.0)
        starts = np.arange(peak - low + 1)
        stops = np.maximum(np.searchsorted(sums, sums[starts] + enough), peak - low + 1)
        held = sums[np.minimum(stops, len(sums) - 1)] - sums[starts]
        best = np.lexsort((-held, stops - starts, stops == len(sums)))[0]
        first, last = low + int(best), low + int(stops[best]) - 1
        left[first : last + 1] = 0.0
        taken += [first, last]
        yield peak, first, last


def _sizes(given: Conditionals, inside: Mask, states: list[int]) -> Iterator[float]:
    for state in states:
        own = inside & (given.kept.jumps[:, :, 1 + state] > 0)
        picks = np.flatnonzero(own.any(axis=1))
        picks, sizes = picks[:: -(-len(picks) // SIZE_DRAWS)], []
        for pick, model in zip(picks, given.models(picks), strict=True):
            dates = given.system.begin + np.unique(given.kept.jumps[pick, own[pick], 0]).astype(np.intp)
            sizes.append(np.diff(stacked(model).coef[:, state])[dates - 1].sum())
        yield float(np.mean(sizes))


def likely_breaks(given: Conditionals, dates: Dates) -> tuple[Break, ...]:
    s, drawn, found = given.system, given.kept.jumps, []
    for peak, first, last in sorted(_windows(dates.chances[:, -1])):
        inside = (drawn[:, :, 0] >= max(first, 1)) & (drawn[:, :, 0] <= last)
        probability = float(inside.any(axis=1).mean() if first < last else dates.chances[peak, -1])
        probability = max(probability, float(dates.chances[peak, -1]))
        if probability >= LIKELY and inside.any():
            shares = (inside[:, :, None] & (drawn[:, :, 1:] > 0)).any(axis=1).mean(axis=0)
            states = np.flatnonzero(shares >= min(LIKELY * probability, shares.max())).tolist()
            window = s.begin + peak, s.begin + first, s.begin + last
            found.append(Break(tuple(states), *window, probability, tuple(_sizes(given, inside, states))))
    return tuple(found)
