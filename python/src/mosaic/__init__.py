"""Hierarchical matrices: fast kernel matrices, boundary elements and Gaussian processes.

This is a thin front end to the Go library. Keyword options are the flags of the `mosaic` command,
with `_` for `-`; docs/python.md has the rest.
"""

from importlib.metadata import version as _version
from typing import TYPE_CHECKING

from ._errors import ConvergenceError, Error, InputError, MosaicWarning, OutOfMemoryError, SingularError
from ._matrix import Factor, Matrix, Trial, build, compare, load
from ._surface import Capacitance, Potential, Radiation, Scattering, capacitance, potential, radiate, scatter

if TYPE_CHECKING:
    from ._gp import GaussianProcess

__version__ = _version("mosaic-hmatrix")

__all__ = [
    "Capacitance",
    "ConvergenceError",
    "Error",
    "Factor",
    "GaussianProcess",
    "InputError",
    "Matrix",
    "MosaicWarning",
    "OutOfMemoryError",
    "Potential",
    "Radiation",
    "Scattering",
    "SingularError",
    "Trial",
    "build",
    "capacitance",
    "compare",
    "load",
    "potential",
    "radiate",
    "scatter",
]


def __getattr__(name: str) -> type:
    if name == "GaussianProcess":  # which imports scikit-learn, and so takes a second
        from ._gp import GaussianProcess

        return GaussianProcess
    raise AttributeError(f"module 'mosaic' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
