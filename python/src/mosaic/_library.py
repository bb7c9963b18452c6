"""The C interface, as mosaic.h declares it."""

import ctypes
import os
import sys
import threading
import weakref
from ctypes import POINTER, c_char_p, c_double, c_int, c_int64, c_size_t, c_void_p
from pathlib import Path

import numpy as np
from numpy.typing import DTypeLike, NDArray

from ._errors import Error, InputError

Reals = NDArray[np.float64]
Complexes = NDArray[np.complex128]
Numbers = NDArray[np.float64 | np.complex128]


class Array(ctypes.Structure):
    """A mosaic_array."""

    _fields_ = [("data", c_void_p), ("rows", c_int64), ("cols", c_int64), ("is_complex", c_int)]

    @classmethod
    def of(cls, x: Numbers) -> "Array":
        """Return a view of a vector or a matrix from `as_numbers`, which the caller must keep."""
        return cls(x.ctypes.data, x.shape[0], x.shape[1] if x.ndim == 2 else 1, x.dtype.kind == "c")


Fill = ctypes.CFUNCTYPE(c_int, c_void_p, c_void_p, c_void_p, c_int64, c_void_p, c_int64)

_handle, _array = c_size_t, POINTER(Array)
_SIGNATURES = {
    "task": (_handle, []),
    "free": (None, [_handle]),
    "put_array": (c_int, [_handle, c_char_p, _array]),
    "put_mesh": (c_int, [_handle, c_char_p, _array, _array, POINTER(c_char_p)]),
    "put_kernel": (c_int, [_handle, c_char_p, _array, _array, c_int, Fill, c_void_p]),
    "put_object": (c_int, [_handle, c_char_p, _handle]),
    "run": (c_int, [_handle, c_int, POINTER(c_char_p)]),
    "get_array": (c_int, [_handle, c_char_p, _array]),
    "get_object": (c_int, [_handle, c_char_p, POINTER(_handle)]),
    "multiply": (c_int, [_handle, _handle, ctypes.c_char, _array, _array]),
    "predict": (c_int, [_handle, _handle, _array, _array, _array]),
    "sample": (c_int, [_handle, _handle, _array, ctypes.c_uint64, _array]),
    "save": (c_int, [_handle, _handle, c_char_p]),
    "load": (c_int, [_handle, c_char_p, c_int, POINTER(_handle)]),
    "cancel": (None, [_handle]),
    "progress": (c_double, [_handle, c_char_p, c_size_t]),
    "report": (c_char_p, [_handle]),
}

_lock = threading.Lock()
_library: ctypes.CDLL | None = None
_process = 0  # that loaded it


def library() -> ctypes.CDLL:
    """Return the library. It is loaded at first use, so that a process may fork until then."""
    global _library, _process
    if _library is None:
        with _lock:
            if _library is None:
                _process, _library = os.getpid(), _load()
    if _process != os.getpid():
        raise Error(
            "mosaic cannot run in a process that was forked after its first use, since Go's threads are not copied; "
            "use joblib's default back end, or multiprocessing.get_context('spawn')"
        )
    return _library


def _load() -> ctypes.CDLL:
    name = {"darwin": "libmosaic.dylib", "win32": "mosaic.dll"}.get(sys.platform, "libmosaic.so")
    loaded = ctypes.CDLL(str(Path(__file__).with_name(name)))
    for function, (result, arguments) in _SIGNATURES.items():
        declared = getattr(loaded, "mosaic_" + function)
        declared.restype, declared.argtypes = result, arguments
    return loaded


def free(handle: int) -> None:
    """Free a handle, unless the library is another process's."""
    if _library is not None and _process == os.getpid():
        _library.mosaic_free(handle)


class Object:
    """A matrix or a model in the library, which is freed with this."""

    def __init__(self, handle: int) -> None:
        self.handle = handle
        weakref.finalize(self, free, handle).atexit = False


def check_unmasked(x: object, name: str) -> None:
    """Refuse masked values, which numpy.asarray would uncover."""
    if np.ma.is_masked(x):
        raise InputError(f"{name} has masked values; fill them, or leave those rows out")


def as_numbers(x: object, name: str, dtype: DTypeLike | None = None) -> Numbers:
    """Return an array by rows, of float64 or of complex128. It is x itself if that is one."""
    check_unmasked(x, name)
    array = np.asarray(x)
    if array.dtype.kind == "O" and any(map(np.iscomplexobj, array.flat)):
        array = array.astype(np.complex128)
    if array.dtype.kind not in "biufcO":
        raise TypeError(f"{name} must be numbers, not {array.dtype}")
    if array.dtype.kind == "c" and dtype == np.float64:
        raise TypeError(f"{name} must be real")
    if array.ndim not in (1, 2):
        raise InputError(f"{name} must have one or two dimensions, not {array.ndim}")
    return np.require(array, dtype or (np.complex128 if array.dtype.kind == "c" else np.float64), ["C", "A"])


def as_points(x: object, name: str) -> Reals:
    """Return a row for each point. A vector is points on a line."""
    points = np.asarray(as_numbers(x, name, np.float64), np.float64)
    if points.size == 0:
        raise InputError(f"{name} is empty")
    return points.reshape(len(points), -1)
