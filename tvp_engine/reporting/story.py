"""What happened, in sentences that can go into a memo as they are. None of them names an option."""

from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np

from tvp_engine.findings import Finding, Severity, listed, short
from tvp_engine.reporting.evidence import Status
from tvp_engine.reporting.subject import Subject, capital, figure
from tvp_engine.reporting.verdicts import clearest_first, extremes, may_have_changed, move, shown_p, verdict
from tvp_engine.support.data import Array

DRAWS, DATES = 400, 30  # behind the band of a change
WITHIN_CHANCE = 0.5  # standard errors. With none, the band held 9 times in 10; with more, it only grew
MOST_TOLD, MOST_BREAKS = 4, 4
QUICK = 0.2  # of the time from one extreme to the other: if half of the move took less, its dates are told
TOLD_NOTES = ("rests_on_drift", "sudden_change", "outliers")


def story(subject: Subject, findings: Sequence[Finding]) -> tuple[str, ...]:
    told = [_setting(subject), *(_trend_and_cycle(subject) if _is_trend(subject) else _coefficients(subject))]
    told += _breaks(subject)
    told += [f"Caution: {each.text}" for each in findings if each.severity is Severity.WARNING]
    return (
        *told,
        *(each.text for each in findings if each.severity is Severity.NOTE and each.code in TOLD_NOTES),
    )


def _is_trend(subject: Subject) -> bool:
    return subject.is_level and bool(subject.has_trend[0])


def _setting(subject: Subject) -> str:
    model, span = subject.model, f"from {subject.when(0)} to {subject.when(-1)}"
    seasonal = ", net of its seasonal pattern," if subject.stated.motion.season else ""
    if _is_trend(subject):
        rest = "a cycle" if subject.stated.motion.errors else "noise"
        return f"We split {subject.y_name}{seasonal} into a trend and {rest}, {span}."
    if subject.is_level:
        return f"We estimate the underlying level of {subject.y_name}{seasonal} {span}."
    regressors = listed([short(name) for name in model.names[model.has_constant :]], 3)
    free = "the coefficients" if subject.may_move.all() else "some of the coefficients"
    moves = f"let {free} change over time" if subject.may_move.any() else "hold the coefficients constant"
    return f"We regress {subject.y_name}{seasonal} on {regressors}, {span}, and {moves}."


def _band(subject: Subject, j: int, lower: float, upper: float) -> str:
    return f"{100 * subject.level:.6g}% band {subject.shown(j, lower)} to {subject.shown(j, upper)}"


def _coefficients(subject: Subject) -> Iterator[str]:
    judgement, every = subject.judgement, tuple(range(len(subject.model.names)))
    moved = [j for j in clearest_first(subject, judgement.moved) if subject.does_move[j]]
    if moved and subject.evidence and subject.evidence.p_value <= subject.size:
        # The verdict would only say the next sentence first.
        yield f"The data show that there was a change ({shown_p(subject.evidence.p_value)})."
    elif not moved:
        yield verdict(subject)
    for j in moved[:MOST_TOLD]:
        yield from _history(subject, j, "")
    if moved[MOST_TOLD:]:
        yield f"{capital(listed([subject.name(j) for j in moved[MOST_TOLD:]], 3))} moved too."
    rest = [j for j in clearest_first(subject, every) if j not in moved]
    # Where the verdict is open, a path that plainly goes somewhere is told, as the model's and not as a fact.
    is_open = judgement.status in (Status.UNSETTLED, Status.EXACT_FIT, Status.UNTESTED)
    moving = (j for j in rest if (is_open or j in judgement.suspects) and _goes_somewhere(subject, j))
    shown = list(islice(moving, 2))
    for j in shown:
        yield from _history(subject, j, "In this model, ")
    steady = [j for j in rest if j not in shown]
    for j in steady[:MOST_TOLD]:
        yield _steady(subject, j)
    if steady[MOST_TOLD:]:
        yield f"The other {len(steady) - MOST_TOLD} of the coefficients show no clear change."


