"""What every model of extinction times declares alike."""

from niche_pipeline.models.interface import Output
from niche_pipeline.models.parameters import Real

TIME_OUTPUTS = (
    Output(
        "extinction_time",
        "time to first extinction",
        symbol="T",
        censored_by="censored",
        note="Where censored, it holds max_time and is only a lower bound.",
    ),
    Output("censored", "no extinction by max_time", note="1 if so, else 0."),
)
SAMPLE_TIMES = Output(
    "time", "time", ("sample",), symbol="t", weight="long", note="From 0 to max_time."
)


def max_time(default: float) -> Real:
    note = "A run that lasts this long is censored."
    return Real("max_time", default, "longest run", above=0, note=note)
