"""What the estimates over many copies need of a random model, whatever its kind."""

from collections.abc import Callable
from typing import NamedTuple, Protocol

from niche_pipeline.interface.model import Batch, Stage
from niche_pipeline.numerics.arrays import Floats, Words

#: The number of copies is always a multiple of this.
COPY_MULTIPLE = 32


class Process(Protocol):
    """One point of a random model. Its copies share a clock, and advance side by side.

    `copies` is a C-contiguous array (entry, copy). Each column is a whole state, in coordinates of
    the process's choice, so columns may be duplicated, dropped and reordered between calls.
    """

    @property
    def period(self) -> float:
        """That of the environment, which is a whole number of fixed steps, or NaN."""

    @property
    def has_fixed_step(self) -> bool:
        """Whether only `longest_step` itself may be taken: in a map, or if the user chose it."""

    @property
    def normals_per_step(self) -> int:
        """How many standard normal numbers a step takes."""

    def start(self, normals: Floats) -> Floats:
        """Return copies at time 0. A random start may use `normals`, which has one for each."""

    def longest_step(self, copies: Floats, time: float) -> float:
        """Return a step that is converged for these copies, as for a plain run."""

    def advance(
        self, copies: Floats, time: float, step: float, normals: Floats, streams: Words
    ) -> Floats:
        """Take `len(normals)` steps in place. Return (species, copy): the chance of a first loss.

        `normals` is (step, normal, copy). Other draws come from `streams`, which is (4, copy).
        A species that is absent from the start is never lost. A copy whose chances add up to 1 may
        be left in any state. Otherwise NaN in a copy tells that its step went wild or that the
        model gave no number.
        """

    def advance_with_invader(
        self,
        copies: Floats,
        time: float,
        step: float,
        normals: Floats,
        streams: Words,
        invader: int,
    ) -> Floats:
        """Do the same with no threshold, and with one species kept too rare to affect any rate.

        Return (copy,): the rise in the logarithm of the invader's total. It is made rare first,
        and given equal stages and patches if it is absent. An `invader` of -1 leaves all as they
        are, and gives zeros.
        """

    def log_totals(self, copies: Floats) -> Floats:
        """Return (species, copy): ln of each species' total density, and -inf where it is 0."""

    def variables(self, copies: Floats) -> Floats:
        """Return (variable, copy): the parts of the state that are no densities."""


class RandomModel(NamedTuple):
    species: int
    runs: Stage  #: That of the plain runs.
    process: Callable[[Batch], Process]  #: From a batch of one row.
    seconds_a_step: Callable[[Batch], float]  #: A guess from the formulas, for one copy.
    has_time_step: bool = True  #: Whether that parameter sets the step of the integration.
    precision: str = "extinction_precision"  #: That parameter's name, which may have given way.
