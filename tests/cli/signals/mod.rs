//! The signal nodes, through scripts.

mod spectra;
mod vectors;

use std::process::Command;

use crate::support::{Folder, Ran, eval, project};

const HELPERS: &str = "
fn near(a, b) = max(abs(a - b)) < 1e-9
fn at_1kHz(x, start = 0s) = signal(x, rate: 1kHz, start: start)
";

/// Asserts each of the conditions, one a line, after the definitions.
#[track_caller]
fn holds(definitions: &str, conditions: &str) {
    let lines = conditions.lines().map(str::trim).filter(|line| !line.is_empty());
    let assertions: Vec<String> =
        lines.map(|line| format!("assert({line}, \"this does not hold\")")).collect();
    eval(&[HELPERS, definitions, &assertions.join("\n")].join("\n"));
}

#[test]
fn generators_give_signals_for_times_and_arrays_for_counts() {
    holds(
        "let sweep = chirp(100Hz, 1600Hz, 2s, rate: 8kHz, sweep: \"exponential\")
         fn pitch(x, at) = peak(fft(x[at - 20ms..at + 20ms], length: 1s)).at",
        "noise(1s).rate == 48kHz and len(noise(10ms, rate: 8kHz)) == 80
         noise([2, 3]).shape == [2, 3] and noise(1ms, channels: 2).shape == [2, 48]
         near(noise(48, seed: 3), noise(1ms, seed: 3)) and not near(noise(9), noise(9))
         abs(rms(noise(5s)) - 1) < 0.01
         near(sine(250Hz, 4, rate: 1kHz), [0, 1, 0, -1])
         near(sine(4ms, 250Hz, 1kHz, amplitude: 2, phase: 90deg), [2, 0, -2, 0])
         near(chirp(1s, 100Hz, 300Hz), chirp(100Hz, 300Hz, 1s))
         abs(pitch(chirp(100Hz, 300Hz, 1s), 500ms) - 200Hz) < 2Hz
         abs(pitch(sweep, 1s) - 400Hz) < 2Hz
         near(impulse(3), [1, 0, 0]) and peak(impulse(1s, at: 300ms)).at == 300ms
         energy(silence(1s)) == 0 and silence(1s).duration == 1s",
    );
    assert!(Folder::new().eval("print(len(sine(30kHz, 1s)))").stderr.contains("more than half the rate"));
}

#[test]
fn results_keep_their_places_in_time() {
    holds(
        "let x = at_1kHz([1, 2, 3, 4, 5], 10ms)
         let h = at_1kHz([1, 0, -1], -3ms)
         let full = convolve(x, h)",
        r#"full.start == 7ms and len(full) == 7
         convolve(x, h, mode: "same").start == 8ms and convolve(x, h, mode: "valid").start == 9ms
         near(convolve(x, h, mode: "valid")[9ms..12ms], full[9ms..12ms])
         convolve([1, 0, -1], x).start == 10ms
         correlate(x, h).start == 11ms and correlate(x, h, mode: "valid").start == 13ms
         correlate(x, h, mode: "circular").start == 13ms
         deconvolve(full, h).start == 10ms and near(deconvolve(full, h), x)
         lag(x, at_1kHz([1, 2, 3, 4, 5], 4ms)) == 6ms and lag([1, 2], [0, 0, -1, -2]) == -2
         peak(full).at == 13ms and peak(full).index == 6 and peak(full).value == -5
         delay(x, 2ms).start == 10ms and near(array(delay(x, 2ms)), [0, 0, 1, 2, 3, 4, 5])
         near(times(h) / 1ms, [-3, -2, -1])
         mix(x, h).start == -3ms and len(mix([x, h, x])) == 18"#,
    );
}

