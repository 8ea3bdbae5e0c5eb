//! Between steps and spike trains whose mean rate lies above or below a base.

use holophone_plugin::{Call, Error, Kind, Node, Param, Result, Value};

const BASE: Param = Param::new("base", Kind::Frequency, "The firing rate with no step.").default("100Hz");
const DEPTH: Param = Param::new("depth", Kind::Frequency, "What a step of 1 adds to it.").default("50Hz");

pub const SPIKES: Node = Node::function(
    "spikes",
    "Spike trains that carry a wavefront, as a signal of 0s and 1s, [neurons, samples]. A neuron with the step A \
     fires at random, at the steady mean rate base + depth·A.",
    spikes,
)
.params(&[
    Param::new("wavefront", Kind::Array, "One step a neuron."),
    Param::new("duration", Kind::Time, "The length of the trains."),
    BASE,
    DEPTH,
    Param::new("rate", Kind::Frequency, "The sample rate, and so the highest firing rate.").default("1kHz"),
])
.random()
.gives(Kind::Signal)
.example("print(sum(drc.spikes([1, -1], 1s), axis: 1))");

fn spikes(call: &Call) -> Result<Value<'_>> {
    let (steps, rate) = (call.array("wavefront")?, call.positive("rate")?);
    let (base, depth) = (call.positive("base")?, call.positive("depth")?);
    let firing = |neuron: usize| base + depth * steps[neuron];
    if let Some(hertz) = (0..steps.len()).map(firing).find(|hertz| !(0.0..=rate).contains(hertz)) {
        return Err(Error::new(format!(
            "a neuron would have to fire at {hertz:.1} Hz, outside 0 to {rate} Hz"
        ))
        .with_hint("make the steps or `depth` smaller, or `base` and `rate` larger")
        .at("wavefront"));
    }
    let (samples, random) = (call.frames("duration", rate)?, call.random());
    let mut trains = call.output::<f64>(&[steps.shape(), &[samples]].concat())?;
    call.parallel_chunks(&mut trains, samples, |neuron, train| {
        let (chance, draws) = (firing(neuron) / rate, random.branch(neuron));
        train.iter_mut().enumerate().for_each(|(at, spike)| *spike = f64::from(draws.uniform(at) < chance));
    })?;
    Ok(trains.with_time(rate, 0.0).into())
}

pub const DECODE: Node = Node::function(
    "decode",
    "The wavefront that spike trains carry, from their counts. Over a time T, each step's mean squared error is \
     about base / (depth²·T): 0.04 for one second, with the defaults.",
    decode,
)
.params(&[Param::new("spikes", Kind::Signal, "One spike train a channel."), BASE, DEPTH])
.gives(Kind::Array)
.example("print(drc.decode(drc.spikes([1, -1, 1], 10s)))");

fn decode(call: &Call) -> Result<Value<'_>> {
    let (trains, base, depth) = (call.array("spikes")?, call.positive("base")?, call.positive("depth")?);
    let Some((&samples @ 1.., neurons)) = trains.shape().split_last() else {
        return Err(Error::new("the spike trains are empty, so they have no rate").at("spikes"));
    };
    let seconds = samples as f64 / trains.rate();
    let mut steps = call.output::<f64>(neurons)?;
    for (step, train) in steps.iter_mut().zip(trains.chunks(samples)) {
        *step = (train.iter().sum::<f64>() / seconds - base) / depth;
    }
    Ok(steps.into())
}
