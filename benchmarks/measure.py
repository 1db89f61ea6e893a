"""Timing on a noisy machine: rivals take turns in one run, and each keeps its best time."""

import time
from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class Result:
    """A measured figure, and its target if it has one."""

    name: str
    value: float
    unit: str
    at_least: float | None = None
    at_most: float | None = None
    detail: str = ""

    @property
    def missed(self) -> bool:
        too_low = self.at_least is not None and not self.value >= self.at_least
        return too_low or (self.at_most is not None and not self.value <= self.at_most)

    def __str__(self) -> str:
        bounds = {"at least": self.at_least, "at most": self.at_most}
        target = ", ".join(
            f"{word} {bound:g}" for word, bound in bounds.items() if bound is not None
        )
        verdict = f" ({target}: {'MISSED' if self.missed else 'met'})" if target else ""
        detail = f"\n      {self.detail}" if self.detail else ""
        return f"  {self.name}: {self.value:.4g} {self.unit}{verdict}{detail}"


def best_seconds(*functions: Callable[[], object], repeats: int = 3) -> list[float]:
    """Give each function's shortest time, after one call of each to compile it."""
    for function in functions:
        function()
    rounds = [[seconds(function) for function in functions] for _ in range(repeats)]
    return [min(times) for times in zip(*rounds, strict=True)]


def seconds(function: Callable[[], object]) -> float:
    """Time one call."""
    start = time.perf_counter()
    function()
    return time.perf_counter() - start
