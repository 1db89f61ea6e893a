"""Copying a model object to another process, with the user's code as it is in memory."""

import io
import sys
from collections.abc import Callable
from contextlib import ExitStack
from functools import lru_cache
from types import FunctionType, ModuleType
from typing import Any

import cloudpickle

from niche_pipeline.errors import InputError
from niche_pipeline.system.objects import ModelObject, is_memoised

_OF_THE_IMPORT = ("__builtins__", "__loader__", "__spec__")


def pickled(model: ModelObject) -> bytes:
    """Raise InputError if the model reads something that cannot leave this process."""
    stream = io.BytesIO()
    try:
        with ExitStack() as undo:
            _Pickler(stream, model, undo).dump(model)
    except Exception as error:
        raise InputError(
            f"{model.path} reads a value that cannot be sent to other processes ({error}). "
            "Make that value inside the function, or leave out `cores`."
        ) from None
    return stream.getvalue()


class _Pickler(cloudpickle.Pickler):
    """Sends the user's modules too by value. Their files may differ from what was imported."""

    def __init__(self, stream: io.BytesIO, model: ModelObject, undo: ExitStack) -> None:
        super().__init__(stream)
        self._model, self._undo = model, undo

    def reducer_override(self, value: Any) -> Any:
        if is_memoised(value):
            return _memoised, (value.__wrapped__, value.cache_parameters())
        if isinstance(value, ModuleType) and self._model.is_own(value):
            names = {name: each for name, each in vars(value).items() if name not in _OF_THE_IMPORT}
            return ModuleType, (value.__name__,), names
        if isinstance(value, FunctionType | type) and self._model.is_own(value):
            home = sys.modules.get(value.__module__)
            if home and home.__name__ not in cloudpickle.list_registry_pickle_by_value():
                cloudpickle.register_pickle_by_value(home)
                self._undo.callback(cloudpickle.unregister_pickle_by_value, home)
        return super().reducer_override(value)


def _memoised(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    return lru_cache(**options)(function)
