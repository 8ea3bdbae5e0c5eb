"""The command `holo`. It loads the engine's library alone, since importing NumPy would slow every start."""

import importlib.machinery
import importlib.util
import signal
import sys


def main() -> int:
    package = importlib.util.find_spec("holophone")
    assert package and package.submodule_search_locations
    library = importlib.machinery.PathFinder.find_spec("holophone._native", package.submodule_search_locations)
    assert library and library.loader
    native = importlib.util.module_from_spec(library)
    library.loader.exec_module(native)
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    status: int = native.command(sys.argv[0], sys.argv[1:])
    return status
