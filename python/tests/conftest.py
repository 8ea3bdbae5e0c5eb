import sys
from pathlib import Path

import holophone as hp
import pytest

SOUNDS = """
let story = noise(3s, rate: 16kHz, seed: 1) |> lowpass(3kHz) |> gain(-18dB)
let trumpet = chirp(2kHz, 300Hz, 2s, rate: 16kHz) * 0.4
write(chirp(120Hz, 3kHz, 2s, rate: 16kHz) * abs(sine(1.5Hz, 2s, rate: 16kHz)) * 0.5, "speech.wav")
write(story, "story.wav")
write(trumpet, "trumpet.wav")
hologram(8s, rate: 16kHz) |> store(story, name: "story") |> store(trumpet, name: "trumpet") |> write("sounds.hologram")
"""


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def sounds(own_folder):
    hp.eval(SOUNDS)


@pytest.fixture(scope="session")
def project():
    return Path(__file__).parents[2]


@pytest.fixture(scope="session")
def holo():
    return Path(sys.executable).with_name("holo")
