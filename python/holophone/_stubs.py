"""Writes `_nodes.pyi`: `python -m holophone._stubs > python/holophone/_nodes.pyi`."""

from __future__ import annotations

from inspect import Parameter

from . import _documentation, _native

HEAD = """\
# Made from the nodes' declarations by `python -m holophone._stubs`.
# fmt: off
import builtins as _
import os
import typing as t

from numpy.typing import ArrayLike

from ._units import Quantity
from ._values import Memory, Module, Signal, Stream

_Array: t.TypeAlias = ArrayLike | t.Sequence[t.Any]
_Range: t.TypeAlias = _.range | _.slice | _.tuple[_.float, _.float]
_Text: t.TypeAlias = _.str | os.PathLike[_.str]
"""

QUANTITIES = ("TIME", "FREQUENCY", "LEVEL", "OTHER_QUANTITY")
TAKES = {
    **dict.fromkeys(("NUMBER", *QUANTITIES), "_.float"),
    **dict.fromkeys(("LIST", "BARE_ARRAY", "SIGNAL"), "_Array"),
    "BOOL": "_.bool",
    "TEXT": "_Text",
    "RANGE": "_Range",
    "RECORD": "t.Mapping[_.str, t.Any]",
    "STREAM": "Stream",
    "MEMORY": "Memory",
    "FUNCTION": "t.Callable[..., t.Any]",
    "MODULE": "Module",
}
GIVES = {
    **dict.fromkeys(QUANTITIES, "Quantity"),
    "NOTHING": "None",
    "BOOL": "_.bool",
    "TEXT": "_.str",
    "LIST": "_.list[t.Any]",
    "RECORD": "_.dict[_.str, t.Any]",
    "SIGNAL": "Signal",
    "STREAM": "Stream",
    "MEMORY": "Memory",
}


def annotation(parameter: _native.Parameter) -> str:
    if parameter["choices"] and parameter["kinds"] == ["TEXT"]:
        return f"t.Literal{parameter['choices']}"
    types = dict.fromkeys(TAKES[kind] for kind in parameter["kinds"] if kind in TAKES)
    return "t.Any" if len(types) == len(set(TAKES.values())) else " | ".join(types)


def stub(node: _native.Declaration) -> str:
    """A result that depends on the arguments is `Any`, since a union would have to be narrowed at each call."""
    types = {_documentation.python_name(p["name"]): annotation(p) for p in node["parameters"]}
    parameters = []
    for parameter in _documentation.signature(node).parameters.values():
        stars = {Parameter.VAR_POSITIONAL: "*", Parameter.VAR_KEYWORD: "**"}.get(parameter.kind, "")  # type: ignore
        default = "" if parameter.default is Parameter.empty else " | None = ..."
        parameters.append(f"{stars}{parameter.name}: {types.get(parameter.name, 't.Any')}{default}")
    results = {GIVES.get(kind, "t.Any") for kind in node["gives"]}
    name, result = _documentation.python_name(node["name"]), results.pop() if len(results) == 1 else "t.Any"
    return f"def {name}({', '.join(parameters)}) -> {result}:\n    {node['summary']!r}"


def text() -> str:
    return "\n".join([HEAD, *(stub(_native.declaration(node)) for node in _native.nodes())]) + "\n"


if __name__ == "__main__":
    print(text(), end="")
