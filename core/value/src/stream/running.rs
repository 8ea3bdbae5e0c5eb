//! Sums and differences along a stream.

use holophone_base::{Place, Result, error};
use holophone_dsp::processor::Processor;
use holophone_graph::Stream;

/// Carries one number for each channel from sample to sample. `step` changes it, and gives the output.
struct Scan<Step> {
    carried: Vec<f64>,
    step: Step,
}

impl<Step: Fn(&mut f64, f64) -> f64 + Send> Processor for Scan<Step> {
    fn process(&mut self, input: &[f64], output: &mut [f64], frames: usize) -> Result<()> {
        for ((input, output), carried) in
            input.chunks(frames).zip(output.chunks_mut(frames)).zip(&mut self.carried)
        {
            output.iter_mut().zip(input).for_each(|(output, &sample)| *output = (self.step)(carried, sample));
        }
        Ok(())
    }
}

fn scan(
    x: &Stream,
    axis: Option<i64>,
    place: Place,
    step: impl Fn(&mut f64, f64) -> f64 + Copy + Send + Sync + 'static,
) -> Result<Stream> {
    let time = i64::from(x.channels() > 1);
    if axis.is_some_and(|axis| axis != -1 && axis != time) {
        return Err(error!("on a stream this works only along time, which is axis {time}").at("axis"));
    }
    x.through(place, x.channels(), move |setup| {
        Ok(Box::new(Scan { carried: vec![0.0; setup.channels], step }))
    })
}

/// The running sum.
pub fn cumsum(x: &Stream, axis: Option<i64>, place: Place) -> Result<Stream> {
    scan(x, axis, place, |sum, sample| {
        *sum += sample;
        *sum
    })
}

/// x[n + 1] − x[n], as on a signal: it starts with `x`, is one frame shorter, and so looks one frame ahead.
pub fn diff(x: &Stream, axis: Option<i64>, place: Place) -> Result<Stream> {
    let backward = scan(x, axis, place, |last, sample| sample - std::mem::replace(last, sample))?;
    backward.derive(move |backward| {
        Ok(backward.cut(backward.start().saturating_add(1)..i64::MAX, place)?.shifted(-1))
    })
}
