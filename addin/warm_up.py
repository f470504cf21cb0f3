"""Compile every kernel now, so that no formula stalls later. numba keeps them on disk."""

from addin.cells import VALUE
from addin.functions import FUNCTIONS
from addin.sample_calls import sample_cells, sample_settings
from tvp_engine.kernels.compiled import HAVE_NUMBA

_CALLS = {
    name: [sample_cells(function, settings) for settings in sample_settings(function)]
    for name, function in FUNCTIONS.items()
}


def warm_up() -> None:
    for name, (plainest, *others) in _CALLS.items():
        result = FUNCTIONS[name](*plainest)
        if result[0][0] is VALUE:
            raise OSError(f"{name} does not calculate on this machine: {result[0][1]}")
        if HAVE_NUMBA:
            for cells in others:
                FUNCTIONS[name](*cells)
