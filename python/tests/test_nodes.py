"""The functions that are made from the nodes' declarations."""

import inspect
import re
import subprocess
import warnings
from pathlib import Path

import holophone as hp
import numpy as np
import pytest
from holophone import _native, _stubs
from holophone._documentation import python_name
from numpy.testing import assert_allclose, assert_array_equal

NODES = {node["name"]: node for node in map(_native.declaration, _native.nodes())}
NEED_DEVICES = {name for name, node in NODES.items() if re.search(r"\b(mic|play)\(", node["example"])}


def files_in(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize("name", sorted(NODES.keys() - NEED_DEVICES - {"clock"}))
def test_each_example_gives_what_the_command_gives(name, sounds, holo, capsys, tmp_path):
    """The node is replaced by a call from Python, so that its values cross both ways, unless it draws by chance."""
    example, function = NODES[name]["example"], getattr(hp, python_name(name))
    draws = any(parameter["name"] == "seed" for parameter in NODES[name]["parameters"])
    replaced = {} if draws or name == "assert" else {name: lambda *unnamed, **named: function(*unnamed, **named)}
    command = subprocess.run([holo, "eval", example], capture_output=True, text=True, check=True)
    written = files_in(tmp_path)
    hp.seed(0)
    with warnings.catch_warnings(action="ignore"):
        last = hp.eval(example, **replaced)
    assert capsys.readouterr().out == command.stdout and last is None
    assert files_in(tmp_path) == written


def test_every_node_is_a_documented_function():
    for name, node in NODES.items():
        function = getattr(hp, python_name(name))
        assert function.__doc__.startswith(node["summary"]) and function._handle
    assert str(inspect.signature(hp.convolve)).startswith('(x, h, mode="full"')


def test_keywords_take_an_underscore_and_none_leaves_out():
    assert_array_equal(hp.linspace(from_=0, to=1, count=3), [0, 0.5, 1])
    assert hp.signal([1, 2], None, 1).rate == hp.signal([1, 2], rate=None).rate == 48000


def test_the_stubs_are_up_to_date(project):
    kept = (project / "python/holophone/_nodes.pyi").read_text()
    assert kept == _stubs.text(), "run: python -m holophone._stubs > python/holophone/_nodes.pyi"


def test_draws_follow_the_seed(holo):
    hp.seed(7)
    first, second = hp.noise(3), hp.noise(3)
    command = subprocess.check_output([holo, "eval", "--seed", "7", "[noise(3), noise(3)]"], text=True)
    assert hp.eval('"{[a, b]}"', a=first, b=second) == command.strip()


def test_a_plugin_needs_no_python():
    mrm = hp.use("mrm")
    assert mrm.optimum(7.7)["slope"] == hp.eval("use mrm\nmrm.optimum(7.7).slope")
    assert "optimum" in dir(mrm) and "Parameters" in mrm.optimum.__doc__
    assert not hasattr(mrm, "pessimum")


def test_a_module_is_used_by_its_path():
    path = Path('odd {name} "é".holo')
    path.write_text("let unit = 2s\nfn twice(x, by = 2) = by * x\n")
    module = hp.use(path)
    assert (module.twice(3), module.twice(3, by=4), module.unit.unit) == (6, 12, "s")


def test_a_script_sees_only_its_own_variables():
    assert hp.eval("let a = script + 1\na * 2", script=1) == 4
    with pytest.raises(hp.Error, match="`a`") as raised:
        hp.eval("a")
    assert raised.value.kind == "check"


def test_a_stream_runs_when_it_is_written(sounds):
    hp.write(0.5 * hp.lowpass(hp.stream("story.wav"), 500), "low.wav")
    assert_allclose(hp.read("low.wav"), 0.5 * hp.lowpass(hp.read("story.wav"), 500), atol=1e-6)


@pytest.mark.parametrize("function", ["fn(x) = lowpass(x, cutoff)", lambda x: hp.lowpass(x, 1000)])
@pytest.mark.parametrize("shape", [(5000,), (2, 5000)])
def test_a_processor_gives_the_same_for_any_blocks(function, shape):
    x = np.random.default_rng(2).standard_normal(shape)
    effect = hp.Processor(function, rate=48000, channels=x.size // 5000, cutoff=1 * hp.kHz)
    for cuts in ([0, 1, 700], [4096]):
        blocks = [effect.process(block) for block in np.split(x, cuts, axis=-1)]
        assert_allclose(np.concatenate(blocks, axis=-1), hp.lowpass(hp.signal(x), 1000), atol=1e-12)
        effect.reset()
    assert effect.latency == 0
    with pytest.raises(hp.Error, match="shape"):
        effect.process(np.zeros((100, 2)))
