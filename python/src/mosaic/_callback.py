"""Kernels that are Python functions."""

import ctypes
from collections.abc import Callable
from typing import TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._errors import InputError
from ._library import Fill, Numbers, Reals, check_unmasked
from ._task import Task

Kernel: TypeAlias = Callable[[Reals, Reals], ArrayLike]

_COMPLEX, _SYMMETRIC = 1, 2  # as in mosaic.h
_PROBE_TOL = 1e-10  # which allows for sums in another order


class Callback:
    """A kernel, with its points and any exception that it has raised."""

    def __init__(self, kernel: Kernel, targets: Reals | None, points: Reals) -> None:
        self.points = points.copy()  # which the caller may change later
        self.targets = None if targets is None else targets.copy()
        rows, cols = self.points if self.targets is None else self.targets, self.points
        # The probe has the points nearest the first, where even a short-ranged kernel is not zero.
        nearest = np.argsort(np.abs(cols - rows[0]).sum(axis=1))[:3] if rows.shape[1] == cols.shape[1] else [0]
        self._kernel, self._probed = kernel, (rows[[0, -1]], cols[np.append(nearest, -1)])
        self._first = self._probe()
        self.dtype = dtype = np.complex128 if np.iscomplexobj(self._first) else np.float64
        self.raised: list[BaseException] = []
        raised = self.raised

        # It does not refer to self, so that no cycle keeps a matrix alive.
        def fill(_: int, out: int, i: int, m: int, j: int, n: int) -> bool:
            try:
                entries = kernel(rows[_view(i, m, np.int64)], cols[_view(j, n, np.int64)])
                check_unmasked(entries, "the kernel")
                block = np.asarray(entries)
                if block.shape != (m, n):
                    raise InputError(f"the kernel of {m} and {n} points must have shape {(m, n)}, not {block.shape}")
                np.copyto(_view(out, m * n, dtype).reshape(m, n), block)
            except BaseException as error:  # which must not unwind through Go
                raised.append(error)
                return False
            return True

        self.fill = Fill(fill)

    def _probe(self) -> Numbers:
        return np.array(self._kernel(self._probed[0].copy(), self._probed[1].copy()))

    def unchanged(self) -> "Callback":
        """Return this, if the kernel still gives what it gave. A closure over a loop's variable does not."""
        if not np.allclose(self._probe(), self._first, rtol=_PROBE_TOL, atol=0, equal_nan=True):
            raise InputError(
                "the kernel gives other values than when the matrix was built; "
                "bind the variables that it uses, as with functools.partial"
            )
        return self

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
