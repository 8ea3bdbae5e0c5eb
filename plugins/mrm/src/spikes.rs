//! Between phasors and spike trains whose mean rate swings about a base.

use std::f64::consts::TAU;

use holophone_plugin::{Call, Complex, Error, Kind, Node, Param, Result, Value};

const BASE: Param = Param::new("base", Kind::Frequency, "The firing rate at rest.").default("100Hz");
const DEPTH: Param =
    Param::new("depth", Kind::Frequency, "How far the firing rate swings at amplitude 1.").default("50Hz");
const CARRIER: Param =
    Param::new("carrier", Kind::Frequency, "The frequency of the swing, shared by all neurons.")
        .default("30Hz");

pub const SPIKES: Node = Node::function(
    "spikes",
    "Spike trains that carry a wavefront, as a signal of 0s and 1s, [neurons, samples]. A neuron with the phasor \
     A·e^(iθ) fires at random, at the mean rate base + depth·A·cos(2π·carrier·t + θ).",
    spikes,
)
.params(&[
    Param::new("wavefront", Kind::Complex, "One phasor a neuron."),
    Param::new("duration", Kind::Time, "How long the neurons fire."),
    BASE,
    DEPTH,
    CARRIER,
    Param::new("rate", Kind::Frequency, "Samples a second; a sample holds at most one spike.").default("1kHz"),
])
.random()
.gives(Kind::Signal)
.example("print(sum(mrm.spikes(mrm.wavefront(4), 1s), axis: 1))");

pub const DECODE: Node = Node::function(
    "decode",
    "The wavefront that spike trains carry, by least squares. Over a time T, each phasor's mean squared error is \
     about 4·base / (depth²·T): 0.16 for one second, with the defaults.",
    decode,
)
.params(&[Param::new("spikes", Kind::Signal, "Spike trains, [neurons, samples]."), BASE, DEPTH, CARRIER])
.gives(Kind::Complex)
.example("let a = mrm.wavefront(200)\nprint(project(mrm.decode(mrm.spikes(a, 2s)), a))");

/// The cosine and the negated sine of the carrier at each sample, which a phasor's two parts multiply.
fn carrier(call: &Call, rate: f64, start: f64, frames: usize) -> Result<Vec<[f64; 2]>> {
    let rule = format!("be above zero and below half the sample rate of {rate} Hz");
    let frequency = call.number_that("carrier", &rule, |hertz| hertz > 0.0 && hertz < rate / 2.0)?;
    call.ensure_room(frames as f64 * 16.0)?;
    let phases = (0..frames).map(|frame| TAU * frequency * (start + frame as f64 / rate));
    Ok(phases.map(|phase| [phase.cos(), -phase.sin()]).collect())
}

fn spikes(call: &Call) -> Result<Value<'_>> {
    let phasors = call.complex("wavefront")?;
    let (rate, base, depth) = (call.positive("rate")?, call.positive("base")?, call.positive("depth")?);
    let fits = |swing: f64| swing * (1.0 - 1e-12) <= base.min(rate - base);
    if let Some(swing) = phasors.iter().map(|z| depth * z.re.hypot(z.im)).find(|&swing| !fits(swing)) {
        return Err(Error::new(format!(
            "a firing rate of {base} ± {swing:.1} Hz does not stay within 0 to {rate} Hz"
        ))
        .with_hint("lower `depth` or the wavefront's amplitude, or raise `base` and `rate`")
        .at("wavefront"));
    }
    let frames = call.frames("duration", rate)?;
    let mut trains = call.output(&[phasors.shape(), &[frames]].concat())?.with_time(rate, 0.0);
    let (wave, random) = (carrier(call, rate, 0.0, frames)?, call.random());
    call.parallel_chunks(&mut trains, frames, |neuron, train: &mut [f64]| {
        let (Complex { re, im }, draws) = (phasors[neuron], random.branch(neuron));
        for (frame, (spike, [c, s])) in train.iter_mut().zip(&wave).enumerate() {
            *spike = f64::from(draws.uniform(frame) * rate < base + depth * (re * c + im * s));
        }
    })?;
    Ok(trains.into())
}

fn decode(call: &Call) -> Result<Value<'_>> {
    let trains = call.array("spikes")?;
    let (rate, frames) = (trains.rate(), trains.frames());
    let (base, depth) = (call.positive("base")?, call.positive("depth")?);
    let wave = carrier(call, rate, trains.start(), frames)?;
    // The normal equations: over a broken number of cycles, the cosine and sine are not orthogonal.
    let [cc, cs, ss] = [(0, 0), (0, 1), (1, 1)].map(|(i, j)| wave.iter().map(|w| w[i] * w[j]).sum::<f64>());
    let determinant = cc * ss - cs * cs;
    if determinant <= 1e-9 * (cc + ss).powi(2) {
        return Err(Error::new("the spike trains are too short to show a phase")
            .with_hint("give them at least one cycle of the carrier")
            .at("spikes"));
    }
    let mut phasors = call.output(&trains.shape()[..trains.shape().len() - 1])?;
    for (phasor, train) in phasors.iter_mut().zip(trains.chunks(frames)) {
        let swings = train.iter().map(|spikes| (spikes * rate - base) / depth);
        let [c, s] = swings.zip(&wave).fold([0.0; 2], |sum, (y, w)| [sum[0] + y * w[0], sum[1] + y * w[1]]);
        *phasor = Complex { re: (ss * c - cs * s) / determinant, im: (cc * s - cs * c) / determinant };
    }
    Ok(phasors.into())
}