#[test]
fn max_lag_keeps_the_lags_round_zero() {
    holds(
        "let x = at_1kHz(noise(300), 40ms)
         let key = at_1kHz(noise(200), 25ms)
         let part = correlate(x, key, max_lag: 30ms)",
        r#"part.start == -30ms and len(part) == 61
         near(array(part), array(correlate(x, key)[-30ms..31ms]))
         near(correlate([1, 2], [1, 1], max_lag: 2), [0, 1, 3, 2, 0])
         near(correlate([1, 2, 3], [1], mode: "circular", max_lag: 1), [3, 1, 2])
         near(correlate([1, 2, 3], [1, 1], mode: "valid", max_lag: 5), [3, 5])
         near(peak(correlate(3 * x, x, normalize: true)).value, 1)
         near(correlate([0, 0], [1], normalize: true), [0, 0])"#,
    );
}

#[test]
fn leading_axes_broadcast() {
    holds(
        "let xs = noise([2, 1, 50])
         let hs = noise([3, 20])
         let key = noise(100ms)
         let stereo = stack([delay(key, 2ms), delay(key, 7ms)])",
        "convolve(xs, hs).shape == [2, 3, 69]
         near(convolve(xs, hs)[1, 2], convolve(xs[1, 0], hs[2]))
         near(correlate(hs, xs)[0, 1], correlate(hs[1], xs[0, 0]))
         near(lag(stereo, key) / 1ms, [2, 7])
         near(lowpass([stereo[0], stereo[1]], 1kHz)[1], lowpass(stereo[1], 1kHz))
         near(mono([[1, 2], [3, 6]]), [2, 4]) and mono(stereo).channels == 1
         peak([[1, 2], [-7, 3]]) == {at: 0, index: 0, value: -7, channel: 1, place: [1, 0]}
         energy([[1, 2], [3, 4]]) == 30 and near(energy([[1, 2], [3, 4]], axis: 0), [10, 20])
         near(project([[2, 0], [6, 0]], [1, 0]), 4) and near(project([[2, 0], [6, 0]], [1, 0], axis: -1), [2, 6])",
    );
}

#[test]
fn comparisons_cover_the_references_span() {
    holds(
        "let reference = at_1kHz([1, 1, 1, 1], 2ms)
         let z = complex([1, 0], [0, 1])",
        "near(snr([1.1, 0.9], [1, 1]) / 1dB, 20)
         snr(at_1kHz([9, 9, 1, 1, 1, 1, 9]), reference) > 300dB
         near(snr(at_1kHz([1, 1], 4ms), reference) / 1dB, 10 * log10(2))
         near(snr(at_1kHz([1, 1], 50ms), reference) / 1dB, 0)
         near(snr([-33, -27], [1, 1], fit_gain: true) / 1dB, 20)
         near(project(at_1kHz([4, 4, 4]), reference), 1)
         near(project(z * complex(2, 5), z), 2) and near(energy(z), 2)
         near(gain([1, 2], -20dB), [0.1, 0.2]) and near(normalize([1, -4]), [0.25, -1])
         near(normalize([2], peak: -20dB), [0.1]) and near(normalize([0, 0]), [0, 0])
         near(fade([1, 1, 1, 1], 2, 1), [0, 0.5, 1, 0])",
    );
}

#[test]
fn a_spectrum_remembers_its_signal() {
    holds(
        "let x = at_1kHz(noise([2, 101]), 7ms)
         let back = ifft(fft(x))
         let spectrum = fft(sine(100Hz, 1s, rate: 1kHz))
         let analytic = ifft(2 * spectrum * (frequencies(spectrum) > 0Hz))
         let picture = spectrogram(sine(1kHz, 1s, rate: 16kHz), window: 16ms, hop: 10ms)
         let dull = lowpass(noise(2s), 2kHz, order: 1)",
        "back.start == 7ms and back.rate == 1kHz and near(back, x) and max(back) > 0
         peak(spectrum).at == 100Hz and near(abs(analytic), 1)
         near(fft([1, 2, 3, 4]), complex([10, -2, -2, -2], [0, 2, 0, -2]))
         near(ifft(fft([[1, 2], [3, 5]], axis: 0), axis: 0), [[1, 2], [3, 5]])
         near(fft2([[1, 2], [3, 5]]), [[11, -3], [-5, 1]])
         near(irfft(rfft(x), length: 101), signal(x)) and irfft(rfft(x), length: 101).rate == 1kHz
         near(frequencies(fftshift(fft(at_1kHz([1, 2, 3, 4])))) / 1Hz, [-500, -250, 0, 250])
         picture.shape == [129, 100] and peak(picture).frequency == 1kHz
         abs(rms(highpass(whiten(dull), 12kHz, order: 16)) / rms(dull) - sqrt(0.5)) < 0.02",
    );
}

