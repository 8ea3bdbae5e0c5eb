"""Checks the signal nodes of the holo binary given against SciPy, to 1e-10 of the peak. Writes where it is run."""

import itertools
import re
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy import optimize, signal, stats

Array = NDArray[np.float64] | NDArray[np.complex128]
Case = tuple[str, Array]
MANUAL = Path(__file__).parents[2] / "docs" / "scipy.md"
RANDOM = np.random.default_rng(1)
NAMES = (f"{number}.npy" for number in itertools.count())
# Lengths of one, primes, even and odd, and kernels longer than the signal, for every method.
LENGTHS = [(1, 1), (1, 8), (7, 1), (6, 4), (4, 6), (5, 10), (97, 101), (1009, 256), (300, 4099), (40_009, 33_013)]


def draw(shape: int | tuple[int, ...], real: bool = True) -> tuple[str, Array]:
    """An expression that reads some noise, and that noise."""
    parts = RANDOM.standard_normal(shape), RANDOM.standard_normal(shape)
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
        both_ways = signal.sosfiltfilt(sections, x)
        yield f"{node}(signal({source}, rate: 8kHz), {written}, order: {order}, zero_phase: true)", both_ways
    # Long enough to be split among the cores, and with poles close to 1.
    long_source, long = draw(700_000)
    for node, edge in [("lowpass", 1000), ("lowpass", 40), ("highpass", 40)]:
        sections = signal.butter(8, edge, node, fs=48000, output="sos")
        yield f"{node}(signal({long_source}), {edge}Hz, order: 8)", signal.sosfilt(sections, long)
        both_ways = signal.sosfiltfilt(sections, long)
        yield f"{node}(signal({long_source}), {edge}Hz, order: 8, zero_phase: true)", both_ways
    for b, a in [signal.cheby1(5, 1, 0.3), ([1, 2, 3, 4], [2]), ([3], [2, -1, 0.5])]:
        ratio = f"{source}, {np.asarray(b).tolist()}, {np.asarray(a).tolist()}"
        yield f"iir({ratio})", signal.lfilter(b, a, x)
        yield f"iir({ratio}, zero_phase: true)", signal.filtfilt(b, a, x)
    for order in [1, 2, 7, 12]:
        sections = signal.ellip(order, 1, 60, 0.2, output="sos")
        yield f"iir({source}, {sections.tolist()})", signal.sosfilt(sections, x)
        yield f"iir({source}, {sections.tolist()}, zero_phase: true)", signal.sosfiltfilt(sections, x)


def sweeps() -> Iterator[Case]:
    times = np.arange(8000) / 8000
    for ours, theirs in [("linear", "linear"), ("exponential", "logarithmic")]:
        expected = signal.chirp(times, 50, 1, 3000, theirs)
        yield f'chirp(50Hz, 3kHz, 1s, rate: 8kHz, phase: 90deg, sweep: "{ours}")', expected


def planes() -> Iterator[Case]:
    shapes = [((1, 1), (1, 1)), ((5, 8), (2, 3)), ((4, 3), (6, 9)), ((7, 2), (3, 4)), ((150, 97), (20, 31))]
    for (outer, inner), real in itertools.product(shapes, [True, False]):
        (first, x), (second, h) = draw(outer, real), draw(inner, real)
        nested = (outer[0] - inner[0]) * (outer[1] - inner[1]) >= 0
        for node, mode in itertools.product(["convolve", "correlate"], ["full", "same", "valid"][: 2 + nested]):
            yield f'{node}2({first}, {second}, mode: "{mode}")', getattr(signal, node)(x, h, mode)
        yield f"fft2({first}, shape: [6, 11])", np.fft.fft2(x, (6, 11))
        yield f"ifft2({first}, shape: [6, 11])", np.fft.ifft2(x, (6, 11))
        for node, axes in itertools.product(["fftshift", "ifftshift"], [0, -1, [0, 1]]):
            yield f"{node}({first}, axis: {axes})", getattr(np.fft, node)(x, axes)
    (first, x), (second, h) = draw((3, 20, 30)), draw((11, 12))
    yield f"correlate2({first}, {second})", np.stack([signal.correlate(plane, h) for plane in x])


def windows() -> Iterator[Case]:
    fixed = ["hann", "hamming", "blackman", "blackmanharris", "nuttall", "flattop"]
    fixed += ["bartlett", "triang", "cosine", "barthann", "bohman", "lanczos", "parzen", "boxcar", "tukey"]
    adjustable = [("tukey", 0), ("tukey", 0.3), ("tukey", 1), ("kaiser", 8.6), ("kaiser", 200), ("gaussian", 2.5)]
    kinds: dict[str, str | tuple[str, float]] = {f'"{kind}"': kind for kind in fixed}
    kinds |= {f'"{kind}", parameter: {value}': (kind, value) for kind, value in adjustable}
    for written, kind in kinds.items():
        for length, symmetric in itertools.product([1, 3, 4, 64, 101], [False, True]):
            code = f"window({length}, kind: {written}, symmetric: {str(symmetric).lower()})"
            yield code, signal.get_window(kind, length, fftbins=not symmetric)
        yield f"fir(1kHz, 40, window: {written})", signal.firwin(40, 1000, window=kind, fs=48000)
    bands = [("lowpass", [900]), ("highpass", [900]), ("bandpass", [300, 3400]), ("bandstop", [300, 900, 2000, 3400])]
    for (band, edges), taps in itertools.product(bands, [1, 31, 255]):
        start = f"fir({edges} * 1Hz, {taps}, rate: 8kHz"
        yield f'{start}, kind: "{band}")', signal.firwin(taps, edges, pass_zero=band, fs=8000)
        yield f"{start})", signal.firwin(taps, edges, fs=8000)


