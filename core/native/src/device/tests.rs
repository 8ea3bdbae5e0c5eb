//! A microphone and a speaker with simulated clocks, through the real queue, resampler and callback.

use std::sync::atomic::Ordering::Relaxed;

use holophone_graph::View;
use holophone_runner::DeviceRequest;

use super::drift::Drift;
use super::link::{Format, Player, Recorder, Status};
use super::speaker::Queue;

/// A low rate, so that an hour is quick to simulate; what matters is the 10 ms period.
const RATE: f64 = 300.0;
const PERIOD: usize = 3;
const TONE_STEP: f64 = 0.05;

struct Outcome {
    dropouts: u64,
    /// Samples at which the tone did not go on smoothly.
    breaks: usize,
    /// The longest queue in the last tenth of the run, in seconds.
    last_queue: f64,
}

/// The microphone's clock is `ppm` fast. Its blocks come up to 3 ms late, and none comes during `stall`.
fn simulate(seconds: f64, ppm: f64, stall: std::ops::Range<f64>) -> Outcome {
    simulate_stalls(seconds, ppm, false, |due| if stall.contains(&due) { stall.end } else { due })
}

/// `held` gives the time at which a block comes, from the time at which it was due.
fn simulate_stalls(seconds: f64, ppm: f64, adapts: bool, held: impl Fn(f64) -> f64) -> Outcome {
    let period = PERIOD as f64 / RATE;
    let status = Status::new();
    let (mut player, ring) = Player::new(4 * RATE as usize, RATE, false, status.clone());
    let format = Format { name: "the speaker".into(), rate: RATE, channels: 1, period: PERIOD };
    let request = DeviceRequest { name: None, rate: RATE, channels: 1, period, adapts };
    let mut queue = Queue::new(ring, status.clone(), format, &request, true).unwrap();
    let (mut blocks, mut breaks, mut last_queue, mut recent) = (0, 0, 0.0f64, [0.0; 2]);
    let arrival = |block: usize| {
        let due = (block + 1) as f64 * period / (1.0 + ppm * 1e-6) + (block * 7919 % 31) as f64 * 1e-4;
        held(due)
    };
    let allocations = allocation_counter::measure(|| {
        for now in (0..(seconds / period) as usize).map(|callback| callback as f64 * period) {
            while arrival(blocks) < now {
                let block: [f64; PERIOD] =
                    std::array::from_fn(|k| 0.5 * ((blocks * PERIOD + k) as f64 * TONE_STEP).sin());
                queue.write(View::whole(&block, PERIOD), || arrival(blocks)).unwrap();
                blocks += 1;
            }
            if now > 0.9 * seconds {
                last_queue = last_queue.max(queue.queued() as f64 / RATE);
            }
            let mut heard = [0.0; PERIOD];
            player.play(&mut heard, now, f64::from);
            for sample in heard {
                let expected = 2.0 * TONE_STEP.cos() * recent[1] - recent[0];
                breaks += usize::from(now > 2.0 && (sample - expected).abs() > 1e-3);
                recent = [recent[1], sample];
            }
        }
    });
    assert_eq!(allocations.count_total, 0);
    Outcome { dropouts: status.dropouts.load(Relaxed), breaks, last_queue }
}

#[test]
fn clocks_200_ppm_apart_run_for_an_hour_with_no_dropout_and_no_growing_delay() {
    // Uncorrected, either would be 0.72 s out by the end.
    for ppm in [200.0, -200.0] {
        let outcome = simulate(3600.0, ppm, 0.0..0.0);
        assert_eq!((outcome.dropouts, outcome.breaks), (0, 0), "{ppm} ppm");
        assert!(outcome.last_queue < 0.04, "{ppm} ppm: {} s", outcome.last_queue);
    }
}

#[test]
fn jitter_on_one_clock_does_not_bend_the_sound() {
    let mut drift = Drift::new(0.01);
    for block in 0..1000 {
        assert_eq!(drift.observe(0.011 + 0.004 * f64::from(block).sin(), 0.01), 0.0);
        assert_eq!(drift.speed(), 1.0);
    }
}

#[test]
fn a_stall_is_one_dropout_and_leaves_no_delay() {
    let outcome = simulate(7.0, 0.0, 3.0..4.5);
    assert_eq!(outcome.dropouts, 1);
    assert!(outcome.breaks > 0);
    assert!(outcome.last_queue < 0.04, "{} s", outcome.last_queue);
}

#[test]
fn a_busy_machine_clicks_once_when_the_delay_may_grow() {
    let paused_each_second =
        |due: f64| if due > 2.0 && due.fract() < 0.03 { due.trunc() + 0.03 } else { due };
    let [fixed, adapting] =
        [false, true].map(|adapts| simulate_stalls(30.0, 0.0, adapts, paused_each_second));
    assert!(fixed.dropouts > 10, "{}", fixed.dropouts);
    assert_eq!(adapting.dropouts, 1);
    assert!(adapting.last_queue < 0.08, "{} s", adapting.last_queue);
}

#[test]
fn a_full_ring_loses_whole_callbacks_and_counts_once() {
    let status = Status::new();
    status.flowing.store(true, Relaxed);
    let (mut recorder, ring) = Recorder::new(10, status.clone());
    let allocations =
        allocation_counter::measure(|| (0..5).for_each(|_| recorder.record([0.5; 4].into_iter())));
    assert_eq!((ring.slots(), status.dropouts.load(Relaxed), allocations.count_total), (8, 1, 0));
}

#[test]
fn a_device_that_fails_is_an_error() {
    let status = Status::new();
    status.failed.store(true, Relaxed);
    assert_eq!(
        status.wait("the speaker", || false).unwrap_err().message(),
        "the speaker has stopped working"
    );
}