#[test]
fn a_half_spectrum_remembers_its_length_and_rate() {
    holds(
        "fn returns(x) = [irfft(rfft(x))] == [signal(irfft(array(rfft(x)), length: len(x)), rate: x.rate)]
         let odd = signal(noise(1001), rate: 8kHz)",
        "all([returns(signal(noise(n), rate: 44100Hz / n)) for n in [1, 2, 3, 1000, 1001]])
         near(irfft(2 * rfft(odd) * (frequencies(rfft(odd)) >= 0Hz)), 2 * odd)
         near(irfft(fft(odd)[0Hz..]), odd) and len(irfft(rfft(odd, length: 1025))) == 1025
         irfft(rfft(odd), length: 2002).rate == 16kHz and len(irfft(rfft([1, 2, 3]))) == 2
         frequencies(rfft(odd)[1kHz..2kHz])[0] == frequencies(rfft(odd))[125]",
    );
}

#[test]
fn negative_frequencies_can_be_reached() {
    holds(
        "let spectrum = fft(at_1kHz(exp(complex(0, -2 * pi * 0.1) * (0..10))))",
        "near(spectrum[peak(spectrum).at], 10) and near(spectrum[100Hz], 0)
         near(abs(spectrum[-200Hz..200Hz]), [0, 10, 0, 0]) and peak(spectrum[-200Hz..]).at == -100Hz
         len(fft(noise(1ms, channels: 2))) == 48",
    );
}

#[test]
fn no_node_pairs_two_rates_or_two_starts_unawares() {
    let signals = "let a = signal([1, 2, 4], rate: 8kHz)\nlet b = signal([1, 2, 4], rate: 16kHz)\n";
    for code in [
        "a @ b",
        "similarity(a, b)",
        "bind(a, b)",
        "unbind(a, b)",
        "cleanup(a, [b])",
        "volterra(a, [0, b])",
        "wiener(a, [0, b])",
        "fit_line(a, b)",
        "write({a: a, b: b}, 'both.csv')",
    ] {
        Folder::new().eval(&format!("{signals}{code}")).fails(1, &["8 kHz and 16 kHz", "resample"]);
    }
    for (code, cause) in [
        ("fft(a) - fft(signal(a, start: 1s))", "start at 0 s and at 1 s"),
        ("volterra(a, [0, correlate(a, a)])", "must start at lag 0"),
    ] {
        Folder::new().eval(&format!("{signals}{code}")).fails(1, &[cause]);
    }
    holds(
        "let x = at_1kHz([1, 2, 3])\nlet late = at_1kHz([1, 2, 3], start: 1ms)",
        "x @ late == 8 and near(similarity(x, late), 8 / 14) and [x] != [late]",
    );
}

#[test]
fn recall_from_a_fragment_follows_gabors_law() {
    holds(
        "let value = noise(1s, rate: 4kHz)
         let key = noise(120s, rate: 4kHz)
         let trace = convolve(value, key)
         fn off_by(from, length) {
           let part = key[from..from + length]
           let recalled = correlate(trace, part)[from..from + 1s] / energy(part)
           abs(snr(recalled, value) - 10dB * log10(length / 1s))
         }",
        "off_by(10s, 1s) < 1dB
         off_by(0s, 3s) < 1dB
         off_by(50s, 10s) < 1dB
         off_by(15s, 100s) < 1dB
         snr(deconvolve(trace, key), value) > 100dB",
    );
}

