"""What the pipeline knows about a model.

A model has two main stages. `solve` computes what a point determines, with a row per point.
`simulate` computes random runs, with a row per replicate of each point. Either gets many rows
at once, and a row's numbers must not depend on which rows come with it, on their order, or on
which outputs are asked for. A study with `response_to` adds the stage `response` to its model.
A random model may also have `estimates`: stages that draw random numbers to describe a point.
"""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from niche_pipeline.interface.files_read import FilesRead
from niche_pipeline.interface.parameters import Candidates, Parameter
from niche_pipeline.numerics.arrays import Floats, Ints, Words

#: The names that a user may give an output or a dimension, all of which netCDF can hold.
RESULT_NAME = re.compile(r"[^\W\d][\w -]{0,59}(?<! )")


def unused_name(name: str, taken: Collection[str]) -> str:
    """Give what one of our names becomes where a user has it too."""
    while name in taken:
        name += "_"
    return name


@dataclass(frozen=True)
class Batch:
    """Rows to compute. `batch["name"]` is a parameter, in the form that its class describes."""

    size: int
    values: Mapping[str, Any]
    #: The outputs to return. Others may be returned too, and are dropped.
    outputs: frozenset[str] = frozenset()
    #: For `simulate` and estimates: two well-mixed words a row, to start its random stream.
    streams: Words = field(default_factory=lambda: np.empty((0, 2), np.uint64))
    #: `Stage.state_size` numbers a row: zeros, or what the row held at an earlier `report`.
    state: Floats = field(default_factory=lambda: np.empty((0, 0)))
    #: A stage that may run for long calls this about once a second with the share done,
    #: at moments when it could go on from `state` alone.
    report: Callable[[float], None] = lambda share: None
    #: A stage that takes the rows one by one gives each one's place as it begins on it. Then a
    #: crash or a hang is blamed on that row at once.
    begin: Callable[[int], None] = lambda place: None
    #: Takes the places of rows that are finished, each once, and the results of the whole batch
    #: so far. Those rows are stored even if the others never finish.
    keep: Callable[[int | Ints, Mapping[str, ArrayLike]], None] = lambda places, results: None

    def __getitem__(self, name: str) -> Any:
        return self.values[name]


@dataclass(frozen=True)
class Dimension:
    """A dimension of outputs, such as `species`.

    Labels may follow from the parameters that hold one value a batch. Where they differ
    between points, results are matched by label and padded with NaN.
    """

    name: str
    meaning: str
    labels: Sequence[Any] | Callable[[Batch], ArrayLike]
    units: str = "1"


@dataclass(frozen=True)
class Output:
    """A result: an array of shape (rows, *dimensions), kept as floats."""

    name: str
    meaning: str  #: A few words, fit for an axis label.
    dimensions: tuple[str, ...] = ()
    _: KW_ONLY
    symbol: str = ""
    units: str = "1"
    note: str = ""
    #: A study keeps a `long` or `costly` output only if it asks for it by name.
    #: `evaluate` also returns the `long` ones.
    weight: Literal["light", "long", "costly"] = "light"
    #: Users see these words in place of the values 0, 1, 2, ...
    categories: tuple[str, ...] = ()
    #: The output that is 1 where this one is only a lower bound.
    censored_by: str = ""
    #: An optional parameter. A study that never sets it does not have this output.
    needs: str = ""
    #: Another output. A study that asks for that one keeps this one too.
    comes_with: str = ""


@dataclass(frozen=True)
class Status:
    """Why a row is not plainly good. A model numbers its own from 10 to 127."""

    code: int
    name: str
    remedy: str  #: The cause, and what to do about it.
    #: The pipeline blanks a failed point. Otherwise the model sets to NaN what has no meaning.
    failed: bool = True


#: What `compute` returns in place of its outputs, if its stage has `Pieces`.
TALLY = "tally"


@dataclass(frozen=True)
class Pieces:
    """Divides a point's estimate into independent rows, which ranks can share."""

    count: int
    tally_size: int
    #: Turns tallies, as (point, piece, number), into the outputs and `status` of a batch of points.
    combine: Callable[[Batch, Floats], Mapping[str, ArrayLike]]


