"""Kernels that are Python functions."""

import ctypes
from collections.abc import Callable
from typing import TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._errors import InputError
from ._library import Fill, Reals
from ._task import Task

Kernel: TypeAlias = Callable[[Reals, Reals], ArrayLike]

_COMPLEX, _SYMMETRIC = 1, 2  # as in mosaic.h


class Callback:
    """A kernel, with its points and any exception that it has raised."""

    def __init__(self, kernel: Kernel, targets: Reals | None, points: Reals) -> None:
        self.points = points.copy()  # which the caller may change later
        self.targets = None if targets is None else targets.copy()
        rows, cols = self.points if self.targets is None else self.targets, self.points
        self.dtype = dtype = np.complex128 if np.iscomplexobj(kernel(rows[:2].copy(), cols[-3:].copy())) else np.float64
        self.raised: list[BaseException] = []
        raised = self.raised

        # It does not refer to self, so that no cycle keeps a matrix alive.
        def fill(_: int, out: int, i: int, m: int, j: int, n: int) -> bool:
            try:
                block = np.asarray(kernel(rows[_view(i, m, np.int64)], cols[_view(j, n, np.int64)]))
                if block.shape != (m, n):
                    raise InputError(f"the kernel of {m} and {n} points must have shape {(m, n)}, not {block.shape}")
                np.copyto(_view(out, m * n, dtype).reshape(m, n), block)
            except BaseException as error:  # which must not unwind through Go
                raised.append(error)
                return False
            return True

        self.fill = Fill(fill)

    def put(self, task: Task, symmetric: bool) -> str:
        """Hand the kernel's matrix to a task, and return what stands for it in a command."""
        flags = _COMPLEX * (self.dtype == np.complex128) + _SYMMETRIC * bool(symmetric)
        targets = None if self.targets is None else task.view(self.targets)
        task.call("put_kernel", b"@kernel.mosaic", targets, task.view(self.points), flags, self.fill, None)
        return "@kernel.mosaic"

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        """Raise what the kernel raised, in place of the library's account of it."""
        if self.raised:
            first = self.raised[0]
            self.raised.clear()
            if not isinstance(error, KeyboardInterrupt):
                raise first from None


_Scalar = TypeVar("_Scalar", bound=np.generic)


def _view(address: int, count: int, dtype: type[_Scalar]) -> NDArray[_Scalar]:
    memory = (ctypes.c_char * (count * np.dtype(dtype).itemsize)).from_address(address)
    return np.frombuffer(memoryview(memory), dtype)
