"""What the Python package costs: a call, a convolution beside SciPy and the command, and two threads at once."""

import subprocess
import sys
import timeit
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import holophone as hp
import numpy as np
from scipy.signal import oaconvolve

SAMPLES, TAPS, TURNS = 28_800_000, 48_000, 7
IN_A_SCRIPT = f"""
let x = noise({SAMPLES})
let h = noise({TAPS})
fn turn(x, h) {{
  let start = clock()
  let y = convolve(x, h)
  (clock() - start) / 1s
}}
print(min([turn(x, h) for i in 0..{TURNS}]))"""


def best(work: Callable[[], object], calls: int = 1) -> float:
    return min(timeit.repeat(work, number=calls, repeat=TURNS)) / calls


def main() -> None:
    short = np.ones(16)
    for name, call in {"hp.sqrt(2.0)": lambda: hp.sqrt(2.0), "hp.sum of 16": lambda: hp.sum(short)}.items():
        print(f"{name}: {1e6 * best(call, 20_000):.1f} µs")

    x, h = (np.random.default_rng(0).standard_normal(count) for count in (SAMPLES, TAPS))
    np.testing.assert_allclose(hp.convolve(x, h), oaconvolve(x, h), atol=1e-9)
    ours, theirs = best(lambda: hp.convolve(x, h)), best(lambda: oaconvolve(x, h))
    command = float(subprocess.check_output([Path(sys.executable).with_name("holo"), "eval", IN_A_SCRIPT]))
    print(f"convolve: {theirs / ours:.1f} times as fast as SciPy from Python, {theirs / command:.1f} from a script")

    def serial(_: object = None) -> object:
        return hp.eval("fold(0..20000000, 0, fn(y, i) = 0.5 * y + i)")

    with ThreadPoolExecutor(2) as threads:
        together = best(lambda: list(threads.map(serial, range(2))))
    print(f"two threads: {2 * best(serial) / together:.2f} times the work of one")


if __name__ == "__main__":
    main()
