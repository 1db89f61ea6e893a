"""Running a user's code in its own folder, and noting every file that it reads."""

import os
import sys
import time
from collections.abc import Collection, Iterable, Iterator
from contextlib import chdir, contextmanager, suppress
from functools import cache
from pathlib import Path
from types import FrameType, ModuleType
from typing import Any

from niche_pipeline.errors import RunError
from niche_pipeline.interface.files_read import ABSENT, FilesRead, content_hash
from niche_pipeline.sources import is_library
from niche_pipeline.threads import one_thread_at_a_time, running_a_model

#: What these open is their own business, even if a model called them.
_NOT_FOR_THE_MODEL = (
    *("importlib", "_frozen_importlib", "linecache", "platform", "ctypes.util"),
    *("numba", "filelock", "matplotlib.font_manager", "niche_pipeline"),
)
_READS_UNSEEN = {
    **dict.fromkeys(["os.listdir", "os.scandir"], "the list of files in a folder"),
    **dict.fromkeys(["os.system", "os.fork", "subprocess.Popen"], "what another program reads"),
    "socket.connect": "what comes over the network",
}
_OPENS = ("open", "sqlite3.connect", "ctypes.dlopen")
# Each costs a system call for every row. Of more, a row checks those that it opened.
_MOST_FILES_CHECKED_FOR_A_ROW = 8

_active: list["Watch"] = []


