"""Matrices and models that pickle as their files."""

import os
import tempfile
import threading

from ._library import Object
from ._task import Path, Task, encode_path


class Stored:
    """An object in the library. A pickled one is read at its first use, where an error can reach the caller."""

    def __init__(self, held: Object | bytes, workers: int | None) -> None:
        self._held, self._workers, self._lock = held, workers, threading.Lock()

    def held(self) -> Object:
        """Return the library's object."""
        with self._lock:
            if isinstance(self._held, bytes):
                with Task() as task, tempfile.TemporaryDirectory() as folder:
                    path = os.path.join(folder, "pickle")
                    with open(path, "wb") as file:
                        file.write(self._held)
                    self._held = task.load(path, self._workers)
            return self._held

    def save(self, path: Path) -> None:
        """Write the file."""
        held = self.held()
        with Task() as task:
            task.wait("save", held.handle, encode_path(path))

    def __reduce__(self) -> tuple[type["Stored"], tuple[bytes, int | None]]:
        if isinstance(held := self._held, bytes):
            return Stored, (held, self._workers)
        with tempfile.TemporaryDirectory() as folder:
            path = os.path.join(folder, "pickle")
            self.save(path)
            with open(path, "rb") as file:
                return Stored, (file.read(), self._workers)