#[test]
fn mistakes_name_their_cause() {
    let cases: [(&str, i32, &[&str]); 12] = [
        ("convolve(noise(1s), noise(1s, rate: 8kHz))", 1, &["48 kHz", "8 kHz", "resample"]),
        ("convolve(noise([2, 9]), noise([3, 4]))", 1, &["[2, 9] and [3, 4]"]),
        ("convolve([], [1])", 1, &["`x`", "empty"]),
        ("convolve([1], [1], mode: \"vaild\")", 2, &["did you mean \"valid\""]),
        ("correlate([1, 2], [1], max_lag: 1ms)", 1, &["no time axis"]),
        ("deconvolve([1], [1, 2])", 1, &["the key has 2 samples"]),
        ("lag(silence(1s), noise(1s))", 1, &["silent"]),
        ("snr(noise(1s), silence(1s))", 1, &["`reference` is silent"]),
        ("lowpass(noise(1s), 30kHz)", 1, &["half the rate"]),
        ("sine(440, 1s)", 2, &["440Hz"]),
        ("noise(1e15)", 1, &["would need 8.0 PB"]),
        ("delay(noise(1s), -1ms)", 1, &["cannot be negative"]),
    ];
    for (code, status, phrases) in cases {
        Folder::new().eval(code).fails(status, phrases);
    }
}

#[test]
fn streams_give_the_samples_and_times_of_whole_signals() {
    let script = r#"
        let x = noise(1s, rate: 8kHz, channels: 2) / 8
        write(x, "x.wav", format: "float64")
        let h = signal(noise([2, 3000]), rate: 8kHz, start: -5ms)
        for node in [
          fn(x) = convolve(x, h), fn(x) = convolve(h[0], x), fn(x) = convolve(mono(x), h), fn(x) = correlate(x, h),
          fn(x) = bandpass(x, 300Hz, 900Hz), fn(x) = mix(gain(x, -6dB), delay(x, 30ms)),
        ] {
          let whole = node(x)
          let streamed = capture(node(stream("x.wav")))
          assert(streamed.shape == whole.shape and streamed.start == whole.start, "{streamed} is not {whole}")
          assert(max(abs(streamed - whole)) < 1e-5 * max(abs(whole)), "the samples differ")
        }"#;
    let folder = Folder::new();
    folder.run(script, &[]).success();
    folder.run(script, &["--block", "37"]).success();
    folder
        .eval("stream('x.wav') |> convolve([1, 1], mode: 'same') |> capture()")
        .fails(1, &["whole signal", "capture"]);
    folder
        .eval("stream('x.wav') |> convolve(noise([3, 9])) |> capture()")
        .fails(1, &["2 channels", "kernel of 3"]);
}

#[test]
#[ignore = "needs Python with SciPy"]
fn the_nodes_agree_with_scipy() {
    let folder = Folder::new();
    let mut python = Command::new("python3");
    python
        .arg(project("tests/oracles/signals.py"))
        .arg(env!("CARGO_BIN_EXE_holo"))
        .current_dir(folder.path(""));
    let report = Ran::from(python.output().unwrap()).success();
    assert!(report.ends_with("results agree"), "{report}");
}

mod recordings {
    use super::holds;
    use crate::support::shared;

    #[test]
    #[ignore = "needs the recordings"]
    fn speech_comes_back_from_under_a_noise_key() {
        for file in std::fs::read_dir(shared("audio/recordings")).unwrap() {
            let definitions = format!(
                "let sound = read('{}')
                 let key = noise(20s, rate: sound.rate)",
                file.unwrap().path().display()
            );
            holds(&definitions, "snr(deconvolve(convolve(sound, key), key), sound) > 100dB");
        }
    }
}
