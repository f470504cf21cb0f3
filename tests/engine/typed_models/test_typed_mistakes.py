"""What a typed model refuses, and what it warns of."""

import random

import numpy as np
import pytest

from tvp_engine import InputError, state_space
from tvp_engine.errors import LimitError

ROWS = 120
NOISE = np.random.default_rng(0).normal(size=(4, ROWS))
WALK = np.cumsum(NOISE[0])
DATA = {
    "y": WALK + NOISE[1],
    "unemp": WALK / 2 + NOISE[2],
    "x": NOISE[3],
    "holed": np.where(np.arange(ROWS) == 9, np.nan, 1),
}
SEEN, LEVEL = "y = level + shock(s)", "level = level(-1) + shock(q)"


@pytest.mark.parametrize(
    ("lines", "said"),
    [
        (["y = level*b + shock(s)", LEVEL, "b = b(-1)"], 'Equation 1, of "y": the state "b" is in a product'),
        (["y = x/level + shock(s)", LEVEL], '"level" is a divisor'),
        (["y = exp(level) + shock(s)", LEVEL], "inside exp()"),
        (["y = level^2 + shock(s)", LEVEL], "in a power"),
        (["y = level + shock(level)", LEVEL], "inside shock()"),
        (["y = level*shock(s)", LEVEL], "a shock is in a product"),
        ([SEEN, "", "level = level(+1) + shock(q)"], 'Equation 3, of "level": "level(1)" is a lead'),
        (["y = level + gap", LEVEL, "gap = y - level"], "y needs gap needs y"),
        ([SEEN, "level = level + shock(q)"], "circular"),
        ([SEEN + " + b*unemp", "unemp = c*y + shock(1)", LEVEL], "circular"),
        ([SEEN, "level = levle(-1) + shock(q)"], 'can have no lag. Did you mean "level"'),
        (["y = levl + shock(s)", LEVEL], '"levl" is not a column or a left side. Did you mean "level"'),
        ([SEEN, LEVEL, "unmep = level + shock(1)"], 'Did you mean "unemp"'),
        ([SEEN, LEVEL, "Level = 2*x"], "equation 2 has that left side too"),
        ([SEEN, LEVEL, "z = z(-1) + shock(1)"], 'Equation 3, of "z": nothing observes'),
        ([SEEN + " + b x", LEVEL], '"b x" is not a column or a left side. To multiply'),
        (["gdp = level + shock(s)", LEVEL], "No equation has a column"),
        (["y = a + shock(s)"], "no state"),
        ([SEEN, LEVEL, "twice = k*level"], '"k" is taken as a parameter, but no series'),
        (["y = level + z + shock(s)", LEVEL, "z = z(-1) + shock(1)"], "cannot tell where"),
        (["y = level", "unemp = level", LEVEL], "no room for error"),
        ([SEEN, LEVEL + " + b*holed"], '"holed" is blank in period 10'),
        ([SEEN + " + b*log(x)", LEVEL], 'Equation 1, of "y": it has no value in period'),
        (["log(y) = level + shock(s)", LEVEL], "must be one name"),
        (["y level + shock(s)", LEVEL], 'needs one "="'),
        (["y = b(level + x)", LEVEL], "To multiply, write *"),
        (["y = level(-1.5)", LEVEL], "neither a lag"),
        (["y = __import__('os').getcwd()", LEVEL], "Equation 1, right side"),
        (["y = level(-61)", LEVEL], "limit of 60"),
        (["y = old(-40)", "old = level(-40)", LEVEL], "limit of 60"),
    ],
)
def test_a_mistake_is_refused_with_its_cause(lines, said):
    with pytest.raises(InputError) as refusal:
        state_space(DATA, lines)
    assert said in str(refusal.value) and len(str(refusal.value)) <= 254


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"parameters": {"s": 1}}, '"q" is not a column or a left side, and is not in the table'),
        ({"parameters": {"s": 1, "q": 1, "k": 1}}, '"k", which is in no equation'),
        ({"parameters": {"s": 1, "q": 1, "S": 2}}, "twice"),
        ({"parameters": {"s": 1, "q": {"lower": 2, "upper": 1}}}, "above its upper"),
        ({"parameters": {"s": 1, "q": {"lower": 2, "start": 1}}}, "outside its bounds"),
        ({"parameters": {"s": 1, "q": {"prior mean": 2}}}, "both a mean and an sd"),
        ({"parameters": {"s": 1, "q": {"uper": 2}}}, 'Did you mean "upper"'),
        ({"b0": 0}, "go together"),
        ({"b0": {"trend": 0}, "p0": 1}, '"trend", which is no state'),
        ({"b0": [0, 1], "p0": 1}, "one number for each label"),
        ({"b0": 0, "p0": -1}, "no covariance matrix"),
        ({"time": np.arange(ROWS) // 2}, "time repeats 0"),
    ],
)
def test_a_mistaken_setting_is_refused(options, said):
    with pytest.raises(InputError, match=said):
        state_space(DATA, [SEEN, LEVEL], **options)


