"""The jobs in memory, as a careful user of each peer would write them.

`peers.py JOB INPUT...` prints the shorter time of two calls. With SAVE first, it writes the result to peer.npy.
Each job imports its own library, so that no other counts towards its memory.
"""

import os
import random
import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

Array = NDArray[Any]
CORES = os.cpu_count() or 1


def convolve(x: Array, h: Array) -> Array:
    from scipy import fft, signal

    with fft.set_workers(CORES):
        return np.asarray(signal.oaconvolve(x, h))


def correlate(x: Array, key: Array) -> Array:
    from scipy import fft, signal

    with fft.set_workers(CORES):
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
    from scipy import fft

    spectrum = fft.rfft(a, workers=CORES)
    spectrum *= fft.rfft(b, workers=CORES)
    return np.asarray(fft.irfft(spectrum, a.shape[-1], overwrite_x=True, workers=CORES))


def cleanup(queries: Array, codebook: Array) -> Array:
    scores = queries @ codebook.T
    scores /= np.sqrt(np.einsum("ij,ij->i", codebook, codebook))
    return np.asarray(scores.argmax(axis=1), dtype=np.float64)


def faiss(queries: Array, codebook: Array) -> Callable[[], Array]:
    # The OpenBLAS in its wheel is older than many processors, and would give those its slowest kernels.
    flags = Path("/proc/cpuinfo").read_text()
    if "avx2" in flags:
        os.environ["OPENBLAS_CORETYPE"] = "SkylakeX" if "avx512vl" in flags else "Haswell"
    import faiss

    index, codes, rounded = faiss.IndexFlatIP(codebook.shape[1]), codebook.astype("f4"), queries.astype("f4")
    faiss.normalize_L2(codes)
    index.add(codes)
    return lambda: np.asarray(index.search(rounded, 1)[1][:, 0])


def reichardt(receptors: Array) -> Array:
    from scipy import signal

    def smooth(samples: float) -> Array:
        step = 1 - np.exp(-1 / samples)
        return np.asarray(signal.lfilter([step], [1, step - 1], receptors))

    with ThreadPoolExecutor(2) as pool:
        slow, fast = pool.map(smooth, [50.0, 10.0])
    return np.asarray(slow[:-1] * fast[1:] - fast[:-1] * slow[1:])


def fold() -> Array:
    y = 0.0
    for i in range(1_000_000):
        y = 0.5 * y + i * 0.001
    return np.array([y])


def items() -> Array:
    draw = random.random
    return np.array([sum([draw() ** 2 + draw() ** 2 < 1 for _ in range(100_000)])])


def fft2(x: Array) -> Array:
    import ducc0

    return np.asarray(ducc0.fft.c2c(x, nthreads=CORES))


def rfft(x: Array) -> Array:
    import ducc0

    return np.asarray(ducc0.fft.r2c(x, axes=(1,), nthreads=CORES))


def fftw(x: Array) -> Callable[[], Array]:
    import pyfftw

    def bins() -> Array:
        return np.asarray(pyfftw.empty_aligned((len(x), x.shape[1] // 2 + 1), dtype=np.complex128))

    plan = pyfftw.FFTW(pyfftw.empty_aligned(x.shape), bins(), threads=CORES)
    plan.input_array[:] = x
    return lambda: np.asarray(plan(output_array=bins()))


def resample(rate: int, x: Array) -> Array:
    import soxr

    return np.asarray(soxr.resample(x, 44_100, rate, "VHQ"))


down, up = partial(resample, 16_000), partial(resample, 48_000)


def stft(x: Array) -> Array:
    from scipy import fft, signal

    transform = signal.ShortTimeFFT(signal.get_window("hann", 1024), 256, 48_000)
    with fft.set_workers(CORES):
        return np.asarray(transform.istft(transform.stft(x), k1=len(x)))


def correlate2(x: Array, key: Array) -> Array:
    from scipy import fft, signal

    with fft.set_workers(CORES):
        return np.asarray(signal.fftconvolve(x, key[::-1, ::-1]))


def chain(x: Array) -> Array:
    return np.asarray(np.tanh(2 * x + 1) * x + x**2)


def numexpr(x: Array) -> Array:
    import numexpr

    return np.asarray(numexpr.evaluate("tanh(2 * x + 1) * x + x**2", {"x": x}))


def db(x: Array) -> Array:
    return np.asarray(20 * np.log10(np.abs(x)))


def exp(x: Array) -> Array:
    return np.asarray(np.exp(x))


def lowpass(x: Array) -> Array:
    from scipy import signal

    return np.asarray(signal.sosfilt(signal.butter(8, 1000, fs=48_000, output="sos"), x))


def noise() -> Array:
    return np.random.default_rng(1).standard_normal(5_000_000)


# These set themselves up before the clock starts, and return the work to be timed.
PLANNED = {"faiss", "fftw"}


def main(arguments: list[str]) -> None:
    save = arguments[0] == "SAVE"
    name, *files = arguments[save:]
    job = partial(globals()[name], *map(np.load, files))
    work = job() if name in PLANNED else job

    def timed() -> float:
        began = time.perf_counter()
        result = work()
        seconds = time.perf_counter() - began
        # As on holo's side, letting go of the result is not timed.
        del result
        return seconds

    if save:
        np.save("peer.npy", work())
    else:
        print(min(timed(), timed()))


if __name__ == "__main__":
    main(sys.argv[1:])
