"""Recognising the rows that the first release stored for a user's file.

It named their folder by a hash of the file's exact bytes, and of what the file loaded from its own
folder at the top level. It kept no record of any other file that the model read.
"""

import ast
import io
import re
import tokenize
from collections.abc import Iterator
from contextlib import suppress

from niche_pipeline.system.file import ModelFile

#: Libraries that open a file only through functions whose names say so.
_PLAIN_LIBRARIES = {"numpy", "scipy", "numba", "pandas"}
_READING_MODULES = {"ctypes", "dbm", "importlib", "runpy", "shelve", "sqlite3", "subprocess"}
_READING_BUILT_INS = {"open", "exec", "eval", "getattr", "__import__"}
_READING_NAME = re.compile(
    r"(open|load|read)(_\w+|txt|mat|lines?)?|\w*(File|open|read|Store)|from(file|regex)|genfromtxt"
    r"|memmap|\w*glob|(list|iter|scan)dir|walk|exists|is_?file|system|input|getline"
)
_LONGEST_COMMENT_LINES = 60  # The variants to try grow as the square of this.


def may_have_read_other_files(file: ModelFile) -> bool:
    """A file that is read only at some points cannot be observed, so the code is searched too."""
    if file.watch.files_read().hashes or file.watch.untracked:
        return True
    beside = {part for each in file.files for part in (each.stem, each.parent.name)}
    if set(file.libraries()) - _PLAIN_LIBRARIES - beside:
        return True
    return any(map(_may_read, (node for tree in file.trees for node in _unobserved(tree))))


def _unobserved(node: ast.AST) -> Iterator[ast.AST]:
    """Give all of a file but the functions that its top level calls, whose reading was seen."""
    yield node
    for child in ast.iter_child_nodes(node):
        if isinstance(child, ast.FunctionDef | ast.Lambda):
            yield from ast.walk(child)
        elif not (isinstance(node, ast.Call) and child is node.func):
            yield from _unobserved(child)


def _may_read(node: ast.AST) -> bool:
    if isinstance(node, ast.Name):
        return node.id in _READING_BUILT_INS
    if isinstance(node, ast.Attribute):
        is_parameter = isinstance(node.value, ast.Name) and node.value.id == "p"
        return not is_parameter and bool(_READING_NAME.fullmatch(node.attr))
    if isinstance(node, ast.Import | ast.ImportFrom):
        names = [getattr(node, "module", None) or "", *(each.name for each in node.names)]
        if "*" in names:  # Then any name may be a library's reader.
            return True
        tops = {name.partition(".")[0] for name in names}
        return bool(tops & _READING_MODULES) or any(map(_READING_NAME.fullmatch, names))
    return False


def earlier_texts(text: bytes) -> Iterator[bytes]:
    """Give a file as it may have been before one comment, or one block of them, was added."""
    lines = text.splitlines(keepends=True)
    with suppress(SyntaxError, tokenize.TokenError, ValueError):
        tokens = list(tokenize.tokenize(io.BytesIO(text).readline))
        has_code = {
            line - 1
            for each in tokens
            if each.string.strip() and each.type not in (tokenize.COMMENT, tokenize.ENCODING)
            for line in range(each.start[0], each.end[0] + 1)
        }
        for comment in (each for each in tokens if each.type == tokenize.COMMENT):
            if (line := comment.start[0] - 1) in has_code:
                code, _, end = lines[line].rpartition(comment.string.encode())
                yield b"".join([*lines[:line], code.rstrip() + end, *lines[line + 1 :]])
        for first in range(len(lines)):
            for last in range(first, min(first + _LONGEST_COMMENT_LINES, len(lines))):
                if last in has_code:
                    break
                yield b"".join(lines[:first] + lines[last + 1 :])
