//! The Volterra and Wiener nodes, and the reduced representations.

use crate::support::{Folder, eval};

/// Defines `pattern(order)`: a symmetric kernel of 8 lags and of norm 1.
const PATTERN: &str = "
fn pattern(order) {
  let draws = noise(8 ^ order, seed: order) |> reshape([8 for axis in 0..order])
  let symmetric = volterra_to_wiener(append([0 for lower in 0..order], draws))[order]
  symmetric / norm(symmetric)
}
";

/// Runs a script whose assertions must hold, and which must give no warning.
#[track_caller]
fn holds(script: &str) {
    let ran = Folder::new().run(&format!("{PATTERN}{script}"), &[]);
    ran.success();
    assert_eq!(ran.stderr, "");
}

#[track_caller]
fn says(code: &str, status: i32, phrases: &[&str]) {
    Folder::new().eval(code).fails(status, phrases);
}

#[test]
fn small_cases_come_out_as_by_hand() {
    for (code, expected) in [
        ("volterra([1, 2, 3], [10, [1, -1], [[0, 1], [0, 0]]])", "[11, 13, 17]"),
        ("volterra([[1, 2], [3, 4]], [0, 0, 0, [[[2]]]])", "[[2, 16], [54, 128]]"),
        ("volterra([1, 2], [5])", "[5, 5]"),
        ("wiener([2, -2], [1, 0, [[2]], [[[6]]]])", "[-15, 17]"),
        ("multicorrelate([1, 1], [2, 3], order: 2, lags: 3)", "[[6.5, 3, 0], [3, 2, 0], [0, 0, 0]]"),
        ("multicorrelate([[1, 3], [2, 2]], [1, 2], order: 1, lags: 1)", "[[3.5], [3]]"),
        ("multicorrelate([1, 3], [5, 5], order: 0, lags: 4)", "2"),
        ("wiener_to_volterra([0, 0, [[2]]], variance: 3)[0]", "-3"),
        ("bind([1, 2, 3, 4], [0, 1, 0, 0])", "[4, 1, 2, 3]"),
        ("unbind([1, 2, 3], [0, 2, 0])", "[4, 6, 2]"),
        ("unbind([1, 2, 3], [0, 2, 0], exact: true)", "[1, 1.5, 0.5]"),
        ("power([0, 1, 0, 0], [2, -1])", "[[0, 0, 1, 0], [0, 0, 0, 1]]"),
        ("similarity([3, 4], [[2, 0], [0, -1], [0, 0]])", "[0.6, -0.8, 0]"),
        ("bundle([[1, 2], [3, 4]])", "[4, 6]"),
        ("bundle([1, 2], [3, 4], [5, 6])", "[9, 12]"),
        ("bundle([ones([3, 1]), ones([3, 1])])", "[[2], [2], [2]]"),
        ("bundle(ones([2, 3, 1]))", "[[3], [3]]"),
        ("bundle(ones([2, 3, 1]), axis: -3)", "[[2], [2], [2]]"),
        ("cleanup([3, 4], [[-3, -4], [9, 0], [0, 1]]).index", "2"),
        ("cleanup([[[3, 4]], [[1, 0]]], [[9, 0], [0, 1]]).score", "[[0.8], [1]]"),
    ] {
        let check = format!(
            "let got = {code}\nlet expected = {expected}\nprint(array([got]).shape == array([expected]).shape and max(abs(array([got]) - [expected])) < 1e-14)"
        );
        assert_eq!(eval(&check), "true", "{code}");
    }
}

#[test]
fn signals_keep_their_axis_and_line_up_by_time() {
    holds(
        "let x = signal(noise(2000), rate: 1kHz, start: 50ms)
         let y = volterra(x, [1, pattern(1), pattern(2)])
         assert(y.rate == 1kHz and y.start == 50ms and len(y) == 2000)

         let late = signal(array(y)[300..], rate: 1kHz, start: 350ms)
         assert(snr(volterra_fit(late, x, order: 2, lags: 8ms)[2], pattern(2)) > 200dB)
         assert(snr(volterra_fit(y[1s..], x[1s..], order: 2, lags: 8, at_rest: false)[2], pattern(2)) > 200dB)

         let echo = signal(array(x), rate: 1kHz, start: 53ms)
         assert(argmax(multicorrelate(echo, x, order: 1, lags: 8)) == 3)

         let both = volterra_fit([y, 2 * y], x, order: 2, lags: [8, 8])
         assert(len(both) == 2 and snr(both[1][2], 2 * pattern(2)) > 200dB)",
    );
}

#[test]
fn four_orders_come_back_from_a_million_samples() {
    holds(
        "let kernels = [1, pattern(1), pattern(2), pattern(3)]
         for power in [0.25, 4] {
           let key = sqrt(power) * noise(1000000)
           let recalled = wiener_kernels(wiener(key, kernels), key, order: 3, lags: 8)
           assert(abs(recalled[0] - 1) < 0.01)
           assert(snr(recalled[1], kernels[1]) > 30dB and snr(recalled[2], kernels[2]) > 30dB)
           assert(snr(diagonal(recalled[2]), diagonal(kernels[2])) > 30dB)
           assert(snr(recalled[3], kernels[3]) > 20dB)
         }",
    );
}

