"""Reading YAML 1.2 into plain values, while remembering the line of every key."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML, MappingNode, ScalarNode, SequenceNode
from ruamel.yaml.error import MarkedYAMLError, YAMLError

from niche_pipeline.errors import InputError, KeyPath, shorten
from niche_pipeline.reading.text import Text, read_text

MAX_BYTES = 500_000
MAX_DEPTH = 30
MAX_VALUES = 300_000  # With aliases expanded.

_STANDARD_TAG = "tag:yaml.org,2002:"
_CURLY = "“”„‘’‚"
_CURLY_QUOTED = re.compile("[“„]([^“”„]*)[”“]|[‘‚]([^‘]*)[’‘]")
_QUOTED_OR_TAB = re.compile(r"""("[^"\n]*"|'[^'\n]*'|^[ \t]*(?=[^\s#]))|\t""", re.MULTILINE)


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
        lines = {_lower_case(keys): line for keys, line in self.lines.items()} | self.lines
        known = path if path in self.lines else _lower_case(path)
        while known and known not in lines:
            known = known[:-1]
        source = [str(self.file)] if self.file else []
        line = [f"line {lines[known]}"] if known else []
        keys = [key for key in path if isinstance(key, str)]
        place = ", ".join(source + line + ([".".join(keys)] if keys else []))
        return f"{place}: " if place else ""


def read_document(file: Path) -> Document:
    """Read a YAML file, or raise InputError."""
    with Document(None, file).locating_errors():
        reader = _Reader(read_text(file, MAX_BYTES, "YAML text"))
        return Document(reader.read(), file, reader.lines)


class _Reader:
    def __init__(self, text: Text) -> None:
        self._text = text
        self.lines: dict[KeyPath, int] = {}
        self._values = 0
        self._yaml = YAML(typ="safe", pure=True)

    def read(self) -> Any:
        # The parser takes no tab between words. One that indents has no known width, and stays.
        text = _QUOTED_OR_TAB.sub(
            lambda found: " " if found[1] is None else found[1], self._text.content
        )
        try:
            root = self._yaml.compose(text)
        except RecursionError:
            raise _too_deep() from None
        except MarkedYAMLError as error:
            raise InputError(_syntax_message(error, text)) from None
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
            _refuse_decimal_commas(node)
            return [self._value(item, (*path, i), depth + 1) for i, item in enumerate(node.value)]
        if node.tag.removeprefix(_STANDARD_TAG) in ("null", "bool", "int", "float"):
            try:
                return self._yaml.constructor.construct_object(node)
            except (ValueError, KeyError):
                pass  # Left as text, it is refused where its meaning is known.
        return self._words(node)

    def _words(self, node: Any) -> str:
        """Return a scalar's text, without the curly quotes that a word processor put around it."""
        words: str = node.value
        self._text.warn_if_guessed(words, _line(node))
        if node.style is None and words.startswith(tuple(_CURLY)):
            if _CURLY_QUOTED.fullmatch(words):
                return words[1:-1]
            if not set(words[1:]) & set(_CURLY):
                raise InputError(f'line {_line(node)} has a curly quote. Write " in its place.')
        return words

    def _mapping(self, node: Any, path: KeyPath, depth: int) -> dict[str, Any]:
        own: dict[str, Any] = {}
        merged: dict[str, Any] = {}
        for key_node, value_node in node.value:
            if not isinstance(key_node, ScalarNode):
                raise InputError(f"line {_line(key_node)} has a key that is not a name. Fix it.")
            if key_node.tag == _STANDARD_TAG + "merge":
                merged = self._merged(value_node, path, depth) | merged
                continue
            key = self._words(key_node)  # As written, so that a case named 0.10 keeps its name.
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


def _lower_case(path: KeyPath) -> KeyPath:
    return tuple(key.lower() if isinstance(key, str) else key for key in path)


def _refuse_decimal_commas(node: Any) -> None:
    """YAML takes `[0,5, 1,5]` for four numbers, where its writer meant two."""
    pairs = list(pairwise(node.value))
    tight = [right.start_mark.index - left.end_mark.index == 1 for left, right in pairs]
    if all(tight) or any(one and other for one, other in pairwise(tight)):
        return
    for (left, right), is_tight in zip(pairs, tight, strict=True):
        if is_tight and isinstance(left, ScalarNode) and isinstance(right, ScalarNode):
            written = f"{left.value},{right.value}"
            if left.style is right.style is None and re.fullmatch(
                r"-?\d+,\d+(e-?\d+|pi)?", written
            ):
                raise InputError(
                    f"line {_line(left)}: {shorten(written)} may be one number or two. "
                    "Write a decimal point, or a space after the comma."
                )


def _too_deep() -> InputError:
    return InputError(f"is nested more than {MAX_DEPTH} levels deep. Check brackets and aliases.")


def _syntax_message(error: MarkedYAMLError, text: str) -> str:
    marks = [mark for mark in (error.context_mark, error.problem_mark) if mark]
    lines = " to ".join(dict.fromkeys(str(mark.line + 1) for mark in marks))
    cause = ", ".join(part for part in (error.context, error.problem) if part)
    written = text.split("\n")[marks[-1].line] if marks else ""
    if "\t" in written[: len(written) - len(written.lstrip())]:
        return f"line {lines} is not valid YAML (it starts with a tab). Always indent with spaces."
    if set(written) & set(_CURLY):
        return f'line {lines} is not valid YAML ({cause}). Write " in place of curly quotes.'
    return (
        f"line {lines} is not valid YAML ({cause}). "
        "Check brackets, quotes and colons, and indent with spaces."
    )
