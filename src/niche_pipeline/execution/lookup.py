"""Finding 128-bit keys among millions, without a Python object for each."""

from collections.abc import Callable

import numpy as np

from niche_pipeline.numerics.arrays import Ints, Words

_ROWS_AT_A_TIME = 1 << 20


def find_keys(stored: Words, keys_of: Callable[[Ints], Words], rows: Ints | range) -> Ints:
    """Give the place in `stored` of each row's key, or -1."""
    order = np.argsort(stored[:, 0])
    first_words = stored[order, 0]
    places = np.full(len(rows), -1)
    for start in range(0, len(rows), _ROWS_AT_A_TIME):
        some = rows[start : start + _ROWS_AT_A_TIME]
        keys = keys_of(np.arange(some.start, some.stop) if isinstance(some, range) else some)
        sought = np.argsort(keys[:, 0])  # Searching in order is kind to the cache.
        at = np.searchsorted(first_words, keys[sought, 0])
        while len(sought):
            sought, at = sought[at < len(order)], at[at < len(order)]
            alike = first_words[at] == keys[sought, 0]
            found = alike & (stored[order[at], 1] == keys[sought, 1])
            places[start + sought[found]] = order[at[found]]
            # Two keys may share their first word. The next place then holds the other.
            sought, at = sought[alike & ~found], at[alike & ~found] + 1
    return places
