"""Measures `identify` and live `recall` on recordings, and fails if a rate is under its mark.

    python scripts/recognition/trial.py HOLO --cued FILES --strangers TITLE FILES --room FILE --talk FILE

A quoted pattern, such as 'digits/*_theo_*.wav', stands for its files end to end, and 'song.ogg:20..50' for those
seconds of it. Needs NumPy, SciPy, soundfile and FFmpeg.
"""

import argparse
import glob
import math
import re
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import scenes
from rows import STORED, Place, Row, stranger_rows
from scenes import RATE, Sound
from scipy.io import wavfile

PLACED_SECONDS = 0.05
PATIENCE_SECONDS = 1.5
MOST_STRANGERS = 0.005

STORED_HEADING = "| Cue | match | Found and placed | Median error of speed | Answered live | Median wait |"
STRANGERS_HEADING = "| Strangers | Accepted | Answered live |"

PRELUDE = """
let empty = hologram({length}, rate: {rate}Hz)
let memory = fold(0..{count}, empty, fn(m, i) = store(m, read("stored{{i}}.wav"), name: "{{i}}"))
fn ask(cue, how) {{
  let answer = identify(read("cue{{cue}}.wav"), memory, match: how)
  print(answer.found, answer.name, round(answer.at / 1ms), round(1000 * answer.speed))
}}
fn listen(cue, how, length) {{
  write(stream("cue{{cue}}.wav") |> recall(memory, match: how) |> capture(length), "answer{{cue}}.wav")
}}
"""


@dataclass
class Cue:
    row: Row
    samples: Sound
    # The stored sound and the sample that it was cut from, unless it is a stranger.
    source: int | None
    start: int
    is_right: bool = False
    speed_error: float = 0
    # The seconds until a listener played the right place, or for a stranger, anything.
    wait: float = np.inf

    @property
    def listened(self) -> float:
        """For how many seconds."""
        return len(self.samples) / RATE + 0.5 if self.source is None else PATIENCE_SECONDS + 0.1


def load(name: str) -> Sound:
    pattern, _, span = name.partition(":")
    paths = sorted(glob.glob(pattern)) or sys.exit(f"no file matches {pattern}")
    start, end = map(float, span.split("..")) if span else (0, np.inf)
    sound = scenes.load([Path(path) for path in paths], end)[int(start * RATE) :]
    return sound / (2 * float(np.abs(sound).max()))


