"""One call into the library: its inputs, its interruption, and what it reports."""

import ctypes
import json
import logging
import os
import re
import sys
import threading
import warnings
from collections.abc import Callable, Iterable, Mapping
from numbers import Complex, Integral, Real
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ._errors import ConvergenceError, Error, InputError, MosaicWarning, OutOfMemoryError, SingularError
from ._library import Array, Numbers, Object, check_unmasked, free, library

Path: TypeAlias = str | os.PathLike[str]
Option: TypeAlias = ArrayLike | Path | Mapping[str, complex | str] | None
Progress: TypeAlias = Callable[[str, float], object]
Report: TypeAlias = dict[str, Any]  # the JSON of a command

POLL_SECONDS = 0.05  # between looks for an interrupt or for progress

# By mosaic_status.
_USAGE = 2
_EXCEPTIONS = {1: InputError, _USAGE: InputError, 3: ConvergenceError, 4: SingularError, 5: OutOfMemoryError}

_REPEATED = ("direction", "point_source")  # the flags that each row of a matrix repeats

_logger = logging.getLogger("mosaic")


class Task:
    """A mosaic_task, for use in a `with` statement."""

    def __init__(self, progress: Progress | None = None) -> None:
        if progress is not None and not callable(progress):
            raise TypeError("progress must be a function of a stage's name and the fraction of it that is done")
        self.library = library()
        self.handle: int = self.library.mosaic_task()
        self.progress = progress
        self.notes: list[str] = []
        self.result: Report = {}
        self.failure: ConvergenceError | None = None
        self._borrowed: list[Numbers] = []
        self._shown = ("", 0.0)

    def __enter__(self) -> "Task":
        return self

    def __exit__(self, *_: object) -> None:
        free(self.handle)

    def call(self, function: str, *arguments: object) -> None:
        """Call a function that takes little time."""
        status = getattr(self.library, "mosaic_" + function)(self.handle, *arguments)
        if status != 0:
            self._finish(status)

    def wait(self, function: str, *arguments: object) -> None:
        """Call a function on another thread, so that this one can see an interrupt and report progress."""
        statuses: list[int] = []
        done, call = threading.Event(), getattr(self.library, "mosaic_" + function)

        def work() -> None:
            try:
                statuses.append(call(self.handle, *arguments))
            finally:
                done.set()

        thread = threading.Thread(target=work, name="mosaic")
        try:
            thread.start()
            while not done.wait(POLL_SECONDS):
                self._show_progress()
        finally:
            if thread.ident is not None and not done.is_set():
                self._stop(done)
        self._show_progress()
        self._finish(statuses[0])

    def _stop(self, done: threading.Event) -> None:
        """Cancel the work, and outwait it whatever comes, since it still uses the caller's arrays."""
        while not done.is_set():
            try:
                self.library.mosaic_cancel(self.handle)
                done.wait()
            except BaseException:  # from a signal's handler
                continue

    def _show_progress(self) -> None:
        if self.progress is None:
            return
        stage = ctypes.create_string_buffer(200)
        fraction = self.library.mosaic_progress(self.handle, stage, len(stage))
        now = (stage.value.decode(errors="replace"), fraction)
        if now != self._shown:
            self._shown = now
            self.progress(*now)

    def _finish(self, status: int) -> None:
        """Take the report, and give its warnings and its error."""
        report = json.loads(self.library.mosaic_report(self.handle))
        self.result = report["result"] or {}
        for note in report["notes"] or []:
            self.notes.append(_reword(note["text"]))
            if note["warning"]:
                warn(self.notes[-1])
            else:
                _logger.info(self.notes[-1])
        if status == 0:
            return
        if report["errno"]:
            raise OSError(report["errno"], report["error"])
        message = _reword(report["error"])
        if status == _USAGE and (unknown := re.fullmatch(r"unknown flag: (\w+)", message)):
            raise TypeError(f"unexpected keyword argument {unknown[1]!r}")
        raise _EXCEPTIONS.get(status, Error)(message)

    def run(self, *words: str, options: Mapping[str, Option]) -> Report:
        """Run a command. If it has results though it did not converge, `failure` is set and they are returned."""
        for name, value in options.items():
            if value is not None and any(word.startswith(f"{_flag(name)}=@") for word in words):
                raise TypeError(f"{name} does not apply: that table or object is returned, and not written")
        line = [os.fsencode(word) for word in [*words, *flags(options)]]
        if any(b"\0" in word for word in line):
            raise InputError("an option has a null character")
        try:
            self.wait("run", len(line), (ctypes.c_char_p * len(line))(*line))
        except ConvergenceError as failure:
            if not self.result:
                raise
            self.failure = failure
        return self.result

    def conclude(self, best: object) -> None:
        """Raise any failure that `run` put off."""
        if self.failure is not None:
            self.failure.best = best
            try:
                raise self.failure
            finally:
                self.failure = None  # or the traceback would be in a cycle with this

    def view(self, x: Numbers) -> Array:
        """Return the library's view of an array, which is kept as long as the task."""
        self._borrowed.append(x)
        return Array.of(x)

    def put(self, name: str, x: Numbers | Object) -> str:
        """Hand over an input, and return what stands for it in a command."""
        if isinstance(x, Object):
            self.call("put_object", f"@{name}".encode(), x.handle)
        else:
            self.call("put_array", f"@{name}".encode(), self.view(x))
        return "@" + name

    def array(self, name: str) -> Numbers:
        """Return a table that a command wrote."""
        shape = Array()
        self.call("get_array", f"@{name}".encode(), shape)
        table: Numbers = np.empty((shape.rows, shape.cols), np.complex128 if shape.is_complex else np.float64)
        self.call("get_array", f"@{name}".encode(), Array.of(table))
        return table

    def columns(self, name: str) -> dict[str, Numbers]:
        """Return the columns of such a table, by name."""
        header = json.loads(self.library.mosaic_report(self.handle))["columns"]["@" + name]
        return dict(zip(header, self.array(name).T.copy(), strict=True))

    def take(self, name: str) -> Object:
        """Return a matrix or a model that a command made."""
        handle = ctypes.c_size_t()
        self.call("get_object", f"@{name}".encode(), handle)
        return Object(handle.value)

    def load(self, path: Path, workers: int | None) -> Object:
        """Return a matrix or a model from a file."""
        handle = ctypes.c_size_t()
        self.wait("load", encode_path(path), max(int(workers or 0), 0), ctypes.pointer(handle))
        return Object(handle.value)