@dataclass(frozen=True)
class Stage:
    """One computation over a batch."""

    #: Returns the outputs by name and, unless every row is good, `status` codes.
    compute: Callable[[Batch], Mapping[str, ArrayLike]]
    #: Estimates each row's seconds on one core. It runs while planning, so it compiles nothing.
    cost: Callable[[Batch], ArrayLike]
    outputs: tuple[Output, ...]
    #: The fewest rows that keep the kernel busy, as when it has vector lanes to fill.
    min_rows: int = 1
    #: 1 suits slow rows that gain nothing from a batch: each is then stored when it is done.
    max_rows: int | None = None
    state_size: int = 0
    #: Raised when this stage's numbers change, and the rows of the model's other stages still hold.
    revision: int = 1
    pieces: Pieces | None = None
    #: Parameters that have no bearing on an estimate, and so do not change its random numbers.
    ignores: frozenset[str] = frozenset()


@dataclass(frozen=True)
class Constraint:
    """A condition on parameters that their ranges cannot express, checked before any job."""

    parameters: tuple[str, ...]
    #: Tells for each row. To word a fault of the whole batch itself, it may raise InputError
    #: with one of `parameters` as its path.
    holds: Callable[[Batch], ArrayLike]
    remedy: str = ""  #: The reason for the condition, and what to change.


@dataclass(frozen=True)
class ExactResponse:
    """The derivatives of mean density, for a model that has a formula for them.

    Both functions get the names in `response_to`, and a batch.
    """

    parameters: tuple[str, ...]  #: Those that it covers.
    labels: Callable[[tuple[str, ...], Batch], Sequence[str]]  #: One for each number in them.
    compute: Callable[[tuple[str, ...], Batch], Floats]  #: Gives (rows, label, species).


@dataclass(frozen=True)
class Dependencies:
    """What a user's model relies on outside this package."""

    folder: Path = Path()  #: The one that it works in.
    hashed_files: tuple[Path, ...] = ()  #: Those that its code hash covers.
    #: The other files that it has read so far in this process.
    files_read: Callable[[], FilesRead] = FilesRead
    #: Describes whatever else it may read, in which no change would be noticed.
    untracked: Callable[[], list[str]] = list
    libraries: tuple[str, ...] = ()
    #: The code hashes that the first release may have given it, which covered comments and layout.
    #: There are none if the numbers of such models have been revised since.
    first_release_hashes: Callable[[], Sequence[str]] = tuple
    #: Whether it may read files that those hashes did not cover.
    may_read_other_files: Callable[[], bool] = bool
    #: Whether it would work in a fork of this process, as that now is.
    works_in_fork: Callable[[], bool] = lambda: True


@dataclass(frozen=True, kw_only=True)
class Model:
    """A model's parameters, outputs and computations."""

    name: str
    summary: str
    citation: str
    parameters: tuple[Parameter, ...]
    #: The outputs that a study plots if it names no figures.
    headline: tuple[str, ...]
    #: The `sweep` of the study that `niche-pipeline init` writes.
    example_sweep: Mapping[str, Any]
    #: The drawings that such a study gets too, if it keeps the outputs that they need.
    drawings: tuple[str, ...] = ()
    dimensions: tuple[Dimension, ...] = ()
    constraints: tuple[Constraint, ...] = ()
    statuses: tuple[Status, ...] = ()
    solve: Stage | None = None
    simulate: Stage | None = None
    estimates: Mapping[str, Stage] = field(default_factory=dict)
    response: Stage | None = None  #: Set by `analyses.response`, and never by the model.
    exact_response: ExactResponse | None = None  #: Without it, `solve` is differentiated.
    #: Whether `simulate` draws random numbers for a batch. If it never does, one run is enough.
    is_random: Callable[[Batch], bool] = lambda batch: True
    source: str = ""  #: The text of a user's file, which its results record.
    notice: str = ""  #: What a user should be told before a run.
    dependencies: Dependencies = Dependencies()
    #: Says how a batch's input was understood, for `check`.
    explain: Callable[[Batch], list[str]] = lambda batch: []
    #: Versions with other stages, of which the study's parameters may choose one by its name.
    variants: Mapping[str, "Model"] = field(default_factory=dict)
    choose_variant: Callable[[Candidates], str] = lambda candidates: ""

    @property
    def stages(self) -> dict[str, Stage]:
        stages = {"solve": self.solve, "simulate": self.simulate, "response": self.response}
        return {name: stage for name, stage in (stages | {**self.estimates}).items() if stage}

    @property
    def outputs(self) -> dict[str, Output]:
        return {output.name: output for stage in self.stages.values() for output in stage.outputs}
