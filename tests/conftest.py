import gc
import os
from pathlib import Path

import pytest

from addin import process

process.use_one_blas_thread()
process.collect_garbage_rarely()

NO_SHARED = "TVP_SHARED_DIR does not name the folder of third-party test files"

# One worker compiles the kernels while the others run what needs none. The longest files follow.
FIRST = (
    "addin/test_warm_up.py",
    "templates/reading/",
    "addin/test_time_codes.py",
    "addin/test_periods.py",
    "addin/excel/test_excel_package.py",
    "addin/calc/test_install.py",
    "addin/calc/test_broken_python.py",
    "addin/calc/test_worker.py",
    "addin/lite/test_lite_compiler.py",
    "templates/test_lite_workbooks.py",
    "addin/excel/test_excel_opening.py",
    "templates/workbooks/test_without_add_in.py",
    "addin/excel/",
    "templates/test_schemas.py",
    "templates/workbooks/test_templates_in_calc.py",
    "addin/lite/",
    "templates/",
    "engine/bayes/",
    "engine/test_report_words.py",
    "engine/test_median_unbiased.py",
    "engine/test_constancy",
)


def pytest_collection_modifyitems(items):
    def turn(item):
        name = item.nodeid.removeprefix("tests/")
        return next((place for place, start in enumerate(FIRST) if name.startswith(start)), len(FIRST))

    items.sort(key=turn)
    gc.freeze()  # all that was imported stays, so the collector need not look at it again


@pytest.fixture(scope="session")
def shared():
    """The folder of other people's files (`downloads/`, `reference/`), which the project cannot ship."""
    folder = os.environ.get("TVP_SHARED_DIR")
    if not folder:
        pytest.skip(NO_SHARED)
    assert Path(folder).is_dir(), f"TVP_SHARED_DIR names {folder}, which is no folder"
    return Path(folder)


def _running_calc(**settings):
    from tests.support.calc import Calc

    with Calc(**settings) as calc:
        yield calc


@pytest.fixture(scope="session")
def calc():
    """It trusts a workbook's saved values, as Calc does by default."""
    yield from _running_calc(recalculate_on_load=False)


@pytest.fixture(scope="session")
def recalculating_calc():
    yield from _running_calc()


@pytest.fixture(scope="session")
def calc_without_add_in():
    yield from _running_calc(extension=False, recalculate_on_load=False)


def pytest_sessionfinish(session):
    """Under TVP_NO_SKIPS, the one excuse is that there are no third-party files."""
    reporter = session.config.pluginmanager.get_plugin("terminalreporter")
    if not (os.environ.get("TVP_NO_SKIPS") and reporter):
        return
    skipped = reporter.stats.get("skipped", [])
    excused = [] if os.environ.get("TVP_SHARED_DIR") else [s for s in skipped if NO_SHARED in str(s.longrepr)]
    if excused:
        reporter.write_line(
            f"\nLeft out {len(excused)} tests, which need the third-party files:", yellow=True
        )
        for name in sorted(report.nodeid for report in excused):
            reporter.write_line(f"  {name}")
    if len(skipped) > len(excused):
        reporter.write_line("\nTVP_NO_SKIPS is set and a test was skipped.", red=True)
        session.exitstatus = pytest.ExitCode.TESTS_FAILED
