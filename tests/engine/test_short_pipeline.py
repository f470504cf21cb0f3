"""Our shorter way through numba gives what numba's own does."""

import numpy as np
import pytest

from tvp_engine.kernels import compiled
from tvp_engine.kernels.compiled import kernel, step

pytestmark = pytest.mark.skipif(not compiled.HAVE_NUMBA, reason=compiled.WHY_NO_NUMBA)


@step
def weighed(value, weight):
    return value if weight is None else value * weight


@kernel
def total(values, weight):
    found = 0
    for i in range(len(values)):
        found += weighed(values[-1 - i], weight)
    return found


@kernel
def totals(rows, out):
    for i in range(len(rows)):
        out[i] = total(rows[i], None) / total(rows[i], 2.0 * i)
    return len(rows)


def test_a_kernel_serves_python_and_other_kernels_alike():
    rows, out = np.arange(6.0).reshape(3, 2), np.zeros(3)
    assert totals(rows, out) == 3
    assert list(out) == [np.inf, 0.5, 0.25]
    assert (total(rows[2], None), total(rows[2], 0.5), weighed(3.0, 2.0)) == (9.0, 4.5, 6.0)


def test_a_kernel_that_cannot_be_compiled_says_why():
    from numba import TypingError

    with pytest.raises(TypingError, match="len"):
        totals(1.0, np.zeros(3))
