"""Kernel matrices as SciPy's linear operators."""

import cmath
import contextlib
import dataclasses
import os
import threading
from typing import TYPE_CHECKING, Literal

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike
from scipy.sparse.linalg import LinearOperator

from ._callback import Callback, Kernel
from ._errors import InputError
from ._library import Array, Numbers, as_numbers, as_points, check_unmasked
from ._stored import Stored
from ._surface import Mesh, put_mesh
from ._task import Option, Path, Progress, Report, Task, as_word

if TYPE_CHECKING:
    _Operator = LinearOperator[np.float64 | np.complex128]
else:
    _Operator = LinearOperator


class Matrix(_Operator):
    """A compressed kernel matrix, from `build` or `load`. Several threads may use one at once.

    `report` has the keys of the command's JSON, such as `bytes`, `tolerance` and `error_estimate`.
    """

    def __init__(self, stored: Stored, report: Report, callback: Callback | None, options: dict[str, Option]) -> None:
        dtype = np.dtype(np.complex128 if report["complex"] else np.float64)
        super().__init__(dtype, (report["rows"], report["columns"]))  # type: ignore[call-arg]  # the stubs lack it
        self.report = report
        self._stored, self._callback, self._factoring = stored, callback, threading.RLock()
        self._resources = {name: options.get(name) for name in ["workers", "memory"]}

    def _kernel(self) -> contextlib.AbstractContextManager[None]:
        """Return the context of work that may call a Python kernel."""
        return contextlib.nullcontext() if self._callback is None else self._callback.unchanged()

    def _multiply(self, op: bytes, x: ArrayLike) -> Numbers:
        x = as_numbers(x.toarray() if scipy.sparse.issparse(x) else x, "the vector")
        y: Numbers = np.empty((self.shape[op != b"N"], *x.shape[1:]), np.result_type(x, self.dtype))
        with Task() as task:
            held = self._stored.held()
            if self._callback is None or self.report["format"] == "h":
                task.call("multiply", held.handle, op, Array.of(x), Array.of(y))
            else:
                with self._kernel():
                    task.wait("multiply", held.handle, op, Array.of(x), Array.of(y))
        return y

    if not TYPE_CHECKING:

        def dot(self, x: ArrayLike | LinearOperator) -> Numbers | LinearOperator:
            """Multiply as SciPy does, which would drop a mask."""
            check_unmasked(x, "the vector")
            return super().dot(x)

    def _matvec(self, x: ArrayLike) -> Numbers:
        return self._multiply(b"N", x)

    def _rmatvec(self, x: ArrayLike) -> Numbers:
        return self._multiply(b"C", x)

    _matmat, _rmatmat = _matvec, _rmatvec

    def solve(
        self,
        b: ArrayLike,
        *,
        method: Literal["gmres", "cg", "direct"] = "gmres",
        residual: float | None = None,
        max_iterations: int | None = None,
        progress: Progress | None = None,
    ) -> Numbers:
        """Return u in A u = b, for a vector or for the columns of a matrix.

        The iteration preconditions itself, or uses the factors if there are any. `residual` is by default the
        matrix's tolerance. If it is not reached, a ConvergenceError has the best iterate.
        """
        b = as_numbers(b, "b")
        if method == "direct":
            self.factor(progress=progress)
        options: dict[str, Option] = {"method": method, "residual": residual, "max_iterations": max_iterations}
        with Task(progress) as task, self._kernel():
            matrix = task.put("matrix.mosaic", self._stored.held())
            task.run("solve", matrix, "--rhs", task.put("b", b), "--out=@best", options=options | self._resources)
            u = task.array("best").reshape(b.shape)
            task.conclude(u)
        return u

    def factor(self, *, progress: Progress | None = None) -> "Factor":
        """Return the Cholesky factorisation, or else the LU one. The matrix keeps it, and saves it too."""
        with Task(progress) as task, self._factoring:
            if "logdet" not in self.report:
                with self._kernel():
                    matrix = task.put("matrix.mosaic", self._stored.held())
                    report = task.run("build", matrix, "--factor", "--out=@factors.mosaic", options=self._resources)
                self._stored, self.report = Stored(task.take("factors.mosaic"), None), report
        return Factor(self)

    def logdet(self) -> float:
        """Return log |det A|, from `factor`."""
        return self.factor().logdet

    def save(self, path: Path) -> None:
        """Write a .mosaic file, whole or not at all, which the command reads too."""
        self._savable().save(path)

    def _savable(self) -> Stored:
        if self._callback is not None and self.report["format"] == "h2":
            raise InputError("an H² matrix needs its kernel, and a Python function cannot be saved; use format='h'")
        return self._stored

    @staticmethod
    def load(path: Path, *, workers: int | None = None) -> "Matrix":
        """Read a .mosaic file."""
        with Task() as task:
            held = task.load(path, workers)
        if "complex" not in task.result:
            raise InputError(f"{os.fsdecode(path)} is a Gaussian process; use GaussianProcess.load")
        return Matrix(Stored(held, workers), task.result, None, {"workers": workers})

    def __reduce__(self) -> tuple[type["Matrix"], tuple[Stored, Report, None, dict[str, Option]]]:
        with self._factoring:
            return Matrix, (self._savable(), self.report, None, {})


load = Matrix.load


