"""The jobs, by the table that they appear in."""

from pathlib import Path

import numpy as np
from scipy import fft, signal
from scipy.io import wavfile

from .jobs import RATE, BetweenFiles, InMemory, Job, Resampling, Script, SmallBlocks, write_room
from .peers import Array

# Given a mono kernel, ffmpeg 5 would mix the input down to mono.
AFIR = "[1]pan=stereo|c0=c0|c1=c0[kernel];[0][kernel]afir=minp=32768:maxp=32768:gtype=none"
TEN_MINUTES = "10 min of 16-bit stereo WAV through a 3 s kernel to a float WAV"

HEADLINE: list[Job] = [
    BetweenFiles(
        "stream",
        TEN_MINUTES,
        "ffmpeg `afir`",
        1e-5,
        600 * RATE,
        f"ffmpeg -nostdin -i input.wav -i kernel.wav -filter_complex {AFIR} -c:a pcm_f32le peer.wav",
        own_gain=True,
    ),
    BetweenFiles(
        "sox",
        "The same",
        "SoX `fir`",
        1e-5,
        600 * RATE,
        "sox --multi-threaded --buffer 262144 input.wav -e float -b 32 peer.wav fir kernel.txt",
        dropped=(3 * RATE - 1) // 2,
    ),
    SmallBlocks("blocks", "60 s through a 10 s kernel in 64-frame blocks, CPU time", "zita-convolver", 1e-5, 60 * RATE),
    InMemory(
        "convolve",
        "28.8 million samples by 48,000 taps",
        "`oaconvolve`",
        1e-10,
        600 * RATE,
        "convolve(x, h)",
        {"x": (600 * RATE,), "h": (RATE,)},
        ("x",),
    ),
    InMemory(
        "correlate",
        "Correlation of two signals of 2²² samples",
        "`fftconvolve`",
        1e-10,
        2**22,
        "correlate(x, key)",
        {"x": (2**22,), "key": (2**22,)},
        ("x", "key"),
    ),
    *(
        InMemory(
            f"order{order}",
            f"Correlation of order {order}, {lags} lags, 2²⁰ samples",
            "NumPy on OpenBLAS",
            1e-10,
            2**20,
            f"multicorrelate(y, key, order: {order}, lags: {lags})",
            {"y": (2**20,), "key": (2**20,)},
            ("y", "key"),
        )
        for order, lags in [(2, 256), (3, 32)]
    ),
    InMemory(
        "bind",
        "`bind` of 10,000 pairs at dimension 1024",
        "`scipy.fft`",
        1e-10,
        10_000 * 1024,
        "bind(a, b)",
        {"a": (10_000, 1024), "b": (10_000, 1024)},
        ("a", "b"),
    ),
    *(
        InMemory(
            name,
            title,
            peer,
            0,
            10_000 * 1024,
            "cleanup(queries, codebook).index",
            {"queries": (1000, 1024), "codebook": (10_000, 1024)},
            ("codebook",),
        )
        for name, title, peer in [
            ("cleanup", "`cleanup` of 1,000 queries among 10,000 vectors at dimension 1024", "NumPy on OpenBLAS"),
            ("faiss", "The same", "FAISS, in single precision"),
        ]
    ),
    InMemory(
        "reichardt",
        "1024 Reichardt receptors, 10,000 samples each",
        "`lfilter` and NumPy",
        1e-10,
        1024 * 10_000,
        "reichardt.detect(signal(receptors, rate: 1kHz), slow: 50ms, fast: 10ms)",
        {"receptors": (1024, 10_000)},
        ("receptors",),
    ),
]


def in_band(noise: Array) -> Array:
    """Below 7 kHz at 44.1 kHz, and faded at both ends: what any two good resamplers agree on."""
    spectrum = fft.rfft(noise)
    spectrum[..., fft.rfftfreq(noise.shape[-1], 1 / 44_100) > 7000] = 0
    return np.asarray(fft.irfft(spectrum) * signal.windows.tukey(noise.shape[-1], 0.02))


def percentiles(draws: Array) -> Array:
    return np.asarray(np.percentile(draws, np.arange(1, 100)))


def on_samples(name: str, title: str, peer: str, call: str) -> Job:
    return InMemory(name, title, peer, 1e-10, 5_000_000, call, {"x": (5_000_000,)}, ("x",))


def on_rows(name: str, title: str, peer: str, call: str, shape: tuple[int, int]) -> Job:
    return InMemory(name, title, peer, 1e-10, shape[0] * shape[1], call, {"x": shape}, ("x",))


