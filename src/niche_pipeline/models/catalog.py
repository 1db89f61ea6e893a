"""Finding a model by name, without importing the others."""

import importlib
import pkgutil
from functools import cache
from pathlib import Path

from niche_pipeline.errors import InputError, unknown_name
from niche_pipeline.models.interface import Model
from niche_pipeline.sources import code_hash

_NOT_MODELS = {"catalog", "interface", "parameters"}


def model_names() -> list[str]:
    """List the built-in models."""
    modules = pkgutil.iter_modules(importlib.import_module(__package__).__path__)
    return sorted({module.name for module in modules} - _NOT_MODELS)


@cache
def load_model(name: str) -> tuple[Model, str]:
    """Return a model and the hash of its code."""
    if name not in model_names():
        raise InputError(unknown_name("model", name, model_names()))
    module = importlib.import_module(f"niche_pipeline.models.{name}")
    return module.MODEL, code_hash(Path(str(module.__file__)))
