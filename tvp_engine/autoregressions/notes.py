"""What a reader of a whole system's results must know, in plain words."""

from collections.abc import Iterator
from dataclasses import replace

from tvp_engine.autoregressions import analysis
from tvp_engine.autoregressions.by_equation import MAX_DRIFT_SHARE, Apart
from tvp_engine.estimation.notes import cautions

# With more of the draws explosive, the bands of responses and forecasts fan out within a few years.
MANY_EXPLOSIVE = 0.25


def notes(estimates: analysis.Estimates) -> Iterator[str]:
    system = estimates.system
    yield from cautions(replace(system.stated[0], sample=system.sample, method=None))
    if isinstance(estimates, Apart):
        estimated = system.stated[0].method is not None
        advice = ' Changing volatility looks like this: try q = "bayes".' if estimated else ""
        for name, share in zip(system.series, estimates.drift_shares, strict=True):
            if share > MAX_DRIFT_SHARE:
                yield (
                    f"The drift, and not the noise, brings {share:.0%} of the variance of the surprises in "
                    f'"{name[:40]}", so its shock and its volatility count both.{advice}'
                )
    else:
        share = analysis.explosive_share_throughout(estimates)
        advice = " Responses and forecasts far ahead are then unreliable: try changes in place of levels."
        yield (
            f"Over all periods, {share:.0%} of the draws are explosive. They are kept, and responses are "
            f"medians, which they cannot swamp.{advice * (share > MANY_EXPLOSIVE)}"
        )
    if len(system.series) > 1:
        ordered = "Every result depends" if system.is_bayes else 'Cholesky shocks and "fevd" depend'
        yield f"{ordered} on the order of the series: each answers at once only to those before it."
        if not system.is_bayes:
            yield (
                '"inefficiency" depends on the units of the series, since it adds up their effects on one '
                "another. Give them all the same units, such as percent."
            )
