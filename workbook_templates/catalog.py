"""The template workbooks. `python -m workbook_templates.rebuild` makes the copies that are served here."""

from collections.abc import Callable
from pathlib import Path

BUILT = Path(__file__).with_name("built")

SUBJECTS = {
    "Recipes": "fifteen jobs, from a drifting beta to an output gap, each with its formula",
    "Oya": "Japan's Phillips curve, printed beside recomputed",
    "Ito": "the drifting autocorrelation of stock returns, and the weights behind it",
    "Sarris": "structures of drift, the likelihood, and which structure the data favour",
    "Sant": "GLS, filter and smoother side by side; a drifting intercept",
    "Pollock": "recursive, rolling, discounted and Kalman estimates of Okun's law",
    "VAR": "US monetary policy in a VAR: responses with bands, volatilities and spillovers",
    "Models": "r*, an output gap and a nowcast, from equations that you can edit",
    "Blank": "for your own data: paths, warnings, tests and forecasts",
}

# Built copies need no compiled kernels, so a first command answers at once.
TEMPLATES: dict[str, Callable[[], bytes]] = {stem: (BUILT / f"{stem}.xlsx").read_bytes for stem in SUBJECTS}
