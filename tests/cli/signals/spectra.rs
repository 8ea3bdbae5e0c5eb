//! Short-time spectra, pictures, delays and measured responses, through scripts. `tests/oracles` holds the numbers.

use super::holds;
use crate::support::Folder;

#[test]
fn a_short_time_transform_comes_back_to_its_signal() {
    holds(
        "fn same(a, b) = a.shape == b.shape and a.start == b.start and a.rate == b.rate and near(a, b)
         let x = at_1kHz(noise([2, 1001]), -37ms)
         let s = stft(x, window: 64, hop: 10)
         let tones = sine(500Hz, 1s, rate: 8kHz) + sine(3kHz, 1s, rate: 8kHz)
         let low = reshape(frequencies(stft(tones)) < 2kHz, [-1, 1])",
        "s.shape == [2, 33, 102] and s.start == -40ms and same(istft(s), x)
         near(s[.., .., 200ms], rfft(x[168ms..232ms] * window(64)))
         all([same(istft(stft(x[.., ..n], window: 31)), x[.., ..n]) for n in [1, 2, 30, 33]])
         same(istft((abs(s) >= 0) * s), x) and same(istft(where(abs(s) < 0, 0, s)), x)
         same(istft(abs(s) * exp(complex(0, angle(s)))), x) and same(istft(mono(s)), mono(x))
         same(istft(s * convolve2(abs(s) >= 0, [[1]], mode: \"same\")), x) and same(istft(s[1]), x[1])
         same(istft(crop(s, 100ms..510ms)), crop(x, 100ms..500ms)) and same(istft(s[100ms..510ms]), x[100ms..500ms])
         near(istft(stft(tones) * low)[100ms..900ms], sine(500Hz, 800ms, rate: 8kHz))
         near(istft(stft(tones)[..2kHz]), istft(stft(tones) * low))
         near(spectrogram(at_1kHz(ones(500)))[0, 10], 1) and near(spectrogram(at_1kHz(repeat([1, -1], 250)))[-1, 10], 1)",
    );
}

#[test]
fn transforms_of_different_spans_come_back_with_the_span_of_all() {
    holds(
        "fn same(a, b) = a.shape == b.shape and a.start == b.start and near(a, b)
         fn framed(x) = stft(x, window: 32, hop: 10)
         fn piece(length, start) = pad(at_1kHz(noise(length), start), 32)
         let pieces = [piece(100, 0s), piece(101, 0s), piece(133, 0s), piece(50, -7ms), piece(90, 41ms)]
         fn for_pairs(test) = all([all([test(a, b) for b in pieces]) for a in pieces])",
        "for_pairs(fn(a, b) = same(istft(framed(a) + framed(b)), a + b))
         for_pairs(fn(a, b) = same(istft(real(framed(a)) - real(framed(b))), istft(real(framed(a - b)))))
         for_pairs(fn(a, b) = same(istft(stack(framed(a), framed(b))), stack(a, b)))
         for_pairs(fn(a, b) = same(istft(where(abs(framed(a)) < 0, 0, framed(b))), 0 * a + b))
         same(istft(mix(map(pieces, framed))), mix(pieces))
         same(istft(0 * crop(framed(pieces[2]), 0s..50ms) + framed(pieces[0])), pieces[0])",
    );
}

#[test]
fn a_resampled_filter_keeps_its_gain_however_it_begins() {
    holds(
        "let room = noise(50ms, rate: 8kHz, seed: 1) |> fade(0s, 50ms)
         let kernels = [signal([1], rate: 8kHz), signal([1, 0.5], rate: 8kHz, start: 3ms), room + 20 * impulse(1ms, rate: 8kHz)]
         fn at(h, f) = sum(h * exp(complex(0, -2 * pi * f * times(h))))
         fn error(h, rate) = max([abs(at(resample(h, rate, response: true), f) - at(h, f)) for f in [0Hz, 300Hz, 1500Hz]])
         let smooth = fir(1kHz, 101, rate: 8kHz)",
        "all([max([error(h, rate) for rate in [4kHz, 11025Hz, 48kHz]]) < 0.01 * sqrt(energy(h)) for h in kernels])
         near(resample(smooth, 48kHz, response: true), resample(smooth, 48kHz) / 6)
         resample(smooth, 48kHz, response: true).start == 0s and len(resample(smooth, 48kHz, response: true)) == 606
         near(resample(stack(room, room), 16kHz, response: true)[1], resample(room, 16kHz, response: true))
         near(resample(room, 8kHz, response: true), room) and len(resample(0 * room, 16kHz, response: true)) == 800",
    );
}

#[test]
fn cuts_and_padding_keep_their_times() {
    holds(
        "let x = at_1kHz([[1, 2, 3, 4], [5, 6, 7, 8]], 10ms)",
        "crop(x, 11ms..13ms).start == 11ms and array(crop(x, 11ms..13ms)) == x[.., 1..3]
         crop(x, 0s..=11ms).start == 10ms and len(crop(x, 0s..=11ms)) == 2 and len(crop(x, 1s..2s)) == 0
         crop(x, -3..-1).start == 11ms and crop(x, -3..-1).shape == [2, 2]
         pad(x, [2ms, 1ms]).start == 8ms and pad(x, 2).shape == [2, 8] and near(pad(x, 2), x)
         pad(x, [[1, 0], [0, 0]]).shape == [3, 4] and near(pad([], 1, value: 2), [2, 2])
         pad([1s], 1, value: 2s)[0] == 2s",
    );
}

#[test]
fn spectra_have_their_frequencies() {
    holds(
        "let x = sine(1kHz, 1s, rate: 8kHz) + noise(1s, rate: 8kHz, seed: 1)
         let turning = exp(complex(0, -2 * pi * 1kHz * times(x)))",
        "peak(welch(x)).at == 1kHz and frequencies(welch(x, window: 10ms))[1] == 100Hz
         abs(sum(welch(x)) * 8000 / 256 - 1.5) < 0.05 and peak(welch(turning)).at == -1kHz
         coherence(x, sine(1kHz, 1s, rate: 8kHz) + noise(1s, rate: 8kHz, seed: 2))[1kHz] > 0.9
         near(coherence(pad(x, 10), x), 1) and near(coherence(x, array(x)), 1)
         hilbert(x).rate == 8kHz and window(10ms, rate: 8kHz).duration == 10ms and len(fir(1kHz, 10ms)) == 481
         near(ifft(ifftshift(fftshift(fft(x[..7])))), x[..7]) and ifft(ifftshift(fftshift(fft(x)))).rate == 8kHz",
    );
}

#[test]
fn a_key_is_found_where_it_was_cut() {
    holds(
        "let x = noise(1s, rate: 8kHz, seed: 1) * exp(-times(noise(1s, rate: 8kHz)) / 30ms)
         let found = peak(correlate(x, 5 * x[800ms..820ms] + 1e-11, normalize: \"sliding\"))
         let picture = noise([40, 50], seed: 2)",
        "found.at == 800ms and near(found.value, 1)
         near(correlate([1, 5, 2, 4], [4, 1, 5], mode: \"circular\", normalize: \"sliding\")[3], 1)
         peak(correlate2(picture, picture[7..27, 21..41], mode: \"valid\")).place == [7, 21]
         peak(reshape(0..24, [2, 3, 4]) == 17).place == [1, 1, 1] and keys(peak([1, 2])) == [\"at\", \"index\", \"value\"]
         convolve2([[1, 2], [3, 4]], ones([2, 2])) == array([[1, 3, 2], [4, 10, 6], [3, 7, 4]])",
    );
}

#[test]
fn a_lag_survives_hum_and_empty_bands_and_falls_between_samples() {
    holds(
        "let source = noise(2s, rate: 16kHz, seed: 1)
         let hum = 100 * sine(50Hz, 1s, rate: 16kHz) + 30
         fn heard(x, by) = delay(x, by)[500ms..1500ms]
         let dull = lowpass(source, 300Hz, order: 12)
         fn later(x, samples) = real(ifft(fft(x) * exp(complex(0, -2 * pi * samples * frequencies(fft(x)) / x.rate))))
         fn fine(x, by, whiten) = abs(lag(heard(later(x, by), 0), heard(x, 0), whiten: whiten, fine: true) * 16kHz - by)
         let click = exp(-array(0..4000) / 10)",
        "lag(heard(source, 7ms) + hum, heard(source, 0) + hum) == 0s
         lag(heard(source, 7ms) + hum, heard(source, 0) + hum, whiten: true) == 7ms
         lag(heard(dull, 7ms), heard(dull, 0), whiten: true) == 7ms
         lag(delay(click, 40), click, whiten: true) == 40 and lag(delay(click, 40), click, fine: true) == 40
         max([fine(source, by, false) for by in [0.1, 3.25, -7.5, 20.9]]) < 0.005
         max([fine(source, by, true) for by in [0.1, 3.25, -7.5, 20.9]]) < 0.005
         fine(dull, 3.25, false) < 0.05",
    );
}

#[test]
fn a_response_is_exact_in_the_band_and_quiet_outside_it() {
    holds(
        "let sweep = chirp(100Hz, 3kHz, 2s, rate: 16kHz, sweep: \"exponential\")
         let room = impulse(50ms, rate: 16kHz, at: 5ms) - impulse(50ms, rate: 16kHz, at: 31ms) / 2
         let heard = convolve(sweep, room)
         fn spectrum(h) = rfft(h[-1s..1s])
         fn error(h, from, to) = max(abs(spectrum(h) - spectrum(pad(room, 1s)))[from..to])
         # What the tail that a short recording lacks would have added.
         let lost = rfft(heard[2s..], length: 8s) / rfft(sweep, length: 8s)
         let hiss = noise(2s, rate: 16kHz, seed: 1)
         fn noise_in(h, from, to) = rms(rfft(h)[from..to])
         let raised = impulse_response(hiss, sweep)
         let key = noise(1s, rate: 16kHz, seed: 2)",
        "error(impulse_response(heard, sweep), 200Hz, 2800Hz) < 1e-4
         error(impulse_response(heard, sweep, band: 500Hz..1kHz), 500Hz, 1kHz) < 1e-4
         error(impulse_response(heard[..2s], sweep), 200Hz, 1kHz) < 0.01
         error(impulse_response(heard[..2s], sweep), 200Hz, 2500Hz) < 1.01 * max(abs(lost)[200Hz..2500Hz])
         error(impulse_response(heard[..1s], sweep), 200Hz, 400Hz) < 0.05
         raised.start == (1 - len(sweep)) / 16kHz and len(raised) == 2 * len(sweep) - 1
         peak(impulse_response(signal(heard, start: 1s), sweep)).at == 1005ms
         noise_in(raised, 3100Hz, 8kHz) < noise_in(raised, 2500Hz, 3kHz) / 5
         noise_in(raised, 0Hz, 90Hz) < noise_in(raised, 2500Hz, 3kHz) * 1.5
         noise_in(impulse_response(hiss, sweep, band: [500Hz, 1kHz]), 1300Hz, 8kHz) < 1e-4
         snr(impulse_response(convolve(key, room), key), room) > 60dB",
    );
}

#[test]
fn deconvolving_a_recording_with_no_tail_warns() {
    let warns = |recording: &str| {
        let sweep = "let sweep = chirp(100Hz, 3kHz, 1s, rate: 8kHz)\nlet heard = delay(sweep, 20ms)";
        let ran = Folder::new().eval(&format!("{sweep}\nlen(deconvolve({recording}, sweep))"));
        ran.success();
        ran.stderr.contains("impulse_response")
    };
    assert!(warns("heard[..1s]") && warns("heard[..1005ms]"));
    assert!(!warns("heard") && !warns("convolve(sweep, [1, 2])"));
}

#[test]
fn four_kernels_make_true_stereo_of_signals_and_streams() {
    holds(
        "let x = noise(100ms, rate: 8kHz, channels: 2) / 8
         let h = signal(noise([4, 300]), rate: 8kHz, start: -1ms)
         let wanted = stack(convolve(x[0], h[0]) + convolve(x[1], h[2]), convolve(x[0], h[1]) + convolve(x[1], h[3]))
         write(x, \"x.wav\", format: \"float64\")",
        "near(convolve(x, h), wanted) and near(convolve(h, x), wanted) and convolve(x, h).start == -1ms
         snr(capture(convolve(stream(\"x.wav\"), h)), wanted) > 100dB
         snr(capture(convolve(h, stream(\"x.wav\"))), wanted) > 100dB
         convolve([[1], [10]], [[1], [2], [3], [4]]) == array([[31], [42]])",
    );
}

#[test]
fn a_nan_spoils_only_what_the_kernel_reaches() {
    holds(
        "let x = where(array(0..100000) == 100, 0 / 0, 1)
         fn spoilt(y) = [sum(y != y), argmax(flatten(y != y))]",
        "spoilt(convolve(x, ones(200))) == [200, 100] and spoilt(correlate(x, ones(200))) == [200, 100]
         spoilt(convolve(x, ones(200), mode: \"circular\")) == [200, 100]
         spoilt(convolve2(reshape(x, [250, 400]), ones([20, 20]))) == [400, 100]
         sum(convolve(db(array(0..9000) != 100), ones(200)) < -1e300dB) == 200",
    );
}

#[test]
fn mistakes_name_their_cause() {
    for (code, phrase) in [
        ("istft(array(stft(noise(1s))))", "the axes that `stft` gives"),
        ("istft(stft(noise(1s), window: 64, hop: 64))", "leave some samples out"),
        ("istft(resample(abs(stft(noise(1s))), 77Hz))", "not a whole number of samples"),
        ("stft(noise(1s), window: 1)", "at least 2 samples"),
        ("window(8, kind: \"kaiser\")", "its β"),
        ("window(8, parameter: 2)", "has no `parameter`"),
        ("fir(1kHz, 100, kind: \"highpass\")", "give it 101"),
        ("fir(1kHz, 101, kind: \"bandpass\")", "two cutoffs"),
        ("fir([2kHz, 1kHz], 101)", "above the one before"),
        ("fir(30kHz, 101)", "half the rate"),
        ("convolve2([1, 2], [[1]])", "two axes"),
        ("correlate2(ones([2, 5]), ones([3, 3]), mode: \"valid\")", "fits within"),
        ("correlate([1, 2], [1], normalize: \"slide\")", "\"sliding\""),
        ("coherence(noise(1s), noise(1s, rate: 8kHz))", "different rates"),
        ("impulse_response(noise(1s), silence(1s))", "silent"),
        ("impulse_response(noise(1s), noise(1s), band: 1..2)", "needs frequencies"),
        ("lag(ones(99) / 3, noise(99), whiten: true)", "silent"),
        ("pad([1], -1)", "negative"),
        ("pad([[1]], [[1, 1], [1, 1], [1, 1]])", "3 pairs"),
        ("crop([1, 2], 0s..1s)", "no time axis"),
    ] {
        Folder::new().eval(code).fails(1, &[phrase]);
    }
}
