"""Each fault is refused with its file, its line, its cause and a remedy."""

import pytest

from niche_pipeline import InputError, evaluate, sweep

TOY = "model: toy\n"
ALIASES = "a0: &a0 [1, 1]\n" + "".join(
    f"a{i}: &a{i} [{f'*a{i - 1}, ' * 9}]\n" for i in range(1, 12)
)

FAULTS = [
    ("model: relative_nonlinarity", "line 1, model", "Did you mean 'relative_nonlinearity'"),
    ("seed: 1", "study.yaml: the key 'model' is missing", "Add it"),
    (TOY + "replicats: 3", "line 2", "Did you mean 'replicates'"),
    (TOY + "parameters:\n  rat: 1", "line 3, parameters.rat", "Did you mean 'rate'"),
    (TOY + "sweep:\n  rates: [1]", "line 3, sweep.rates", "Did you mean 'rate'"),
    (TOY + "sweep:\n  rate: {from: 1, to: 2, point: 3}", "line 3", "Did you mean 'points'"),
    (TOY + "sweep:\n  rate: {from: 1, to: 2}", "line 3", "'points' is missing"),
    (TOY + "sweep:\n  rate:\n  - 1\n  - -2", "line 5", "-2.0 is out of range. Give a number > 0"),
    (TOY + "sweep:\n  rate: {from: 0, to: 2, points: 3}", "rate.from", "out of range"),
    (TOY + "sweep:\n  limit: {from: 0, to: 2, points: 3, scale: log}", "line 3", "positive"),
    (TOY + "sweep:\n  patches: {from: 1, to: 2, points: 3}", "line 3", "not whole numbers"),
    (TOY + "sweep:\n  direction: {from: up, to: down, points: 2}", "line 3", "List its values"),
    (TOY + "sweep:\n  rate: [1, 2, 1.0]", "line 3", "1.0 comes more than once"),
    (TOY + "sweep:\n  rate: []", "line 3", "at least one"),
    (TOY + "parameters: {rate: 2}\nsweep: {rate: [1]}", "line 3", "also under `parameters`"),
    (TOY + "sweep:\n  rate: [1]\n  c: {cases: {a: {rate: 2}}}", "line 4", "sets rate too"),
    (TOY + "sweep:\n  c:\n    cases:\n      a: {rte: 2}", "line 5", "Did you mean 'rate'"),
    (TOY + "sweep:\n  status: {cases: {a: {rate: 2}}}", "line 3", "Rename"),
    (TOY + "sweep:\n  a/b: {cases: {a: {rate: 2}}}", "line 3", "cannot name a dimension"),
    (TOY + "parameters: {rate: .nan}", "line 2", "not a finite number"),
    (TOY + "parameters: {rate: 1e999}", "line 2", "not a finite number"),
    (TOY + "parameters: {rate: true}", "line 2", "not a finite number"),
    (TOY + "parameters:\n  rate: 0,5", "line 3", "Write it like 0.3"),
    (TOY + "parameters: {rate: }", "line 2", "not a finite number"),
    (TOY + "parameters: {patches: 2.5}", "line 2", "not a whole number"),
    (TOY + "parameters: {pair: [1, 2, 3]}", "line 2", "a list of 2 numbers"),
    (TOY + "parameters: {direction: dwn}", "line 2", "Did you mean 'down'"),
    (TOY + "parameters: {limit: 2}\nsweep: {rate: [1, 3]}", "rate = 3.0", "Raise the limit"),
    (TOY + "replicates: -1", "line 2", "greater than or equal to 0"),
    (TOY + "outputs: [profil]", "line 2", "Did you mean 'profile'"),
    (TOY + "replicates: 0\noutputs: [draw]", "line 3", "1 or more replicates"),
    (TOY + "figures:\n- {x: rate, y: totl}\nsweep: {rate: [1, 2]}", "line 3", "'total'"),
    (TOY + "smoke:\n  parameters: {rat: 1}", "line 3", "Did you mean 'rate'"),
    (TOY + "seed: 1\nseed: 2", "line 3 repeats the key 'seed' of line 2", "Keep one"),
    (TOY + "parameters: {rate: 1, rate: 2}", "repeats the key 'rate'", "Keep one"),
    (TOY + "sweep: {rate: [1, 2}", "line 2 is not valid YAML", "Check brackets"),
    (TOY + "parameters:\n\trate: 1", "line 3 is not valid YAML", "indent with spaces"),
    (TOY + "---\n" + TOY, "not valid YAML", "single document"),
    (TOY + "seed: !!python/object/apply:os.getpid []", "line 2 has the tag", "Remove it"),
    (TOY + "\0", "holds binary data", "UTF-8"),
    ("# only a comment", "is empty", "niche-pipeline init"),
    ("- toy", "expected `key: value` pairs", "model"),
    (TOY + "sweep: [rate]", "line 2", "`key: value` pairs"),
    (TOY + "sweep: &a {rate: *a}", "nested more than 30", "aliases"),
    (TOY + "sweep: " + "[" * 2000, "nested more than 30", "brackets"),
    (ALIASES, "expands to more than", "fewer aliases"),
    ("#" * 600_000, "larger than the limit of 0.5 MB", "Split"),
    (TOY + "replicates: 1e8\nsweep: {rate: [1, 2, 3]}", "more than 200,000,000 runs", "fewer"),
    (
        TOY + "sweep:\n  rate: &r {from: 1, to: 2, points: 1e5}\n  limit: *r",
        "more than 100,000,000 points",
        "fewer",
    ),
]


@pytest.mark.parametrize(("text", "place", "advice"), FAULTS, ids=range(len(FAULTS)))
def test_fault_in_a_file(tmp_path, text, place, advice):
    file = tmp_path / "study.yaml"
    file.write_text(text)
    with pytest.raises(InputError) as refusal:
        sweep(file)
    message = str(refusal.value)
    assert message.startswith(str(file))
    assert place in message
    assert advice in message


def test_missing_file(tmp_path):
    with pytest.raises(InputError, match=r"absent\.yaml: cannot be read"):
        sweep(tmp_path / "absent.yaml")


def test_evaluate_raises_a_value_error_with_the_nearest_name():
    with pytest.raises(ValueError, match="Did you mean 'rate'"):
        evaluate("toy", rates=2)
