"""Letting one thread at a time use what all share.

That is the working folder, the modules that can be imported, the global random generators, the
threads of linear algebra, and a user's model.
"""

import os
import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import cache, wraps
from weakref import WeakKeyDictionary

#: By depth. The caller's threads have depth 0, and one that a model starts is one deeper.
_locks: dict[int, AbstractContextManager[bool]] = {}
_depths: WeakKeyDictionary[threading.Thread, int] = WeakKeyDictionary()
#: The threads in which a model's code is running, outermost first.
_in_models: list[threading.Thread] = []

os.register_at_fork(after_in_child=_locks.clear)  # A fork may lack the thread that held one.


def one_thread_at_a_time() -> AbstractContextManager[bool]:
    """Give the calling thread's lock.

    A model holds its caller's lock while it waits for threads of its own. So those, which may
    call `evaluate`, take turns only among themselves.
    """
    return _locks.setdefault(_depth(threading.current_thread()), threading.RLock())


@contextmanager
def running_a_model() -> Iterator[None]:
    _note_who_starts_threads()
    _in_models.append(thread := threading.current_thread())
    try:
        yield
    finally:
        _in_models.remove(thread)


@cache
def _note_who_starts_threads() -> None:
    """Python keeps no record of which thread started another, and offers no hook for it."""
    start = threading.Thread.start

    @wraps(start)
    def noting_start(self: threading.Thread) -> None:
        starter = threading.current_thread()
        if depth := _depth(starter) + (starter in _in_models):
            _depths[self] = depth
        start(self)

    threading.Thread.start = noting_start  # type: ignore[method-assign]


def _depth(thread: threading.Thread) -> int:
    """A pool that a model once started may later serve the caller, as any other threads do."""
    depth = _depths.get(thread, 0)
    return depth if any(_depths.get(each, 0) < depth for each in _in_models[:1]) else 0
