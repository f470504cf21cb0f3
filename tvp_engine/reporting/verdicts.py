"""The verdict on all the coefficients, and on each, in words that fit in a cell."""

import math

import numpy as np

from tvp_engine.bayes.summary import MAX_EVIDENCE
from tvp_engine.findings import listed, short
from tvp_engine.reporting.evidence import AUTOCORRELATED, SOME, STRONG, WANDERING, Status
from tvp_engine.reporting.subject import Subject, capital

CELL = 254
LEVEL_WITH, FAR_NARROWER = 0.03, 2 / 3  # shares of a path's range, and of a band's width


def shown_p(p_value: float) -> str:
    return "p < 0.01" if p_value < 0.01 else "p > 0.5" if p_value > 0.5 else f"p = {p_value:.2f}"


def shown_odds(odds: float) -> str:
    over = "over " if odds >= MAX_EVIDENCE else ""
    ratio = max(odds, 1 / odds)
    return f"{over}{ratio:,.{1 if ratio < 10 else 0}f} to 1 {'for' if odds >= 1 else 'against'}"


def extremes(subject: Subject, j: int) -> tuple[int, int]:
    """The places of a path's lowest and highest value, the earlier first.

    On a plateau, a period that is as good as level with the extreme, and far better known, stands for it.
    """
    path, width = subject.bands[:, j, 0], np.ptp(subject.bands[:, j, 1:], axis=1)

    def best_known(extreme: np.intp) -> int:
        level = np.abs(path - path[extreme]) <= LEVEL_WITH * np.ptp(path)
        surest = np.where(level, width, np.inf).argmin()
        return int(surest if width[surest] < FAR_NARROWER * width[extreme] else extreme)

    low, high = best_known(path.argmin()), best_known(path.argmax())
    return min(low, high), max(low, high)


def move(subject: Subject, j: int, start: int, end: int) -> str:
    before, after = subject.bands[[start, end], j, 0].tolist()
    return (
        f"{'rose' if after > before else 'fell'} from {subject.shown(j, before)} in {subject.when(start)} "
        f"to {subject.shown(j, after)} in {subject.when(end)}"
    )


def main_move(subject: Subject, j: int) -> str:
    if subject.does_move[j]:
        return f"{subject.name(j)} {move(subject, j, *extremes(subject, j))}"
    flat = "its drift is estimated at zero" if subject.may_move[j] else "this model holds it constant"
    return f"{subject.name(j)} moved, though {flat}"


def clearest_first(subject: Subject, coefficients: tuple[int, ...]) -> list[int]:
    """Slopes before the intercept, and among them the one that moves most for the width of its band first."""
    bands = subject.bands
    clearness = np.ptp(bands[:, :, 0], axis=0) / np.median(np.ptp(bands[:, :, 1:], axis=2), axis=0)
    return sorted(coefficients, key=lambda j: (subject.model.has_constant and not j, -clearness[j]))


def either(subject: Subject, coefficients: tuple[int, ...]) -> str:
    if len(coefficients) > 2:
        return f"which moved, among {listed([short(subject.model.names[j]) for j in coefficients], 4)}"
    return f"whether {' or '.join(subject.name(j) for j in coefficients)} moved"


def _fitting(*forms: str) -> str:
    return next((each for each in forms if len(each) <= CELL), forms[-1])


