"""All that the native half calls: the classes, conversion, and where words and pictures go."""

import inspect
import os
import sys
import threading
import types
import warnings
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._units import Quantity, Whole
from ._values import Array, Error, Function, Held, Memory, Module, Signal, Stream, Warning

__all__ = ["Array", "Error", "Function", "Memory", "Module", "Quantity", "Signal", "Stream", "Whole"]

if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_native.after_fork)


def simplify(value: Any) -> Any:
    """Something that the native half takes as it is, or a function for it to call back."""
    if isinstance(value, Held | types.FunctionType) and hasattr(value, "_handle"):
        return value._handle
    if isinstance(value, np.generic) and not isinstance(value, np.longdouble | np.clongdouble):
        return value.item()
    if isinstance(value, range):
        return slice(value.start, value.stop) if value.step == 1 else np.arange(value.start, value.stop, value.step)
    if isinstance(value, os.PathLike):
        return os.fsdecode(value)
    if isinstance(value, Mapping):
        return dict(value)
    if np.ma.is_masked(value):
        raise Error("a masked array would lose its mask here\nhelp: give `x.filled(…)` or `x.compressed()`")
    if hasattr(value, "__array__") and not isinstance(value, type) or isinstance(value, memoryview):
        return _simplify_array(np.asarray(value))
    if callable(value):
        return value
    if hasattr(value, "__float__"):
        return float(value)
    what = "None" if value is None else f"a value of the type `{type(value).__name__}`"
    raise Error(f"{what} has no counterpart in the engine\nhelp: it takes numbers, texts, arrays, lists and dicts")


def _simplify_array(array: NDArray[Any]) -> Any:
    element = {"b": np.bool_, "i": np.float64, "u": np.float64, "f": np.float64, "c": np.complex128}
    if array.dtype.kind in "UO":
        return array.tolist()
    if array.dtype.kind not in element:
        raise Error(f"an array of {array.dtype} has no counterpart in the engine")
    try:
        converted: NDArray[Any] = np.array(array, dtype=element[array.dtype.kind], order="C")
    except (MemoryError, ValueError):
        raise Error(f"an array of shape {list(array.shape)} is too large for the memory", "memory") from None
    return converted if converted.ndim else converted.item()


def parameters_of(function: Callable[..., Any]) -> tuple[str, list[tuple[str, str, bool]]]:
    """Its name, and for each parameter the name, the need, and whether it goes by name alone."""
    name = getattr(function, "__name__", "function").strip("<>")
    further = [("…", "further", False)]
    try:
        declared = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return name, further
    gathering = {p.kind for p in declared} & {inspect.Parameter.VAR_POSITIONAL, inspect.Parameter.VAR_KEYWORD}
    own = [
        (p.name, "required" if p.default is p.empty else "optional", p.kind == p.KEYWORD_ONLY)
        for p in declared
        # After `*args`, a name is the only way to a parameter, and further arguments keep their names.
        if p.kind not in gathering and not (p.kind == p.KEYWORD_ONLY and p.VAR_POSITIONAL in gathering)
    ]
    return name, own + further if gathering else own


def warn(message: str) -> None:
    """Points at the first caller outside the package."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, Warning, stacklevel=level)


def is_main_thread() -> bool:
    return threading.current_thread() is threading.main_thread()


def show_text(text: str) -> None:
    print(text)


def in_notebook() -> bool:
    return "IPython" in sys.modules and hasattr(sys.modules["IPython"].get_ipython(), "kernel")


def show_picture(png: bytes) -> None:
    sys.modules["IPython"].display.display_png(png, raw=True)
