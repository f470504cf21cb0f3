"""The examples in the public functions' docstrings."""

import doctest
import sys

import pytest

import tvp_engine

FUNCTIONS = [getattr(tvp_engine, name) for name in tvp_engine.__all__]
WITH_EXAMPLES = [each for each in FUNCTIONS if ">>>" in (each.__doc__ or "")]


@pytest.mark.parametrize("function", WITH_EXAMPLES, ids=lambda each: each.__name__)
def test_the_example_prints_what_it_shows(function):
    names = dict(vars(sys.modules[function.__module__]))
    example = doctest.DocTestParser().get_doctest(function.__doc__, names, function.__name__, None, 0)
    result = doctest.DocTestRunner().run(example)
    assert result.attempted and not result.failed