@pytest.mark.parametrize(
    ("lines", "rows"),
    [
        ([SEEN, LEVEL, *(f"d{n} = level" for n in range(79))], ROWS),
        (["y = level(-50) + z(-50)", LEVEL, "z = z(-1)/2 + shock(1)"], ROWS),
        ([SEEN + "".join(f" + b{n}*x" for n in range(79)), LEVEL], ROWS),
        (["y = level(-50)", LEVEL], 20_000),
    ],
)
def test_the_limits(lines, rows):
    with pytest.raises(LimitError):
        state_space({name: np.resize(values, rows) for name, values in DATA.items()}, lines)


def test_any_text_gives_a_model_or_a_refusal():
    words = [
        *"+-*/^()=#[],. ",
        "y",
        "x",
        "level",
        "c",
        "s",
        "(-1)",
        "(-2)",
        "(1)",
        "shock(",
        "exp(",
        "log(",
        "0",
        "1e300",
    ]
    lines = [
        "y = level + 0.5 * c + x (-1) + shock( s )",
        "level = level (-1) + shock( 0.5 )",
        "c = 0.5 * c (-1) + shock( s )",
    ]
    data, rng, fitted = {name: DATA[name][:12] for name in ("y", "x")}, random.Random(0), 0
    for _ in range(800):
        typed = [line.split() for line in lines]
        for _ in range(rng.choice((1, 1, 2, 5))):
            line = rng.choice(typed)
            place = rng.randrange(len(line) + 1)
            line[place : place + rng.randrange(3)] = rng.choices(words, k=rng.randrange(3))
        try:
            result = state_space(data, map(" ".join, typed), {"s": 0.7})
            assert np.isfinite(result.loglik) and not np.isinf(result.band()).any(), typed
            assert all(len(each.worded("cell")) <= 254 for each in result.findings)
            fitted += 1
        except InputError as refusal:
            assert len(str(refusal)) <= 254, typed
    assert fitted > 30


def ar(*roots, noise=NOISE[0]):
    from scipy.signal import lfilter

    return lfilter([1], np.poly(roots), noise)


STABLE = ["y = c + shock(0.1)", "c = p*c(-1) + shock(s)"]


@pytest.mark.parametrize(
    ("code", "y", "lines", "options", "cure"),
    [
        ("shock_at_zero", NOISE[1], [SEEN, LEVEL], {}, {"s": {}, "q": {"prior mean": 0.1, "prior sd": 0.02}}),
        (
            "at_bound",
            DATA["y"],
            [SEEN, LEVEL],
            {"parameters": {"s": {}, "q": {"upper": 0.7}}},
            {"s": {}, "q": 0.7},
        ),
        ("not_identified", DATA["y"], ["y = k*level + shock(1)", LEVEL], {}, {"k": 1, "q": {}}),
        ("shock_at_zero", NOISE[1], [SEEN, "level = level(-1) + shock(exp(h))"], {}, None),
        ("mirror_image", ar(0.8), ["y = k*c", "c = 0.8*c(-1) + shock(1)"], {}, {"k": {"lower": 0}}),
        ("explosive", ar(1.04), STABLE, {"b0": 0, "p0": 10}, None),
        ("explosive", 100 + WALK, STABLE, {}, None),
        ("autocorrelation", ar(1, 0.8), ["y = level", LEVEL], {}, None),
        ("outlier", DATA["y"] + 20 * (np.arange(ROWS) == 50), [SEEN, LEVEL], {}, None),
        ("skipped_periods", DATA["y"], [SEEN, LEVEL], {"time": np.delete(np.arange(1900, 2021), 9)}, None),
        (
            "rival_maxima",
            ar(0.8) + ar(-0.8, noise=NOISE[0] * (-1) ** np.arange(ROWS)) * 0.98,
            ["y = c + shock(2)", "c = p*c(-1) + shock(1)"],
            {},
            {"p": {"lower": 0}},
        ),
    ],
)
def test_each_warning_and_its_cure(code, y, lines, options, cure):
    assert code in [each.code for each in state_space({"y": y}, lines, **options).findings]
    if cure:
        assert code not in [each.code for each in state_space({"y": y}, lines, cure).findings]


def test_a_sound_model_has_no_finding_and_says_how_it_was_read():
    result = state_space(DATA, [SEEN + " + b*x", LEVEL, "unemp = half + e", "half = level/2", "e = shock(1)"])
    assert result.findings == () and result.agreed == result.starts == 10
    assert result.roles == {
        **{
            "y": "observed",
            "unemp": "observed",
            "level": "state, starts unknown",
            "e": "state, starts stationary",
        },
        **{"half": "definition", "x": "data", "holed": "not used", **dict.fromkeys("sbq", "parameter")},
    }
