"""The option "drifting" against the list of structures that it stands for."""

import numpy as np
import pytest

import tvp_engine
from tests.support import dense
from tvp_engine.errors import InputError
from tvp_engine.model.drifting import drifting_positions, drifting_text
from tvp_engine.model.from_python import stated

y, X = dense.drifting(0, n=50, k=3)
DATA = {"const": True, "names": ["Oil", "gap"], "ylags": 1}


def named(text, names, **options):
    options |= {"names": names, "drifting": text}
    return sorted(drifting_positions(stated(y, np.outer(y, np.ones(len(names))), None, None, options)))


@pytest.mark.parametrize("q", [0.1, [0.1, 0.2, 0.3, 0.4], "ml", "ml1", "mlfull", "mue", "fgls", "bayes"])
def test_it_is_the_list_of_structures_under_every_q(q):
    options = DATA | {"draws": 100} if q == "bayes" else DATA
    found = tvp_engine.smooth(y, X[:, 1:], q, drifting="OIL, const", **options)
    wanted = tvp_engine.smooth(y, X[:, 1:], q, structure="rw, rw, constant, constant", **options)
    assert np.array_equal(found.coef, wanted.coef) and np.array_equal(found.se, wanted.se)
    assert np.ptp(found.coef[:, 2:], axis=0).max() < 1e-9


def test_one_structure_applies_to_those_named():
    found = tvp_engine.fit(y, X[:, 1:], 0.1, drifting=["lags", "gap"], structure="ar1", ar=0.5, **DATA)
    assert found.structure == ("constant", "constant", "ar1 ar=0.5", "ar1 ar=0.5")
    again = tvp_engine.fit(y, X[:, 1:], 0.1, drifting="lags, gap", structure=found.structure, **DATA)
    assert again.loglik == found.loglik
    compared = tvp_engine.compare(y, X[:, 1:], ["constant", "rw"], drifting="gap", **DATA)
    listed = tvp_engine.compare(y, X[:, 1:], ["constant", "constant, constant, rw, constant"], **DATA)
    assert np.array_equal(compared.loglik, listed.loglik)


@pytest.mark.parametrize(
    ("text", "names", "options", "wanted"),
    [
        ("GDP, real, b", ["GDP", "GDP, real", "b"], {}, [1, 2]),
        ("[GDP], [real]", ["GDP", "GDP, real", "real"], {}, [0, 2]),
        ("cpi (all, sa); rate [%]", ["rate [%]", "x", "CPI (all, SA)"], {}, [0, 2]),
        ("[a]", ["[a]", "b"], {}, [0]),
        ("a", ["A", "a"], {}, [1]),
        ("lags,", ["a"], {"ylags": 1, "xlags": 1}, [1, 2]),
        ("lags", ["lags"], {"ylags": 1}, [0]),
        ("const", [], {}, [0]),
        ("none", ["a"], {}, []),
        ("All", ["a"], {"const": True}, [0, 1]),
    ],
)
def test_names_are_read(text, names, options, wanted):
    assert named(text, names, **options) == wanted


def test_a_column_of_ones_is_the_constant():
    model = stated(y, np.column_stack([y, np.ones(50)]), None, None, {"drifting": "const"})
    assert drifting_positions(model) == {1}


def test_any_list_of_names_reads_back():
    rng = np.random.default_rng(0)
    pool = ["a", "b", "a, b", "[a]", "a]", "A", "lags", "x; y", "[a], [b]", "b]]", "const", "1", "all"]
    for _ in range(300):
        names = rng.permutation(pool)[:6].tolist()
        chosen = np.flatnonzero(rng.random(6) < 0.5).tolist()
        assert named(drifting_text([names[j] for j in chosen], names), names) == chosen, names


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"drifting": "oill"}, 'Did you mean "Oil"'),
        ({"drifting": "intercept"}, 'Did you mean "const"'),
        ({"drifting": "const", "const": False}, 'add "const", TRUE'),
        ({"drifting": "lags", "ylags": 0}, '"ylags" and "xlags" add them'),
        ({"drifting": " , "}, "names no coefficient"),
        ({"drifting": "gap", "names": ["gap", "gap"]}, "more than one"),
        ({"drifting": "gap", "structure": "rw, constant, rw, constant"}, 'lets "const" move'),
        ({"drifting": "gap, oil", "structure": "rw, smooth"}, "lists 2 entries"),
    ],
)
def test_mistakes_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        tvp_engine.smooth(y, X[:, 1:], 0.1, **DATA | options)
