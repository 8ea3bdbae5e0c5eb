"""Python functions where a node takes one."""

import pickle
import sys
from pathlib import Path

import holophone as hp
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal


def store(state, value, key, *, strength=1.0):
    return {"trace": state["trace"] + strength * hp.bind(key, value)}


def recall(cue, state):
    return hp.unbind(state["trace"], cue)


def test_any_callable_serves():
    assert hp.map([1, 4], lambda x: x + 1) == [2, 5]
    assert hp.map([1, 4], np.sqrt) == hp.map([1, 4], hp.sqrt) == hp.map([1, 4], hp.eval("fn(x) = x ^ 0.5")) == [1, 2]
    assert hp.eval("f(1, c: 5)", f=lambda a, b=2, c=3: [a, b, c]) == [1, 2, 5]
    assert hp.eval("f(1, 2, c: 3, d: 4)", f=lambda a, *b, c, **d: [a, b, c, d]) == [1, [2], 3, {"d": 4}]
    assert hp.eval("f", f=store) is store


def test_heavy_items_call_back_once_each_and_in_order():
    seen = []
    hp.eval("[f(i + 0 * sum(noise(200000))) for i in 0..20]", f=lambda i: seen.append(i) or i)
    assert seen == list(range(20))


def test_an_exception_comes_through_as_it_is():
    with pytest.raises(ZeroDivisionError):
        hp.map([1], lambda x: hp.map([0], lambda y: x / y))
    assert "ZeroDivisionError" in hp.attempt(lambda: 1 / 0)["error"]
    assert hp.attempt(lambda: hp.read("no.wav")) == hp.eval("attempt(fn() = read('no.wav'))")
    with pytest.raises(SystemExit):
        hp.attempt(lambda: sys.exit(1))


def test_a_model_in_python_stores_recalls_and_pickles():
    key, value = hp.vectors(2, 1024, seed=1)
    empty = hp.new_memory({"name": "sums", "store": store, "recall": recall}, {"trace": np.zeros(1024)})
    memory = pickle.loads(pickle.dumps(hp.store(empty, value, key=key, strength=2)))
    assert_allclose(memory.trace, 2 * hp.bind(key, value))
    assert hp.similarity(hp.recall(key, memory), value) > 0.6
    assert not empty.trace.any()
    with pytest.raises(hp.Error, match="strength"):
        hp.store(empty, value, key=key, weight=2)


def test_a_modules_memory_pickles():
    Path("last.holo").write_text("fn store(state, value) = {last: value}\nfn recall(cue, state) = cue * state.last\n")
    memory = hp.store(hp.new_memory(hp.use("last.holo"), {"last": 0}), np.arange(3))
    assert_array_equal(hp.recall(2, pickle.loads(pickle.dumps(memory))), [0, 2, 4])


def test_a_loop_is_closed_by_a_python_function():
    echoes = hp.feedback(hp.signal([1, 0, 0, 0, 0]), lambda x, y: x + 0.5 * y, delay=2)
    assert_array_equal(echoes, [1, 0, 0.5, 0, 0.25])
