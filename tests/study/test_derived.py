"""`derived`, and designs that are crossed with a sweep."""

import json
import math
from decimal import Decimal

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from support.commands import results_of
from support.in_process import Project, run_steps

from niche_pipeline import InputError, evaluate, sweep
from niche_pipeline.loading import load
from niche_pipeline.study.formulas import Formula, Operand

DECIMALS = st.builds(
    lambda digits, power: Decimal(digits).scaleb(power),
    st.integers(-9999, 9999),
    st.integers(-3, 0),
)


def value(text, **numbers):
    operands = {name: Operand(np.array([float(x)]), ()) for name, x in numbers.items()}
    return Formula.parse(text).evaluate(operands).values.item()


def assert_same_points(data, table):
    for name in ("total", "density", "draw", "status"):
        own = data[name].values
        np.testing.assert_array_equal(own.reshape(table[name].shape), table[name], strict=True)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("0.1 + 0.2", 0.3),
        ("0.3 - 0.1 - 0.2", 0),
        ("1 + 1e-15", 1 + 1e-15),
        ("1 / 3", 1 / 3),
        ("-2^2 + 2**-1", -3.5),
        ("2 × (3 − 1)", 4),
        ("0.32pi", 0.32 * math.pi),
        ("exp(0.7) * max(1, lambda, 2)", math.exp(0.7) * 3),
        ("floor(0.29 * 100)", 29),
    ],
)
def test_a_formula_has_its_usual_meaning(text, expected):
    assert value(text, **{"lambda": 3}) == expected


@given(DECIMALS, DECIMALS, st.integers(-40, 40))
def test_decimals_give_the_decimal_that_one_would_type(a, b, power):
    a, scaled = a.scaleb(power), b.scaleb(power)
    assert value("a + b", a=a, b=scaled) == float(a + scaled)
    assert value("a - b", a=a, b=scaled) == float(a - scaled)
    assert value("a * b", a=a, b=b) == float(a * b)
    assert not b or value("a / b", a=a * b, b=b) == float(a)


@given(st.integers(0, 2**32))
def test_long_numbers_keep_the_arithmetic_of_doubles(seed):
    a, b = np.random.default_rng(seed).random(2).tolist()
    assert value("(a + b) * a / 7 - b^2", a=a, b=b) == (a + b) * a / 7 - b**2


def test_a_derived_study_equals_its_table_bit_for_bit():
    derived = {"pair": [0.5, "0.5 + gap"], "rate": "twice + scale", "twice": "2 * pair[2]"}
    axes = {"gap": {"from": 0.06, "to": 0.08, "step": 0.01}, "scale": [0.1, 0.2]}
    data = sweep({"model": "toy", "sweep": axes, "derived": derived, "replicates": 3})
    points = {
        "pair": [[0.5, second] for second in (0.56, 0.57, 0.58) for _ in range(2)],
        "rate": [1.22, 1.32, 1.24, 1.34, 1.26, 1.36],
    }
    assert_same_points(data, sweep({"model": "toy", "points": points, "replicates": 3}))
    assert data.rate.dims == ("gap", "scale")
    assert data.pair.values.tolist() == ["[0.5, 0.56]", "[0.5, 0.57]", "[0.5, 0.58]"]
    xr.testing.assert_identical(sweep(json.loads(data.attrs["study"])), data)


def test_a_crossed_sample_equals_its_table_bit_for_bit():
    sample = {"points": 4, "ranges": {"x": {"from": 1, "to": 3}}}
    study = {"model": "toy", "sample": sample, "sweep": {"direction": ["up", "down"]}}
    data = sweep(study | {"derived": {"rate": "x^2", "patches": "ceil(x)"}, "replicates": 2})
    xs = np.repeat(data.x.values, 2).tolist()
    points = {
        "rate": [x**2 for x in xs],
        "patches": [math.ceil(x) for x in xs],
        "direction": ["up", "down"] * 4,
    }
    assert_same_points(data, sweep({"model": "toy", "points": points, "replicates": 2}))


def test_a_derived_default_or_constant_is_the_same_point():
    study = {"model": "toy", "parameters": {"base": 0.25}, "derived": {"RATE": "4 * base"}}
    data = sweep(study)
    assert data.draw.item() == evaluate("toy").draw.item()
    xr.testing.assert_identical(sweep(json.loads(data.attrs["study"])), data)


