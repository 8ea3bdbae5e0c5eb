"""The rows of the trial: how each cue is made, and the share that must be found."""

from collections.abc import Callable
from dataclasses import dataclass

import scenes
from numpy.random import Generator
from scenes import Sound, at_pitch, at_speed, at_tempo, from_phone


@dataclass
class Place:
    """Where cues are played and heard."""

    response: Sound
    talk: Sound
    random: Generator

    def noise(self, sound: Sound, decibels_down: float = 20) -> Sound:
        return scenes.in_noise(sound, decibels_down, self.random)

    def room(self, sound: Sound, decibels_down: float = 10) -> Sound:
        return self.noise(scenes.through(sound, self.response), decibels_down)

    def among_talk(self, sound: Sound) -> Sound:
        start = self.random.integers(len(self.talk) - len(sound))
        return self.room(scenes.mixed(sound, self.talk[start:], 3), 20)

    def carried(self, sound: Sound) -> Sound:
        return self.room(scenes.carried(sound, self.random), 15)

    def moving(self, sound: Sound) -> Sound:
        return self.noise(scenes.moving_in_room(sound, self.random), 15)

    def buzzing(self, sound: Sound) -> Sound:
        return scenes.mixed(sound, scenes.buzz(len(sound), 50, self.random), 20)


@dataclass
class Row:
    title: str
    spoil: Callable[[Place, Sound], Sound]
    match: str = "waveform"
    speed: float = 1
    seconds: tuple[float, float] = (2, 3)
    # The shares that must be found, and answered on a stream.
    least: float = 0.95
    least_live: float = 0.9
    is_live: bool = True
    # Whether the stored sounds buzz too.
    buzz: bool = False


def short_row(title: str, spoil: Callable[[Place, Sound], Sound], seconds: float, least: float) -> Row:
    return Row(f"{seconds:g} s, {title}", spoil, seconds=(seconds, seconds), least=least, is_live=False)


def speed_row(speed: float, match: str) -> Row:
    return Row(f"Speed {speed - 1:+.1%}", lambda at, x: at.noise(at_speed(x, speed)), match, speed)


def tempo_row(tempo: float) -> Row:
    return Row(f"Tempo {tempo - 1:+.0%}", lambda at, x: at.noise(at_tempo(x, tempo)), "pattern", tempo)


def pitch_row(semitones: float) -> Row:
    return Row(f"Pitch {semitones:+} semitone", lambda at, x: at.noise(at_pitch(x, semitones)), "pattern")


STORED = [
    short_row("in noise as loud", lambda at, x: at.noise(x, 0), 1, 0.95),
    short_row("through the room", Place.room, 1, 0.95),
    short_row("through the room", Place.room, 0.5, 0.75),
    Row("A phone across the room, among talk", lambda at, x: at.among_talk(from_phone(x))),
    Row("A phone that is carried", lambda at, x: at.carried(from_phone(x))),
    Row("A phone whose echoes all move", lambda at, x: at.moving(from_phone(x))),
    *(speed_row(speed, "waveform") for speed in [1.001, 1.01, 0.99]),
    *(speed_row(speed, "pattern") for speed in [0.96, 1.05]),
    *map(tempo_row, [1.1, 0.9]),
    *map(pitch_row, [1, -1]),
    Row("Speed +1.0%, a phone in the room", lambda at, x: at.room(from_phone(at_speed(x, 1.01)), 15), speed=1.01),
    Row(
        "Tempo +10%, a phone in the room",
        lambda at, x: at.room(from_phone(at_tempo(x, 1.1)), 15),
        "pattern",
        1.1,
        # Two changes at once, and the room adds its own delay to a late answer.
        least=0.85,
        least_live=0.45,
    ),
    Row("Through the room, with a shared buzz", lambda at, x: at.buzzing(at.room(x)), buzz=True),
]


def stranger_rows(title: str) -> list[Row]:
    """They are matched by pattern, which accepts all that the default does."""
    return [
        Row(title, lambda _, x: x, "pattern", seconds=(0.5, 3)),
        Row(f"{title}, with a shared buzz", Place.buzzing, "pattern", seconds=(0.5, 3), is_live=False, buzz=True),
        Row(f"{title}, through the room", Place.room, "pattern", seconds=(0.5, 3), is_live=False),
    ]
