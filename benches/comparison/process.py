"""Runs one command and measures it."""

import os
import resource
import subprocess
import sys
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

# These hold OpenBLAS to kernels slower than the processor's best, or to fewer cores than it has.
HANDICAPS = {"OPENBLAS_CORETYPE", "OPENBLAS_L2_SIZE", "OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"}

Command = Sequence[str | Path]


@dataclass(frozen=True)
class Run:
    wall: float
    cpu: float
    megabytes: float
    printed: str


def children_cpu() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def run(command: Command, folder: Path) -> Run:
    environment = {name: value for name, value in os.environ.items() if name not in HANDICAPS}
    # A child of this process would inherit its peak memory, so a small parent stands between.
    peak = folder / "peak.txt"
    measured: Command = ["/usr/bin/time", "--format=%M", f"--output={peak}", *command]
    cpu, began = children_cpu(), time.perf_counter()
    done = subprocess.run(measured, cwd=folder, env=environment, capture_output=True, text=True, check=False)
    wall, cpu = time.perf_counter() - began, children_cpu() - cpu
    if done.returncode != 0:
        sys.exit(f"{' '.join(map(str, command))} failed:\n{done.stderr}")
    return Run(wall, cpu, int(peak.read_text()) * 1024 / 1e6, done.stdout)
