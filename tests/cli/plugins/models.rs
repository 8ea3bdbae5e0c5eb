//! The members of `mrm`, `drc` and `reichardt`.

use super::{holds, refused};
use crate::support::eval;

#[test]
fn the_optima_match_the_table_to_four_decimals() {
    holds(
        "let spans = [7.7, 7.1, 6.35, 5.5, 5.3, 3.8, 3.4]
        let observed = [33.4, 38.0, 40.1, 45.3, 50.0, 68.0, 73.0]
        let by_mrm = [mrm.optimum(span).slope for span in spans]
        let by_drc = drc.optimum(spans[..5]).slope
        near(by_mrm, [0.2049, 0.2232, 0.2513, 0.2931, 0.3050, 0.4389, 0.4970], 5e-5)
        near(by_drc, [0.2201, 0.2421, 0.2772, 0.3337, 0.3513], 5e-5)
        near([fit_line(by_mrm, observed).slope, fit_line(by_drc, observed[..5]).slope], [136.9, 111.4], 0.05)",
    );
    refused("drc.optimum(3.8)", &["no root for a span of 3.8", "below a span of 4.35"]);
    refused("mrm.optimum(1)", &["no root"]);
}

#[test]
fn the_closed_forms_hold_at_the_extremes() {
    holds(
        "near(drc.transmission(3, 0.7).reconstruction, exp(-2.1) * cosh(0.7) ^ 2 * sinh(0.7), 1e-15)
        near(mrm.transmission(1, 1000).direct * sqrt(2000 * pi), 1 + 1 / 8000, 1e-7)
        near(drc.transmission(2, 1000).reconstruction, 0.25, 1e-15)
        for code in [mrm, drc] {
          let far = code.transmission([10000, 10000, 10000, 0, 0], [0, 0.2, 1000, 0, 1000])
          near(far.direct, [1, 0, 0, 1, 1], 1e-300)
          near(far.reconstruction, 0, 1e-300)
        }",
    );
    refused("mrm.transmission([1, 2], [1, 2, 3])", &["[2]", "[3]"]);
    refused("drc.transmission(-1, 1)", &["`items` must be"]);
}

#[test]
fn what_a_seed_gives_never_changes() {
    let draws = eval(
        "use mrm\nuse drc\nuse reichardt
        fn show(x) = print(join([format(value, 12) for value in flatten(x)], \" \"))
        show(angle(mrm.wavefront(3, seed: 1)))
        print(drc.wavefront(8, seed: 1))
        show(reichardt.panorama(1, 3ms, seed: 1))
        print(sum(mrm.spikes([1, -1], 10s, seed: 1), axis: 1))
        print(sum(drc.spikes([1, -1], 10s, seed: 1), axis: 1))",
    );
    assert_eq!(draws, include_str!("../../saved/plugin-seeds.txt").trim_end());
}

#[test]
fn spikes_decode_with_the_stated_error() {
    holds(
        "for case in [{code: mrm, error: 0.16}, {code: drc, error: 0.04}] {
          let a = case.code.wavefront(2000)
          # Not a whole number of the carrier's cycles.
          let heard = case.code.decode(case.code.spikes(a, 1010ms))
          near(project(heard, a), 1, 2%)
          near(energy(heard - a) / 2000 / case.error, 0.9, 0.1)
        }
        let b = mrm.wavefront(500)
        let trains = mrm.spikes(b, 1s, base: 400Hz, depth: 300Hz, carrier: 7Hz, rate: 2kHz)
        near(project(mrm.decode(trains[0s..100ms], base: 400Hz, depth: 300Hz, carrier: 7Hz), b), 1, 5%)",
    );
    refused("mrm.spikes([3], 1s)", &["100 ± 150.0 Hz", "lower `depth`"]);
    refused("drc.spikes([-3], 1s)", &["-50.0 Hz"]);
    refused("mrm.decode(silence(1ms, rate: 1kHz))", &["too short"]);
}

#[test]
fn the_detector_equals_its_recurrence_on_signals_streams_and_images() {
    holds(
        "fn low(x, tau) = scan(array(x), 0, fn(y, sample) = y + (1 - exp(-1 / (tau * 1kHz))) * (sample - y))
        fn plain(p, q) = low(p, 30ms) * low(q, 4ms) - low(p, 4ms) * low(q, 30ms)
        let row = signal(noise([7, 300]), rate: 1kHz)
        let whole = reichardt.detect(row, slow: 30ms, fast: 4ms)
        near(whole, [plain(row[i], row[i + 1]) for i in 0..6], 1e-12)
        assert(len(reichardt.detect([row[0], row[1]]).shape) == 1, \"a list of two signals gives one channel\")

        write(row, \"row.wav\", format: \"float64\")
        near(capture(stream(\"row.wav\") |> reichardt.detect(slow: 30ms, fast: 4ms), 300ms), whole, 0)

        let movie = signal(noise([2, 3, 7, 40]), rate: 1kHz)
        let seen = reichardt.motion(movie, slow: 30ms, fast: 4ms)
        near(seen.right, [[[plain(line[j], line[j + 1]) for j in 0..6] for line in m] for m in movie], 1e-12)
        near(seen.down, [[[plain(m[i, j], m[i + 1, j]) for j in 0..7] for i in 0..2] for m in movie], 1e-12)",
    );
    refused("reichardt.detect(noise(1s))", &["at least 2 receptors"]);
}

#[test]
fn the_prediction_meets_a_long_simulation() {
    holds(
        "for delay in [-40ms, 5ms, 20ms] {
          let seen = reichardt.panorama(2, 2000s, delay: delay, seed: 3)
          let simulated = mean(reichardt.detect(seen, highpass: 200ms))
          near(reichardt.predict(seen[0], delay, highpass: 200ms) / simulated, 1, 0.1%)
          near(reichardt.kernel(highpass: 200ms, max_lag: 40ms)[40 + delay / 1ms] / simulated, 1, 2%)
          assert(sign(simulated) == sign(delay / 1s), \"positive for motion from one receptor to the next\")
        }",
    );
}

#[test]
fn the_stimuli_move_as_they_say() {
    holds(
        "let image = noise([3, 4])
        let movie = reichardt.pan(image, 3s, right: 1Hz, down: -0.5Hz, rate: 1Hz)
        near(movie[.., .., 2], image |> roll(2, axis: 1) |> roll(-1, axis: 0), 1e-15)
        near(movie[0, 1, 1], (image[0, 0] + image[1, 0]) / 2, 1e-15)
        let stripes = reichardt.grating(3, 1s, frequency: 5Hz, wavelength: 4)
        near(stripes[1, 50..], stripes[0, ..950], 1e-12)",
    );
}
