"""What crosses between Python and the engine, and what is copied."""

import copy
import gc
import pickle
import tracemalloc
from fractions import Fraction
from pathlib import Path

import holophone as hp
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal as scipy_signal

RANDOM = np.random.default_rng(1)


def same(value):
    return hp.eval("x", x=value)


@pytest.mark.parametrize("value", [True, 2.5, "é", [1.0, "a", [False]], {"a": {"b": 1.0}}, range(2, 5), 1 - 2j])
def test_plain_values_come_back_as_they_went(value):
    assert same(value) == value and type(same(value)) is type(value)


@pytest.mark.parametrize("dtype", [np.int16, np.uint64, np.float16, np.float32, ">f8", np.longdouble, np.complex64])
@pytest.mark.parametrize("count", [6, 30000])
def test_any_type_and_strides_are_converted(dtype, count):
    x = (np.arange(3 * count) % 100).astype(dtype).reshape(3, count)
    for view in (x, x[::-1], x[:, ::2], np.asfortranarray(x), np.broadcast_to(x[0], x.shape)):
        assert_array_equal(hp.sum(view, axis=0), view.astype(complex).sum(axis=0))


def test_unusual_values_are_understood():
    unaligned = np.zeros(80001, np.uint8)[1:].view(np.float64)
    assert hp.sum(unaligned) == 0
    assert [same(x) for x in (np.float32(0.5), np.array(3), Fraction(1, 4), Path("a"))] == [0.5, 3, 0.25, "a"]
    assert same(np.array(["a", "b"])) == ["a", "b"]
    assert_array_equal(same(range(0, 6, 2)), [0, 2, 4])
    assert same(np.zeros((0, 3))).shape == (0, 3)


def test_masks_are_booleans():
    x = np.array([5.0, 6.0, 7.0])
    assert hp.eval("x > 5", x=x).dtype == bool
    assert_array_equal(hp.eval("x[chosen]", x=x, chosen=x > 5), [6, 7])


def test_a_whole_number_serves_as_an_index():
    assert "abc"[hp.argmax([1, 5, 2])] == "b"


def test_a_signal_is_seen_without_a_copy_and_cannot_be_changed():
    x = hp.noise(1 * hp.s, rate=16000)
    assert x.rate == 16000.0 and x.duration == 1.0 and x.channels == 1 and len(x) == 16000
    view = np.asarray(x)
    assert np.shares_memory(view, np.asarray(x)) and np.shares_memory(view, np.asarray(same(x)))
    with pytest.raises(ValueError):
        view[0] = 1
    with pytest.raises(ValueError):
        view.setflags(write=True)
    kept = view.copy()
    del x
    gc.collect()
    hp.noise(1 * hp.s, rate=16000)
    assert_array_equal(view, kept)


def test_a_result_is_the_engines_own_buffer_and_can_be_changed():
    tracemalloc.start()
    x = hp.zeros(1_000_000)
    numpy_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    x += 1
    assert numpy_bytes < 100_000 and hp.sum(x) == 1_000_000


