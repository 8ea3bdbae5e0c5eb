"""The kinds of job: their inputs, how holo and the peer do it, and how their results are compared."""

import shutil
import sys
import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy import signal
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
    # Turns white noise into an input.
    colour: Callable[[Array], Array] = np.asarray
    # What is compared, where the two sides draw different random numbers.
    summary: Callable[[Array], Array] = np.asarray

    def prepare(self, folder: Path, scale: int) -> None:
        random = np.random.default_rng(1)
        for name, (first, *rest) in self.shapes.items():
            shape = (first * scale if name in self.growing else first, *rest)
            np.save(folder / f"{name}.npy", self.colour(random.standard_normal(shape)))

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
        return self.summary(np.load(folder / "holo.npy")), self.summary(np.load(folder / "peer.npy"))


@dataclass(frozen=True)
class Resampling(InMemory):
    """The peer's pass band droops, so holo is also held to the exact answer, which one long transform gives."""

    def results(self, holo: Path, folder: Path) -> tuple[Array, Array]:
        ours, theirs = super().results(holo, folder)
        exact = signal.resample(np.load(folder / "x.npy"), len(theirs))
        np.testing.assert_allclose(ours, exact, rtol=0, atol=1e-6 * np.abs(exact).max())
        return ours, theirs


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


def time_process(command: Command, output: Path) -> Reading:
    output.unlink(missing_ok=True)
    done = run(command, output.parent)
    return Reading(done.wall, done.megabytes)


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

    def time_holo(self, holo: Path, folder: Path) -> Reading:
        return time_process([holo, "eval", STREAM], folder / "holo.wav")

    def time_peer(self, folder: Path) -> Reading:
        return time_process(self.command.split(), folder / "peer.wav")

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


@dataclass(frozen=True)
class Script(Job):
    """The two scripts of the job's name in scripts/, from the start of the process to a result in a file."""

    write_inputs: Callable[[Path, int], None]
    ending: str

    def prepare(self, folder: Path, scale: int) -> None:
        self.write_inputs(folder, self.size * scale)
        shutil.copy(HERE / "scripts" / f"{self.name}.holo", folder)

    def time_holo(self, holo: Path, folder: Path) -> Reading:
        return time_process([holo, "run", f"{self.name}.holo"], folder / f"holo.{self.ending}")

    def time_peer(self, folder: Path) -> Reading:
        return time_process([sys.executable, HERE / "scripts" / f"{self.name}.py"], folder / f"peer.{self.ending}")

    def results(self, holo: Path, folder: Path) -> tuple[Array, Array]:
        read = read_wav if self.ending == "wav" else np.load
        return read(folder / f"holo.{self.ending}"), read(folder / f"peer.{self.ending}")
