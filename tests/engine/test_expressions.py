import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from tvp_engine.errors import InputError
from tvp_engine.support.expressions import Function, Name, Number, Operation, evaluate, names_in, parse

ARITIES = {"log": (1,), "long run": (1,), "lag": (1, 2)}
VALUES = {"a": np.array([2.0, 0.0, -1.0]), "b": np.array([3.0, 5.0, 0.5])}


def value(text):
    return evaluate(parse(text, ARITIES), VALUES.__getitem__, {"log": np.log})


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1 + 2 * 3", 7),
        ("8 / 4 / 2", 1),
        ("8 - 4 - 2", 2),
        ("-3^2", -9),
        ("2^-1 * 6", 3),
        ("=(1 + 2) * --1.5e1", 45),
        ("\u22122 \u00d7 .5", -1),
    ],
)
def test_arithmetic_follows_the_rules_of_print(text, expected):
    assert value(text) == expected


def test_names_may_hold_anything():
    tree = parse("Long  Run([GDP [bn]]]) + oil lag 1 * lag(Ölpreis; 2)", ARITIES)
    lagged = Function("lag", (Name("Ölpreis"), Number(2.0)))
    product = Operation("*", Name("oil lag 1"), lagged)
    assert tree == Operation("+", Function("long run", (Name("GDP [bn]"),)), product)
    assert names_in(tree) == ("GDP [bn]", "oil lag 1", "Ölpreis")


def test_an_undefined_step_leaves_no_number():
    assert_array_equal(value("1 / (1 / a)"), [2, np.nan, -1])
    assert_array_equal(value("log(a) ^ 0"), [1, np.nan, np.nan])


def test_random_expressions_agree_with_python():
    rng = np.random.default_rng(0)

    def made(depth):
        if depth == 0:
            return rng.choice(["b", "2.5", "-b", "b^2"])
        text = made(depth - 1) + rng.choice(list("+-*/")) + made(rng.integers(depth))
        return f"({text} + 0.123)" if rng.random() < 0.4 else text

    for text in (made(4) for _ in range(200)):
        assert_allclose(value(text), eval(text.replace("^", "**"), dict(VALUES)), rtol=1e-12)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (" ", "empty"),
        ("a +", "ends where"),
        ("2 a", r"such as \* is missing"),
        ("0,5 * a", "with a point"),
        ("(a + b", "never closed"),
        ("[a + b", "never closed"),
        ("a + b)", "out of place"),
        ("a ** 2", "out of place"),
        ("a % b", "not one of"),
        ("a^2^3", "two ways"),
        ("longrun(a)", 'Did you mean "long run"'),
        ("__import__('os')", "Unknown function"),
        ("log(a, b)", "takes 1 argument,"),
        ("1e999", "too large"),
        ("(" * 31 + "a" + ")" * 31, "limit is 30"),
        ("a+" * 201 + "a", "limit is 200"),
        ("a" * 2001, "limit is 2,000"),
    ],
    ids=lambda text: text[:16],
)
def test_refusals_name_the_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        parse(text, ARITIES)
