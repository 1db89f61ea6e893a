"""Source files: whose they are, and hashes by which results and kernels follow their code."""

import ast
import hashlib
import re
import sys
import sysconfig
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import Any

PACKAGE = Path(__file__).parent
#: Where the Snakefile, profiles/ and config/ are: in the wheel, or else in the checkout.
BUNDLE = PACKAGE / "bundled" if (PACKAGE / "bundled").is_dir() else PACKAGE.parents[1]
PAPER_STUDIES = BUNDLE / "config" / "studies"

# The package imports itself by absolute name only, which a test enforces.
_IMPORT = re.compile(rb"^\s*from niche_pipeline([\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
_SYSTEM = ("/proc/", "/sys/", "/dev/", "/etc/", "/bin/", "/usr/bin/", "/usr/lib", "/usr/share/")


@cache
def code_hash(file: Path) -> str:
    """Hash a source file with every module of this package that it imports, however indirectly."""
    return hash_files(import_closure(file))


@cache
def folder_hash(subpackage: str) -> str:
    """Hash all the source files of a subpackage."""
    files = (PACKAGE / subpackage).rglob("*")
    return hash_files(file for file in files if file.suffix in (".py", ".html", ".css"))


def import_closure(file: Path) -> set[Path]:
    """List `file` and the files of this package on which it depends."""
    found, waiting = {file}, [file]
    while waiting:
        new = imported_files(waiting.pop()) - found
        found |= new
        waiting += new
    return found


@cache
def imported_files(file: Path) -> frozenset[Path]:
    """List the files of this package that `file` imports directly."""
    candidates = []
    for module, names in _IMPORT.findall(_source(file)):
        target = PACKAGE.joinpath(*module.decode().split("."))
        targets = [target / name for name in re.findall(r"\w+", names.decode())]
        for stem in targets if target == PACKAGE else [target, *targets]:
            candidates += [stem.with_suffix(".py"), stem / "__init__.py"]
    return frozenset(path for path in candidates if path.is_file())


def hash_files(files: Iterable[Path]) -> str:
    digests = sorted(hashlib.sha256(_source(file)).digest() for file in files)
    return hashlib.sha256(b"".join(digests)).hexdigest()[:16]


def syntax_hash(source: str | bytes) -> str:
    """Hash Python code without its comments, docstrings and layout, alike in every Python."""
    return hashlib.sha256(ascii(_syntax(ast.parse(source))).encode()).hexdigest()


def _syntax(node: Any) -> list[Any]:
    # A stack and not recursion, which a long sum would exhaust.
    tokens: list[Any] = []
    waiting = [node]
    while waiting:
        node = waiting.pop()
        if isinstance(node, list):
            items = [each for each in node if not _is_docstring(each)]
            tokens.append(len(items))
            waiting += items
        elif isinstance(node, ast.Constant):
            tokens.append(ascii(node.value))
        elif isinstance(node, ast.AST):
            # Each new Python adds fields, which stay empty in older code.
            fields = {name: each for name, each in ast.iter_fields(node) if each not in (None, [])}
            if isinstance(node, ast.JoinedStr):
                fields = {"values": [each for each in node.values if vars(each).get("value") != ""]}
            tokens.append((type(node).__name__, *fields))
            waiting += fields.values()
        else:
            tokens.append(repr(node))
    return tokens


def _is_docstring(node: Any) -> bool:
    is_bare = isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
    return is_bare or isinstance(node, ast.Pass)


@cache
def _source(file: Path) -> bytes:
    return file.read_bytes().replace(b"\r\n", b"\n")


def is_library(file: str, folder: Path) -> bool:
    """Tell libraries and the system's files from a user's, whose model is in `folder`."""
    in_packages = "/site-packages/" in file or "/dist-packages/" in file
    return in_packages or file.startswith(_library_prefixes(folder))


@cache
def _library_prefixes(folder: Path) -> tuple[str, ...]:
    prefixes = {sys.prefix, sys.base_prefix} - {"/", "/usr"} | {sysconfig.get_path("stdlib")}
    roots = (*_SYSTEM, "<frozen", *(f"{each}/" for each in (*prefixes, PACKAGE)))
    return tuple(root for root in roots if not f"{folder}/".startswith(root))
