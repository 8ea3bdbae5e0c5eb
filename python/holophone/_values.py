"""The engine's values that Python has no type for,."""

from __future__ import annotations

import base64
import functools
import html
import os
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from . import _documentation, _native
from ._native import Handle
from ._units import Quantity, Whole


class Error(Exception):
    """A failure, with the command's message.

    `kind` is "invalid", "check", "assertion", "file", "device", "memory" or "interrupted".
    """

    __module__ = "holophone"

    def __init__(self, message: str, kind: str = "invalid") -> None:
        super().__init__(message)
        self.kind = kind


class Warning(UserWarning):
    """What the command would show as a warning."""

    __module__ = "holophone"


@functools.cache
def compiled(function: str) -> Handle:
    handle: Handle = _native.run(function, {})[0]._handle
    return handle


def apply(function: str, *arguments: Any) -> Any:
    """Calls a function that is written in the language, so that its rules hold here too."""
    return _native.call(compiled(function), arguments, {})


class Held:
    """A value that stays in the engine. It never changes, and its attributes are those that a script reads."""

    def __init__(self, handle: Handle) -> None:
        self._handle = handle

    def __repr__(self) -> str:
        return f"<{self._handle}>"

    def __getattr__(self, name: str) -> Any:
        if not name.startswith("_"):
            field = name.removesuffix("_") if _documentation.python_name(name[:-1]) == name else name
            try:
                return _native.field(self._handle, field)
            except Error as error:
                raise AttributeError(str(error)) from None
        raise AttributeError(name)

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *map(_documentation.python_name, self._handle.fields())]

    def __copy__(self) -> Held:
        return self

    def __deepcopy__(self, memo: object) -> Held:
        return self


def _operator(expression: str) -> Callable[[Any, Any], Any]:
    def method(self: Any, other: Any) -> Any:
        return apply(f"fn(a, b) = {expression}", self, other)

    return method


class Numeric(Held):
    """Arithmetic and indexing, as in a script: they keep the rate and the unit."""

    # So that NumPy's arrays leave `array * signal` to us.
    __array_priority__ = 1000.0

    __add__, __radd__ = _operator("a + b"), _operator("b + a")
    __sub__, __rsub__ = _operator("a - b"), _operator("b - a")
    __mul__, __rmul__ = _operator("a * b"), _operator("b * a")
    __truediv__, __rtruediv__ = _operator("a / b"), _operator("b / a")
    __pow__, __rpow__ = _operator("a ^ b"), _operator("b ^ a")
    __lt__, __le__, __gt__, __ge__ = (_operator(f"a {sign} b") for sign in ("<", "<=", ">", ">="))

    def __neg__(self) -> Any:
        return apply("fn(a) = -a", self)

    def __abs__(self) -> Any:
        return apply("abs", self)

    def __getitem__(self, index: Any) -> Any:
        indices = index if isinstance(index, tuple) else (index,)
        names = ", ".join(f"i{axis}" for axis in range(len(indices)))
        return apply(f"fn(x, {names}) = x[{names}]", self, *indices)


class Array(Numeric):
    """An array with a unit or a special axis, such as a spectrum. `np.asarray` gives a read-only view of it."""

    __module__ = "holophone"

    def __init__(self, handle: Handle, elements: NDArray[Any], unit: str) -> None:
        super().__init__(handle)
        self._elements = np.asarray(elements)
        self.unit = unit

    @property
    def shape(self) -> tuple[int, ...]:
        return self._elements.shape

    @property
    def ndim(self) -> int:
        return self._elements.ndim

    @property
    def dtype(self) -> np.dtype[Any]:
        return self._elements.dtype

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        if copy is None:
            return np.asarray(self._elements.view(), dtype=dtype)
        return np.array(self._elements.view(), dtype=dtype, copy=copy)

    def __len__(self) -> int:
        return len(self._elements)

    def __iter__(self) -> Iterator[Any]:
        return iter(self._elements) if self.ndim == 1 else (self[row] for row in range(len(self)))

    def __bool__(self) -> bool:
        return bool(self._elements)

    def __eq__(self, other: object) -> Any:
        return self._elements == other

    def __ne__(self, other: object) -> Any:
        return self._elements != other

    def __getitem__(self, index: Any) -> Any:
        """What the language has no form for, such as a step, goes to NumPy and gives a plain array."""
        for part in index if isinstance(index, tuple) else (index,):
            if part is None or part is Ellipsis or isinstance(part, slice) and part.step is not None:
                return self._elements[index]
        return super().__getitem__(index)

    def __reduce__(self) -> tuple[Any, ...]:
        return _from_npz, (_native.encode(handle_of({"x": self}), "x.npz"),)


