"""The jobs in memory, as a careful user of NumPy and SciPy would write them.

`peers.py JOB INPUT...` prints the shorter time of two calls. With SAVE first, it writes the result to peer.npy.
"""

import os
import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import fft, signal

Array = NDArray[np.float64]
CORES = os.cpu_count() or 1


def convolve(x: Array, h: Array) -> Array:
    return np.asarray(signal.oaconvolve(x, h))


def correlate(x: Array, key: Array) -> Array:
    return np.asarray(signal.fftconvolve(x, key[::-1]))


def lagged_blocks(y: Array, key: Array, lags: int, rows: int) -> Iterator[tuple[Array, Array]]:
    """Blocks of y, each with its matrix of lagged keys, small enough to stay in the cache."""
    lagged = sliding_window_view(np.concatenate([np.zeros(lags - 1), key]), lags)[:, ::-1]
    for start in range(0, len(y), rows):
        yield y[start : start + rows, None], np.ascontiguousarray(lagged[start : start + rows])


def order2(y: Array, key: Array) -> Array:
    total = np.zeros((256, 256))
    for weights, lagged in lagged_blocks(y, key, 256, 4096):
        total += (lagged * weights).T @ lagged
    return total / len(y)


def order3(y: Array, key: Array) -> Array:
    total = np.zeros((32, 32, 32))
    for weights, lagged in lagged_blocks(y, key, 32, 1024):
        for lag in range(32):
            total[lag] += (lagged * (weights * lagged[:, lag, None])).T @ lagged
    return total / len(y)


def bind(a: Array, b: Array) -> Array:
    spectrum = fft.rfft(a)
    spectrum *= fft.rfft(b)
    return np.asarray(fft.irfft(spectrum, a.shape[-1], overwrite_x=True))


def cleanup(queries: Array, codebook: Array) -> Array:
    scores = queries @ codebook.T
    scores /= np.sqrt(np.einsum("ij,ij->i", codebook, codebook))
    return np.asarray(scores.argmax(axis=1), dtype=np.float64)


def reichardt(receptors: Array) -> Array:
    def smooth(samples: float) -> Array:
        step = 1 - np.exp(-1 / samples)
        return np.asarray(signal.lfilter([step], [1, step - 1], receptors))

    with ThreadPoolExecutor(2) as pool:
        slow, fast = pool.map(smooth, [50.0, 10.0])
    return slow[:-1] * fast[1:] - fast[:-1] * slow[1:]


def main(arguments: list[str]) -> None:
    save = arguments[0] == "SAVE"
    name, *files = arguments[save:]
    job: Callable[..., Array] = globals()[name]
    inputs = [np.load(file) for file in files]

    def timed() -> float:
        began = time.perf_counter()
        job(*inputs)
        return time.perf_counter() - began

    with fft.set_workers(CORES):
        if save:
            np.save("peer.npy", job(*inputs))
        else:
            print(min(timed(), timed()))


if __name__ == "__main__":
    main(sys.argv[1:])
