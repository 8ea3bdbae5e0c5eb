"""Each job: its inputs, how holo and the peer do it, and how their results are compared."""

import sys
import warnings
from abc import ABC, abstractmethod
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.io import wavfile

from .peers import Array
from .process import Command, run

HERE = Path(__file__).parent
RATE = 48_000


class Reading(NamedTuple):
    seconds: float
    megabytes: float


@dataclass(frozen=True)
class Job(ABC):
    name: str
    title: str
    peer: str
    # The largest difference allowed between the two results, as a share of their peak.
    tolerance: float
    # The n of n·log n.
    size: int

    @abstractmethod
    def prepare(self, folder: Path, scale: int) -> None:
        """Writes inputs `scale` times the usual size."""

    @abstractmethod
    def time_holo(self, holo: Path, folder: Path) -> Reading: ...

    @abstractmethod
    def time_peer(self, folder: Path) -> Reading: ...

    @abstractmethod
    def results(self, holo: Path, folder: Path) -> tuple[Array, Array]:
        """Those of holo and of the peer, once both have been timed."""


@dataclass(frozen=True)
class InMemory(Job):
    """One call on arrays that are already loaded. The peer is the function of the job's name in peers.py."""

    call: str
    shapes: dict[str, tuple[int, ...]]
    # The inputs whose first axis grows with the scale.
    growing: tuple[str, ...]

    def prepare(self, folder: Path, scale: int) -> None:
        random = np.random.default_rng(1)
        for name, (first, *rest) in self.shapes.items():
            shape = (first * scale if name in self.growing else first, *rest)
            np.save(folder / f"{name}.npy", random.standard_normal(shape))

    def holo_command(self, holo: Path, *lines: str) -> Command:
        loading = [f'let {name} = read("{name}.npy")' for name in self.shapes]
        return [holo, "eval", "\n".join(["use reichardt", *loading, *lines])]

    def peer_command(self, *options: str) -> Command:
        return [sys.executable, HERE / "peers.py", *options, self.name, *(f"{name}.npy" for name in self.shapes)]

    def time_holo(self, holo: Path, folder: Path) -> Reading:
        timed = f"fn timed() {{\n let began = clock()\n let result = {self.call}\n (clock() - began) / 1s\n}}"
        done = run(self.holo_command(holo, timed, "print(timed())", "print(timed())"), folder)
        return Reading(min(map(float, done.printed.split())), done.megabytes)

    def time_peer(self, folder: Path) -> Reading:
        done = run(self.peer_command(), folder)
        return Reading(float(done.printed), done.megabytes)

    def results(self, holo: Path, folder: Path) -> tuple[Array, Array]:
        run(self.holo_command(holo, f'write({self.call}, "holo.npy")'), folder)
        run(self.peer_command("SAVE"), folder)
        return np.load(folder / "holo.npy"), np.load(folder / "peer.npy")


def read_wav(path: Path) -> Array:
    with warnings.catch_warnings(category=wavfile.WavFileWarning, action="ignore"):
        return np.asarray(wavfile.read(path)[1], dtype=np.float64)


def write_room(folder: Path, seconds: int) -> Array:
    """Writes a kernel like a room's response: noise that dies away by 60 dB."""
    taps = seconds * RATE
    kernel = np.random.default_rng(2).standard_normal(taps) * np.logspace(0, -3, taps)
    kernel = (kernel / np.linalg.norm(kernel)).astype(np.float32)
    wavfile.write(folder / "kernel.wav", RATE, kernel)
    return kernel.astype(np.float64)


STREAM = 'stream("input.wav") |> convolve(read("kernel.wav")) |> write("holo.wav")'


@dataclass(frozen=True)
class BetweenFiles(Job):
    """A whole process, by the wall clock."""

    command: str
    # How many samples of the convolution the peer leaves out at the start.
    dropped: int = 0
    # The gain of ffmpeg's filter changes between its versions, so it is divided out.
    own_gain: bool = False

    def prepare(self, folder: Path, scale: int) -> None:
        frames = np.random.default_rng(1).integers(-6000, 6000, (self.size * scale, 2), dtype=np.int16)
        wavfile.write(folder / "input.wav", RATE, frames)
        np.savetxt(folder / "kernel.txt", write_room(folder, 3))

    def time_process(self, command: Command, output: Path) -> Reading:
        output.unlink(missing_ok=True)
        done = run(command, output.parent)
        return Reading(done.wall, done.megabytes)

    def time_holo(self, holo: Path, folder: Path) -> Reading:
        return self.time_process([holo, "eval", STREAM], folder / "holo.wav")

    def time_peer(self, folder: Path) -> Reading:
        return self.time_process(self.command.split(), folder / "peer.wav")

    def results(self, holo: Path, folder: Path) -> tuple[Array, Array]:
        # Neither peer plays out the tail.
        ours, theirs = read_wav(folder / "holo.wav")[self.dropped :][: self.size], read_wav(folder / "peer.wav")
        return ours, (theirs * np.linalg.norm(ours) / np.linalg.norm(theirs) if self.own_gain else theirs)


@dataclass(frozen=True)
class SmallBlocks(Job):
    """CPU time of all threads: holo's whole process, against the peer's blocks alone."""

    def prepare(self, folder: Path, scale: int) -> None:
        samples = np.random.default_rng(1).standard_normal(self.size * scale, dtype=np.float32) / 8
        wavfile.write(folder / "input.wav", RATE, samples)
        samples.tofile(folder / "input.raw")
        write_room(folder, 10).astype(np.float32).tofile(folder / "kernel.raw")
        run(["g++", "-O2", "-std=c++17", HERE / "zita.cpp", "-o", "zita", "-lzita-convolver", "-lfftw3f"], folder)

    def time_holo(self, holo: Path, folder: Path) -> Reading:
        (folder / "job.holo").write_text(STREAM)
        done = run([holo, "run", "job.holo", "--block", "64"], folder)
        return Reading(done.cpu, done.megabytes)

    def time_peer(self, folder: Path) -> Reading:
        done = run(["./zita", "input.raw", "kernel.raw", "peer.raw"], folder)
        return Reading(float(done.printed), done.megabytes)

    def results(self, holo: Path, folder: Path) -> tuple[Array, Array]:
        peer = np.fromfile(folder / "peer.raw", dtype=np.float32).astype(np.float64)
        return read_wav(folder / "holo.wav")[: self.size], peer


# Given a mono kernel, ffmpeg 5 would mix the input down to mono.
AFIR = "[1]pan=stereo|c0=c0|c1=c0[kernel];[0][kernel]afir=minp=32768:maxp=32768:gtype=none"
TEN_MINUTES = "10 min of 16-bit stereo WAV through a 3 s kernel to a float WAV"

JOBS: list[Job] = [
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
    InMemory(
        "cleanup",
        "`cleanup` of 1,000 queries among 10,000 vectors at dimension 1024",
        "NumPy on OpenBLAS",
        0,
        10_000 * 1024,
        "cleanup(queries, codebook).index",
        {"queries": (1000, 1024), "codebook": (10_000, 1024)},
        ("codebook",),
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
