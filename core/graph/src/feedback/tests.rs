use holophone_dsp::delay::Delay;
use holophone_dsp::processor::{Processor, Setup};
use holophone_dsp::testing::{noise, run_in_blocks};

use super::lockstep::Lockstep;
use super::*;
use crate::BlockProcessor;

const HERE: Place = Place::NOWHERE;
const MONO: Shape = Shape { rate: 8000.0, channels: 1 };

/// Gives its input back unchanged, but late, and says so.
struct Late(Delay, usize);

impl Processor for Late {
    fn process(&mut self, input: &[f64], output: &mut [f64], frames: usize) -> Result<()> {
        self.0.process(input, output, frames)
    }

    fn latency(&self) -> usize {
        self.1
    }
}

/// The open loop for y = x + tanh(y delayed) / 2, through a stage of this latency, and its output.
fn echo(latency: usize) -> (Feedback, Stream) {
    let x = Stream::inlet(Inlet::Caller, MONO, HERE).unwrap();
    let open = Feedback::new(x.clone(), 1, HERE).unwrap();
    let late = move |setup| Ok(Box::new(Late(Delay::new(latency, setup)?, latency)) as _);
    let bent = open.returning().map(HERE, |part| part.iter_mut().for_each(|y| *y = y.tanh() / 2.0));
    (open, x.mixed_with(&bent.unwrap().through(HERE, 1, late).unwrap(), HERE).unwrap())
}

fn closed(latency: usize, delay: usize) -> Result<BlockProcessor> {
    let (open, output) = echo(latency);
    BlockProcessor::new(&open.close(output, move |_| delay)?, MONO, 256, HERE)
}

#[test]
fn both_schedules_give_the_plain_recursion_for_any_delay_latency_and_blocks() {
    let x = noise(2000, 1);
    for (latency, delay) in [(0, 1), (0, 2), (0, 37), (0, 700), (1, 2), (36, 37), (5, 700), (300, 700)] {
        let mut expected = vec![0.0f64; latency + x.len()];
        for n in 0..x.len() {
            let back = n.checked_sub(delay).map_or(0.0, |earlier| expected[latency + earlier]);
            expected[latency + n] = x[n] + back.tanh() / 2.0;
        }
        for sizes in [&[256][..], &[1, 7, 200, 2]] {
            let mut processor = closed(latency, delay).unwrap();
            assert_eq!(processor.latency(), latency);
            let actual = run_in_blocks(&mut processor, std::slice::from_ref(&x), 1, sizes);
            assert_eq!(actual[0], expected[..x.len()], "latency {latency}, delay {delay}");
        }
    }
}

#[test]
fn only_a_body_with_no_latency_runs_in_lockstep() {
    for latency in [0, 1] {
        let (open, output) = echo(latency);
        let (_, body) = open.cut_out(&open.input, &output).unwrap();
        let setup = Setup { rate: MONO.rate, channels: 1, max_frames: 4, paced: true };
        assert_eq!(Lockstep::new(&body, setup).unwrap().is_some(), latency == 0);
    }
}

#[test]
fn a_latency_that_leaves_no_delay_is_refused_with_both() {
    let refusal = closed(80, 8).err().unwrap();
    assert_eq!(
        refusal.message(),
        "this loop has a latency of 10 ms (80 samples), and a delay of only 1 ms (8 samples)"
    );
    assert!(closed(8, 8).is_err());
}

#[test]
fn neither_schedule_allocates() {
    for (latency, delay) in [(0, 1), (0, 100), (3, 4), (30, 100)] {
        let (mut processor, x, mut y) = (closed(latency, delay).unwrap(), noise(256, 1), [0.0; 256]);
        let run =
            || [1, 256, 31, 256].iter().for_each(|&n| processor.process(&x[..n], &mut y[..n], n).unwrap());
        assert_eq!(allocation_counter::measure(run).count_total, 0, "latency {latency}, delay {delay}");
    }
}