def frames() -> Iterator[Case]:
    for length, window, hop in [(1000, 64, 16), (1001, 63, 10), (70_000, 256, 128), (300, 100, 70), (64, 64, 1)]:
        source, x = draw((2, length))
        ours, hann = f"stft(signal({source}), window: {window}, hop: {hop})", signal.get_window("hann", window)
        table = signal.stft(x, nperseg=window, noverlap=window - hop)[2]
        yield ours, table * hann.sum()
        modern = signal.ShortTimeFFT(hann, hop, 1, phase_shift=None)
        yield f"{ours}[.., .., ..4]", modern.stft(x, p0=0, p1=4)
        weights, mask = draw(table.shape)
        yield (
            f"istft({ours} * {weights})",
            signal.istft(table * mask, nperseg=window, noverlap=window - hop)[1][:, :length],
        )


def densities() -> Iterator[Case]:
    for (length, window), real in itertools.product([(1000, 256), (1000, 99), (150_001, 64)], [True, False]):
        (first, x), (second, y) = draw((2, length), real), draw(length, real)
        timed, size = f"signal({first} + 3, rate: 8kHz)", f"window: {window}"
        yield f"welch({first})", signal.welch(x)[1]
        yield f"welch({timed}, {size}, hop: 7)", signal.welch(x + 3, 8000, nperseg=window, noverlap=window - 7)[1]
        yield f"csd({timed}, {second}, {size})", signal.csd(x + 3, y, 8000, nperseg=window)[1]
        yield f"coherence({timed}, {second}, {size})", signal.coherence(x + 3, y, 8000, nperseg=window)[1]


def phases() -> Iterator[Case]:
    for length in [1, 2, 97, 1000, 2**18]:
        source, x = draw(length)
        yield f"hilbert({source})", signal.hilbert(x)
    source, x = draw((30, 40))
    yield f"unwrap(9 * {source})", np.unwrap(9 * x)
    yield f"unwrap(round(3 * {source}), period: 4, axis: 0)", np.unwrap(np.round(3 * x), period=4, axis=0)
    yield f"sinc(round({source}, 1))", np.sinc(np.round(x, 1))


def paddings() -> Iterator[Case]:
    widths: list[int | list[int] | list[list[int]]] = [2, [0, 11], [[9, 1], [0, 3]]]
    for shape, width, real in itertools.product([(1, 2), (3, 4)], widths, [True, False]):
        source, x = draw(shape, real)
        yield f"pad({source}, {width}, value: 7)", np.pad(x, width, constant_values=7)
        for mode in ("constant", "edge", "reflect", "symmetric", "wrap"):
            yield f'pad({source}, {width}, mode: "{mode}")', np.pad(x, width, mode)


def statistics() -> Iterator[Case]:
    (first, x), (second, key) = draw(3000), draw(200)
    stretches = np.lib.stride_tricks.sliding_window_view(np.pad(x + 5, 199), 200)
    yield f'correlate({first} + 5, {second}, normalize: "sliding")', stats.pearsonr(stretches, key, axis=1).statistic
    for bins, (written, span) in itertools.product([1, 10, 70], [("", None), (", range: -0.7..0.7", (-0.7, 0.7))]):
        for field, expected in zip(["counts", "edges"], np.histogram(np.round(x, 1), bins, span), strict=True):
            yield f"histogram(round({first}, 1), bins: {bins}{written}).{field}", expected.astype(float)


def manual() -> Iterator[Case]:
    """The rows that docs/scipy.md calls equal."""
    page = MANUAL.read_text().split("## The same results")[1].split("\n## ")[0]
    shapes = {"x": (20_001,), "y": (20_001,), "h": (301,), "a": (12, 9), "b": (4, 3), "v": (12,)}
    names: dict[str, object] = {"np": np, "signal": signal, "stats": stats, "optimize": optimize, "rate": 8000}
    sources = {}
    for name, shape in shapes.items():
        source, names[name] = draw(shape)
        sources[name] = f"signal({source}, rate: 8kHz)" if name in "xyh" else source
    rows = [line.split(" | ")[:2] for line in page.splitlines() if line.startswith("| `")]
    assert len(rows) > 30
    for row in rows:
        for theirs, ours in zip(*(re.findall("`(.+?)`", cell) for cell in row), strict=True):
            call = f"(fn({', '.join(sources)}) = array([{ours}]))({', '.join(sources.values())})"
            yield call, np.array([eval(theirs, names)]) * 1.0


def main(holo: str) -> None:
    families = [convolutions, transforms, filters, sweeps, planes, windows, frames, densities, phases, paddings]
    cases = [(code, expected, next(NAMES)) for family in [*families, statistics, manual] for code, expected in family()]
    Path("cases.holo").write_text("\n".join(f'write({code}, "{name}")' for code, _, name in cases))
    subprocess.run([holo, "run", "cases.holo"], check=True)
    worst, faults = 0.0, []
    for code, expected, name in cases:
        actual = np.load(name)
        if actual.shape != expected.shape:
            faults.append(f"{code} has the shape {actual.shape}, not {expected.shape}")
            continue
        error = float(np.abs(actual - expected).max() / np.abs(expected).max())
        if not error <= 1e-10:
            faults.append(f"{code} is off by {error:.1e} of its peak")
        worst = max(worst, error)
    if faults:
        sys.exit("\n".join(faults))
    print(f"to {worst:.1e} of their peaks, {len(cases)} results agree")


if __name__ == "__main__":
    main(sys.argv[1])
