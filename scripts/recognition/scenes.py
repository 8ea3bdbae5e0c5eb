"""What happens to a sound on its way to the microphone. None of it uses Holophone."""

import itertools
import subprocess
from fractions import Fraction
from pathlib import Path

import numpy as np
import soundfile
from numpy.random import Generator
from numpy.typing import NDArray
from scipy import signal

Sound = NDArray[np.float64]

RATE = 16_000
SPEED_OF_SOUND = 343.0
# Delays between samples are read from a copy at this many times the rate.
OVERSAMPLING = 8


def ffmpeg(arguments: list[str], data: bytes = b"") -> Sound:
    output = ["-ac", "1", "-ar", str(RATE), "-f", "f64le", "-"]
    done = subprocess.run(["ffmpeg", "-v", "error", *arguments, *output], input=data, capture_output=True, check=True)
    return np.frombuffer(done.stdout)


def load(paths: list[Path], seconds: float = np.inf) -> Sound:
    """The files end to end, in mono, for up to so many seconds."""
    sounds = []
    for path in paths:
        with soundfile.SoundFile(path) as file:
            sound = file.read(int(min(file.frames, seconds * file.samplerate)), always_2d=True)
            sounds.append(signal.resample_poly(sound.mean(axis=1), RATE, file.samplerate))
        if (seconds := seconds - len(sounds[-1]) / RATE) < 0.001:
            break
    return np.concatenate(sounds)


def mixed(sound: Sound, other: Sound, decibels_down: float) -> Sound:
    other = other[: len(sound)]
    return sound + other * float(sound.std() / other.std()) * 10 ** (-decibels_down / 20)


def in_noise(sound: Sound, decibels_down: float, random: Generator) -> Sound:
    return mixed(sound, random.standard_normal(len(sound)), decibels_down)


def through(sound: Sound, response: Sound) -> Sound:
    return np.asarray(signal.fftconvolve(sound, response)[: len(sound)])


def from_phone(sound: Sound) -> Sound:
    """A small loudspeaker: no bass, and some distortion."""
    thin = signal.sosfilt(signal.butter(2, [400, 6000], "bandpass", fs=RATE, output="sos"), sound)
    return np.asarray(np.tanh(thin / np.abs(thin).max()))


def buzz(length: int, mains: float, random: Generator) -> Sound:
    """A sawtooth from the mains, whose frequency is never quite right."""
    turns = random.random() + (mains + random.normal(0, 0.01)) * np.arange(length) / RATE
    harmonics = np.arange(4097)
    period = np.fft.irfft(1j * ((harmonics > 0) & (harmonics < 60)) / harmonics.clip(1))
    return np.asarray(period[(turns % 1 * len(period)).astype(int)])


def at_speed(sound: Sound, speed: float) -> Sound:
    ratio = Fraction(speed).limit_denominator(1000)
    return np.asarray(signal.resample_poly(sound, ratio.denominator, ratio.numerator))


def at_tempo(sound: Sound, tempo: float) -> Sound:
    """By FFmpeg's overlap-add, which keeps the pitch."""
    source = ["-f", "f64le", "-ar", str(RATE), "-i", "-"]
    return ffmpeg([*source, "-af", f"atempo={tempo}"], sound.tobytes())


def at_pitch(sound: Sound, semitones: float) -> Sound:
    ratio = 2 ** (semitones / 12)
    return at_tempo(at_speed(sound, ratio), 1 / ratio)


def delayed(fine: Sound, metres: Sound) -> Sound:
    """An oversampled sound, from a distance that is given for each sample."""
    places = OVERSAMPLING * (np.arange(len(metres)) - metres * (RATE / SPEED_OF_SOUND))
    return np.asarray(fine[np.rint(places).astype(int).clip(0, len(fine) - 1)])


def sway(length: int, random: Generator) -> Sound:
    """Metres along a line, to and fro at up to 0.5 m/s."""
    turn = 2 * np.pi * random.uniform(0.15, 0.8)
    metres = 0.5 / turn * np.sin(turn * np.arange(length) / RATE + random.uniform(0, 2 * np.pi))
    return np.asarray(metres - metres[0])


def carried(sound: Sound, random: Generator) -> Sound:
    return delayed(signal.resample_poly(sound, OVERSAMPLING, 1), sway(len(sound), random))


def moving_in_room(sound: Sound, random: Generator) -> Sound:
    """Allen and Berkley's image method, to the sixth order: 377 paths, each with its own changing delay."""
    size = np.array([6.0, 4.5, 2.8]) * random.uniform(0.8, 1.3, 3)
    microphone, source = size * random.uniform(0.15, 0.35, 3), size * random.uniform(0.45, 0.7, 3)
    heading = random.standard_normal(3) * [1, 1, 0.2]
    heading /= np.linalg.norm(heading)
    travel, fine = sway(len(sound), random), signal.resample_poly(sound, OVERSAMPLING, 1)
    direct, heard = np.linalg.norm(source - microphone), np.zeros(len(sound))
    for image in map(np.array, itertools.product(range(-6, 7), repeat=3)):
        if (order := np.abs(image).sum()) <= 6:
            mirror = 1 - 2 * (image % 2)
            start = (image + image % 2) * size + mirror * source - microphone
            metres = np.sqrt(start @ start + travel * (2 * start @ (mirror * heading) + travel))
            heard += (-0.8) ** order / metres * delayed(fine, metres - direct)
    return heard
