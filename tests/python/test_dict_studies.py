"""NumPy's and pandas' values in a study."""

from datetime import date

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from niche_pipeline import InputError, evaluate, sweep
from niche_pipeline.dict_studies import plain_study


def simulate(p, rng):
    return {"y": p.x * p.count + len(p.word) + p.flag + p.pair.sum() + rng.random()}


simulate.parameters = {"x": 1.0, "count": 2, "word": "a", "flag": False, "pair": [1.0, 2.0]}


def test_a_table_equals_its_lists():
    lists = {"count": [3, 4], "x": [0.5, 1.5], "word": ["b", "cc"], "flag": [True, False]}
    lists["pair"] = [[1, 2], [3, 4]]
    kinds = {"count": "Int64", "x": "Float64", "word": "category", "flag": "boolean"}
    expected = sweep({"model": simulate, "points": lists})
    for table in (pd.DataFrame(lists), pd.DataFrame(lists).astype(kinds).set_index("count")):
        xr.testing.assert_identical(sweep({"model": simulate, "points": table}), expected)


def test_gaps_dates_and_indices_become_plain_cells():
    table = pd.DataFrame(
        {
            "site": pd.Categorical(["a", None]),
            "n": pd.array([2**60 + 1, None], "Int64"),
            "day": pd.to_datetime(["2020-01-02", None]),
            "mixed": [date(2021, 3, 4), np.int8(3)],
            7: pd.array([pd.NA, "x"], "string"),
        },
        pd.MultiIndex.from_arrays([[1, 2], [8, 9]], names=["plot", None]),
    )
    assert plain_study({"points": table})["points"] == {
        "plot": [1, 2],
        "site": ["a", None],
        "n": [2**60 + 1, None],
        "day": ["2020-01-02", None],
        "mixed": ["2021-03-04", 3],
        "7": [None, "x"],
    }


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (pd.DataFrame([[1, 2]], columns=["x", "x"]), "points: two columns are named 'x'"),
        (pd.DataFrame({"x": [1]}, pd.Index([2], name="x")), "two columns are named 'x'"),
        (pd.DataFrame({"x": pd.array([1, None], "Int64")}), "value 2 has no value"),
        (pd.DataFrame({"x": [1, np.nan]}), "value 2 has no value"),
        (pd.DataFrame({("x", "a"): [1]}), "several levels"),
        (pd.DataFrame({"x": []}), "0 points"),
    ],
)
def test_unusable_tables(table, message):
    with pytest.raises(InputError, match=message):
        sweep({"model": simulate, "points": table})


def test_arrays_series_ranges_and_scalars_stand_for_lists_and_numbers():
    def study(xs, counts, words, number, yes):
        span = {"from": number(0), "to": number(1), "points": number(2)}
        return {
            "model": simulate,
            "sweep": {"x": xs or span if isinstance(xs, list) else xs, "count": counts},
            "parameters": {"word": words[0], "flag": yes, "pair": counts},
            "replicates": number(2),
            "seed": number(5),
            "common_random_numbers": yes,
        }

    expected = sweep(study([0, 1], [1, 2], ["b"], int, True))
    for xs, counts in (([], range(1, 3)), (pd.Series([0.0, 1.0], [7, 3]), np.array([1, 2]))):
        given = study(xs, counts, np.array(["b"]), np.int64, np.True_)
        xr.testing.assert_equal(sweep(given), expected)
    alone = evaluate(simulate, x=expected.x[1], pair=pd.Series([1, 2]))
    xr.testing.assert_equal(alone, evaluate(simulate))
