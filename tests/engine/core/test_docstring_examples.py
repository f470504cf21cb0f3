"""The examples in the public functions' docstrings."""

import dataclasses
import doctest
import inspect
import re
import sys
from typing import Any

import pytest

import tvp_engine

FUNCTIONS = [each for name in tvp_engine.__all__ if inspect.isfunction(each := getattr(tvp_engine, name))]


@pytest.mark.parametrize("function", FUNCTIONS, ids=lambda each: each.__name__)
def test_the_example_prints_what_it_shows(function):
    names = dict(vars(sys.modules[function.__module__]))
    example = doctest.DocTestParser().get_doctest(function.__doc__, names, function.__name__, None, 0)
    result = doctest.DocTestRunner().run(example)
    assert result.attempted and not result.failed


@pytest.mark.parametrize("function", FUNCTIONS, ids=lambda each: each.__name__)
def test_every_parameter_is_described_and_typed_and_the_result_is_exported(function):
    described = function.__doc__.partition("Parameters\n")[2].partition("Returns\n")[0]
    for name, parameter in inspect.signature(function).parameters.items():
        assert re.search(rf"\b{name}\b", described) and parameter.annotation not in ("Any", Any), name
    returned = inspect.signature(function).return_annotation
    returned = getattr(returned, "__name__", returned)
    result = vars(sys.modules[function.__module__]).get(returned)
    assert not dataclasses.is_dataclass(result) or getattr(tvp_engine, returned) is result