def verdict(subject: Subject) -> str:
    judgement, evidence = subject.judgement, subject.evidence
    what = "the level changes" if subject.is_level else "the coefficients change"
    if judgement.status is Status.EXACT_FIT:
        return (
            "No verdict: the path fits every observation, so drift cannot be told from noise in this model."
        )
    if evidence is None and len(subject.stated.rows.observed) >= 2 * len(subject.model.names) + 4:
        return (
            f"There is no test of whether {what}: constant coefficients fit y exactly, or cannot be fitted."
        )
    if evidence is None or judgement.status is Status.UNTESTED:
        return f"There are too few rows, or too few periods, to test whether {what}."
    p_value = evidence.p_value
    if judgement.status is Status.STEADY:
        return (
            f"There is no clear sign that {what} ({shown_p(p_value)}, over tests for gradual drift and for "
            "a break). Slow drift can escape them."
        )
    if judgement.status is Status.UNSETTLED:
        return f"Unsettled: {_doubt(subject)}."
    opening = f"{capital(what)} over time" + (f" ({shown_p(p_value)})" if p_value <= subject.size else "")
    if judgement.suspects:
        return _fitting(
            f"{opening}, but the data cannot tell {either(subject, judgement.suspects)}.",
            f"{opening}, but the data cannot tell which of them moved.",
        )
    first, *others = clearest_first(subject, judgement.moved)
    lead = f"{opening}: {main_move(subject, first)}"
    if not others:
        return f"{lead}."
    return _fitting(
        f"{lead}; {'; '.join(main_move(subject, j) for j in others)}.",
        f"{lead}, and {listed([subject.name(j) for j in others])} moved too.",
        f"{lead}, and {len(others)} more moved.",
    )


def _doubt(subject: Subject) -> str:
    evidence = subject.evidence
    assert evidence is not None
    change, p_value = evidence.change, evidence.p_value
    if subject.is_level and subject.does_move[0] and AUTOCORRELATED in evidence.rivals and p_value > 0:
        return (
            "the level moves in this model, but slow swings about a fixed mean would fit too "
            f"({shown_p(p_value)})"
        )
    if change is not None and change.persistence >= WANDERING:
        return (
            "with constant coefficients the errors hardly ever return to zero, so there may be no lasting "
            "relation at all, and the tests cannot tell drift from that"
        )
    if evidence.plain.p_value <= subject.size:
        sign = "the plain tests reject constancy"
    elif subject.joint_odds >= SOME:
        sign = f"the odds are {shown_odds(subject.joint_odds)} drift"
    else:
        sign = "the path has a trend"
    if math.isnan(p_value):
        return f"{sign}, but there are too few periods to rule out other explanations"
    rival = "tests that allow for autocorrelation and uneven noise find no clear change"
    if evidence.rivals:
        rival = f"constant coefficients with {listed(evidence.rivals[:2])} could explain that"
    return f"{sign}, but {rival} ({shown_p(p_value)})"


def may_have_changed(subject: Subject, j: int) -> bool:
    p_values = subject.judgement.p_values
    return bool(subject.odds[j] >= STRONG or (p_values and p_values[j] <= subject.size))


def coefficient_verdict(subject: Subject, j: int) -> str:
    judgement, odds = subject.judgement, float(subject.odds[j])
    p_value = judgement.p_values[j] if judgement.p_values else math.nan
    grounds = [] if math.isnan(odds) else [f"the odds are {shown_odds(odds)} drift"]
    grounds += [] if math.isnan(p_value) else [f"tests of constancy give {shown_p(p_value)}"]
    because = f": {'; '.join(grounds)}." if grounds else "."
    if subject.has_trend[j] and subject.does_move[j]:  # which changes it, whether or not anything drifts
        return f"It follows a trend in this model, which {move(subject, j, *extremes(subject, j))}."
    if not subject.may_move[j]:
        if j in judgement.moved:
            return f"Held constant in this model, but the data say that it should be free to move{because}"
        return "Held constant in this model."
    if judgement.status is Status.EXACT_FIT:
        return "No verdict, since the path fits every observation."
    if j in judgement.moved:
        return f"It changes over time{because}"
    if j in judgement.suspects:
        return f"Either it or another coefficient changes, and the data cannot tell which{because}"
    if not grounds:
        return "Too few rows bear on it to test whether it drifts."
    if may_have_changed(subject, j):
        return f"It may change, but that is not established{because}"
    if odds <= 1 / SOME and judgement.status is not Status.UNSETTLED:
        return f"It looks constant{because}"
    return f"No clear sign that it changes{because}"
