"""How often the 95% bands of a typed model hold the truth, and how often its warnings are raised.

The samples come from Holston, Laubach and Williams's model, with about their US parameters.
"""

import sys
from collections import Counter
from collections.abc import Iterator

import numpy as np

from benchmarks.timing import print_table
from tests.support.typed_models import HLW_FORMS, ratios_given
from tvp_engine import state_space
from tvp_engine.support.data import Array

TRUE = {
    "a1": 1.54, "a2": -0.6, "ar": -0.068, "bpi": 0.67, "by": 0.079, "s_gap": 0.33, "s_pi": 0.79,
    "s_ystar": 0.57, "lambda_g": 0.054, "lambda_z": 0.035,
}  # fmt: skip
PERIODS, WARM_UP, SAMPLES = 240, 40, 60
TIED = HLW_FORMS["gap defined"]
CASES = {
    "true parameters": (TIED, TRUE),
    "ratios given": (TIED, ratios_given(TRUE)),
    "all shocks estimated": (
        TIED.replace("lambda_g*s_ystar", "s_g").replace("lambda_z*s_gap/ar", "s_z"),
        None,
    ),
}


def simulated(seed: int) -> tuple[dict[str, Array], Array]:
    """The data, and the true r* and gap. The real rate strays from r* as an AR(1)."""
    a1, a2, ar, bpi, by, s_gap, s_pi, s_ystar, lambda_g, lambda_z = TRUE.values()
    shocks = np.random.default_rng(seed).standard_normal((6, PERIODS + WARM_UP))
    g = 0.75 + np.cumsum(lambda_g * s_ystar * shocks[0])
    ystar = np.cumsum(np.append(800, g[:-1]) + s_ystar * shocks[1])
    rstar = 4 * g + np.cumsum(lambda_z * s_gap / ar * shocks[2])
    stance, gap, pi = np.zeros((3, PERIODS + WARM_UP))
    for t in range(4, PERIODS + WARM_UP):
        stance[t] = 0.9 * stance[t - 1] + 0.9 * shocks[3, t]
        gap[t] = a1 * gap[t - 1] + a2 * gap[t - 2] + ar * stance[t - 2 : t].mean() + s_gap * shocks[4, t]
        pi[t] = bpi * pi[t - 1] + (1 - bpi) * pi[t - 4 : t - 1].mean() + by * gap[t - 1] + s_pi * shocks[5, t]
    data = {"y": ystar + gap, "pi": pi, "r": rstar + stance}
    return {name: values[WARM_UP:] for name, values in data.items()}, np.c_[rstar, gap][WARM_UP + 4 :]


def _coverage(samples: int) -> Iterator[list[object]]:
    for case, model in CASES.items():
        held, widths, raised = np.zeros((samples, 2, 2)), np.zeros((samples, 2)), Counter[str]()
        for seed in range(samples):
            data, truth = simulated(seed)
            result = state_space(data, *model)
            raised.update(each.code for each in result.findings)
            for at, (lower, upper) in enumerate(
                [result.band(0.95, "rstar, gap", "path"), result.band(0.95, "rstar, gap")]
            ):
                held[seed, at] = ((lower[4:] <= truth) & (truth <= upper[4:])).mean(axis=0)
                widths[seed, at] = (upper - lower)[4:, 0].mean()
        shares = zip(held.mean(axis=0).T.flat, held.std(axis=0).T.flat / np.sqrt(samples), strict=True)
        yield [
            case,
            *(f"{share:.1%} ({100 * error:.1f})" for share, error in shares),
            "{:.1f}, {:.1f}".format(*np.median(widths, axis=0)),
            ", ".join(f"{code} {count}" for code, count in raised.most_common()) or "none",
        ]


def _autocorrelation(samples: int) -> Iterator[list[object]]:
    lines = ["y = level + shock(s)", "level = level(-1) + shock(q)"]
    for case, echo in (("the model is right", 0.0), ("the level's steps echo by 0.7", 0.7)):
        warned = 0
        for seed in range(samples):
            noise = np.random.default_rng(seed).standard_normal((2, 201))
            y = np.cumsum(noise[0, 1:] + echo * noise[0, :-1]) + 0.3 * noise[1, 1:]
            warned += any(each.code == "autocorrelation" for each in state_space({"y": y}, lines).findings)
        yield [case, f"{warned} of {samples}"]


def run(samples: int = SAMPLES) -> None:
    header = [
        "r*, path",
        "r*, parameters",
        "gap, path",
        "gap, parameters",
        "median widths for r*",
        "findings",
    ]
    print_table([f"{samples} samples: held (standard error)", *header], _coverage(samples))
    print_table(["200 periods of a local level", "warned of autocorrelation"], _autocorrelation(2 * samples))


if __name__ == "__main__":
    run(*map(int, sys.argv[1:]))
