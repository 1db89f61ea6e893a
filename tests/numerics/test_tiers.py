"""A row has the same bits whether its kernels are interpreted, compiled, or first one way."""

import itertools
import math
import os
import subprocess
import sys
import warnings

import numpy as np
import pytest
import xarray as xr
from support import random_models

from niche_pipeline import sweep
from niche_pipeline.execution.budget import is_setting_up
from niche_pipeline.numerics import tiers
from niche_pipeline.numerics.interpreter import interpret
from niche_pipeline.numerics.symbolic.code import compile_formulas, load_generated
from niche_pipeline.numerics.symbolic.expressions import OPERATIONS, apply, variable
from niche_pipeline.starting import EXAMPLES

TILMAN = str(EXAMPLES / "tilman.py")
HARD = [
    0.0,
    -0.0,
    1.0,
    -1.0,
    0.5,
    -2.5,
    5e-324,
    800.0,
    -800.0,
    1e308,
    math.inf,
    -math.inf,
    math.nan,
]
GROWTH = """import numpy as np
species = 2
parameters = {{"a": 0.5, "r": 3.0}}
def regulation(n, p, t):
    return n + p.a * n[::-1]
def growth(f, p, t):
    return {}
"""


@pytest.fixture
def uncompiled(monkeypatch):
    """Act as if nothing were compiled, for so many seconds of interpreting."""

    def allow(seconds, is_any_job_small=True):
        monkeypatch.setattr(tiers, "has_machine_code", lambda kernel: False)
        monkeypatch.setattr(tiers, "seconds_left", seconds)
        monkeypatch.setattr(tiers, "_compiled", set())
        if is_any_job_small:
            monkeypatch.setattr("niche_pipeline.analyses.solve.job_of", lambda _: tiers.job_of(0))

    return allow


def assert_same_in_both_tiers(study, uncompiled, seconds=1e3):
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", r"\d+ points? failed")
        compiled = sweep(study)
        uncompiled(seconds)
        interpreted = sweep(study)
    assert tiers.seconds_left < seconds
    assert tiers.seconds_left <= 0 or not tiers._compiled
    xr.testing.assert_equal(interpreted, compiled)


def test_every_operation_has_the_bits_of_machine_code():
    a, b = variable("x[0]"), variable("x[1]")
    counts = {"where": 3, "less": 2, "less_equal": 2, "equal": 2}
    formulas = [
        apply(name, *(a, b, 3.0)[: counts.get(name) or function.nin])
        for name, function in OPERATIONS.items()
    ]
    formulas += [apply("power", *pair) for pair in [(2, a), (8, a), (10, a), (a, -1), (a, -0.5)]]
    field = compile_formulas("x, out", {f"out[{i}]": each for i, each in enumerate(formulas)})
    scattered = np.random.default_rng(0).normal(0, 2, (3000, 2))
    inputs = np.array([*itertools.product(HARD, HARD), *scattered])
    results = np.empty((2, len(inputs), len(formulas)))
    for x, compiled, interpreted in zip(inputs, *results, strict=True):
        field(x, compiled)
        interpret(field, (x, interpreted), 1e3)
    np.testing.assert_array_equal(*np.where(np.isnan(results), math.nan, results).view(np.int64))


@pytest.mark.parametrize(
    "study",
    [
        {"model": TILMAN, "sweep": {"nitrogen_supply": [1, 4, 10]}},
        {"model": str(EXAMPLES.parent / "models/two_patch/equations.py")}
        | {"sweep": {"migration_rate": [0.01, 1]}},
        {"model": str(EXAMPLES / "seed_bank.py")},
    ],
    ids=["tilman", "two_patch", "seed_bank"],
)
def test_examples(study, uncompiled):
    assert_same_in_both_tiers(study, uncompiled)


@pytest.mark.parametrize(
    "rates", ["p.r - f", "np.log(p.r / f)", "p.r - 2.0**f", "np.sqrt(p.r - f) - 0.5"]
)
def test_hard_cases(rates, tmp_path, uncompiled):
    """There are rival states, neutral ones, endless growth, extinction and undefined rates."""
    (file := tmp_path / "hard.py").write_text(GROWTH.format(rates))
    points = {"a": [0.5, 0.5, 2, 1, -2], "r": [3, -1, 3, 3, 3]}
    assert_same_in_both_tiers({"model": str(file), "points": points}, uncompiled, 1.0)


@pytest.mark.parametrize("family", random_models.FAMILIES)
def test_random_models_that_run_out_of_time_halfway(family, tmp_path, uncompiled):
    form = random_models.FAMILIES[family][0]
    study = {"model": str(random_models.model_file(form, tmp_path))}
    assert_same_in_both_tiers(study, uncompiled, 0.5)


def test_a_forced_orbit(uncompiled):
    assert_same_in_both_tiers({"model": str(EXAMPLES / "forced.py")}, uncompiled, 1.0)


@pytest.mark.parametrize(
    ("formula", "expected"), [("1.0 / len(x[1:])", math.inf), ("x[0] ** 3", 8), ("np.exp(0.0)", 1)]
)
def test_what_python_cannot_match_is_compiled_and_starts_afresh(formula, expected, uncompiled):
    source = "import numpy as np\nfrom niche_pipeline.numerics.jit import kernel\n@kernel\n"
    kernel = load_generated(f"{source}def f(x):\n    x[0] += 1\n    return {formula}\n").f
    uncompiled(1e3)
    with tiers.job_of(0):
        assert tiers.run(kernel, x := np.ones(1)) == expected
    assert x[0] == 2
    assert kernel.signatures


def test_a_large_job_and_existing_machine_code_are_not_interpreted(monkeypatch, uncompiled):
    study = {"model": TILMAN, "sweep": {"turnover": {"from": 0.4, "to": 0.6, "points": 1000}}}
    sweep(study)
    monkeypatch.setattr(tiers, "seconds_left", 4)
    sweep({"model": TILMAN})
    assert tiers.seconds_left == 4
    uncompiled(4, is_any_job_small=False)
    sweep(study)
    assert tiers.seconds_left == 4


def test_the_budget_does_not_blame_a_point_for_being_interpreted(uncompiled):
    verdicts = []

    def judge(frame, event, _):
        if event == "call" and frame.f_back and frame.f_back.f_code is interpret.__code__:
            verdicts.append(is_setting_up(frame))

    uncompiled(0.5)
    sys.setprofile(judge)
    try:
        assert sweep({"model": str(EXAMPLES / "quota.py")}).status == 0
    finally:
        sys.setprofile(None)
    assert verdicts
    assert all(verdicts)


def test_a_first_result_compiles_nothing(tmp_path):
    code = f"import niche_pipeline; assert niche_pipeline.evaluate({TILMAN!r}).status == 0"
    env = {"NUMBA_CACHE_DIR": str(tmp_path), "NICHE_PIPELINE_INTERPRET_SECONDS": "100"}
    subprocess.run([sys.executable, "-c", code], env=os.environ | env, check=True)
    assert not list(tmp_path.rglob("*.nbi"))
