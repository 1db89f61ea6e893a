"""Finding a model by name, without importing the others."""

import importlib
import os
import pickle
import pkgutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

from niche_pipeline.errors import InputError, RunError, unknown_name
from niche_pipeline.interface.model import Model
from niche_pipeline.models import revisions
from niche_pipeline.sources import PACKAGE, code_hash
from niche_pipeline.threads import one_thread_at_a_time

_NOT_MODELS = {"catalog", "revisions", "user"}

_checked: dict[tuple[str, str], Model] = {}
#: The models in memory that are in use, by the names that they were lent.
_objects: dict[str, Any] = {}


def model_names() -> list[str]:
    """List the built-in models."""
    return list(_names_in(*importlib.import_module(__package__).__path__))


@cache
def _names_in(*folders: str) -> list[str]:
    return sorted({module.name for module in pkgutil.iter_modules(folders)} - _NOT_MODELS)


def is_file(name: str) -> bool:
    """Tell the path of a user's model from the name of a built-in one."""
    return name.lower().endswith(".py") or "/" in name


def locate_model(given: str, folder: Path) -> str:
    """Return a built-in model's name, or the full path of a file given relative to `folder`."""
    name = given.strip()
    if name in _objects:
        return name
    if is_file(name):
        return os.path.normpath((folder / Path(name).expanduser()).absolute())
    if name.lower() not in model_names():
        own = " For a model of your own, give its file, such as ./my_model.py."
        raise InputError(unknown_name("model", name, model_names()) + own)
    return name.lower()


def load_model(name: str) -> tuple[Model, str]:
    """Return a model and its code hash, which changes only if its numbers may."""
    location = locate_model(name, Path())
    if location in _objects:
        from niche_pipeline.models.user import checked_model

        known = [(each, key[1]) for key, each in list(_checked.items()) if key[0] == location]
        model, found_hash = known[0] if known else checked_model(_objects[location])
    elif is_file(location):
        from niche_pipeline.models.user import load_user_model  # Few studies need it.

        model, found_hash = load_user_model(Path(location))
    else:
        module = importlib.import_module(f"niche_pipeline.models.{location}")
        model, found_hash = module.MODEL, revisions.BUILT_IN.get(location) or source_hash(location)
    _checked[location, found_hash] = model
    return model, found_hash


@contextmanager
def naming(model: Any) -> Iterator[str]:
    """Lend a module, class or function a name for the block. No name is ever used twice."""
    from niche_pipeline.system.objects import ModelObject

    name = f"<object {uuid.uuid4().hex}>"
    with one_thread_at_a_time():
        _objects[name] = ModelObject(model)
    try:
        yield name
    finally:
        del _objects[name]
        for key in [key for key in list(_checked) if key[0] == name]:
            del _checked[key]


def export_model(location: str) -> bytes:
    """Give what another process needs to find a model, which is nothing unless it is an object."""
    if location not in _objects:
        return b""
    from niche_pipeline.models.user.copying import pickled

    return pickled(_objects[location])


def import_model(location: str, exported: bytes) -> None:
    if exported:
        _objects[location] = pickle.loads(exported)


def model_as_checked(location: str, expected_hash: str) -> Model:
    """Find the very model against which a study was checked, perhaps in another process."""
    if (location, expected_hash) not in _checked:
        model, found_hash = load_model(location)
        if found_hash != expected_hash:
            what = f"the code of {model.name} changed during the run"
            loads = ", or a file that it loads did" * (len(model.dependencies.hashed_files) > 1)
            raise RunError(f"{what}{loads}. Run it again.")
    return _checked[location, expected_hash]


def source_hash(location: str) -> str:
    """Hash all of this package's code that computes a model."""
    if is_file(location) or location in _objects:
        return code_hash(PACKAGE / "models" / "user" / "__init__.py")
    module = importlib.import_module(f"niche_pipeline.models.{location}")
    return code_hash(Path(str(module.__file__)))
