"""Which of the possible forms a model file has, and the slips that would pass unnoticed."""

import inspect
from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np

from niche_pipeline.errors import InputError
from niche_pipeline.system.file import ModelFile
from niche_pipeline.system.parameters import FileParameters

_FUNCTIONS = ("regulation", "growth", "change", "step", "pulse", "noise", "migration", "period")
_DECLARATIONS = ("period", "patches", "stages", "variables", "factors")
#: Every name of a model file that has a meaning.
MODEL_NAMES = ("parameters", "species", "simulate", "categories", *_FUNCTIONS, *_DECLARATIONS)
_NOT_WITH_GROWTH = ("change", "step", "stages", "variables")


class Form(NamedTuple):
    rule: Literal["growth", "change", "step"]  #: The function that gives the dynamics.
    has_pulse: bool
    notice: str = ""
    random: tuple[str, ...] = ()  #: Those of `step` and `pulse` that take `rng`.

    @property
    def is_discrete(self) -> bool:
        return self.rule == "step"


def read_form(file: ModelFile) -> Form:
    """Raise InputError for functions that do not go together. A name that is not exactly one of
    ours is the user's own, and gets a notice if it looks like a slip.
    """
    form = _with_growth(file) if file.has("growth") else _without_growth(file)
    form = _with_draws(file, form)
    notices = [form.notice, *map(str, _near_misses(file, form))]
    form = form._replace(notice="\n".join(filter(None, notices)))
    if form.has_pulse and not file.has("period"):
        raise file.fault("pulse", "a pulse comes at the end of each period. Add `period = 24`.")
    if file.has("noise") and (form.is_discrete or form.has_pulse):
        name = "step" if form.is_discrete else "pulse"
        remedy = f"Remove it, and draw random numbers in `{name}(s, p, t, rng)`."
        raise file.fault("noise", f"noise cannot be combined with `{name}`. {remedy}")
    return form


def _with_draws(file: ModelFile, form: Form) -> Form:
    """A function gets `rng` if it cannot do without a fourth argument."""
    names = [form.rule, *["pulse"] * form.has_pulse]
    random = tuple(name for name in names if file.takes(name, 4) and not file.takes(name, 3))
    if form.rule in random and not form.is_discrete:
        remedy = (
            "Draw in `pulse(s, p, t, rng)` and keep the result under `variables`, or use `noise`."
        )
        raise file.fault(form.rule, f"{form.rule} takes three arguments, and no `rng`. {remedy}")
    notices = [
        str(file.fault(name, "`rng` has a default, so none is passed. Remove it for random runs."))
        for name in names
        if name not in random and _fourth_argument(file, name) == "rng"
    ]
    return form._replace(random=random, notice="\n".join(filter(None, [form.notice, *notices])))


def _fourth_argument(file: ModelFile, name: str) -> str:
    given = list(inspect.signature(file.names[name]).parameters) if file.takes(name, 4) else []
    return "".join(given[3:4])


def _with_growth(file: ModelFile) -> Form:
    """Beside `growth`, the other names may be helpers of the user's, which the file then uses."""
    advice = {
        name: f"`{name}` has no effect beside `growth`. Write the model as `change` or `step`."
        for name in _NOT_WITH_GROWTH
        if file.has(name) and not file.uses(name)
    }
    is_unused = file.has("pulse") and not file.uses("pulse")
    may_be_pulse = is_unused and (
        file.takes("pulse", 3) or _fourth_argument(file, "pulse") == "rng"
    )
    has_pulse = may_be_pulse and file.has("period") and _acts_on_state(file)
    if may_be_pulse and not has_pulse:
        advice["pulse"] = (
            "`pulse` has no effect. To act at the end of each period, it must begin "
            "`def pulse(s, p, t):`, in a file with a `period`."
        )
    return Form("growth", has_pulse, "\n".join(str(file.fault(*each)) for each in advice.items()))


def _acts_on_state(file: ModelFile) -> bool:
    """Tell our `pulse` from a helper, which fails when it takes a state for a number."""
    pulse, was_read = file.names["pulse"], []
    if list(inspect.signature(pulse).parameters)[:3] == ["s", "p", "t"]:
        return True

    class Probe:
        def __getitem__(self, name: str) -> None:
            was_read.append(name)
            raise AttributeError(name)

        __getattr__ = __getitem__

    parameters = FileParameters(file)
    defaults = parameters.defaults()
    p = parameters.values(parameters.table(defaults)[0], parameters.options(defaults))
    draws = [] if file.takes("pulse", 3) else [np.random.default_rng(0)]
    try:
        with file.watch.running(), np.errstate(all="ignore"):
            pulse(Probe(), p, np.float64(1), *draws)
    except (TypeError, AttributeError, ValueError):
        return "n" in was_read
    except Exception:  # The trial at the defaults reports it, with its line.
        return True
    return True


def _without_growth(file: ModelFile) -> Form:
    rules = [name for name in ("change", "step") if callable(file.names.get(name))]
    if len(rules) == 2:
        rules = [name for name in rules if not file.uses(name)] or rules
    if len(rules) == 2:
        raise file.fault("step", "give `change` for continuous time or `step` for discrete time.")
    if rules:
        has_pulse = callable(file.names.get("pulse")) and not file.uses("pulse")
        return Form("step" if rules == ["step"] else "change", has_pulse)
    if file.has("regulation"):
        file.function("growth", "factors", "p", "t")
    for near_miss in _near_misses(file, Form("change", False)):
        raise near_miss
    raise InputError(
        f"{file.path} does not define `change`, `step`, `growth` or `simulate`. "
        "Add one, such as `def change(s, p, t):`."
    )


def _near_misses(file: ModelFile, form: Form) -> Iterator[InputError]:
    ignored = _NOT_WITH_GROWTH if form.rule == "growth" else ()
    for name in file.unused_names():
        known = _FUNCTIONS if callable(file.names.get(name)) else _DECLARATIONS
        for meant in known if name not in (*_FUNCTIONS, *_DECLARATIONS) else ():
            if meant not in file.names and meant not in ignored and _is_slip(name.lower(), meant):
                advice = (
                    f"nothing uses `{name}`. Did you mean `{meant}`? If not, call it `_{name}`."
                )
                yield file.fault(name, advice)


def _is_slip(name: str, meant: str) -> bool:
    """Tell whether a letter is missing, added, wrong or moved."""

    def shortened(word: str) -> set[str]:
        return {word, *(word[:place] + word[place + 1 :] for place in range(len(word)))}

    is_own_word = name.rstrip("0123456789_") == meant != name or name in (
        "factor",
        "patch",
        "stage",
    )
    return not is_own_word and bool(shortened(name) & shortened(meant))
