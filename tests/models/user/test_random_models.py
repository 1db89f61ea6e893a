"""The survivors and mean densities of random models, against plain long integration."""

from collections import Counter

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support.random_models import (
    CHAIN,
    FAMILIES,
    FLAGGED,
    RICKER,
    RIGHT,
    UNDECIDED,
    WRONG,
    Form,
    Outcome,
    check,
    consensus,
    judge,
    plain_runs,
    summary,
)


def outcome(*means, error=0.0):
    mean = np.array(means, float)[:, None]
    return Outcome(np.sign(mean[:, 0]), mean, np.full_like(mean, error))


@pytest.mark.parametrize(
    ("form", "point", "means"),
    [
        # The predator breaks even at 0.5 of prey, and so it is lost below that capacity.
        (
            Form(CHAIN, 2),
            {"attack": 2, "saturation": 2, "mortality": 0.5, "capacity": 1},
            [0.5, 0.5],
        ),
        (
            Form(CHAIN, 2),
            {"attack": 2, "saturation": 2, "mortality": 0.5, "capacity": 0.4},
            [0.4, 0],
        ),
        # Even in chaos, the mean of a Ricker map is its fixed point.
        (Form(RICKER, 2), {"rate": [3, 2.9], "competition": [[1, 0.5], [0.5, 1]]}, [2 / 3, 2 / 3]),
    ],
)
def test_the_reference_gives_known_means(form, point, means):
    found = consensus(plain_runs(form, point | {"initial_density": [0.2, 0.3]}, thorough=False))
    assert found.present.tolist() == np.sign(means).tolist()
    assert_allclose(found.mean[:, 0], means, rtol=1e-6)


@pytest.mark.parametrize(
    ("answer", "runs", "verdict"),
    [
        (outcome(1, 2), [outcome(1, 2)] * 2, RIGHT),
        (outcome(1, 2.001), [outcome(1, 2)] * 2, WRONG),
        (outcome(1, 2.001, error=0.001), [outcome(1, 2)] * 2, RIGHT),
        (outcome(1, 1e-9, error=0.001), [outcome(1, 0)] * 2, WRONG),
        (outcome(1, 0), [outcome(1, 0), outcome(0, 1)], UNDECIDED),
        (outcome(1, 1), [outcome(1, 0), outcome(0, 1)], WRONG),
        (outcome(1, 1), [outcome(1, np.nan)] * 2, UNDECIDED),
        (outcome(0, 1), [outcome(1, np.nan)] * 2, WRONG),
    ],
)
def test_a_doubtful_reference_excuses_only_what_it_cannot_tell(answer, runs, verdict):
    assert judge(answer, lambda thorough: runs)[0] == verdict


@pytest.mark.parametrize("family", FAMILIES)
def test_a_dozen_points_are_right(family, tmp_path):
    counts, notes = check(FAMILIES[family][:1], 12, tmp_path)
    assert counts[RIGHT] == 12, "\n".join(notes)


@pytest.mark.exhaustive
def test_of_thousands_none_is_wrong_and_few_are_flagged(tmp_path, capsys):
    total = Counter()
    for family, forms in FAMILIES.items():
        counts, notes = check(forms, 504, tmp_path)
        total.update(counts)
        print(*notes, sep="\n")
        with capsys.disabled():
            print("\n" + summary(family, counts))
    assert total[WRONG] == 0
    assert total[FLAGGED] < 0.02 * total.total()
    assert total[UNDECIDED] < 0.02 * total.total()
