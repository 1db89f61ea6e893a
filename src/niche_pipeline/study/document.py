"""Reading YAML 1.2 into plain values, while remembering the line of every key."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML, MappingNode, ScalarNode, SequenceNode
from ruamel.yaml.error import MarkedYAMLError, YAMLError

from niche_pipeline.errors import InputError, KeyPath, shorten
from niche_pipeline.reading.text import read_text

MAX_BYTES = 500_000
MAX_DEPTH = 30
MAX_VALUES = 300_000  # With aliases expanded.

_STANDARD_TAG = "tag:yaml.org,2002:"


@dataclass(frozen=True)
class Document:
    """A study as the user gave it, in a file or as a dict."""

    content: Any
    file: Path | None = None
    lines: dict[KeyPath, int] = field(default_factory=dict)

    @contextmanager
    def locating_errors(self) -> Iterator[None]:
        """Put the file, the line and the key in front of any InputError."""
        try:
            yield
        except InputError as error:
            raise InputError(self._place(error.path) + str(error)) from None

    def _place(self, path: KeyPath) -> str:
        known = path
        while known and known not in self.lines:
            known = known[:-1]
        source = [str(self.file)] if self.file else []
        line = [f"line {self.lines[known]}"] if known else []
        keys = [key for key in path if isinstance(key, str)]
        place = ", ".join(source + line + ([".".join(keys)] if keys else []))
        return f"{place}: " if place else ""


def read_document(file: Path) -> Document:
    """Read a YAML file, or raise InputError."""
    with Document(None, file).locating_errors():
        reader = _Reader()
        return Document(reader.read(read_text(file, MAX_BYTES).content), file, reader.lines)


class _Reader:
    def __init__(self) -> None:
        self.lines: dict[KeyPath, int] = {}
        self._values = 0
        self._yaml = YAML(typ="safe", pure=True)

    def read(self, text: str) -> Any:
        try:
            root = self._yaml.compose(text)
        except RecursionError:
            raise _too_deep() from None
        except MarkedYAMLError as error:
            raise InputError(_syntax_message(error)) from None
        except (YAMLError, AssertionError) as error:
            cause = str(error).splitlines()[0]
            raise InputError(f"is not YAML text ({cause}). Save it as UTF-8.") from None
        if root is None:
            raise InputError("is empty. `niche-pipeline init MODEL` writes a study to start from.")
        return self._value(root, ())

    def _value(self, node: Any, path: KeyPath, depth: int = 0) -> Any:
        self._values += 1
        if depth > MAX_DEPTH:
            raise _too_deep()
        if self._values > MAX_VALUES:
            raise InputError(f"expands to more than {MAX_VALUES:,} values. Use fewer aliases.")
        self.lines.setdefault(path, _line(node))
        if not node.tag.startswith(_STANDARD_TAG) or "python" in node.tag:
            raise InputError(f"line {_line(node)} has the tag {shorten(node.tag)}. Remove it.")
        if isinstance(node, MappingNode):
            return self._mapping(node, path, depth + 1)
        if isinstance(node, SequenceNode):
            return [self._value(item, (*path, i), depth + 1) for i, item in enumerate(node.value)]
        if node.tag.removeprefix(_STANDARD_TAG) in ("null", "bool", "int", "float"):
            try:
                return self._yaml.constructor.construct_object(node)
            except (ValueError, KeyError):
                pass  # Left as text, it is refused where its meaning is known.
        return node.value

    def _mapping(self, node: Any, path: KeyPath, depth: int) -> dict[str, Any]:
        own: dict[str, Any] = {}
        merged: dict[str, Any] = {}
        for key_node, value_node in node.value:
            if not isinstance(key_node, ScalarNode):
                raise InputError(f"line {_line(key_node)} has a key that is not a name. Fix it.")
            if key_node.tag == _STANDARD_TAG + "merge":
                merged = self._merged(value_node, path, depth) | merged
                continue
            key = key_node.value  # As written, so that a case named 0.10 keeps its name.
            if key in own:
                raise InputError(
                    f"line {_line(key_node)} repeats the key {shorten(key)} of "
                    f"line {self.lines[*path, key]}. Keep one of them."
                )
            self.lines[*path, key] = _line(key_node)
            own[key] = self._value(value_node, (*path, key), depth)
        return merged | own

    def _merged(self, node: Any, path: KeyPath, depth: int) -> dict[str, Any]:
        merged: dict[str, Any] = {}
        for source in node.value if isinstance(node, SequenceNode) else [node]:
            if not isinstance(source, MappingNode):
                raise InputError(f"line {_line(source)}: `<<` needs `key: value` pairs to merge.")
            merged = self._value(source, (*path, "<<"), depth) | merged
        return merged


def _line(node: Any) -> int:
    return int(node.start_mark.line) + 1


def _too_deep() -> InputError:
    return InputError(f"is nested more than {MAX_DEPTH} levels deep. Check brackets and aliases.")


def _syntax_message(error: MarkedYAMLError) -> str:
    marks = [mark for mark in (error.context_mark, error.problem_mark) if mark]
    lines = " to ".join(dict.fromkeys(str(mark.line + 1) for mark in marks))
    cause = ", ".join(part for part in (error.context, error.problem) if part)
    return (
        f"line {lines} is not valid YAML ({cause}). "
        "Check brackets, quotes and colons, and indent with spaces."
    )