def cut(row: Row, sounds: list[Sound], turn: int, place: Place, is_stored: bool) -> Cue:
    """A piece that does not begin with a pause."""
    source, length = turn % len(sounds), int(RATE * place.random.uniform(*row.seconds))
    sound = sounds[source]
    starts = place.random.integers(len(sound) - length, size=1000)
    start = next(int(at) for at in starts if sound[at : at + length // 2].std() > sound.std() / 4)
    heard = row.spoil(place, sound[start : start + length])
    return Cue(row, heard / (2 * float(np.abs(heard).max())), source if is_stored else None, start)


def wait_for(cue: Cue, answer: Sound, stored: Sound) -> float:
    """When the answer began, if after its fade it is the stored sound from near where the cue had got to."""
    onset, fade = int(np.argmax(answer != 0)), RATE // 25
    if cue.source is None:
        return onset / RATE if answer.any() else np.inf
    played, reach = answer[onset + fade : onset + 2 * fade], int(PLACED_SECONDS * RATE)
    due = cue.start + int(cue.row.speed * onset) + fade
    near = stored[max(0, due - reach) : due + reach + fade]
    if not played.any() or len(played) < fade or len(near) < fade:
        return np.inf
    misfits = np.abs(np.lib.stride_tricks.sliding_window_view(near, fade) - played).max(axis=1)
    return onset / RATE if misfits.min() < 1e-4 else np.inf


def try_cues(holo: str, stored: list[Sound], cues: list[Cue], is_live: bool) -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for stem, sounds in [("stored", stored), ("cue", [cue.samples for cue in cues])]:
            for index, sound in enumerate(sounds):
                wavfile.write(folder / f"{stem}{index}.wav", RATE, sound.astype(np.float32))
        heard = [(i, cue) for i, cue in enumerate(cues) if is_live and cue.row.is_live]
        lines = [PRELUDE.format(length=sum(map(len, stored)) + 2, rate=RATE, count=len(stored))]
        lines += [f'ask({index}, "{cue.row.match}")' for index, cue in enumerate(cues)]
        lines += [f'listen({index}, "{cue.row.match}", {cue.listened}s)' for index, cue in heard]
        (folder / "trial.holo").write_text("\n".join(lines))
        ran = subprocess.run([holo, "run", "trial.holo"], cwd=folder, stdout=subprocess.PIPE, text=True, check=True)
        for cue, line in zip(cues, ran.stdout.splitlines(), strict=True):
            found, source, milliseconds, speed = line.split()
            is_placed = abs(float(milliseconds) / 1000 - cue.start / RATE) <= PLACED_SECONDS
            is_found = found == "true"
            cue.is_right = not is_found if cue.source is None else is_found and int(source) == cue.source and is_placed
            cue.speed_error = abs(float(speed) / 1000 - cue.row.speed)
        for index, cue in heard:
            cue.wait = wait_for(cue, wavfile.read(folder / f"answer{index}.wav")[1], stored[cue.source or 0])


def share(count: int, cues: list[Cue]) -> str:
    return f"{count} of {len(cues)}"


def judge_stored(row: Row, cues: list[Cue], is_live: bool) -> tuple[list[str], bool]:
    """The cells of a row of the table, and whether it reached its marks."""
    right = [cue for cue in cues if cue.is_right]
    cells = [row.match, share(len(right), cues), f"{np.median([cue.speed_error for cue in right or cues]):.1%}"]
    waits = [cue.wait for cue in cues if cue.wait <= PATIENCE_SECONDS]
    reached = [(len(right), row.least)]
    if is_live:
        cells += [f"{len(waits)}", f"{np.median(waits or [np.inf]):.2f} s"]
        reached += [(len(waits), row.least_live)]
    return cells, all(count >= math.ceil(least * len(cues) - 1e-9) for count, least in reached)


def judge_strangers(cues: list[Cue], is_live: bool) -> tuple[list[str], bool]:
    counts = [sum(not cue.is_right for cue in cues)]
    counts += [sum(cue.wait < np.inf for cue in cues)] if is_live else []
    return [share(count, cues) for count in counts], max(counts) < MOST_STRANGERS * len(cues)


def report(row: Row, cues: list[Cue], is_live: bool) -> bool:
    is_live &= row.is_live
    cells, passed = judge_strangers(cues, is_live) if cues[0].source is None else judge_stored(row, cues, is_live)
    print("|", " | ".join([row.title, *cells]), "|" if passed else "| MISSES ITS MARK")
    return passed


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("holo", type=Path)
    parser.add_argument("--cued", nargs="+", required=True, help="sounds to store and cut cues from, over 3 s each")
    parser.add_argument("--also", nargs="*", default=[], help="sounds that are only stored")
    parser.add_argument(
        "--strangers", nargs="+", action="append", default=[], help="a title, then sounds that are never stored"
    )
    parser.add_argument("--room", required=True, help="a room's impulse response")
    parser.add_argument("--talk", required=True, help="speech that is not stored")
    parser.add_argument("--cues", type=int, default=40, help="for each row")
    parser.add_argument("--stranger-cues", type=int, default=400, help="for each row")
    parser.add_argument("--rows", default="", help="a regular expression for their titles")
    parser.add_argument("--offline", action="store_true", help="do not try the listener")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()

    cued, also = ([load(name) for name in names] for names in [options.cued, options.also])
    place = Place(load(options.room), load(options.talk), np.random.default_rng(options.seed))
    plan = [(row, cued, options.cues) for row in STORED]
    for title, *names in options.strangers:
        strangers = [load(name) for name in names]
        plan += [(row, strangers, options.stranger_cues) for row in stranger_rows(title)]
    table = [
        (row, [cut(row, sounds, turn, place, sounds is cued) for turn in range(count)])
        for row, sounds, count in plan
        if count and re.search(options.rows, row.title)
    ]
    for buzz in [False, True]:
        if cues := [cue for row, cues in table if row.buzz == buzz for cue in cues]:
            stored = [place.buzzing(sound) if buzz else sound for sound in cued + also]
            try_cues(str(options.holo.resolve()), stored, cues, not options.offline)
    print(f"{sum(map(len, cued + also)) / RATE:.0f} s stored")
    passes = []
    for is_stored, heading in [(True, STORED_HEADING), (False, STRANGERS_HEADING)]:
        if rows := [(row, cues) for row, cues in table if (row in STORED) == is_stored]:
            print(f"\n{heading}")
            passes += [report(row, cues, not options.offline) for row, cues in rows]
    sys.exit(0 if all(passes) else 1)


if __name__ == "__main__":
    main()
