"""A node's Python signature and docstring, from its declaration."""

from __future__ import annotations

import keyword
from inspect import Parameter, Signature
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ._native import Declaration


class Spelled(str):
    """A default, shown as a script would spell it."""

    def __repr__(self) -> str:
        return {"true": "True", "false": "False"}.get(self, str(self))


def python_name(name: str) -> str:
    return name + "_" if keyword.iskeyword(name) else name


def signature(node: Declaration) -> Signature:
    parameters: list[Parameter] = []
    for declared in node["parameters"]:
        name, need = python_name(declared["name"]), declared["need"]
        if need == "further":
            parameters += [Parameter("further", Parameter.VAR_POSITIONAL), Parameter("named", Parameter.VAR_KEYWORD)]
        elif need == "rest":
            parameters.append(Parameter(name, Parameter.VAR_POSITIONAL))
        else:
            follows_rest = any(earlier.kind == Parameter.VAR_POSITIONAL for earlier in parameters)
            follows_default = any(earlier.default is not Parameter.empty for earlier in parameters)
            kind = Parameter.KEYWORD_ONLY if follows_rest else Parameter.POSITIONAL_OR_KEYWORD
            default = Spelled(declared["default"]) if declared["default"] else None
            is_required = need == "required" and not follows_default
            parameters.append(Parameter(name, kind, default=Parameter.empty if is_required else default))
    return Signature(parameters)


def docstring(node: Declaration) -> str:
    """In NumPy's style."""
    parameters = "\n".join(f"{python_name(name)} : {takes}\n    {about}" for name, about, takes in node["documented"])
    example = "\n".join("    " + line for line in node["example"].splitlines())
    parts = [
        node["summary"],
        node["details"],
        parameters and f"Parameters\n----------\n{parameters}",
        example and f"Examples\n--------\nIn a script::\n\n{example}",
    ]
    return "\n\n".join(part for part in parts if part)
