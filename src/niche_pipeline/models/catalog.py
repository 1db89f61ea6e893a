"""Finding a model by name, without importing the others."""

import importlib
import os
import pkgutil
from pathlib import Path

from niche_pipeline.errors import InputError, RunError, unknown_name
from niche_pipeline.interface.model import Model
from niche_pipeline.models import revisions
from niche_pipeline.sources import PACKAGE, code_hash

_NOT_MODELS = {"catalog", "revisions", "user"}

_checked: dict[tuple[str, str], Model] = {}


def model_names() -> list[str]:
    """List the built-in models."""
    modules = pkgutil.iter_modules(importlib.import_module(__package__).__path__)
    return sorted({module.name for module in modules} - _NOT_MODELS)


def is_file(name: str) -> bool:
    """Tell the path of a user's model from the name of a built-in one."""
    return name.lower().endswith(".py") or "/" in name


def locate_model(given: str, folder: Path) -> str:
    """Return a built-in model's name, or the full path of a file given relative to `folder`."""
    name = given.strip()
    if is_file(name):
        return os.path.normpath((folder / Path(name).expanduser()).absolute())
    if name.lower() not in model_names():
        own = " For a model of your own, give its file, such as ./my_model.py."
        raise InputError(unknown_name("model", name, model_names()) + own)
    return name.lower()


def load_model(name: str) -> tuple[Model, str]:
    """Return a model and its code hash, which changes only if its numbers may."""
    location = locate_model(name, Path())
    if is_file(location):
        from niche_pipeline.models.user import load_user_model  # Few studies need it.

        model, found_hash = load_user_model(Path(location))
    else:
        module = importlib.import_module(f"niche_pipeline.models.{location}")
        model, found_hash = module.MODEL, revisions.BUILT_IN.get(location) or source_hash(location)
    _checked[location, found_hash] = model
    return model, found_hash


def model_as_checked(location: str, expected_hash: str) -> Model:
    """Find the very model against which a study was checked, perhaps in another process."""
    if (location, expected_hash) not in _checked:
        model, found_hash = load_model(location)
        if found_hash != expected_hash:
            raise RunError(f"the code of {model.name} changed during the run. Run it again.")
    return _checked[location, expected_hash]


def source_hash(location: str) -> str:
    """Hash all of this package's code that computes a model."""
    if is_file(location):
        return code_hash(PACKAGE / "models" / "user" / "__init__.py")
    module = importlib.import_module(f"niche_pipeline.models.{location}")
    return code_hash(Path(str(module.__file__)))
