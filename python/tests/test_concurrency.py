"""Threads, Ctrl-C, child processes and Dask."""

import multiprocessing
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import holophone as hp
import pytest
from distributed import Client, LocalCluster

PATIENCE = 120


def recalled_share(pairs):
    keys, values = hp.vectors(pairs, 512, seed=1), hp.vectors(pairs, 512, seed=2)
    answers = hp.cleanup(hp.unbind(hp.bundle(hp.bind(keys, values)), keys), values)
    return (answers["index"] == range(pairs)).mean()


def energy_of(memory):
    return hp.energy(hp.convolve(hp.recall("a", memory), hp.noise(100_000, seed=1)))


def test_python_runs_while_the_engine_works(tmp_path):
    """The script ends only once this thread has made a file."""
    script = """
        started()
        fn wait(tries) = if len(files("go")) > 0 { tries } else { wait(tries + 1 + 0 * sum(noise(1000000))) }
        wait(0)"""
    started = threading.Event()
    with ThreadPoolExecutor() as threads:
        waiting = threads.submit(hp.eval, script, started=started.set)
        assert started.wait(PATIENCE) and hp.sum([1, 2]) == 3
        (tmp_path / "go").touch()
        assert waiting.result(PATIENCE) >= 0


def test_threads_share_values_and_draw_apart():
    twice = hp.eval("fn(x) = 2 * x")
    with ThreadPoolExecutor(4) as threads:
        assert list(threads.map(twice, range(50))) == list(range(0, 100, 2))
        assert len(set(threads.map(lambda _: hp.noise(1)[0], range(50)))) == 50


@pytest.mark.parametrize(
    "work", ["fold(0..1e13, 0, fn(y, i) = y + i)", "[sum(noise(100000)) for i in 0..1e7]", "attempt(fn() = f(0))"]
)
def test_ctrl_c_stops_the_engine(work):
    script = f"fn f(x) = fold(0..1e13, x, fn(y, i) = y + i)\nprint('started')\n{work}"
    program = f"""
import holophone as hp, signal
signal.signal(signal.SIGINT, signal.default_int_handler)
try:
    hp.eval({script!r})
except KeyboardInterrupt:
    print(hp.sum([1, 2]))"""
    with subprocess.Popen([sys.executable, "-u", "-c", program], stdout=subprocess.PIPE, text=True) as child:
        try:
            assert child.stdout.readline() == "started\n"
            with pytest.raises(subprocess.TimeoutExpired):
                child.wait(0.3)
            child.send_signal(signal.SIGINT)
            assert child.communicate(timeout=PATIENCE)[0] == "3.0\n"
        finally:
            child.kill()


@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_a_child_process_does_not_hang(method):
    memory = hp.store(hp.hologram(20 * hp.s), hp.noise(10 * hp.s), name="a")
    expected = energy_of(memory)
    with multiprocessing.get_context(method).Pool(2) as children:
        assert children.map_async(energy_of, [memory] * 3).get(PATIENCE) == pytest.approx([expected] * 3, rel=1e-12)


def test_a_sweep_on_dask_equals_the_serial_one():
    loads = [5, 20, 40, 80]
    serial = [recalled_share(pairs) for pairs in loads]
    with LocalCluster(n_workers=2, threads_per_worker=2, dashboard_address=None) as cluster, Client(cluster) as client:
        assert client.gather(client.map(recalled_share, loads)) == serial
    assert serial[0] == 1 and serial[-1] < 0.7
