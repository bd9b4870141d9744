"""Turn a Python caller's mistake in an argument into an `InputError` that names it."""

import inspect
import math
from collections.abc import Callable, Mapping, Sequence
from functools import wraps
from numbers import Integral, Real
from pathlib import Path
from types import NoneType, UnionType
from typing import Any, ParamSpec, TypeVar, Union, get_args, get_origin

import numpy as np

from dcmcore.errors import InputError, suggest

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")
_WORDS = {
    bool: "True or False",
    int: "a whole number, not below 0",
    float: "a finite number",
    str: "text",
    Path: "a path",
    NoneType: "None",
}


def checks_arguments(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Offer the nearest keyword for a misspelt one, and blame a failure on an ill-typed argument.

    Types are compared with the annotations only once the call has failed. So whatever works is
    accepted, at no cost, and an error that no argument explains is raised as it is.
    """
    signature = inspect.signature(function)

    @wraps(function)
    def checked(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Result:
        for name in keywords:
            if name not in signature.parameters:
                known = signature.parameters
                raise InputError(f"There is no option {name!r}. {suggest(name, known)}")
        try:
            return function(*arguments, **keywords)
        except InputError:
            raise
        except (TypeError, ValueError, LookupError, AttributeError, ArithmeticError) as error:
            for name, value in signature.bind(*arguments, **keywords).arguments.items():
                wanted = signature.parameters[name].annotation
                if not _fits(value, wanted):
                    raise InputError(
                        f"{name} must be {_in_words(wanted)}, but is {_shown(value)}."
                    ) from error
            raise

    return checked


def _fits(value: Any, wanted: Any) -> bool:
    origin, parts = get_origin(wanted), get_args(wanted)
    if origin in (Union, UnionType):
        return any(_fits(value, part) for part in parts)
    if origin in (Mapping, dict):
        return isinstance(value, Mapping) and all(_fits(own, parts[1]) for own in value.values())
    if origin in (Sequence, list, tuple):
        items = value.tolist() if isinstance(value, np.ndarray) else value
        if not isinstance(items, list | tuple) or (origin is tuple and len(items) != len(parts)):
            return False
        return all(_fits(item, parts[0]) for item in items)
    if wanted is int:  # every whole number among the arguments is a count or a seed
        return isinstance(value, Integral) and int(value) >= 0
    if wanted is float:
        return isinstance(value, Real) and math.isfinite(value)
    return wanted is Any or not isinstance(wanted, type) or isinstance(value, wanted)


def _in_words(wanted: Any) -> str:
    origin, parts = get_origin(wanted), get_args(wanted)
    if origin in (Union, UnionType):
        return " or ".join(_in_words(part) for part in parts)
    if origin is tuple:
        return f"{len(parts)} numbers"
    if origin in (Sequence, list):
        return f"a list (each {_in_words(parts[0])})"
    if origin in (Mapping, dict):
        return "a dict" if parts[1] is Any else f"a dict (each value {_in_words(parts[1])})"
    return _WORDS.get(wanted, f"a {getattr(wanted, '__name__', wanted)}")


def _shown(value: Any) -> str:
    text = repr(value)
    return text if len(text) <= 40 and "\n" not in text else f"of type {type(value).__name__}"
