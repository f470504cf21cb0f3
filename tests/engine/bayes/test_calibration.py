"""A short simulation-based calibration, and agreement with R's shrinkTVP and stochvol under their priors."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from benchmarks.bayes_calibration import CASES, calibrate, p_value
from tvp_engine.bayes.posterior import sampled
from tvp_engine.model.bayes_options import Priors, Settings
from tvp_engine.model.regression import specify

SAMPLES = 32
UNLIKELY = 0.001  # for each of some forty quantities


@pytest.mark.parametrize("name", CASES)
def test_true_values_fall_evenly_over_their_posteriors(name):
    lowest = min((p_value(each), what) for what, each in calibrate(CASES[name], SAMPLES).items())
    assert lowest[0] > UNLIKELY, lowest


def test_the_calibration_sees_a_wrong_prior():
    case = CASES["a smooth slope"]
    found = calibrate(case, SAMPLES // 2, replace(case, drift_scales=(0.3, 0.005)))
    assert p_value(found["slope's drift"]) < UNLIKELY


def require_agreement(reference, quantity, mean, sd, effective):
    """Means within their joint simulation errors, and sds within a tenth."""
    rows = reference[reference.quantity == quantity]
    distances = (mean - rows["mean"]) / np.sqrt(rows.mcse_mean**2 + rows.sd**2 / effective)
    assert len(rows) == np.size(mean)
    assert np.abs(distances).max() < 5 and np.sqrt(np.mean(distances**2)) < (2 if len(rows) > 1 else 3.5)
    assert np.mean(sd / rows.sd) == pytest.approx(1, abs=0.05 if len(rows) > 1 else 0.2)


@pytest.mark.parametrize("volatility", ["constant", "ar1"])
def test_shrinktvp(shared, volatility):
    folder, changes = shared / "reference/bayes", volatility == "ar1"
    data = pd.read_csv(folder / "data_inflation.csv", index_col=0)
    reference = pd.read_csv(folder / f"shrinktvp_ridge{'_sv' * changes}.csv")
    priors = Priors(0.1, log_variance=(0, 1)) if changes else Priors(0.1, precision=(2.5, 5, 5 / 1.5))
    regression = specify(data.infl, data.iloc[:, 1:], "bayes", None, {"const": True})
    found = sampled(regression, Settings(volatility, "normal", (0.1**0.5,), 2000, 0, priors))
    summary, effective = found.summary(), found.mixing.effective_draws
    for j, drift in enumerate(each.sd for each in summary.drifts):
        require_agreement(reference, f"beta_{drift.name}", found.mean[:, j], found.sd[:, j], effective)
        require_agreement(reference, f"drift_sd_{drift.name}", drift.mean, drift.sd, drift.effective_draws)
    sigma = found.volatility_draws(2000)[: None if changes else 1]
    require_agreement(reference, "sigma", sigma.mean(axis=1), sigma.std(axis=1), effective)
    for name, each in zip(("sv_sigma", "sv_phi"), summary.noise[1:], strict=False):
        require_agreement(reference, name, each.mean, each.sd, each.effective_draws)


@pytest.mark.parametrize("tails", ["normal", "fat"])
def test_stochvol(shared, tails):
    returns = pd.read_csv(shared / "reference/bayes/data_eurusd.csv", index_col=0).ret
    reference = pd.read_csv(shared / f"reference/bayes/stochvol_{'t' if tails == 'fat' else tails}.csv")
    no_mean = specify(returns, None, "bayes", None, {"structure": "constant", "b0": 0, "p0": 0})
    found = sampled(no_mean, Settings("ar1", tails, None, 400, 0, Priors(None, (0, 100), 1.0, (1, 0.1))))
    sigma = found.volatility_draws(400)[returns.index.get_indexer(reference["at"].dropna())]
    require_agreement(reference, "sigma", sigma.mean(axis=1), sigma.std(axis=1), 300)
    names = ("sv_sigma", "sv_phi", "nu")
    for name, each in zip(names, found.summary().noise[1:], strict=False):
        require_agreement(reference, name, each.mean, each.sd, each.effective_draws)
