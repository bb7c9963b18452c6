"""Exceptions and warnings."""

import numpy as np


class Error(Exception):
    """A failure in Mosaic."""


class InputError(Error, ValueError):
    """An option or some data that cannot be used."""


class SingularError(Error, np.linalg.LinAlgError):
    """A matrix that is singular, to within the tolerance."""


class OutOfMemoryError(Error, MemoryError):
    """Work that would outgrow its budget."""


class ConvergenceError(Error, RuntimeError):
    """An iteration that stopped short. `best` is what the call would have returned from its best iterate, or None."""

    best: object = None


class MosaicWarning(UserWarning):
    """A reason to doubt a result."""
