"""Whatever goes wrong raises an exception, and leaves the interpreter well."""

import subprocess

import holophone as hp
import numpy as np
import pytest
from holophone import _native

ENDLESS = []
ENDLESS.append(ENDLESS)


@pytest.mark.parametrize(
    ("call", "words", "kind"),
    [
        (lambda: hp.convolve("text", [1]), "needs", "invalid"),
        (lambda: hp.convolve([1]), "missing its argument", "invalid"),
        (lambda: hp.convolve([1], [1], mood="same"), "it takes `x`, `h` and `mode`", "invalid"),
        (lambda: hp.sum(object()), "`object` has no counterpart", "invalid"),
        (lambda: hp.sum([1, None]), "None has no counterpart", "invalid"),
        (lambda: hp.sum({1: 2}), "keys must be texts", "invalid"),
        (lambda: hp.sum(ENDLESS), "deep", "invalid"),
        (lambda: hp.sum(np.ma.masked_less([1, 2], 2)), "mask", "invalid"),
        (lambda: hp.sum(np.array(["2020"], "datetime64")), "datetime64", "invalid"),
        (lambda: hp.sqrt(10**400), "too large", "invalid"),
        (lambda: hp.signal([1], rate=float("nan")), "finite", "invalid"),
        (lambda: hp.write(hp.signal(np.full(10000, np.nan)), "x.wav"), "NaN", "invalid"),
        (lambda: hp.store(hp.hologram(1 * hp.s), hp.signal([np.nan]), name="a"), "NaN", "invalid"),
        (lambda: hp.zeros(10**14), "memory limit", "memory"),
        (lambda: hp.sum(np.broadcast_to(1.0, (10**14,))), "too large", "memory"),
        (lambda: hp.read("missing.wav"), "missing.wav", "file"),
        (lambda: hp.eval("assert(1 > 2)"), "assert", "assertion"),
        (lambda: hp.eval("fn f(x) = f(x) + 1\nf(1)"), "too deep", "invalid"),
        (lambda: hp.Processor("fn(x) = x", channels=-1), "count of channels", "invalid"),
        (lambda: hp.Function(_native.faulty_node())(), "fault of its own", "invalid"),
    ],
)
def test_a_failure_is_an_error(call, words, kind):
    with pytest.raises(hp.Error, match=words) as raised:
        call()
    assert raised.value.kind == kind
    assert hp.sum(hp.ones(100_000)) == 100_000


def test_the_message_is_the_commands(holo):
    script = "lowpass(noise(1s), 30kHz)"
    command = subprocess.run([holo, "eval", script], capture_output=True, text=True, check=False).stderr
    with pytest.raises(hp.Error) as raised:
        hp.lowpass(hp.noise(1 * hp.s), 30000)
    assert all(line in command for line in str(raised.value).splitlines())


def test_a_warning_goes_through_warnings_each_time():
    for _ in range(2):
        with pytest.warns(hp.Warning, match="clip") as caught:
            hp.write(hp.signal([2.0]), "loud.wav", format="pcm16")
        assert [warning.filename for warning in caught] == [__file__]