def resampling(name: str, title: str, kilohertz: int, tolerance: float) -> Job:
    frames, call = 120 * 44_100, f"resample(signal(x, rate: 44.1kHz), {kilohertz}kHz)"
    return Resampling(name, title, "soxr, VHQ", tolerance, frames, call, {"x": (frames,)}, ("x",), colour=in_band)


CHAIN = "tanh(2 * x + 1) * x + x^2"

EVERYDAY: list[Job] = [
    InMemory(
        "fold",
        "`fold` of `0.5 * y + i * 0.001`, a million steps",
        "A loop in CPython",
        1e-10,
        1_000_000,
        "array([fold(0..1000000, 0, fn(y, i) = 0.5 * y + i * 0.001)])",
        {},
        (),
    ),
    InMemory(
        "items",
        "100,000 items of `sum(uniform(2)^2) < 1`",
        "CPython's `random`",
        # Six standard deviations of the difference between two such counts.
        0.014,
        100_000,
        "array([len([i for i in 0..100000 if sum(uniform(2)^2) < 1])])",
        {},
        (),
    ),
    on_rows("fft2", "`fft2` of 2048 × 2048 reals", "ducc0", "fft2(x)", (2048, 2048)),
    on_rows("rfft", "`rfft` of 10,000 rows of 1024", "ducc0", "rfft(x)", (10_000, 1024)),
    on_rows("fftw", "The same", "FFTW", "rfft(x)", (10_000, 1024)),
    InMemory(
        "stft",
        "`stft` then `istft` of 60 s at 48 kHz, window 1024, hop 256",
        "`ShortTimeFFT`",
        1e-10,
        60 * RATE,
        "istft(stft(signal(x), window: 1024, hop: 256))",
        {"x": (60 * RATE,)},
        ("x",),
    ),
    InMemory(
        "correlate2",
        "Correlation of 2048 × 2048 with 64 × 64",
        "`fftconvolve`",
        1e-10,
        2048**2,
        "correlate2(x, key)",
        {"x": (2048, 2048), "key": (64, 64)},
        ("x",),
    ),
    # Going down, soxr is 5e-4 too low at 6.9 kHz.
    resampling("down", "Two minutes from 44.1 to 16 kHz", 16, 5e-4),
    resampling("up", "Two minutes from 44.1 to 48 kHz", 48, 1e-6),
    on_samples("chain", f"`{CHAIN}`, 5 million samples", "NumPy", CHAIN),
    on_samples("numexpr", "The same", "numexpr", CHAIN),
    on_samples("db", "`db(x)`, 5 million samples", "NumPy", "db(x)"),
    on_samples("exp", "`exp(x)`, 5 million samples", "NumPy", "exp(x)"),
    on_samples("lowpass", "`lowpass` of order 8, 5 million samples", "`sosfilt`", "lowpass(signal(x), 1kHz, order: 8)"),
    InMemory(
        "noise", "`noise`, 5 million samples", "NumPy", 5e-3, 5_000_000, "noise(5000000)", {}, (), summary=percentiles
    ),
]


def write_recording_and_room(folder: Path, frames: int) -> None:
    samples = in_band(np.random.default_rng(1).standard_normal((2, frames))) / 4
    wavfile.write(folder / "input.wav", 44_100, samples.T.astype(np.float32))
    write_room(folder, 3)


def write_recording_and_bands(folder: Path, frames: int) -> None:
    wavfile.write(folder / "input.wav", 16_000, np.random.default_rng(1).integers(-6000, 6000, frames, dtype=np.int16))
    edges = np.geomspace(8, 512, 42)
    triangles = [np.interp(np.arange(513), edges[band : band + 3], [0, 1, 0]) for band in range(40)]
    np.save(folder / "bank.npy", np.stack(triangles, axis=1))


def write_pairs(folder: Path, count: int) -> None:
    for seed, name in enumerate(["keys", "values"]):
        np.save(folder / f"{name}.npy", np.random.default_rng(seed).standard_normal((count, 2048)))


SCRIPTS: list[Job] = [
    Script(
        "reverb",
        "Two minutes of stereo: high-pass, resample, reverberate, clip softly, write",
        "SciPy and soxr",
        1e-5,
        120 * 44_100,
        write_recording_and_room,
        "wav",
    ),
    Script(
        "bands",
        "The power in 40 bands for each frame of 16 minutes at 16 kHz",
        "NumPy",
        1e-10,
        15_000 * 1024,
        write_recording_and_bands,
        "npy",
    ),
    Script(
        "capacity",
        "Recall from traces of 10 to 300 pairs, among 2,000 vectors",
        "NumPy",
        1e-10,
        2000,
        write_pairs,
        "npy",
    ),
]

JOBS = HEADLINE + EVERYDAY + SCRIPTS
