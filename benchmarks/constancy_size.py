"""How often the constancy tests reject a true null, and how the median-unbiased estimate falls.

Run `python -m benchmarks.constancy_size size`, `... robust` or `... drift`
for the tables of docs/evidence/verdicts.md.
"""

import argparse
from collections.abc import Iterable

import numpy as np
from scipy.signal import lfilter

from tvp_engine.constancy import median_unbiased
from tvp_engine.constancy.baseline import fit_baseline
from tvp_engine.constancy.bootstrap import likelihood_ratio
from tvp_engine.constancy.distributions import critical_value
from tvp_engine.constancy.statistics import measure
from tvp_engine.support.data import Array


def regressors(generator: np.random.Generator, periods: int, k: int) -> Array:
    return np.column_stack([np.ones(periods), generator.normal(size=(periods, k - 1))])


def rejection_rates(
    periods: int, k: int, samples: int, trim: float = 0.15, ar: float = 0.0, robust: bool = False
) -> dict[str, float]:
    """At 5%, with normal errors. Of the tests of one coefficient, only the last is reported.

    The errors, and the regressors other than the constant, are AR(1) with the parameter `ar`.
    """
    generator = np.random.default_rng([periods, k])
    values, squares = [], 0
    for _ in range(samples):
        X = regressors(generator, periods, k)
        X[:, 1:] = lfilter([1.0], [1.0, -ar], X[:, 1:], axis=0)
        y = lfilter([1.0], [1.0, -ar], generator.normal(size=periods))
        statistics = measure(fit_baseline(y, X, False, None, None), trim, robust)
        values.append([statistic.value for statistic in statistics])
        squares += (
            statistics[-1].tail(statistics[-1].value) < 0.05
        )  # its robust bound differs between samples
    rates = (np.array(values) > [critical_value(each.tail, 0.05) for each in statistics]).mean(axis=0)
    rates[-1] = squares / samples
    names = [each.name.replace(f"x{k}", "one coefficient") for each in statistics]
    return {name: float(rate) for name, rate in zip(names, rates, strict=True) if ": x" not in name}


def bootstrap_rejection_rate(periods: int, k: int, samples: int, draws: int = 19) -> float:
    generator = np.random.default_rng([periods, k])
    rejected = 0
    for seed in range(samples):
        X = regressors(generator, periods, k)
        baseline = fit_baseline(generator.normal(size=periods), X, False, None, None)
        rejected += likelihood_ratio(baseline, draws, seed)[1] <= 0.05
    return rejected / samples


def drift_estimates(periods: int, k: int, ratio: float, samples: int) -> tuple[float, float, float]:
    """The median estimate, the share of estimates above the truth, and the 95% interval's coverage."""
    generator = np.random.default_rng([periods, k, int(ratio)])
    found = []
    for _ in range(samples):
        X = regressors(generator, periods, k)
        root = np.linalg.cholesky(np.linalg.inv(X.T @ X / periods)) * ratio / periods
        coef = (generator.normal(size=(periods, k)) @ root.T).cumsum(axis=0)
        result = median_unbiased((X * coef).sum(axis=1) + generator.normal(size=periods), X)
        found.append((result.ratio, result.lower <= ratio <= result.upper))
    estimates, covered = np.array(found).T
    return float(np.median(estimates)), float((estimates > ratio).mean()), float(covered.mean())


def _row(cells: Iterable[object]) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", choices=["size", "robust", "drift"])
    table = parser.parse_args().table
    if table == "robust":
        cases = [(1, 0.6, False), (1, 0.6, True), (3, 0.6, True), (1, 0.9, True), (3, 0.0, True)]
        rates = [rejection_rates(200, k, 2000, ar=ar, robust=robust) for k, ar, robust in cases]
        _row(["k, AR(1)", *(f"{k}, {ar:g}, {'robust' if robust else 'plain'}" for k, ar, robust in cases)])
        for name in rates[0]:
            _row([name, *(f"{100 * each[name]:.1f}" for each in rates)])
        return
    if table == "size":
        designs = [(200, 1), (200, 2), (200, 3), (200, 5), (200, 10), (50, 3)]
        rates = [rejection_rates(*design, 10_000) for design in designs]
        _row(["T x k", *(f"{periods} x {k}" for periods, k in designs)])
        for name in rates[0]:
            _row([name, *(f"{100 * each[name]:.1f}" for each in rates)])
        _row(["Bootstrap LR", *(f"{100 * bootstrap_rejection_rate(*each, 1000):.1f}" for each in designs)])
        return
    for periods, k in [(200, 1), (100, 3)]:
        for ratio in (0, 5, 15, 30, 45, 100, 200):
            median, above, covered = drift_estimates(periods, k, ratio, 500)
            _row([f"{periods} x {k}", ratio, f"{median:.1f}", f"{100 * above:.1f}", f"{100 * covered:.1f}"])


if __name__ == "__main__":
    main()
