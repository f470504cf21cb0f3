"""The worksheet functions, under their worksheet names. `FUNCTIONS` lists them for the hosts."""

from addin.declaration import FUNCTIONS as FUNCTIONS
from addin.functions.about import TVP_HELP, TVP_VERSION
from addin.functions.autoregression import TVP_AR, TVP_VAR
from addin.functions.backtest import TVP_BACKTEST
from addin.functions.constancy import TVP_TEST
from addin.functions.effects import TVP_EFFECT, TVP_REVISION
from addin.functions.fitting import TVP_FIT
from addin.functions.inference import TVP_DRAW, TVP_FORECAST, TVP_WALD
from addin.functions.likelihood import TVP_LOGLIK, TVP_PROFILE
from addin.functions.paths import KALMAN_FILTER, KALMAN_SMOOTH, TVP_DESIGN, TVP_GAIN, TVP_SMOOTH
from addin.functions.pollock import DISCOUNTED_LS, RECURSIVE_LS, ROLLING_LS
from addin.functions.random_parameters import TVP_RANDOM
from addin.functions.report import TVP_REPORT
from addin.functions.structures import TVP_COMPARE, TVP_SIMULATE
from addin.functions.typed_model import TVP_MODEL

FUNCTIONS.update(
    (function.name, function)
    for function in (
        TVP_REPORT,
        TVP_SMOOTH,
        TVP_GAIN,
        TVP_DESIGN,
        KALMAN_FILTER,
        KALMAN_SMOOTH,
        TVP_FIT,
        TVP_LOGLIK,
        TVP_PROFILE,
        TVP_COMPARE,
        TVP_SIMULATE,
        TVP_AR,
        TVP_VAR,
        TVP_RANDOM,
        RECURSIVE_LS,
        ROLLING_LS,
        DISCOUNTED_LS,
        TVP_TEST,
        TVP_WALD,
        TVP_FORECAST,
        TVP_DRAW,
        TVP_EFFECT,
        TVP_BACKTEST,
        TVP_REVISION,
        TVP_MODEL,
        TVP_HELP,
        TVP_VERSION,
    )
)
