"""What the person who started a run sees, while Snakemake's own output may be held back."""

import io
import os
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, suppress
from pathlib import Path
from typing import IO, Any, TextIO

from niche_pipeline.errors import InputError, RunError, exit_on_error


class Terminal:
    """The process's one standard error."""

    def __init__(self) -> None:
        self._own_stream: TextIO | None = None
        self._held: IO[bytes] | None = None
        self._first_folder = Path.cwd()

    @property
    def stream(self) -> TextIO:
        return self._own_stream or sys.stderr

    @property
    def is_holding(self) -> bool:
        return self._own_stream is not None

    def say(self, line: str) -> None:
        print(line, file=self.stream, flush=True)

    def notify(self, line: str) -> None:
        """Say something in place of any progress bar, which then moves down.

        It passes by the stream's buffer, since a signal's handler may have broken into a write.
        """
        with suppress(OSError, ValueError):
            erase = "\r\x1b[K" if self.stream.isatty() else ""
            try:
                os.write(self.stream.fileno(), f"{erase}{line}\n".encode(errors="backslashreplace"))
            except io.UnsupportedOperation:  # The stream is no file.
                self.say(line)

    def shown(self, path: Path) -> Path:
        """Shorten a path that lies in the folder where the command was given."""
        is_inside = path.is_relative_to(self._first_folder)
        return path.relative_to(self._first_folder) if is_inside else path

    @contextmanager
    def speaking(self) -> Iterator[None]:
        """Let the block's warnings through, and make its error the last thing that is said."""
        with redirect_stderr(self.stream), exit_on_error():
            try:
                yield
            except BaseException as error:
                if not isinstance(error, Exception) or isinstance(error, InputError | RunError):
                    self.drop_held_output()
                raise

    @contextmanager
    def holding_output(self) -> Iterator[None]:
        """Hold back all that this process and its children write, but for what `say` is given.

        Unless it is shown or dropped in the block, it comes out at the end.
        """
        sys.stderr.flush()
        options: dict[str, Any] = {"encoding": sys.stderr.encoding, "errors": "backslashreplace"}
        with (
            tempfile.TemporaryFile("ab+") as held,
            os.fdopen(os.dup(2), "w", 1, **options) as stream,
        ):
            self._held, self._own_stream = held, stream
            os.dup2(held.fileno(), 2)
            try:
                yield
            finally:
                self.show_held_output()
                os.dup2(stream.fileno(), 2)
                self._own_stream = None

    def show_held_output(self) -> None:
        if self._held and self._own_stream:
            if sys.__stderr__:
                sys.__stderr__.flush()
            self._held.seek(0)
            shutil.copyfileobj(self._held, self._own_stream.buffer)
            self._own_stream.flush()
        self.drop_held_output()

    def drop_held_output(self) -> None:
        self._held = None


terminal = Terminal()
