"""main.py on the main thread of a real browser."""

import os
import shutil

import numpy as np
import pytest

from addin.functions import TVP_SMOOTH
from tests.support.agreement import same
from tests.support.lite_host import NO_PYODIDE, pyodide_folder
from tests.support.pyodide.browser import in_chromium

CHROMIUM = shutil.which("chromium")


@pytest.mark.skipif(not CHROMIUM or os.name != "posix", reason="chromium is not on the PATH of a Unix system")
@pytest.mark.skipif(not pyodide_folder(), reason=NO_PYODIDE)
def test_the_page_stays_responsive_during_a_long_fit(main, tmp_path):
    random = np.random.default_rng(0)
    X, path = random.normal(size=(3000, 5)), np.cumsum(0.05 * random.normal(size=(3000, 5)), axis=0)
    y = ((X * path).sum(axis=1) + random.normal(size=3000))[:, None].tolist()
    short = [y[:40], X[:40].tolist(), "ml"]
    formulas = [("TVP_SMOOTH", short), ("TVP_SMOOTH", [y, X.tolist(), "bayes"]), ("TVP_HELP", ["engine"])]
    (first, _), (smoothed, waits), (engine, _) = in_chromium(CHROMIUM, main, formulas, tmp_path)
    print(f"The fit took {sum(waits):.1f} s, and the page waited at most {max(waits):.2f} s at a time.")
    assert ["Kernels", "Compiled to WebAssembly."] in engine
    assert same(first, TVP_SMOOTH(*short))
    assert np.std(smoothed - path) < 0.2  # the true smoother's error is 0.16
    assert max(waits) < sum(waits) / 4  # a share, which a busy machine does not change. Unbroken, it is 1
