"""The keys of a study file."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from niche_pipeline.interface.parameters import is_list
from niche_pipeline.notation import read_whole_number
from niche_pipeline.results.fits import Fit, Number
from niche_pipeline.validation import Schema

MAX_POINTS = 100_000_000
MAX_RUNS = 200_000_000
MAX_AXIS_POINTS = 10_000_000
MAX_RANGES = 50
MAX_DERIVED = 200
MAX_LEVELS = 23

WholeNumber = Annotated[int, BeforeValidator(read_whole_number)]
Method = Annotated[Literal["sobol", "lhs", "saltelli"], BeforeValidator(lambda x: str(x).lower())]
Contours = Annotated[list[Number], BeforeValidator(lambda one: one if is_list(one) else [one])]
Names = Annotated[list[str], BeforeValidator(lambda one: [one] if isinstance(one, str) else one)]


class Interval(Schema):
    """`{from: 1e-6, to: 1, scale: log}`"""

    start: Any = Field(alias="from")
    stop: Any = Field(alias="to")
    scale: Literal["linear", "log"] = "linear"
    whole: bool = False


class Range(Interval):
    """An interval with a number of evenly spaced `points`, or with the length of a `step`."""

    points: WholeNumber | None = Field(default=None, ge=1, le=MAX_AXIS_POINTS)
    step: Any = None


class Choices(Schema):
    """Values that a sample draws equally often."""

    choices: list[Any]


class Cases(Schema):
    """Named cases, each of which sets several parameters."""

    cases: dict[Any, dict[str, Any] | None] = Field(min_length=1)


class Sample(Schema):
    """Points spread over ranges, by a Sobol sequence, a Latin hypercube or Saltelli's scheme."""

    method: Method = "sobol"
    points: WholeNumber = Field(ge=1, le=MAX_AXIS_POINTS)
    ranges: dict[str, Any] = Field(min_length=1, max_length=MAX_RANGES)


class Refine(Schema):
    """`{output: invasion_rate, at: 0, levels: 5}`"""

    output: str = "species_count"
    levels: WholeNumber = Field(ge=1, le=MAX_LEVELS)
    at: Contours = Field(default=[])


class Scale(Schema):
    """The keys that decide how much work a study is, and that its `smoke` block may replace."""

    parameters: dict[str, Any] = Field(default={})
    sweep: dict[str, Any] = Field(default={})
    replicates: WholeNumber | None = Field(default=None, ge=0, le=MAX_RUNS)


class StudySchema(Scale):
    """A whole study."""

    model: str
    points: Any = None
    sample: Sample | None = None
    derived: dict[str, Any] = Field(default={}, max_length=MAX_DERIVED)
    refine: Refine | None = None
    indices: Names = Field(default=[])
    seed: WholeNumber = Field(default=0, ge=0, lt=2**64)
    common_random_numbers: bool = False
    budget_seconds: Number | None = Field(default=None, gt=0)
    outputs: Names = Field(default=[])
    only: Names | None = Field(default=None, min_length=1)
    response_to: Names = Field(default=[])
    fits: list[Fit] = Field(default=[])
    figures: list[Any] | None = None
    smoke: Scale = Scale()