def _goes_somewhere(subject: Subject, j: int) -> bool:
    start, end = subject.bands[list(extremes(subject, j)), j, 0]
    return bool(subject.does_move[j] and abs(end - start) > (reach_of_change(subject, j) or np.inf))


def _steady(subject: Subject, j: int) -> str:
    path, (last, lower, upper) = subject.bands[:, j, 0], subject.bands[-1, j].tolist()
    name, figures = capital(subject.name(j)), f"{subject.shown(j, last)} ({_band(subject, j, lower, upper)})"
    if not subject.may_move[j]:
        return f"{name} is held constant, at {figures}."
    if (
        j in subject.judgement.moved
        or j in subject.judgement.suspects
        or subject.judgement.status is Status.EXACT_FIT
    ):
        return f"{name} is {figures} in {subject.when(-1)}."
    now = f"is {figures} in {subject.when(-1)}"
    state = (
        "may have changed, but that is not established"
        if may_have_changed(subject, j)
        else "shows no clear change"
    )
    if np.ptp(path) < (upper - lower) / 4:
        is_open = subject.judgement.status is Status.UNSETTLED or may_have_changed(subject, j)
        return f"{name} {state if is_open else 'held steady'}. It {now}."
    between = f"{subject.shown(j, path.min())} and {subject.shown(j, path.max())}"
    return f"{name} {state}. Its estimate stays between {between}, and {now}."


def _history(subject: Subject, j: int, hedge: str) -> Iterator[str]:
    path, lower, upper = subject.bands[:, j].T
    (start, end), last = extremes(subject, j), len(path) - 1
    before, after = (float(subject.shown(j, path[each]).replace(",", "")) for each in (start, end))
    change = after - before  # as the reader will work it out
    moved = f"{hedge}{subject.name(j)} {move(subject, j, start, end)}, a change of {subject.shown(j, change)}"
    if (reach := reach_of_change(subject, j)) is not None:
        moved += f" ({_band(subject, j, change - reach, change + reach)}, allowing for the choice of dates)"
    yield capital(f"{moved}.")
    first, final = _quickest_half(path[start : end + 1])
    if final - first < QUICK * (end - start):
        yield (
            f"Half of that move came between {subject.when(start + first)} and {subject.when(start + final)}."
        )
    if not subject.is_level and not (subject.model.has_constant and j == 0):
        yield from _signs(subject, lower, upper)
    began = f"began at {subject.shown(j, path[0])} in {subject.when(0)}, and " if start > last / 10 else ""
    latest = _band(subject, j, lower[last], upper[last])
    if began or end < last:
        yield f"It {began}ended at {subject.shown(j, path[last])} in {subject.when(last)} ({latest})."
    else:
        yield f"Its last value has a {latest.replace(' band ', ' band of ')}."


def _quickest_half(path: Array) -> tuple[int, int]:
    """The shortest span in which a path, which runs from one extreme to the other, covers half of the way."""
    progress = np.maximum.accumulate((path - path[0]) / (path[-1] - path[0]))
    ends = np.searchsorted(progress, progress + 0.5)
    first = int(np.where(ends < len(path), ends - np.arange(len(path)), len(path)).argmin())
    return first, int(ends[first])


def _signs(subject: Subject, lower: Array, upper: Array) -> Iterator[str]:
    """Only a sign that the band makes clear counts."""
    clear = np.flatnonzero((lower > 0) | (upper < 0))
    turns = np.flatnonzero(np.diff(lower[clear] > 0))
    if len(turns):
        before, after = clear[turns[-1]], clear[turns[-1] + 1]
        was, became = ("positive", "negative") if lower[before] > 0 else ("negative", "positive")
        opening = (
            "It changed sign:" if len(turns) == 1 else f"It changed sign {len(turns)} times. Most recently,"
        )
        yield (
            f"{opening} it was clearly {was} as late as {subject.when(before)}, and clearly {became} by "
            f"{subject.when(after)}."
        )