@dataclasses.dataclass(frozen=True)
class Factor:
    """The factorisation of a Matrix, whose determinant is sign·exp(logdet)."""

    matrix: Matrix

    @property
    def kind(self) -> str:
        """Either "Cholesky" or "LU"."""
        return str(self.matrix.report["factorisation"])

    @property
    def logdet(self) -> float:
        """The logarithm of the determinant's modulus."""
        return float(self.matrix.report["logdet"])

    @property
    def sign(self) -> complex:
        """The determinant over its modulus, as numpy.linalg.slogdet gives it."""
        sign = cmath.rect(1, self.matrix.report["phase"])
        return sign if self.matrix.report["complex"] else float(round(sign.real))

    @property
    def inverse(self) -> "_Operator":
        """A⁻¹, as for `M` in SciPy's iterative solvers or `OPinv` in its eigensolvers."""
        return LinearOperator(self.matrix.shape, matvec=self.solve, matmat=self.solve, dtype=self.matrix.dtype)

    def solve(self, b: ArrayLike) -> Numbers:
        """Return u in A u = b, with iterative refinement."""
        return self.matrix.solve(b, method="direct")


def _pose(
    task: Task,
    kernel: str | Kernel,
    points: ArrayLike,
    targets: ArrayLike | None,
    symmetric: bool,
    options: dict[str, Option],
) -> tuple[str, Callback | None]:
    """Hand a kernel's matrix to a task. Return its name, and complete the options."""
    points, targets = as_points(points, "points"), None if targets is None else as_points(targets, "targets")
    if isinstance(kernel, str):
        options |= {"kernel": kernel, "targets": None if targets is None else task.put("targets", targets)}
        return task.put("points", points), None
    if not callable(kernel):
        raise TypeError(f"kernel must be a name or a function, not {type(kernel).__name__}")
    if options.get("workers") is None:
        options["workers"] = 1  # more would mostly wait for the GIL
    callback = Callback(kernel, targets, points)
    return callback.put(task, symmetric), callback


def build(
    points: ArrayLike,
    kernel: str | Kernel,
    *,
    targets: ArrayLike | None = None,
    diagonal: ArrayLike | None = None,
    tol: float = 1e-6,
    format: Literal["h", "h2"] | None = None,
    symmetric: bool = False,
    progress: Progress | None = None,
    **options: Option,
) -> Matrix:
    """Compress the matrix of a kernel between points, or between targets and points.

    points, targets: a row for each point.
    kernel: a name, such as "laplace", "helmholtz" or "matern32", or a function that takes arrays of m and of n points
        and returns the m × n entries between them, real or complex. Say `symmetric` if that halves the work.
    diagonal: is added to a square matrix; one value, or one for each row.
    tol: the relative error allowed, in the Frobenius norm.
    format: "h" (the default), or "h2", which takes far less memory.
    options: length_scale, wavenumber, radius, poisson, gradient, compressor, products, factor, workers and memory,
        as for `mosaic build`.
    """
    options |= {"tol": tol, "format": format}
    with Task(progress) as task:
        name, callback = _pose(task, kernel, points, targets, symmetric, options)
        if diagonal is not None:
            task.put("diagonal", as_numbers(np.atleast_1d(diagonal), "diagonal"))
        with callback or contextlib.nullcontext():
            report = task.run("build", name, "--out=@matrix.mosaic", options=options)
        return Matrix(Stored(task.take("matrix.mosaic"), None), report, callback, options)


@dataclasses.dataclass(frozen=True)
class Trial:
    """How one compressor fared. The figures of a stage that it did not reach are None."""

    build_seconds: float | None
    evaluations: int | None
    bytes: int | None
    mean_rank: float | None
    max_rank: int | None
    error: float | None
    apply_seconds: float | None
    iterations: int | None
    solve_seconds: float | None
    failure: str | None


def compare(
    problem: ArrayLike | Mesh,
    kernel: str | Kernel | None = None,
    *,
    diagonal: ArrayLike | None = None,
    rhs: ArrayLike | None = None,
    symmetric: bool = False,
    progress: Progress | None = None,
    **options: Option,
) -> dict[str, Trial]:
    """Build and solve one system with each compressor: "locca", "aca", "si" and "loctsvd".

    problem: points and a kernel, as for `build`, or without a kernel a mesh, as for `capacitance`.
    options: tol, recompress, the kernel's parameters and others, as for `mosaic compare`.
    """
    with Task(progress) as task:
        if kernel is None:
            name, callback = put_mesh(task, problem), None
        elif isinstance(problem, str | os.PathLike):
            if not isinstance(kernel, str):
                raise TypeError("a kernel that is a function needs its points as an array, and not as a path")
            name, callback, options["kernel"] = as_word(problem), None, kernel
        else:
            name, callback = _pose(task, kernel, as_points(problem, "points"), None, symmetric, options)
        if diagonal is not None:
            task.put("diagonal", as_numbers(np.atleast_1d(diagonal), "diagonal"))
        if rhs is not None:
            options["rhs"] = task.put("rhs", as_numbers(rhs, "rhs"))
        with callback or contextlib.nullcontext():
            trials = task.run("compare", name, options=options)["compressors"]
    return {t["name"]: Trial(*(t.get(field.name) for field in dataclasses.fields(Trial))) for t in trials}
