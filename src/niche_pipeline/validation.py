"""Checking a mapping against a pydantic schema, with errors in plain words."""

from collections.abc import Mapping
from typing import Any, Self

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator

from niche_pipeline.errors import InputError, KeyPath, shorten, unknown_name


class Schema(BaseModel):
    """A mapping that users write, with keys in any letter case. An unknown key gets a hint."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    @classmethod
    def keys_allowed(cls) -> list[str]:
        return [field.alias or name for name, field in cls.model_fields.items()]

    @model_validator(mode="before")
    @classmethod
    def _check_keys(cls, given: Any) -> Any:
        if not isinstance(given, Mapping):
            keys = ", ".join(cls.keys_allowed())
            raise InputError(f"expected `key: value` pairs ({keys}), not {shorten(given)}.")
        allowed = cls.keys_allowed()
        by_lower_case = {key.lower(): key for key in allowed}
        written: dict[str, Any] = {}
        for key in given:
            known = key if key in allowed else by_lower_case.get(str(key).lower())
            if known is None:
                raise InputError(unknown_name("key", key, allowed), (key,))
            if known in written:
                raise InputError(f"repeats the key {written[known]!r}. Keep one of them.", (key,))
            written[known] = key
        # A key with nothing after it is what commenting out its entries leaves behind.
        return {known: given[key] for known, key in written.items() if given[key] is not None}

    @classmethod
    def read(cls, given: Any, path: KeyPath = ()) -> Self:
        """Check `given`, found at `path`, or raise InputError for its first fault."""
        try:
            return cls.model_validate(given)
        except ValidationError as faults:
            fault = faults.errors()[0]
        path = (*path, *fault["loc"])
        cause = fault.get("ctx", {}).get("error")
        if isinstance(cause, InputError):
            raise InputError(str(cause), (*path, *cause.path))
        if fault["type"] == "missing":
            raise InputError(f"the key {path[-1]!r} is missing. Add it.", path[:-1])
        wanted = fault["msg"].replace("Input should", "It should")
        wanted = wanted.replace("a valid dictionary", "`key: value` pairs")
        raise InputError(f"{shorten(fault['input'])} does not fit. {wanted}.", path)