def warn(message: str, category: type[Warning] = MosaicWarning) -> None:
    """Warn at the line that called into this package."""
    frame, level = sys._getframe(), 1
    while frame.f_back is not None and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


def as_word(path: Path) -> str:
    """Return a path that a command cannot take for a flag, a stream or an array."""
    name = os.fsdecode(path)
    return os.path.join(os.curdir, name) if name.startswith(("@", "-")) else name


def encode_path(path: Path) -> bytes:
    """Return a path for the library."""
    name = os.fsencode(path)
    if b"\0" in name:
        raise InputError("a path has a null character")
    return name


def flags(options: Mapping[str, Option]) -> Iterable[str]:
    """Yield keyword options as the command's flags."""
    for name, value in options.items():
        flag = _flag(name)
        if value is None:
            continue
        if isinstance(value, bool | np.bool_):
            yield from [f"{flag}=true"] * bool(value)
        elif name == "workers" and value == -1:  # all cores, as in SciPy and joblib
            continue
        elif name == "memory" and isinstance(value, Real):
            yield f"{flag}={_text(value)}B"
        elif isinstance(value, Mapping):
            yield from (
                f"{flag}={_quoted(str(part)) + '=' if part != '' else ''}{_text(v)}" for part, v in value.items()
            )
        elif isinstance(value, str | os.PathLike) or np.ndim(value) == 0:
            yield f"{flag}={_text(value)}"
        else:
            check_unmasked(value, name)
            rows = np.atleast_2d(np.asarray(value, dtype=object))
            if len(rows) > 1 and name not in _REPEATED:
                raise InputError(f"{name} must be one value or one list, and has shape {rows.shape}")
            for row in rows:
                yield f"{flag}=" + ",".join(_quoted(v) if isinstance(v, str) else _text(v) for v in row)


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _quoted(name: str) -> str:
    return f'"{name}"' if "," in name else name


def _text(value: object) -> str:
    if isinstance(value, np.ndarray):
        value = value.item()
    if isinstance(value, os.PathLike):
        return as_word(value)
    if isinstance(value, Integral):
        return str(int(value))
    if isinstance(value, Real):
        return repr(float(value))
    if isinstance(value, Complex):
        return f"{value.real:.17g}{value.imag:+.17g}i"
    if isinstance(value, str):
        return value
    raise TypeError(f"an option must be numbers or text, not {type(value).__name__}")


def _reword(message: str) -> str:
    """Put the command's flags and the names of inputs as Python has them."""
    message = re.sub(r"(?<![\w/-])--([a-z][a-z-]*)", lambda flag: flag[1].replace("-", "_"), message)
    return re.sub(r"(?<![\w/.])@(\w+)(\.mosaic)?", r"\1", message)
