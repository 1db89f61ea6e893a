"""The line of progress."""

import io
from types import SimpleNamespace

import pytest

from niche_pipeline import sweep
from niche_pipeline.execution import progress


class Notebook(io.StringIO):
    __module__ = "ipykernel.iostream"


@pytest.fixture
def shown(monkeypatch):
    def show(stream, seconds):
        clock = SimpleNamespace(now=0.0, monotonic=lambda: clock.now)
        monkeypatch.setattr(progress, "time", clock)
        monkeypatch.setattr("sys.stderr", stream)
        with progress.Progress("study") as bar:
            for percent in range(1, 101):
                clock.now = seconds * percent / 100
                bar.update(percent / 100)
        return stream.getvalue()

    return show


def test_a_notebook_gets_one_line_and_a_log_plain_ones(shown):
    text = shown(Notebook(), 100)
    assert text.count("\n") == 1
    assert "\rstudy: [############------------] 50%, about 50 s left" in text
    assert text.split("\r")[-1].strip() == "study: [########################] 100% in 100 s"
    assert shown(io.StringIO(), 100).splitlines() == [
        "study: 15% done, about 85 s left",
        "study: 45% done, about 55 s left",
    ]


def test_runs_that_are_slower_than_at_the_defaults_still_report(monkeypatch):
    def simulate(p, rng):
        return {"y": p.x}

    simulate.parameters = {"x": 1.0}
    shares = []
    monkeypatch.setattr("niche_pipeline.models.user.general._SECONDS_BETWEEN_REPORTS", -1)
    monkeypatch.setattr(progress.Progress, "update", lambda _, share: shares.append(share))
    sweep({"model": simulate, "sweep": {"x": range(4)}})
    assert shares == pytest.approx([0, 0.25, 0.5, 0.75, 1])


def test_short_work_shows_nothing(shown):
    assert shown(Notebook(), 1) == ""
