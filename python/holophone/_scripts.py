"""Scripts, modules and processors."""

import operator
import os
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._values import Error, Module, load


def eval(script: str, /, **variables: Any) -> Any:
    """Runs a script that knows these variables, and gives its last value."""
    if not isinstance(script, str):
        raise Error(f"a script is a text, not a value of the type `{type(script).__name__}`")
    return _native.run(script, variables)[0]


def use(name: str | os.PathLike[str]) -> Module:
    """A plugin by its name, or a `.holo` file by its path. Its members are attributes."""
    return load(os.fspath(name))


def seed(seed: int) -> None:
    """Starts again the draws of all random nodes that have no `seed` of their own, as the command's `--seed` does."""
    _native.seed(operator.index(seed) % 2**64)


class Processor:
    """A function of a stream, run on blocks. How the input is split into blocks never changes the output.

    `function` is a script such as `"fn(x) = lowpass(x, 1kHz)"`, which knows `variables`, or a Python function of a
    stream. Either is called once, now.
    """

    __module__ = "holophone"

    def __init__(
        self, function: str | Callable[[Any], Any], /, rate: float = 48000, channels: int = 1, **variables: Any
    ) -> None:
        if not isinstance(function, str):
            function, variables = "function", {"function": function}
        try:
            self._native = _native.Processor(function, rate, channels, variables)
        except (TypeError, OverflowError):
            raise Error(f"a processor needs a rate and a count of channels, not {rate!r} and {channels!r}") from None
        self.rate, self.channels = rate, operator.index(channels)

    @property
    def latency(self) -> int:
        """How many frames late the output is, because some node must look ahead."""
        return self._native.latency

    def process(self, block: ArrayLike) -> NDArray[np.float64]:
        """Blocks are `[frames]` for one channel, and `[channels, frames]` for more."""
        rate = getattr(block, "rate", self.rate)
        if rate != self.rate:
            raise Error(f"this processor runs at {self.rate:g} Hz, and the block is at {rate:g} Hz")
        samples = np.asarray(block)
        if samples.dtype.kind not in "biuf":
            raise Error(f"a block holds real numbers, not {samples.dtype}")
        rows = samples[None] if samples.ndim == 1 else samples
        if rows.ndim != 2 or len(rows) != self.channels:
            wanted = "[frames]" if self.channels == 1 else f"[{self.channels}, frames]"
            hint = "\nhelp: give its transpose, `.T`" if rows.ndim == 2 and rows.shape[1] == self.channels else ""
            raise Error(f"a block must have the shape {wanted}, not {list(samples.shape)}{hint}")
        output = self._native.process(np.require(rows, np.float64, ["C", "A"]))
        return output.reshape(-1) if len(output) == 1 else output

    def reset(self) -> None:
        """Forgets all that it has heard."""
        self._native.reset()
