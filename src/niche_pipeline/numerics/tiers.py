"""Choosing between a kernel's machine code and its Python, which gives the same numbers.

Compiling takes many seconds. So a small job is interpreted, unless machine code exists, until the
process has spent on that about half of what compiling would take.
"""

import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import numpy as np

from niche_pipeline.numerics.interpreter import interpret
from niche_pipeline.numerics.numba_internals import USES_SVML, has_machine_code

#: The CPU time for which this process may yet interpret.
seconds_left = float(os.environ.get("NICHE_PIPELINE_INTERPRET_SECONDS") or 4)

_is_small = ContextVar("is_small", default=False)
_compiled: set[Any] = set()


@contextmanager
def job_of(seconds: float) -> Iterator[None]:
    """Let the block's kernels be interpreted, if there are the `seconds` that this should take."""
    token = _is_small.set(seconds < seconds_left and not USES_SVML)
    try:
        yield
    finally:
        _is_small.reset(token)


def run(kernel: Any, *arguments: Any) -> Any:
    """Call a kernel in the tier that suits."""
    result = try_interpreting(kernel, *arguments)
    return kernel(*arguments) if result is NotImplemented else result


def try_interpreting(kernel: Any, *arguments: Any) -> Any:
    """Return the kernel's result. Else return NotImplemented, with its arrays as they were."""
    global seconds_left
    if kernel in _compiled or not _is_small.get() or seconds_left <= 0:
        return NotImplemented
    if not has_machine_code(kernel):
        start, saved = time.thread_time(), [(each, each.copy()) for each in _arrays(arguments)]
        try:
            return interpret(kernel, arguments, seconds_left)
        except Exception:  # The time is up, or Python raised where machine code would not.
            for array, before in saved:
                array[...] = before
        finally:
            seconds_left -= time.thread_time() - start
    _compiled.add(kernel)
    return NotImplemented


def _arrays(values: tuple[Any, ...]) -> Iterator[Any]:
    for value in values:
        if isinstance(value, tuple):
            yield from _arrays(value)
        elif isinstance(value, np.ndarray) and value.flags.writeable:
            yield value