def reach_of_change(subject: Subject, j: int) -> float | None:
    """Half the width of a band that holds at once for every pair of dates that might have been picked.

    Those are the pairs whose change is within chance of the largest.
    """
    spaced = np.linspace(0, len(subject.periods) - 1, DATES).astype(np.intp)
    places = np.array([[*extremes(subject, each), *spaced] for each in range(len(subject.model.names))])
    drawn = subject.drawn(places, DRAWS)  # once, for every coefficient
    if drawn is None:
        return None
    path = subject.bands[places[j], j, 0]
    errors = drawn[j] - path[:, None]
    changes = errors[:, None] - errors
    sds = np.sqrt((changes**2).mean(axis=2))
    rivals = (path[:, None] - path >= abs(path[0] - path[1]) - WITHIN_CHANCE * sds[0, 1]) & (sds > 0)
    farthest = np.abs(changes[rivals] / sds[rivals, None]).max(axis=0, initial=0.0)
    return float(np.quantile(farthest, subject.level) * sds[0, 1])


def _trend_and_cycle(subject: Subject) -> Iterator[str]:
    stated, (trend, lower, upper) = subject.stated, subject.bands[:, 0].T
    yield f"The trend {move(subject, 0, 0, len(trend) - 1)}."
    states = subject.inference.states()[subject.periods]
    growth, unit = states @ stated.motion.slope_readouts()[0], subject.unit_of_time
    (start, end), width = (
        sorted(map(int, (growth.argmin(), growth.argmax()))),
        float(np.abs(growth).max()) / 2,
    )
    early, late, last = (figure(growth[place], width) for place in (start, end, -1))
    if early == late:
        yield f"Trend growth is steady, at {last} a {unit}."
    else:
        now = "" if end == len(growth) - 1 else f". It is {last} in {subject.when(-1)}"
        yield (
            f"Trend growth {'rose' if growth[end] > growth[start] else 'fell'} from {early} a {unit} in "
            f"{subject.when(start)} to {late} in {subject.when(end)}{now}."
        )
    if stated.motion.errors is not None and subject.judgement.status is not Status.EXACT_FIT:
        seasonal = sum(states @ each.readout for each in stated.motion.components if each.kind == "season")
        gap = stated.rows.y[stated.rows.observed] - seasonal - trend
        low, high = int(gap.argmin()), int(gap.argmax())
        values = (
            gap[-1],
            gap[-1] + trend[-1] - upper[-1],
            gap[-1] + trend[-1] - lower[-1],
            gap[low],
            gap[high],
        )
        now, below, above, lowest, highest = (figure(value, float(np.ptp(gap)) / 4) for value in values)
        band = f"{100 * subject.level:.6g}% band {below} to {above}"
        yield f"The gap between {subject.y_name} and its trend is {now} in {subject.when(-1)} ({band})."
        yield (
            f"It was lowest in {subject.when(low)}, at {lowest}, and highest in {subject.when(high)}, "
            f"at {highest}."
        )


def _breaks(subject: Subject) -> Iterator[str]:
    if not subject.model.jumps:
        return
    found = subject.inference.breaks()
    if not found:
        yield "No break is likely at any date: the data favour gradual change, or none."
    likeliest = sorted(found, key=lambda each: -each.probability)[:MOST_BREAKS]

    def when(period: int) -> str:
        return subject.when(min(int(np.searchsorted(subject.periods, period)), len(subject.periods) - 1))

    for each in (each for each in found if each in likeliest):
        j = clearest_first(subject, each.coefficients)[0]
        size, others = each.sizes[each.coefficients.index(j)], len(each.coefficients) - 1
        window = (
            f"in {when(each.first)}"
            if each.first == each.last
            else f"between {when(each.first)} and {when(each.last)}"
        )
        broke = f"{subject.name(j)}, with {others} more," if others else subject.name(j)
        chance = "over 99%" if each.probability > 0.99 else f"{each.probability:.0%}"
        yield (
            f"{capital(broke)} most likely broke in {when(each.period)}, by about {subject.shown(j, size)}. "
            f"The probability of a break {window} is {chance}."
        )
