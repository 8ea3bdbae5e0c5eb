"""Numbers that remember a unit."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, final

from . import _native


class Whole(float):
    """A whole number from the engine, which has only floats. It also serves as an index."""

    __slots__ = ()

    def __index__(self) -> int:
        return int(self)


@final
class Quantity(float):
    """A float in seconds, hertz or decibels. Arithmetic keeps track of the unit, and gives a float where none fits."""

    __slots__ = ("_power",)
    # NumPy's scalars would drop the unit if they went first.
    __array_priority__ = 100.0

    _power: int | None
    """That of seconds: -1 is hertz, and None is decibels."""

    def __new__(cls, value: float, power: int | None) -> Quantity:
        quantity = super().__new__(cls, value)
        quantity._power = power
        return quantity

    @property
    def unit(self) -> str:
        """Such as "s", "Hz", "dB" or "s^2"."""
        if self._power is None:
            return "dB"
        return ("s" if self._power > 0 else "Hz") + (f"^{abs(self._power)}" if abs(self._power) > 1 else "")

    def __repr__(self) -> str:
        return f"{float.__repr__(self).removesuffix('.0')} {self.unit}"

    def __reduce__(self) -> tuple[Any, ...]:
        return Quantity, (float(self), self._power)

    def _sum(self, other: Any, add: Callable[[float, float], float]) -> Any:
        if not _is_number(other):
            return _with_array(self, other, add)
        if isinstance(other, Quantity) and other._power != self._power:
            raise TypeError(f"cannot add or subtract {self!r} and {other!r}")
        return Quantity(add(float(self), float(other)), self._power)

    def __add__(self, other: Any) -> Any:
        return self._sum(other, lambda a, b: a + b)

    __radd__ = __add__

    def __sub__(self, other: Any) -> Any:
        return self._sum(other, lambda a, b: a - b)

    def __rsub__(self, other: Any) -> Any:
        return self._sum(other, lambda a, b: b - a)

    def __mul__(self, other: Any) -> Any:
        if not _is_number(other):
            if hasattr(other, "__array_interface__") and any(self is unit for unit in (s, ms, Hz, kHz, dB)):
                return _native.run("x * unit", {"x": other, "unit": self})[0]
            return _with_array(self, other, lambda a, b: a * b)
        return _product(float(self) * float(other), self._power, _power_of(other), 1)

    __rmul__ = __mul__

    def __truediv__(self, other: Any) -> Any:
        if not _is_number(other):
            return _with_array(self, other, lambda a, b: a / b)
        return _product(float(self) / float(other), self._power, _power_of(other), -1)

    def __rtruediv__(self, other: Any) -> Any:
        if not _is_number(other):
            return _with_array(self, other, lambda a, b: b / a)
        return _product(float(other) / float(self), _power_of(other), self._power, -1)

    def __neg__(self) -> Quantity:
        return Quantity(-float(self), self._power)

    def __abs__(self) -> Quantity:
        return Quantity(abs(float(self)), self._power)


def _is_number(other: object) -> bool:
    return isinstance(other, int | float) or getattr(other, "shape", None) == () and hasattr(other, "__float__")


def _power_of(number: object) -> int | None:
    return number._power if isinstance(number, Quantity) else 0


def _with_array(quantity: Quantity, other: Any, operate: Callable[[float, Any], Any]) -> Any:
    """The engine's arrays take the unit themselves, and NumPy's have none."""
    return operate(float(quantity), other) if hasattr(other, "__array_interface__") else NotImplemented


def _product(value: float, left: int | None, right: int | None, sign: int) -> float:
    if left is not None and right is not None:
        return Quantity(value, left + sign * right) if left + sign * right else value
    is_scaled_level = right == 0 or left == 0 and sign > 0
    return Quantity(value, None) if is_scaled_level else value


s = Quantity(1.0, 1)
ms = Quantity(0.001, 1)
Hz = Quantity(1.0, -1)
kHz = Quantity(1000.0, -1)
dB = Quantity(1.0, None)
