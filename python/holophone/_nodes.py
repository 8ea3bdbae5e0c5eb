"""A function for each built-in node. `_stubs.py` writes their types."""

from collections.abc import Callable
from typing import Any

from . import _documentation, _native


def _function(handle: _native.Handle) -> Callable[..., Any]:
    call, node = _native.call, _native.declaration(handle)

    def function(*unnamed: Any, **named: Any) -> Any:
        return call(handle, unnamed, named)

    function.__name__ = function.__qualname__ = _documentation.python_name(node["name"])
    function.__module__ = "holophone"
    function.__doc__ = _documentation.docstring(node)
    function.__dict__.update(__signature__=_documentation.signature(node), _handle=handle)
    return function


# Last, since some of these are named like Python's own.
FUNCTIONS = {function.__name__: function for function in map(_function, _native.nodes())}
__all__ = list(FUNCTIONS)
globals().update(FUNCTIONS)
