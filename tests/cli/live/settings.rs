//! Settings that move, and the units that let a sound be one.

use super::{FILES, SAME, with_input};
use crate::support::{Folder, eval};

#[test]
fn a_setting_that_stands_still_gives_the_fixed_result_and_its_last_value_holds() {
    eval(
        "fn near(a, b) = assert(a.shape == b.shape and a.start == b.start and max(abs(a - b)) < 1e-10)
         fn brief(value) = signal([1, 1], rate: 8kHz) * value
         let x = signal(noise([2, 2000]), rate: 8kHz, start: -10ms)
         near(lowpass(x, brief(1kHz), order: 5), lowpass(x, 1kHz, order: 5))
         near(highpass(x, 1kHz + 0Hz * sine(2Hz)), highpass(x, 1kHz))
         near(bandpass(x, brief(300Hz), 2kHz), bandpass(x, 300Hz, 2kHz))
         near(bandstop(x, 300Hz, brief(2kHz)), bandstop(x, 300Hz, 2kHz))
         near(gain(x, brief(-6dB)), gain(x, -6dB))
         near(delay(x, brief(2ms)), delay(x, 2ms))
         near(sine(brief(440Hz), 0.1s), sine(440Hz, 0.1s, rate: 8kHz))
         near(lowpass(x[0], signal([[500], [900]] * 1Hz, rate: 8kHz)), stack(lowpass(x[0], 500Hz), lowpass(x[0], 900Hz)))",
    );
}

#[test]
fn moving_settings_follow_their_formulas() {
    eval(
        "fn near(a, b, by) = assert(a.shape == b.shape and max(abs(a - b)) < by)
         let tone = sine(440Hz, 1s)
         let t = signal(times(tone))
         near(gain(tone, 6dB * sine(3Hz)), tone * 10^(0.3 * sine(3Hz, 1s)), 1e-12)
         let by = 2ms + 1ms * sine(5Hz, 1s)
         near(delay(tone, by)[10ms..1s], sin(2 * pi * 440Hz * (t - by))[10ms..1s], 1e-10)
         # The phase at a sample sums the frequencies before it, so the ramp is read half a sample on.
         near(sine(100Hz + 900Hz * (t + 0.5 / t.rate) / 1s, 1s), chirp(100Hz, 1kHz, 1s), 1e-9)",
    );
}

#[test]
fn a_signal_that_meets_an_input_becomes_a_stream_as_long_as_itself() {
    let script = format!(
        "{SAME}let x = noise(0.2s)
         let cutoff = 2kHz + 1kHz * tanh(mono(read('in.wav')))
         same(capture(lowpass(x, 2kHz + 1kHz * tanh(mic()))), lowpass(x, cutoff))
         same(capture(gain(stream('in.wav'), 6dB * x)), gain(read('in.wav'), 6dB * x))"
    );
    with_input().run(&script, &FILES).success();
}

#[test]
fn streams_keep_units_as_arrays_do() {
    assert_eq!(eval("print(1kHz + 800Hz * sine(2Hz))"), "endless stream at any rate, 1 channel, in Hz");
    assert_eq!(eval("capture(db(0.1 + 0 * noise()), 2)[1]"), "-20 dB");
    assert_eq!(eval("capture(clip(3ms + 0s * noise(), 1ms, 2ms) * 1kHz, 2)[1]"), "2");
    let fails = |code, phrases: &[&str]| Folder::new().eval(code).fails(1, phrases);
    fails("1kHz + sine(2Hz)", &["cannot add"]);
    fails("tanh(1Hz * noise())", &["cannot take a frequency"]);
    fails("lowpass(noise(), 1000 * sine(2Hz))", &["needs a frequency", "1Hz"]);
    fails("delay(noise(), 1ms * sine(2Hz))", &["max: 20ms"]);
    fails("lowpass(noise(), 1kHz, zero_phase: true)", &["whole signal"]);
    fails("lowpass(noise(1s), 1kHz * sine(1Hz), zero_phase: true)", &["moves"]);
}

#[test]
fn a_sound_times_a_level_warns_where_it_leaves() {
    for end in ["play(quiet)", "write(quiet, 'quiet.wav')"] {
        let ran = Folder::new().run(&format!("let quiet = sine(440Hz, 10ms) * -6dB\n{end}"), &FILES);
        ran.fails(0, &["levels in dB", "gain(x, -6dB)"]);
    }
}

#[test]
fn a_mix_of_many_pieces_is_their_sum() {
    eval(
        "let pieces = [signal(noise([1 + mod(i, 2), 50], seed: i), rate: 1kHz, start: (17 * i - 40) * 1ms) for i in 0..30]
         let sum = fold(pieces[1..], pieces[0], fn(a, b) = a + b)
         assert(mix(pieces).start == -40ms and mix(pieces).shape == sum.shape and all(mix(pieces) == sum))",
    );
}
