"""Remembering what follows from a model for as long as the model is in use, and no longer."""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., Any])


def cached_on_owner(function: Function) -> Function:
    """Like `functools.cache`, but the results are kept in the first argument and go with it."""

    @wraps(function)
    def call(owner: Any, *arguments: Any) -> Any:
        results, key = vars(owner).setdefault("_cached_results", {}), (function, arguments)
        if key not in results:
            results[key] = function(owner, *arguments)
        return results[key]

    return cast(Function, call)
