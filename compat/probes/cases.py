"""A case is one way of using one input: the input's name, the way's name, and a call that gives a result.

A result maps the names of tables to structured arrays, and other names to dicts of plain values. A table has the
same name in every way of reading it, so that one correction covers them all.
"""

import warnings
from functools import partial

import garminfast as gf


def case(input, way, function, /, *arguments, **options):
    """The way's name shows the options."""
    shown = ", ".join(f"{name}={value!r}" for name, value in options.items())
    return input, f"{way}({shown})" if shown else way, partial(function, *arguments, **options)


def evaluate(cases):
    """For each input and each way: the result, or the exception's name and message."""
    results = {}
    for input, way, call in cases:
        ways = results.setdefault(input, {})
        assert way not in ways, f"two cases are called {input}, {way}"
        ways[way] = attempt(partial(with_warnings, call))
    return results


def attempt(call):
    try:
        return call()
    except Exception as error:
        return f"{'FormatError' if isinstance(error, gf.FormatError) else type(error).__name__}: {error}"


def with_warnings(call):
    """Their wording is free to change."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", gf.DataWarning)
        result = call()
    return {"warnings": {"count": sum(issubclass(each.category, gf.DataWarning) for each in caught)}} | result


def refusal(function, /, *arguments, **options):
    """For an exception that programs rely on. Any other refusal is free to become a result."""
    kinds = (gf.FormatError, gf.GarminfastError, ValueError, TypeError, OSError)
    try:
        function(*arguments, **options)
    except kinds as error:
        caught_by = {kind.__name__: True for kind in kinds if isinstance(error, kind)}
        offset = getattr(error, "offset", None)
        return {"exception": caught_by if offset is None else caught_by | {"offset": offset}}
    return {"exception": {"raised": False}}
