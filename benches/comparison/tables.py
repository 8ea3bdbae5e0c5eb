"""The measurements, each yielded as the lines of a Markdown table."""

import math
import os
import platform
import re
import subprocess
import sys
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import numpy as np

from .catalogue import EVERYDAY, HEADLINE, JOBS, SCRIPTS
from .jobs import Job, Reading
from .process import Command, run

LOOP = """
let x = noise(60s, seed: 1)
let began = clock()
let y = feedback(x, fn(x, y) = x + 0.5 * tanh(lowpass(highpass(y, 100Hz), 3kHz)), delay: DELAY)
print((clock() - began) / 1s)
assert(len(y) >= len(x), "the loop has not run")
"""


def select(names: list[str] | None) -> list[Job]:
    known = [job.name for job in JOBS]
    if unknown := set(names or []) - set(known):
        sys.exit(f"there is no job {', '.join(sorted(unknown))}; the jobs are {', '.join(known)}")
    return [job for job in JOBS if not names or job.name in names]


def machine(packages: Iterable[str]) -> str:
    processor = Path("/proc/cpuinfo").read_text()
    model = re.search(r"model name\s*: (.*)", processor)
    ffmpeg = subprocess.run(["ffmpeg", "-version"], capture_output=True, text=True, check=True).stdout.split()[2]
    vectors = "with" if "avx512f" in processor else "without"
    libraries = ", ".join(f"{name} {version(name)}" for name in packages)
    return (
        f"{model[1] if model else platform.machine()}, {os.cpu_count()} cores, {vectors} AVX-512; "
        f"CPython {platform.python_version()}, {libraries}, ffmpeg {ffmpeg.split('-')[0]}."
    )


def row(*cells: str) -> str:
    return f"| {' | '.join(cells)} |"


def heading(*cells: str) -> list[str]:
    return [row(*cells), row(*["---"] * len(cells))]


def duration(seconds: float) -> str:
    return f"{seconds * 1000:.3g} ms" if seconds < 0.9995 else f"{seconds:.3g} s"


def typical(readings: Sequence[Reading]) -> Reading:
    return Reading(median(each.seconds for each in readings), max(each.megabytes for each in readings))


def describe(reading: Reading) -> str:
    return f"{duration(reading.seconds)}, {reading.megabytes:.0f} MB"


@dataclass(frozen=True)
class Bench:
    holo: Path
    root: Path
    work: Path
    rounds: int
    jobs: list[Job]

    @contextmanager
    def folder(self) -> Iterator[Path]:
        self.work.mkdir(parents=True, exist_ok=True)
        with TemporaryDirectory(dir=self.work) as folder:
            yield Path(folder)

    @contextmanager
    def prepared(self, job: Job, scale: int = 1) -> Iterator[Path]:
        with self.folder() as folder:
            job.prepare(folder, scale)
            # Otherwise the inputs would be written out while the first round is timed.
            os.sync()
            yield folder

    def difference(self, job: Job, folder: Path) -> float:
        ours, theirs = job.results(self.holo, folder)
        if ours.shape != theirs.shape:
            sys.exit(f"{job.name}: holo's result has the shape {ours.shape}, and the peer's {theirs.shape}")
        difference = float(np.abs(ours - theirs).max() / np.abs(theirs).max())
        if not difference <= job.tolerance:
            sys.exit(f"{job.name}: the results differ by {difference:.1e} of their peak")
        return difference

    def chosen(self, jobs: list[Job]) -> list[Job]:
        return [job for job in jobs if job in self.jobs]

    def peers(self) -> Iterator[str]:
        return self.side_by_side(self.chosen(HEADLINE))

    def everyday(self) -> Iterator[str]:
        return self.side_by_side(self.chosen(EVERYDAY))

    def scripts(self) -> Iterator[str]:
        return self.side_by_side(self.chosen(SCRIPTS))

    def side_by_side(self, jobs: list[Job]) -> Iterator[str]:
        if jobs:
            yield from heading("Job", "Peer", "The peer takes", "`holo` takes", "Times as fast", "Difference")
        for job in jobs:
            with self.prepared(job) as folder:
                rounds = [(job.time_peer(folder), job.time_holo(self.holo, folder)) for _ in range(self.rounds)]
                difference = self.difference(job, folder)
            ratios = [theirs.seconds / ours.seconds for theirs, ours in rounds]
            speed = f"**{median(ratios):.1f}** ({min(ratios):.1f} to {max(ratios):.1f})"
            sides = [describe(typical(side)) for side in zip(*rounds, strict=True)]
            yield row(job.title, job.peer, *sides, speed, f"{difference:.0e}" if difference else "none")

    def loops(self) -> Iterator[str]:
        yield from heading("Delay", "60 s take", "Times real time")
        for delay, title in [("1", "1 sample"), ("10ms", "10 ms")]:
            command: Command = [self.holo, "eval", LOOP.replace("DELAY", delay)]
            with self.folder() as folder:
                times = sorted(float(run(command, folder).printed) for _ in range(self.rounds))
            speed = f"**{60 / median(times):.0f}** ({60 / times[-1]:.0f} to {60 / times[0]:.0f})"
            yield row(title, duration(median(times)), speed)

    def scaling(self) -> Iterator[str]:
        def reading(job: Job, scale: int) -> Reading:
            with self.prepared(job, scale) as folder:
                return typical([job.time_holo(self.holo, folder) for _ in range(min(self.rounds, 3))])

        yield from heading("Job", "Usual size", "Ten times", "Growth in time", "n·log n would be")
        for job in self.chosen(HEADLINE):
            # Those jobs differ from the one before only in their peer.
            if job.name not in ["sox", "faiss"]:
                usual, large = reading(job, 1), reading(job, 10)
                growth, bound = large.seconds / usual.seconds, 10 * math.log(10 * job.size, job.size)
                yield row(f"`{job.name}`", describe(usual), describe(large), f"{growth:.1f}", f"{bound:.1f}")

    def evenness(self) -> Iterator[str]:
        command = ["cargo", "bench", "--quiet", "--bench", "evenness"]
        done = subprocess.run(command, cwd=self.root, stdout=subprocess.PIPE, text=True, check=True)
        yield from done.stdout.splitlines()

    def startup(self) -> Iterator[str]:
        def once() -> float:
            began = time.perf_counter()
            subprocess.run([self.holo, "eval", "print(1)"], stdout=subprocess.DEVNULL, check=True)
            return time.perf_counter() - began

        times = sorted(once() for _ in range(200))
        figures = [duration(times[index]) for index in (0, 100, 197)]
        yield from heading("Command", "Fastest", "Median", "99%")
        yield row("`holo eval 'print(1)'`", *figures)
