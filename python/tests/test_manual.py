"""What the manual shows, as a new user would try it."""

import os
import re
import subprocess
import sys
from pathlib import Path

import holophone as hp
import nbclient
import nbformat
import pytest


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_the_manuals_python_runs_and_is_well_typed(page, project, sounds):
    blocks = re.findall(r"```python\n(.*?)```", (project / page).read_text(), re.DOTALL)
    assert blocks
    Path("manual.py").write_text("\n".join(blocks))
    subprocess.run([sys.executable, "-W", "error", "manual.py"], check=True)
    subprocess.run([sys.executable, "-m", "mypy", "--strict", "manual.py"], check=True)


def test_the_stubs_catch_a_mistake():
    Path("wrong.py").write_text('import holophone as hp\nhp.convolve([1], [1], mode="most")\n')
    checked = subprocess.run([sys.executable, "-m", "mypy", "wrong.py"], capture_output=True, text=True, check=False)
    assert 'Argument "mode"' in checked.stdout


def test_the_notebook_shows_a_player_and_a_picture(project):
    notebook = nbclient.execute(nbformat.read(project / "python/tour.ipynb", 4), cwd=".", timeout=300)
    shown = [output.get("data", {}) for cell in notebook.cells for output in cell.get("outputs", [])]
    assert any("<audio" in data.get("text/html", "") and "image/png" in data["text/html"] for data in shown)
    assert any("image/png" in data for data in shown)
    assert shown[-1]["text/plain"] == "'rising'"


def test_the_command_needs_no_rust(holo):
    bare = {"PATH": str(holo.parent)}
    subprocess.run([holo, "demo"], env=bare, check=True, capture_output=True)
    assert list(Path("holo-demo").glob("*.wav"))
    assert subprocess.run([holo, "eval", "nonsense"], env=bare, capture_output=True, check=False).returncode == 2
    assert subprocess.check_output([holo, "--version"], text=True).split() == ["holo", hp.__version__]


def test_a_real_recording_is_recalled_from_a_scrap(project):
    folder = Path(os.environ.get("HOLO_SHARED", project.parent / "shared")) / "audio/recordings"
    if not folder.exists():
        pytest.skip("there are no real recordings")
    speech = hp.read(folder / "speech-lankford.wav")
    memory = hp.store(hp.hologram(60 * hp.s, rate=speech.rate), speech, name="speech")
    scrap = speech[5 * hp.s : 7 * hp.s]
    recalled = hp.recall(scrap + hp.rms(scrap) * hp.noise(2 * hp.s, rate=speech.rate, seed=1), memory)
    assert hp.snr(speech[-len(recalled) :], recalled) > 100


@pytest.mark.skipif(sys.platform != "linux", reason="ALSA is Linux's")
def test_alsa_is_needed_only_for_devices(project):
    program = """
import holophone as hp
print("libasound" in open("/proc/self/maps").read())
try:
    print(hp.play(hp.sine(440, 0.2 * hp.s)))
except hp.Error as error:
    print(error.kind)"""
    with_card = subprocess.check_output([project / "tests/sound-card/run", sys.executable, "-c", program], text=True)
    assert with_card.split() == ["False", "None"]
    # The loader gives up at a file of that name that is no library.
    Path("libasound.so.2").write_text("not a library\n" * 10)
    hidden = {**os.environ, "LD_LIBRARY_PATH": os.getcwd()}
    assert subprocess.check_output([sys.executable, "-c", program], env=hidden, text=True).split() == [
        "False",
        "device",
    ]
