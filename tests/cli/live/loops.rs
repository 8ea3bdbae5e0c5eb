//! Loops, and streams with no end.

use super::{FILES, SAME, verify, with_input};
use crate::support::{Folder, eval};

#[test]
fn a_linear_loop_is_its_recursive_filter() {
    eval(
        "fn near(a, b) = assert(a.shape == b.shape and a.start == b.start and max(abs(a - b)) < 1e-11)
         let x = signal(noise([2, 3000]), rate: 8kHz, start: -5ms)
         for d in [1, 2, 80, 5000] {
           near(feedback(x, fn(x, y) = x + 0.9 * y, delay: d), iir(x, 1, concat([1], zeros(d - 1), [-0.9])))
         }
         near(feedback(x, fn(x, y) = x + y, delay: 1), cumsum(x))
         near(feedback(x, fn(x, y) = 2 * x, delay: 1ms), 2 * x)
         near(feedback(x, fn(x, y) = x + delay(y, 7) / 2, delay: 1), feedback(x, fn(x, y) = x + y / 2, delay: 1ms))
         assert(feedback([1, 0], fn(x, y) = x + y / 2, delay: 2, tail: 3) == array([1, 0, 0.5, 0, 0.25]))",
    );
}

#[test]
fn channels_cross_in_a_loop() {
    let ping_pong = "feedback([1], fn(x, y) = stack(x + y[1] / 2, y[0] / 2), delay: 1, tail: 2";
    assert_eq!(
        eval(&format!("{ping_pong}, channels: 2) == array([[1, 0, 0.25], [0, 0.5, 0]]) |> all()")),
        "true"
    );
}

#[test]
fn a_loop_through_any_causal_node_solves_its_equation() {
    let folder = with_input();
    let bodies = [
        "x + 0.6 * lowpass(y, 3kHz)",
        "x + convolve(y, 0.004 * noise(100ms, seed: 1))",
        "x + reichardt.detect(y, slow: 50ms, fast: 10ms)",
        "x + 0.5 * sine(3Hz) * delay(y, 1ms + 1ms * sine(2Hz), max: 2ms)",
        "x + 0.5 * resample(tanh(resample(y, 96kHz)), 48kHz)",
    ];
    for (body, flags) in bodies.iter().flat_map(|body| [(body, &[][..]), (body, &["--block", "61"])]) {
        let script = format!(
            "use reichardt\n{SAME}fn f(x, y) = {body}
             let y = capture(feedback(stream('in.wav')[..0.3s], f, delay: 10ms, tail: 50ms))
             assert(y.duration == 0.35s)
             same(y, f(read('in.wav')[..0.3s], delay(y, 10ms))[0s..0.35s])"
        );
        folder.run(&script, flags).success();
    }
}

#[test]
fn a_loop_that_cannot_run_says_why() {
    let folder = with_input();
    let fails = |arguments: &str, phrases: &[&str]| {
        folder.run(&format!("play(feedback(mic(), {arguments}))"), &FILES).fails(1, phrases);
    };
    fails("fn(x, y) = x + correlate(y, ones(481)), delay: 2ms", &["latency of 10 ms", "delay of only 2 ms"]);
    fails("fn(x, y) = x + y, delay: 0", &["at least one sample"]);
    fails("fn(x, y) = stack(x, y), delay: 1", &["2 channels", "channels: 2"]);
    fails("fn(x, y) = resample(y, 8kHz), delay: 1s", &["gives 8000 Hz", "resample(48000Hz)"]);
    fails("fn(x, y) = 3, delay: 1", &["must give a stream"]);
    fails("fn(x, y) = 1Hz * y, delay: 1", &["unit"]);
    fails("fn(x, y) = x + capture(y, 1s), delay: 1", &["outside that loop"]);
    fails("fn(x, y) = x * y / y, delay: 1", &["NaN"]);
}

#[test]
fn a_loop_that_blows_up_stops_with_its_line() {
    let folder = with_input();
    let howl = "let x = read('in.wav')\nlet y = feedback(SOURCE, fn(x, y) = x + 1.5 * y, delay: 10ms)\n";
    for (source, end) in [("mic()", "play(y)"), ("mic()", "write(y, 'new.wav')"), ("x", "play(y)")] {
        folder.run(&(howl.replace("SOURCE", source) + end), &FILES).fails(1, &["blown up", "script.holo:2"]);
        assert!(!folder.path("out.wav").exists() && !folder.path("new.wav").exists());
    }
}

#[test]
fn a_howl_stays_within_full_scale_on_a_speaker_with_no_limiter() {
    let folder = with_input();
    let howl = "mic() |> feedback(fn(x, y) = x + 1.5 * y, delay: 10ms) |> play()";
    let flags = ["eval", howl, "--mic", "-", "--speaker", "-", "--block", "64"];
    let microphone = std::fs::File::open(folder.path("in.wav")).unwrap();
    let output = folder.command().args(flags).stdin(microphone).output().unwrap();
    assert_eq!(output.status.code(), Some(1));
    folder.write("heard.wav", output.stdout);
    verify(&folder, "assert(max(abs(read('heard.wav'))) == 1)");
}

#[test]
fn a_generator_takes_the_rate_and_the_end_of_what_it_meets() {
    let script = r#"
        let x = noise(0.5s, rate: 8kHz)
        let tone = sine(440Hz, 0.5s, rate: 8kHz)
        write(x, "x.wav")
        same(x * sine(440Hz), x * tone)
        same(mix(x, sine(440Hz), x), 2 * x + tone)
        same(stack(sine(440Hz), x), stack(tone, x))
        same(where(sine(440Hz) > 0, x, 0), where(tone > 0, x, 0))
        same(max(x, sine(440Hz)), max(x, tone))
        same(x + lowpass(noise(seed: 3), 1kHz), x + lowpass(noise(0.5s, rate: 8kHz, seed: 3), 1kHz))
        same(crop(x, 0.1s..0.2s) * sine(440Hz), crop(x * tone, 0.1s..0.2s))
        same(capture(stream("x.wav") * sine(440Hz)), x * tone)
        same(capture(convolve(sine(440Hz), x), 0.5s), convolve(tone, x)[0s..0.5s])
        same(capture(volterra(sine(440Hz), [0, x[..4]]), 0.5s), volterra(tone, [0, x[..4]]))
        same(capture(sine(440Hz), 10ms), sine(440Hz, 10ms))
        same(capture(sine(440Hz, rate: 8kHz)[..0.5s]), tone)
        play(sine(440Hz)[..0.5s])
        play(stream("x.wav"))"#;
    let folder = Folder::new();
    folder.run(&format!("{SAME}{script}"), &["--speaker", "out.wav"]).success();
    verify(&folder, "same(read('out.wav'), read('x.wav') + sine(440Hz))");
    folder.eval("noise(1s) * sine(440Hz, rate: 8kHz)").fails(1, &["48 kHz", "8 kHz"]);
}

#[test]
fn an_endless_stream_goes_to_a_file_only_if_something_ends_it() {
    let folder = Folder::new();
    for script in ["write(lowpass(noise(), 1kHz), 'out.wav')", "play(sine(440Hz))", "print(capture(noise()))"]
    {
        folder.run(script, &["--speaker", "speaker.wav"]).fails(1, &["never ends"]);
    }
    assert!(!folder.path("out.wav").exists() && !folder.path("speaker.wav").exists());
    folder.run("write(sine(440Hz), 'out.wav')", &["--duration", "0.1s"]).success();
    verify(&folder, "same(read('out.wav'), sine(440Hz, 0.1s))");
}
