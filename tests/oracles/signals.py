"""Checks the signal nodes of the holo binary given against SciPy, to 1e-10 of the peak. Writes where it is run."""

import itertools
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy import signal

Array = NDArray[np.float64] | NDArray[np.complex128]
Case = tuple[str, Array]
RANDOM = np.random.default_rng(1)
NAMES = (f"{number}.npy" for number in itertools.count())
# Lengths of one, primes, even and odd, and kernels longer than the signal, for every method.
LENGTHS = [(1, 1), (1, 8), (7, 1), (6, 4), (4, 6), (5, 10), (97, 101), (1009, 256), (300, 4099), (40_009, 33_013)]


def draw(length: int, real: bool = True) -> tuple[str, Array]:
    """An expression that reads some noise, and that noise."""
    parts = RANDOM.standard_normal((2, length))
    samples: Array = parts[0] if real else parts[0] + 1j * parts[1]
    name = next(NAMES)
    np.save(name, samples)
    return f'read("{name}")', samples


def convolutions() -> Iterator[Case]:
    for (n, m), reals in itertools.product(LENGTHS, [(True, True), (False, False), (True, False)]):
        (first, x), (second, h) = draw(n, reals[0]), draw(m, reals[1])
        for node, mode in itertools.product(["convolve", "correlate"], ["full", "same", "valid"]):
            yield f'{node}({first}, {second}, mode: "{mode}")', getattr(signal, node)(x, h, mode)
        spectrum, response = np.fft.fft(x, max(n, m)), np.fft.fft(h, max(n, m))
        yield f'convolve({first}, {second}, mode: "circular")', np.fft.ifft(spectrum * response)
        yield f'correlate({first}, {second}, mode: "circular")', np.fft.ifft(spectrum * response.conj())


def transforms() -> Iterator[Case]:
    for length, real in itertools.product([1, 2, 97, 1000, 2**18], [True, False]):
        source, x = draw(length, real)
        yield f"fft({source})", np.fft.fft(x)
        yield f"ifft({source})", np.fft.ifft(x)
        yield f"fft({source}, length: 150)", np.fft.fft(x, 150)


def filters() -> Iterator[Case]:
    source, x = draw(2000, real=False)
    bands = {"lowpass": [900], "highpass": [900], "bandpass": [300, 3400], "bandstop": [300, 3400]}
    for (node, edges), order in itertools.product(bands.items(), [1, 2, 4, 5]):
        sections = signal.butter(order, np.squeeze(edges), node, fs=8000, output="sos")
        written = ", ".join(f"{edge}Hz" for edge in edges)
        yield f"{node}(signal({source}, rate: 8kHz), {written}, order: {order})", signal.sosfilt(sections, x)


def sweeps() -> Iterator[Case]:
    times = np.arange(8000) / 8000
    for ours, theirs in [("linear", "linear"), ("exponential", "logarithmic")]:
        expected = signal.chirp(times, 50, 1, 3000, theirs)
        yield f'chirp(50Hz, 3kHz, 1s, rate: 8kHz, phase: 90deg, sweep: "{ours}")', expected


def main(holo: str) -> None:
    cases = [
        (code, expected, next(NAMES)) for code, expected in [*convolutions(), *transforms(), *filters(), *sweeps()]
    ]
    Path("cases.holo").write_text("\n".join(f'write({code}, "{name}")' for code, _, name in cases))
    subprocess.run([holo, "run", "cases.holo"], check=True)
    worst = 0.0
    for code, expected, name in cases:
        actual = np.load(name)
        if actual.shape != expected.shape:
            sys.exit(f"{code} has the shape {actual.shape}, not {expected.shape}")
        error = float(np.abs(actual - expected).max() / np.abs(expected).max())
        if not error <= 1e-10:
            sys.exit(f"{code} is off by {error:.1e} of its peak")
        worst = max(worst, error)
    print(f"to {worst:.1e} of their peaks, {len(cases)} results agree")


if __name__ == "__main__":
    main(sys.argv[1])
