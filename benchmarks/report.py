"""How often the words of TVP_REPORT are wrong, in worlds whose truth is known. The tables of its evidence."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np

from benchmarks import report_worlds as worlds
from benchmarks.timing import print_table
from tvp_engine.checking.case import numbered
from tvp_engine.checking.cures import cured
from tvp_engine.findings import Severity
from tvp_engine.model.from_python import stated
from tvp_engine.model.spec import Model
from tvp_engine.reporting.evidence import Status, gather, judge
from tvp_engine.reporting.story import reach_of_change
from tvp_engine.reporting.subject import LARGEST_SIZE, Subject
from tvp_engine.reporting.summary import report_of
from tvp_engine.reporting.verdicts import extremes

SAMPLES, WHOLE_REPORTS, FOLLOWED = 200, 40, 5
FIRST_SEED = 3000  # the earlier ones served in choosing the tests
EVERY = worlds.CONSTANT | worlds.CHANGING
SLOPES = {"a predictive regression": 0.0, "a local projection": 0.66}  # the truth, where drift can hide it
SOUND = ("plain noise", "the slope takes steps of 0.15", "the intercept takes steps of 0.15")


def samples(world: str, count: int, q: str = "bayes") -> Iterator[tuple[Model, Any]]:
    """Each as the report's default model, with the true coefficients (n, 2) where they change."""
    for seed in range(FIRST_SEED, FIRST_SEED + count):
        y, x, options = EVERY[world](np.random.default_rng(seed))
        options = dict(options)
        truth = options.pop("truth", None)
        yield stated(y, x, q, None, {"const": True, **options}), truth


def verdicts(world: str, count: int) -> tuple[float, float, float]:
    """The shares that find a change, and that lay it on the intercept and on the slope.

    Only the tests can establish a change, so the first holds for every q, and needs no simulation.
    """
    found = [judge(gather(model), LARGEST_SIZE) for model, _ in samples(world, count)]
    rows = [(each.status is Status.CHANGES, 0 in each.moved, 1 in each.moved) for each in found]
    changes, intercept, slope = np.mean(rows, axis=0).tolist()
    return changes, intercept, slope


def whole_reports(world: str, count: int, q: str = "bayes") -> Counter[str]:
    """How many reports say each thing: a finding by its code, and a band of a change that holds the truth."""
    said: Counter[str] = Counter()
    for model, truth in samples(world, count, q):
        subject, found = Subject(model, 0.95, numbered), report_of(model, 0.95, numbered).findings
        warned = [each.code for each in found if each.severity is Severity.WARNING]
        said.update([*warned, *(each.code for each in found if each.code == "sudden_change")])
        said["any warning"] += bool(warned)
        if world in SLOPES:
            _, lower, upper = subject.bands[:, 1].T
            misled = np.mean((lower > SLOPES[world]) | (upper < SLOPES[world])) > 0.5
            said["misled"] += misled
            said["misled and told"] += misled and "rests_on_drift" in warned
        for j in subject.judgement.moved if truth is not None else ():
            path, reach = subject.bands[:, j, 0], reach_of_change(subject, j)
            start, end = extremes(subject, j)
            said["wrong blame"] += not np.ptp(truth[:, j])
            said["bands"] += 1
            said["held"] += abs(path[end] - path[start] - truth[end, j] + truth[start, j]) <= (reach or 0.0)
    return said


def followed_cures(world: str, count: int, q: str) -> Counter[tuple[str, bool]]:
    """For each warning's code, how many of its cures removed it, and how many did not."""
    outcomes: Counter[tuple[str, bool]] = Counter()
    for model, _ in samples(world, count, q):
        for finding in report_of(model, 0.95, numbered).findings:
            for cure in finding.cures if finding.severity is Severity.WARNING else ():
                after = report_of(cured(model, cure), 0.95, numbered).findings
                remains = any(
                    (each.code, each.severity) == (finding.code, Severity.WARNING) for each in after
                )
                outcomes[finding.code, not remains] += 1
    return outcomes


def _whole_rows() -> Iterator[list[str]]:
    shifts = ("the intercept shifts by 1.5 sd", "the same, and x has a mean of 6")
    for world in (*SOUND, *shifts, *SLOPES):
        said = whole_reports(world, WHOLE_REPORTS)
        counts = (said[each] for each in ("any warning", "rests_on_drift", "sudden_change", "wrong blame"))
        yield [
            world,
            *map(str, counts),
            f"{said['held']} of {said['bands']}",
            f"{said['misled and told']} of {said['misled']}",
        ]


def run() -> None:
    rows = ([world, *(f"{share:.1%}" for share in verdicts(world, SAMPLES))] for world in EVERY)
    print_table(["world", "finds a change", "names the intercept", "names the slope"], rows)
    header = [
        f"world, {WHOLE_REPORTS} default reports",
        "warned",
        "rests on drift",
        "sudden",
        "wrong blame",
        "band held",
        "told, where the band mostly misses the true slope",
    ]
    print_table(header, _whole_rows())
    outcomes = sum(
        (followed_cures(world, FOLLOWED, "ml") for world in worlds.CONSTANT), Counter[tuple[str, bool]]()
    )
    codes = sorted({code for code, _ in outcomes})
    print_table(
        ["warning", "cures that removed it", "that did not"],
        ([code, str(outcomes[code, True]), str(outcomes[code, False])] for code in codes),
    )


if __name__ == "__main__":
    run()