def _from_npz(contents: bytes) -> Any:
    return _native.decode(contents, "x.npz")["x"]


class Signal(Array):
    """Samples with a rate: `[frames]` for one channel, and `[channels, frames]` for more."""

    __module__ = "holophone"

    rate: Quantity
    start: Quantity
    duration: Quantity
    channels: Whole

    def _repr_html_(self) -> str | None:
        """A player under a spectrogram, where the signal is a sound."""
        try:
            wav, png = (base64.b64encode(file).decode() for file in _native.preview(self._handle))
        except Error:
            return None
        return (
            f'<figure style="margin: 0; max-width: 640px"><img alt="spectrogram" style="width: 100%" '
            f'src="data:image/png;base64,{png}"><audio controls style="width: 100%" src="data:audio/wav;base64,{wav}">'
            f"</audio><figcaption>{html.escape(str(self._handle))}</figcaption></figure>"
        )


class Stream(Numeric):
    """Samples that have yet to come. Nothing runs until `play`, `write` or `capture` takes it."""

    __module__ = "holophone"
    __iter__ = None


class Memory(Held):
    """A holophone, a hologram or a model's memory. `store` and the other verbs give a new one."""

    __module__ = "holophone"

    def __reduce__(self) -> tuple[Any, ...]:
        return _from_hologram, (_native.encode(self._handle, "x.hologram"), _native.model_of(self._handle))


def _from_hologram(contents: bytes, model: Any) -> Any:
    memory = _native.decode(contents, "x.hologram")
    return memory if model is None else apply("new_memory", model, memory)


class Function(Held):
    """A plugin's node, or a function from a script."""

    __module__ = "holophone"

    def __init__(self, handle: Handle) -> None:
        super().__init__(handle)
        declaration = _native.declaration(handle)
        self.__name__ = declaration["name"]
        self.__doc__ = _documentation.docstring(declaration)
        self.__signature__ = _documentation.signature(declaration)

    def __call__(self, *unnamed: Any, **named: Any) -> Any:
        return _native.call(self._handle, unnamed, named)


class Module(Held):
    """A plugin or a `.holo` file."""

    __module__ = "holophone"

    def __reduce__(self) -> tuple[Any, ...]:
        return load, (origins.get(self._handle.stem(), self._handle.stem()),)


origins: dict[str, str] = {}
"""The path of each `.holo` module by its stem, so that another process can load it too."""


def load(name: str) -> Module:
    if name.isidentifier():
        script = f"use {name} as module\nmodule"
    else:
        path = os.path.abspath(os.path.expanduser(name))
        spelled = "".join(c if c.isalnum() or c in "/.-_ " else f"\\u{{{ord(c):x}}}" for c in path)
        stem = os.path.splitext(os.path.basename(path))[0]
        alias = stem if stem.isidentifier() and stem.isascii() else "module"
        script = f'use "{spelled}" as {alias}\n{alias}'
        origins[stem] = path
    module: Module = _native.run(script, {})[0]
    return module


def handle_of(value: Any) -> Handle:
    return _native.run("let held = value", {"value": value})[1][-1][1]