class Watch:
    """What one model has read so far. A file that the model wrote itself is no input."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder  #: Where modules are sought.
        self.working_folder = folder
        #: Descriptions of what the model may depend on, and that has no hash.
        self.untracked: set[str] = set()
        self._modules: dict[str, ModuleType] = {}
        self._hashes: dict[str, str] = {}
        self._versions: dict[str, tuple[int, ...]] = {}
        self._loaded: set[str] = set()  # Covered by the code hash, but still open or mapped.
        self._written: set[Path] = set()
        self._writable: set[str] = set()
        # Since the last check: the files read for the first time, and all that were opened.
        self._just_read, self._just_opened = set[str](), set[str]()
        self._seen_modules: set[str] = set()
        self._created_ns = self._entered_ns = time.time_ns()
        self._is_noting = False

    def files_read(self) -> FilesRead:
        hashes = {name: self._hashes[name] for name in sorted(self._hashes.keys() - self._loaded)}
        return FilesRead(str(self.working_folder), hashes) if hashes else FilesRead()

    def restore(self, files: Iterable[str], untracked: Iterable[str]) -> None:
        """Take over what the same model read in another process."""
        self.untracked.update(untracked)
        for name in files:
            self._track(name)

    def note_loaded(self, names: Collection[str]) -> None:
        """The code hash covers these. One that is still open or mapped is checked all the same."""
        in_use = _files_in_use() if names else set()
        self._loaded = {name for name in names if str((self.folder / name).resolve()) in in_use}
        self.forget(set(names) - self._loaded)

    def forget(self, names: Iterable[str]) -> None:
        for name in list(names):
            del self._hashes[name], self._versions[name]
            self._just_read.discard(name)

    def track_if_files(self, texts: Iterable[str]) -> None:
        """Track those of `texts` that name a file, unless the model may have written it."""
        for text in texts:
            path = self.working_folder / text
            with suppress(OSError, ValueError):
                is_input = path.is_file() and not is_library(str(path), self.folder)
                if is_input and not _is_modified_since(path, self._created_ns):
                    self._track(text)

    def modules(self) -> list[ModuleType]:
        """The modules from the model's folder that it has imported."""
        if self in _active:
            self._find_new_modules()
        return [self._modules[name] for name in sorted(self._modules)]

    @contextmanager
    def running(self, *, loading: bool = False) -> Iterator[None]:
        """Watch the block. Raise RunError after it if a file has changed since it was read."""
        with one_thread_at_a_time():
            if self in _active:
                yield
                return
            self._entered_ns = time.time_ns()
            self._just_read.clear()
            try:
                with self._own_modules(first=loading), self._listening():
                    yield
            except BaseException:
                # A missing file that stopped the block has left its mark on no result.
                self.forget(each for each in self._just_read if not self._versions[each])
                raise
            self._check_unchanged(list(self._hashes))

    def check_so_far(self) -> None:
        """Within `running`, do what its end does, so that the results so far can be stored."""
        if len(sys.modules) != len(self._seen_modules):
            self._find_new_modules()
        if self._hashes:
            is_few = len(self._hashes) <= _MOST_FILES_CHECKED_FOR_A_ROW
            self._check_unchanged(list(self._hashes if is_few else self._just_opened))

    @contextmanager
    def _listening(self) -> Iterator[None]:
        _install_hook()
        with chdir(self.working_folder), running_a_model():
            _active.append(self)
            try:
                yield
            finally:
                _active.remove(self)

    @contextmanager
    def _own_modules(self, *, first: bool) -> Iterator[None]:
        """Let the block alone see the folder's modules, since another folder may use the names."""
        hidden = {name: sys.modules[name] for name in self._modules.keys() & sys.modules.keys()}
        sys.modules.update(self._modules)
        self._seen_modules = set(sys.modules)
        sys.path.insert(0 if first else len(sys.path), str(self.folder))
        sys.path_importer_cache.pop(str(self.folder), None)
        wrote_bytecode, sys.dont_write_bytecode = sys.dont_write_bytecode, True  # It can go stale.
        try:
            yield
        finally:
            sys.dont_write_bytecode = wrote_bytecode
            with suppress(ValueError):
                sys.path.remove(str(self.folder))
            self._find_new_modules()
            for name in self._modules:
                sys.modules.pop(name, None)
            sys.modules.update(hidden)

    def _find_new_modules(self) -> None:
        for name in sorted(sys.modules.keys() - self._seen_modules):
            self._seen_modules.add(name)
            file = getattr(sys.modules.get(name), "__dict__", {}).get("__file__")
            if not file or name.startswith("niche_pipeline") or is_library(file, self.folder):
                continue
            if Path(file).is_relative_to(self.folder):
                self._modules[name] = sys.modules[name]
                file = str(Path(file).relative_to(self.folder))
            self._track(file if self.working_folder == self.folder else str(self.folder / file))

    def note(self, event: str, arguments: tuple[Any, ...], caller: FrameType | None) -> None:
        """Take in one of Python's audit events."""
        if self._is_noting or not self._is_for_the_model(caller):
            return
        self._is_noting = True
        try:
            if event in _READS_UNSEEN:
                is_tidying = caller and caller.f_globals.get("__name__") == "shutil"
                self.untracked.update([] if is_tidying else [_READS_UNSEEN[event]])
            elif isinstance(arguments[0], str | bytes | os.PathLike):
                flags = arguments[2] if event == "open" else os.O_RDWR
                with suppress(OSError, ValueError):
                    self._note_open(os.fsdecode(arguments[0]), flags)
        finally:
            self._is_noting = False

    def _is_for_the_model(self, frame: FrameType | None) -> bool:
        modules = []
        while frame and is_library(frame.f_code.co_filename, self.folder):
            modules.append(frame.f_globals.get("__name__", ""))
            frame = frame.f_back
        if modules[-1:] == ["linecache"]:  # The model calls it itself, and no traceback does.
            return True
        modules += [frame.f_globals.get("__name__", "")] if frame else []
        return not any(each.startswith(_NOT_FOR_THE_MODEL) for each in modules)

    def _note_open(self, given: str, flags: int) -> None:
        path = Path(given).absolute()
        is_relative = not Path(given).is_absolute() and path.is_relative_to(self.working_folder)
        name = str(path.relative_to(self.working_folder) if is_relative else path)
        self._just_opened.add(name)
        if flags & (os.O_CREAT | os.O_WRONLY):
            self._written.add(path)
            if self._hashes.get(name, ABSENT) != ABSENT:
                self.untracked.add(f"{name}, which the model also writes")
            self.forget({name} & self._hashes.keys())
        elif name in self._hashes or path in self._written or is_library(str(path), self.folder):
            return
        elif _is_modified_since(path, self._entered_ns):
            self._written.add(path)  # By a library or a program that the model started.
            self.untracked.add("files that were written while it ran")
        elif path.is_file() or not (path.exists() or flags & os.O_RDWR):
            self._track(name)
            self._writable.update([name] if flags & os.O_RDWR else [])

    def _track(self, name: str) -> None:
        if name not in self._hashes:
            path = self.working_folder / name
            self._versions[name], self._hashes[name] = _version(path), content_hash(path)
            self._just_read.add(name)

    def _check_unchanged(self, names: list[str]) -> None:
        self._written = {path for path in self._written if path.exists()}
        just_read, self._just_read, self._just_opened = self._just_read, set(), set()
        for name in filter(self._hashes.__contains__, names):
            path = self.working_folder / name
            if (version := _version(path)) == self._versions[name]:
                continue
            if content_hash(path) == self._hashes[name]:
                self._versions[name] = version
            elif name in self._writable or (name in just_read and not version):
                self.forget([name])
                self.untracked.add("files that were written while it ran")
            else:
                raise RunError(f"{path} changed during the run. Run the same command again.")


@cache
def _install_hook() -> None:
    def hook(event: str, arguments: tuple[Any, ...]) -> None:
        if event in _OPENS or event in _READS_UNSEEN:
            for watch in _active[-1:]:  # Another thread may be emptying the list.
                watch.note(event, arguments, sys._getframe().f_back)

    sys.addaudithook(hook)


def _files_in_use() -> set[str]:
    """Name the files that this process has open or mapped, where the system tells."""
    names = set()
    with suppress(OSError):
        maps = os.fsdecode(Path("/proc/self/maps").read_bytes())
        names = {line.split(maxsplit=5)[-1] for line in maps.splitlines()}
        for link in Path("/proc/self/fd").iterdir():
            with suppress(OSError):
                names.add(str(link.readlink()))
    return names


def _version(path: Path) -> tuple[int, ...]:
    with suppress(OSError):
        status = path.stat()
        return status.st_mtime_ns, status.st_ctime_ns, status.st_size
    return ()


def _is_modified_since(path: Path, moment_ns: int) -> bool:
    return moment_ns < (*_version(path), 0)[0] <= time.time_ns()
