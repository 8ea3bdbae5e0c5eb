"""The cell magic `%%holo`."""

import re
import sys
from typing import Any

from . import _native
from ._values import Error, apply, handle_of

NODES = {_native.declaration(node)["name"] for node in _native.nodes()}


def variables_of(cell: str, namespace: dict[str, Any]) -> dict[str, Any]:
    """Those that the cell names and the engine can take. A node that the cell calls is not hidden by a namesake."""
    nodes = NODES & set(re.findall(r"(\w+)\s*\(", cell))
    variables = {}
    for name in (set(re.findall(r"[^\W\d]\w*", cell)) & namespace.keys()) - nodes:
        try:
            variables[name] = handle_of(namespace[name])
        except Error:
            continue
    return variables


def load_ipython_extension(shell: Any) -> None:
    """Adds `%%holo`. Importing the package in a notebook does so too."""

    def holo(line: str, cell: str) -> Any:
        """Runs the cell as a script with the notebook's variables. What it defines with `let` and `fn` joins them."""
        last, defined = _native.run(cell, variables_of(cell, shell.user_ns))
        shell.push({name: apply("fn(x) = x", handle) for name, handle in defined})
        return last

    shell.register_magic_function(holo, "cell")


if "IPython" in sys.modules and (_shell := sys.modules["IPython"].get_ipython()):
    load_ipython_extension(_shell)
