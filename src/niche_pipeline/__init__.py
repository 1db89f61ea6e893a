"""Over which parameters do species coexist, how robustly, and for how long?

The names in `__all__` are the whole Python interface. Every submodule is internal.
"""

from typing import TYPE_CHECKING, Any

from niche_pipeline.errors import InputError

if TYPE_CHECKING:
    from niche_pipeline.api import evaluate, run, sweep
    from niche_pipeline.figures.plotting import plot

__all__ = ["InputError", "evaluate", "plot", "run", "sweep"]


def __getattr__(name: str) -> Any:
    # Imported on first use, so that a job pays only for the libraries that it needs.
    if name == "plot":
        from niche_pipeline.figures.plotting import plot

        return plot
    if name in __all__:
        from niche_pipeline import api

        return getattr(api, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
