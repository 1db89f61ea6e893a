"""What `niche-pipeline init` gives a user to start from."""

import sys
import textwrap
from pathlib import Path

from niche_pipeline.describe import as_yaml
from niche_pipeline.errors import InputError, unknown_name
from niche_pipeline.loading import load
from niche_pipeline.models.catalog import is_file, load_model, model_names
from niche_pipeline.results.layout import REPLICATE
from niche_pipeline.study.layout import layout_of

EXAMPLES = Path(__file__).parent / "examples"
_REPLICATES = 20


def example_names() -> list[str]:
    return sorted(file.stem for file in EXAMPLES.glob("*.yaml"))


def starting_study(name: str) -> str:
    """Return a study of a model, a model file or an example. An example's file is written here."""
    if name.lower() in example_names():
        _write_model_file(f"{name.lower()}.py")
        return (EXAMPLES / f"{name.lower()}.yaml").read_text("utf-8")
    if not is_file(name) and name.lower() not in model_names():
        raise InputError(unknown_name("model or example", name, model_names() + example_names()))
    return _commented_study(name)


def _write_model_file(name: str) -> None:
    try:
        with Path(name).open("xb") as file:
            file.write((EXAMPLES / name).read_bytes())
    except FileExistsError:
        print(f"{name} is here already, and was left as it is.", file=sys.stderr)
    except OSError as error:
        raise InputError(f"cannot write {name} ({error.strerror}). Try another folder.") from None
    else:
        print(f"Wrote the model to {name}. Keep the study beside it.", file=sys.stderr)


def _commented_study(name: str) -> str:
    """Write a study that runs as it stands, with every other parameter ready to uncomment."""
    model = load_model(name)[0]
    heading = f"{model.summary} ({model.citation})"
    lines = textwrap.wrap(heading, 98, initial_indent="# ", subsequent_indent="# ")
    lines += [f"model: {as_yaml(name if is_file(name) else model.name)}", ""]
    lines += ["sweep:  # Every combination. Any parameter can be an axis."]
    lines += [f"  {key}: {as_yaml(axis)}" for key, axis in model.example_sweep.items()]
    layout = layout_of(load({"model": name, "figures": []}).study)
    if REPLICATE in layout.coordinates:
        lines += ["", f"replicates: {_REPLICATES}", "seed: 1"]
    lines += [
        "",
        "parameters:  # Fixed values. These are the defaults; uncomment one to change it.",
    ]
    for parameter in model.parameters:
        if parameter.name not in model.example_sweep:
            setting = f"{parameter.name}: {as_yaml(parameter.default)}"
            lines.append(f"  # {setting:<32} # {parameter.meaning}: {parameter.allowed}")
    lines += ["", "# Without `figures`, sensible ones follow from the axes."]
    for x in list(model.example_sweep)[:1]:
        lines += ["# figures:", f"#   - {{x: {x}, y: {layout.headline[0]}}}"]
    return "\n".join([*lines, ""])
