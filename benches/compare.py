#!/usr/bin/env python3
"""Times holo beside its peers and prints the tables of docs/performance.md.

Installs what is missing, builds the release binary, and keeps its files under target/compare.
"""

import argparse
import importlib.util
import os
import shutil
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
WORK = ROOT / "target" / "compare"
# Each Debian package, and a program or a file that shows it to be there.
PACKAGES = {
    "ffmpeg": "ffmpeg",
    "sox": "sox",
    "time": "/usr/bin/time",
    "g++": "g++",
    "libzita-convolver-dev": "/usr/include/zita-convolver.h",
    "libfftw3-dev": "/usr/include/fftw3.h",
}
# Each package on PyPI, and its module.
LIBRARIES = {name: name for name in ["numpy", "scipy", "ducc0", "pyfftw", "soxr", "numexpr", "soundfile"]}
LIBRARIES["faiss-cpu"] = "faiss"
TABLES = ["peers", "everyday", "scripts", "loops", "scaling", "evenness", "startup"]


def install_packages() -> None:
    missing = [name for name, sign in PACKAGES.items() if not (shutil.which(sign) or Path(sign).is_file())]
    if not missing:
        return
    if not shutil.which("apt-get"):
        sys.exit(f"install what Debian calls {', '.join(missing)}, and run this again")
    apt = ["apt-get"] if os.geteuid() == 0 else ["sudo", "apt-get"]
    subprocess.run([*apt, "update"], check=True, stdout=sys.stderr)
    subprocess.run([*apt, "install", "--yes", *missing], check=True, stdout=sys.stderr)


def restart_with_libraries() -> None:
    python = WORK / "python" / "bin" / "python"
    if not python.exists():
        venv.create(python.parent.parent, with_pip=True)
    subprocess.run([python, "-m", "pip", "install", "--quiet", *LIBRARIES], check=True, stdout=sys.stderr)
    os.execv(python, [str(python), *sys.argv])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", help=f"any of {', '.join(TABLES)}, or all (default: the first four)")
    parser.add_argument("--job", action="append", help="time only the job of this name; may be repeated")
    parser.add_argument("--rounds", type=int, default=5, help="how often each side runs (default: 5)")
    parser.add_argument("--quick", dest="rounds", action="store_const", const=2, help="the same as --rounds 2")
    parser.add_argument("--holo", type=Path, help="time this binary instead of building one")
    options = parser.parse_args()
    chosen = TABLES if "all" in options.tables else options.tables or TABLES[:4]
    if unknown := set(chosen) - set(TABLES):
        parser.error(f"there is no table {', '.join(sorted(unknown))}")
    if options.rounds < 1:
        parser.error("--rounds must be at least 1")

    install_packages()
    if not all(map(importlib.util.find_spec, LIBRARIES.values())):
        restart_with_libraries()
    if not options.holo:
        subprocess.run(["cargo", "build", "--release"], cwd=ROOT, check=True)

    # Imported late, since it needs what was just installed.
    from comparison import tables

    holo = (options.holo or ROOT / "target" / "release" / "holo").resolve()
    bench = tables.Bench(holo, ROOT, WORK, options.rounds, tables.select(options.job))
    print(tables.machine(LIBRARIES))
    for name in chosen:
        for number, line in enumerate(getattr(bench, name)()):
            print(line if number else f"\n{line}", flush=True)


if __name__ == "__main__":
    main()