def test_rows_are_reused_however_they_were_reached(tmp_path):
    project = Project(tmp_path)
    project.write("s.yaml", "model: toy\nsweep: {rate: [0.3, 0.4]}\nfigures: []")
    assert project.run() == 4
    text = "model: toy\nsweep: {x: [0.2, 0.3]}\nfigures: []\nderived:\n  rate: 0.1 + x\n"
    project.write("s.yaml", text + "  pair: [0, min(0, x)]")
    assert project.run() == 0
    assert project.data().total.values.tolist() == [0.3, 0.4]


def test_derived_values_reach_the_files(tmp_path):
    study = {"model": "toy", "sweep": {"a": [1, 2], "b": [10, 20]}, "figures": []}
    study["derived"] = {"rate": "a + b", "limit": "5 * 9", "peaks": ["a", "-a"]}
    (file := tmp_path / "s.yaml").write_text(json.dumps(study))
    folder = run_steps(file, tmp_path)
    xr.testing.assert_identical(results_of(folder), sweep(study))
    header, _, second, *_ = (folder / "data.csv").read_text().splitlines()
    assert header.startswith("a,peaks,b,rate,replicate,limit,status")
    assert second.startswith('1.0,"[1, -1]",20.0,21.0,0,45.0,good')


def test_a_smoke_run_may_fix_a_derived_parameter_or_its_axis():
    study = {"model": "toy", "sweep": {"x": [1, 2, 3, 4, 5]}, "derived": {"rate": "2 * x"}}
    for fixed, rates in (({}, [2, 6, 10]), ({"x": 7}, [14]), ({"rate": 3}, [3, 3, 3])):
        grid = load(study | {"smoke": {"parameters": fixed}}, smoke=True).study.grid
        assert grid.values(np.arange(grid.size))["rate"].tolist() == rates


@pytest.mark.parametrize(
    ("derived", "message"),
    [
        ({"rate": "gap + gpa"}, "derived.rate: unknown name 'gpa'. Did you mean 'gap'"),
        ({"rat": "gap"}, "Did you mean 'rate'"),
        ({"rate": "1"}, "unknown toy parameter 'gap'"),
        ({"rate": "delay + gap", "delay": "rate"}, "needs .* needs .*, which is a circle"),
        ({"rate": "rate * gap"}, "rate needs rate"),
        ({"rate": "1 - gap"}, "at gap = 1.0: 0.0 is out of range"),
        ({"rate": "1 / gap"}, "at gap = 0.0: the formula has no finite value"),
        ({"rate": "sqrt(-1 - gap)"}, "no finite value"),
        ({"rate": "9^9^9^9 + gap"}, "no finite value"),
        ({"patches": "1 + gap / 2"}, "1.5 is not a whole number"),
        ({"pair": ["gap", 1, 2]}, "has 3 entries"),
        ({"rate": "pair + gap"}, "is not a finite number"),
        ({"rate": "pair[0] + gap"}, "Count from 1 to 2"),
        ({"rate": "limit + gap"}, "limit has no value"),
        ({"rate": "direction + gap"}, "direction is no number"),
        ({"direction": "gap"}, "direction is no number"),
        (
            {"rate": "2 + gap", "limit": "1"},
            "derived.limit: rate = 2.0, limit = 1.0 cannot be used",
        ),
        ({"rate": "1 + gap", "gap": "2"}, "gap is also under `sweep`"),
        ({"rate": "2 gap"}, "is not a formula"),
        ({"rate": "exp(gap, 1)"}, "Give it one argument"),
        ({"rate": "open(gap)"}, "unknown function 'open'"),
        ({"rate": "gap.real"}, "holds '.'"),
        ({"rate": "__import__('os')"}, "holds"),
        ({"rate": "(" * 240 + "gap" + ")" * 240}, "is not a formula"),
        ({"rate": "gap" + "+1" * 300}, "over 500 characters"),
    ],
)
def test_a_bad_formula_is_refused_before_any_work(derived, message):
    with pytest.raises(InputError, match=message):
        load({"model": "toy", "sweep": {"gap": [0, 1]}, "derived": derived})