#[test]
fn a_stream_is_filtered_as_a_signal_is() {
    let script = format!(
        r#"{PATTERN}
        let kernels = [0.1, pattern(1), pattern(2), pattern(3)]
        let x = 0.1 * noise(300ms, rate: 8kHz, channels: 2)
        write(x, "x.wav", format: "float64")
        let streamed = stream("x.wav") |> volterra(kernels) |> capture(300ms)
        assert(snr(streamed, volterra(x, kernels)) > 240dB)"#
    );
    for block in ["1", "64", "1001"] {
        Folder::new().run(&script, &["--block", block]).success();
    }
}

#[test]
fn misleading_results_come_with_a_warning_and_a_cure() {
    let recall = |key: &str| format!("let key = {key}\nlen(wiener_kernels(key, key, order: 2, lags: 4))");
    let fit = |x: &str| format!("let x = {x}\nlen(volterra_fit(x * x, x, order: 2, lags: 8))");
    says(&recall("noise(1s) |> lowpass(2kHz)"), 0, &["warning", "far from white", "volterra_fit"]);
    says(&recall("uniform(50000, -1, 1)"), 0, &["warning", "far from Gaussian", "volterra_fit"]);
    says(&recall("noise(100)"), 0, &["warning", "100 samples are too few", "at least 450"]);
    says(&fit("noise(40)"), 0, &["warning", "too few to fit 45 unknowns"]);
    says(&fit("sine(440Hz, 100ms)"), 0, &["warning", "ill-conditioned", "ridge"]);
    says("len(power([-2, 1, 0], 0.5))", 0, &["warning", "unitary"]);
}

#[test]
fn mistakes_are_named() {
    for node in ["multicorrelate", "wiener_kernels", "volterra_fit"] {
        says(
            &format!("{node}(noise(9), noise(9), order: 5, lags: 1000)"),
            1,
            &["order 5 with 1000 lags", "8.0 PB"],
        );
        says(&format!("{node}(noise(9), noise(9), order: 1e9, lags: 1)"), 1, &["above the limit"]);
        says(&format!("{node}(noise(9), noise(9), order: 1, lags: 0)"), 1, &["at least one lag"]);
        says(
            &format!("{node}(noise(1s), noise(1s, rate: 8kHz), order: 1, lags: 2)"),
            1,
            &["48 kHz", "8 kHz", "resample"],
        );
    }
    says("volterra([1], [0, [1], ones([3, 4])])", 1, &["entry 2", "2 axes", "[3, 4]"]);
    says("wiener([1], [0, [1], 0, ones([2, 2])])", 1, &["entry 3", "3 axes", "[2, 2]"]);
    says("volterra([1], [[1, 2], ones([2, 2])])", 1, &["entry 0", "a single number"]);
    says("volterra([1], [0, [[1], [1, 2]]])", 1, &["entry 1"]);
    says("volterra_fit([1], [1], order: 2, lags: [4])", 1, &["2 lengths"]);
    says("volterra_fit([1], [1], order: 1, lags: 1, ridge: -1)", 1, &["ridge"]);
    says("bind(ones(4), ones(5))", 1, &["4 and 5"]);
    says("unbind(ones(4), ones(4), exact: true)", 1, &["no inverse"]);
    says("cleanup(ones(4), ones(4))", 1, &["[count, dim]"]);
    says("factorize(ones(4), [ones([2, 4]), ones([2, 5])])", 1, &["entry 1", "4 and 5"]);
}

#[test]
fn products_of_three_factors_are_solved_in_a_batch() {
    holds(
        r#"for kind in ["gaussian", "unitary"] {
             let books = [vectors(30, 2048, kind: kind) for factor in 0..3]
             let found = books[0] |> bind(books[1][7]) |> bind(roll(books[2], 1, axis: 0)) |> factorize(books)
             assert(found.indices == [[i, 7, mod(i - 1, 30)] for i in 0..30])
             assert(found.converged)
           }"#,
    );
}

#[test]
fn factorize_says_when_it_has_not_converged() {
    let ran = Folder::new().eval("factorize(noise(256), [vectors(9, 256), vectors(9, 256)]).converged");
    assert_eq!(ran.success(), "false");
    assert!(ran.stderr.contains("has not converged"), "{}", ran.stderr);
}

mod recordings {
    use super::holds;
    use crate::support::shared;

    #[test]
    #[ignore = "needs the shared recordings"]
    fn a_fit_recovers_a_system_from_real_speech() {
        for speaker in ["barnett", "comira", "lankford", "xmas"] {
            let path = shared(&format!("audio/recordings/speech-{speaker}.wav"));
            holds(&format!(
                "let x = read('{}') |> mono()
                 let kernels = [0.1, pattern(1), pattern(2)]
                 let found = volterra_fit(volterra(x, kernels), x, order: 2, lags: 8)
                 assert(snr(found[1], kernels[1]) > 80dB and snr(found[2], kernels[2]) > 80dB)",
                path.display()
            ));
        }
    }
}
