"""Hashes of source code, so that results and compiled kernels follow the code that made them."""

import hashlib
import re
from collections.abc import Iterable
from functools import cache
from pathlib import Path

PACKAGE = Path(__file__).parent
#: Where the Snakefile, profiles/ and config/ are: in the wheel, or else in the checkout.
BUNDLE = PACKAGE / "bundled" if (PACKAGE / "bundled").is_dir() else PACKAGE.parents[1]
PAPER_STUDIES = BUNDLE / "config" / "studies"

# The package imports itself by absolute name only, which a test enforces.
_IMPORT = re.compile(rb"^\s*from niche_pipeline([\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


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


@cache
def _source(file: Path) -> bytes:
    return file.read_bytes().replace(b"\r\n", b"\n")