@pytest.mark.parametrize("count", [10, 100_000])
@pytest.mark.parametrize(
    "keep",
    [
        lambda x: hp.signal(x, rate=8000),
        lambda x: hp.reshape(x, [2, len(x) // 2]),
        lambda x: hp.real(x),
        lambda x: hp.append([], x)[0],
        lambda x: hp.eval("x", x=x),
        lambda x: hp.abs(x),
    ],
)
def test_an_input_is_neither_changed_nor_kept(keep, count):
    x = -RANDOM.random(count)
    before = x.copy()
    result = keep(x)
    expected = np.array(result)
    assert_array_equal(x, before)
    x[:] = 0
    assert_array_equal(result, expected)


def test_changing_an_input_afterwards_changes_no_memory():
    sound, trace = RANDOM.standard_normal(16000), RANDOM.standard_normal(32000)
    before, trace_before = sound.copy(), trace.copy()
    memory = hp.store(hp.hologram(2 * hp.s, rate=16000), hp.signal(sound, rate=16000), name="a")
    replaced = hp.with_trace(memory, trace)
    sound[:], trace[:] = 0, 0
    assert_allclose(hp.recall("a", memory), before, atol=1e-9)
    assert_allclose(hp.trace(replaced), trace_before)


def test_a_stream_does_not_keep_a_lent_kernel(sounds):
    kernel = RANDOM.standard_normal(10000)
    expected = hp.convolve(hp.read("story.wav"), kernel)
    stream = hp.convolve(hp.stream("story.wav"), kernel)
    kernel[:] = 0
    assert_allclose(hp.capture(stream), expected, atol=1e-3)


def test_samples_by_channels_is_never_taken_silently():
    stereo = np.zeros((44100, 2))
    for wrong in (stereo, stereo.astype(np.float32), stereo[:, :1], stereo[:200]):
        with pytest.raises(hp.Error, match=r"transpose, `\.T`"):
            hp.signal(wrong, rate=44100)
    for use in (lambda: hp.convolve(stereo, [1, 1]), lambda: hp.eval("signal(x)", x=stereo)):
        with pytest.warns(hp.Warning, match="44100 channels"):
            use()
    assert hp.signal(stereo.T, rate=44100).channels == 2
    assert hp.transpose(stereo).shape == (2, 44100)


def test_plain_numbers_take_the_parameters_one_unit():
    x = RANDOM.standard_normal(4000)
    expected = scipy_signal.sosfilt(scipy_signal.butter(8, 1000, fs=16000, output="sos"), x)
    assert_allclose(hp.lowpass(hp.signal(x, rate=16000), 1000, order=8), expected, atol=1e-10)
    assert hp.signal(x, rate=16 * hp.kHz, start=2).start == 2
    assert isinstance(hp.noise(100), np.ndarray) and len(hp.noise(100 * hp.ms)) == 4800
    assert_array_equal(hp.sine(440, 1 * hp.s), hp.eval("sine(440Hz, 1s)"))


@pytest.mark.parametrize("count", [100, 20000])
def test_arrays_and_moving_settings_take_a_unit_too(count):
    x, cutoffs = hp.signal(RANDOM.standard_normal(count)), np.linspace(100, 2000, count)
    expected = hp.eval("lowpass(x, signal(cutoffs) * 1Hz)", x=x, cutoffs=cutoffs)
    assert_array_equal(hp.lowpass(x, hp.signal(cutoffs)), expected)
    assert_array_equal(hp.lowpass(x, hp.signal(cutoffs * hp.Hz)), expected)
    assert_array_equal(hp.gain(x, 6 * hp.sine(3)), hp.eval("gain(x, 6dB * sine(3Hz))", x=x))
    assert_allclose(hp.from_db(np.full(count, 20.0)), 10)
    assert_array_equal(hp.impulse_response(x, x, band=(100, 2000)), hp.eval("impulse_response(x, x, 100Hz..2kHz)", x=x))
    assert type(np.arange(3) / x.rate) is np.ndarray


def test_a_result_remembers_its_unit():
    x = hp.noise(2 * hp.s, rate=8000)
    assert isinstance(x.duration, float) and x.duration.unit == "s" and repr(x.rate) == "8000 Hz"
    assert hp.noise(x.duration / 2, rate=x.rate).duration == 1
    assert hp.snr(x, 0.9 * x).unit == "dB"
    assert (1 / x.rate).unit == "s" and type(x.duration * x.rate) is float
    assert (np.float64(3) * hp.s).unit == (np.int64(3) * hp.ms).unit == "s"
    assert hp.eval("t + 1s", t=-500 * hp.ms) == 0.5
    with pytest.raises(TypeError):
        hp.s + hp.Hz


def test_signals_do_arithmetic_and_are_cut_as_in_a_script():
    x = hp.noise(2 * hp.s, rate=8000, channels=2)
    samples = np.asarray(x)
    for result, expected in [(2 * x - x / 2, 1.5 * samples), (np.ones(16000) * x, samples), (-abs(x), -abs(samples))]:
        assert result.rate == 8000
        assert_allclose(result, expected)
    assert_array_equal(x[0 : 1 * hp.s], samples[:, :8000])
    assert_array_equal(x[1, -100:], samples[1, -100:])
    assert_array_equal(x[..., ::2], samples[:, ::2])
    left, right = x
    assert right.rate == 8000 and left.channels == 1


def test_a_pair_or_a_slice_is_a_range():
    memory = hp.store(hp.hologram(2 * hp.s, rate=8000), hp.noise(0.5 * hp.s, rate=8000), name="a")
    expected = hp.eval("trace(erase(m, 0s..1s))", m=memory)
    for span in [(0, 1 * hp.s), slice(0 * hp.s, 1 * hp.s), range(8000)]:
        assert_array_equal(hp.trace(hp.erase(memory, span)), expected)


@pytest.mark.parametrize("script", ["noise(1s, channels: 2) |> delay(3ms)", "rfft(noise(99)) ", "fft(noise(1s))"])
def test_arrays_pickle_with_their_axes(script):
    x = hp.eval(script)
    again = pickle.loads(pickle.dumps(x))
    assert repr(again) == repr(x)
    assert_array_equal(again, x)


def test_memories_units_nodes_and_errors_pickle():
    x = hp.noise(1 * hp.s, rate=8000)
    memory = pickle.loads(pickle.dumps(hp.store(hp.hologram(2 * hp.s, rate=8000), x, name="a")))
    assert_allclose(hp.recall("a", copy.deepcopy(memory)), x, atol=1e-9)
    time, node, error = pickle.loads(pickle.dumps((3 * hp.ms, hp.convolve, hp.Error("no", "file"))))
    assert (time.unit, node, error.kind) == ("s", hp.convolve, "file")
