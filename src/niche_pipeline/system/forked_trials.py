"""Trying a user's code, before any job, at values where it may crash or hang.

Such a point must not stop the checks of its study. It fails alone, in its job.
"""

from collections.abc import Callable, Iterable
from contextlib import ExitStack, closing, suppress
from functools import cached_property
from typing import TypeVar

from niche_pipeline.processes import ForkedCall, NoAnswer

Result = TypeVar("Result")

# A call is given up after this long, plus so many times the one at the defaults. A point needs
# thousands of calls of a function of the dynamics, so one that takes this long is stuck.
_LEAST_PATIENCE_SECONDS, _PATIENCE = 5.0, 20


class ForkedTrials:
    """Runs one model's code in forks of this process, with a time limit for each call."""

    def __init__(self, *, uses_forks: bool = True) -> None:
        self._uses_forks = uses_forks
        #: Runs the code at its defaults, where it is known to work, and how long that takes.
        self.at_defaults: Callable[[], object] = lambda: None
        self.usual_seconds = 0.0

    def call(self, function: Callable[[], Result]) -> Result:
        """Raise NoAnswer if it crashes or hangs."""
        if self._uses_forks:
            try:
                with closing(self._start(function)) as call:
                    return call.answer()
            except NoAnswer:
                if self._worked_in_fork:
                    raise
                self._uses_forks = False
        return function()

    def answers(self, functions: Iterable[Callable[[], Result]]) -> dict[int, Result]:
        """Give, by place, the results of those that return. They run at once, to share the wait."""
        found = {}
        with ExitStack() as stack:
            calls = [stack.enter_context(closing(self._start(each))) for each in functions]
            for place, call in enumerate(calls):
                with suppress(NoAnswer):
                    found[place] = call.answer()
        return found

    def works_in_fork(self) -> bool:
        """A model that relies on threads that it has started does not."""

        def succeeds() -> bool:
            self.at_defaults()
            return True

        with suppress(Exception), closing(self._start(succeeds)) as call:
            return call.answer()
        return False

    @cached_property
    def _worked_in_fork(self) -> bool:
        return self.works_in_fork()

    def _start(self, function: Callable[[], Result]) -> ForkedCall[Result]:
        return ForkedCall(function, _LEAST_PATIENCE_SECONDS + _PATIENCE * self.usual_seconds)
