//! Cavanagh's directional-rate-change code: every neuron's firing rate steps up or down from its base, and a
//! wavefront is the size and direction of each step.

mod spikes;
mod theory;

use holophone_plugin::{Call, Kind, Node, Param, Result, Value, plugin};

plugin!(
    drc,
    "Cavanagh's directional-rate-change code for `field`: a step up or down for each neuron.",
    [WAVEFRONT, EXPOSURE, theory::TRANSMISSION, theory::OPTIMUM, spikes::SPIKES, spikes::DECODE]
);

const WAVEFRONT: Node = Node::function(
    "wavefront",
    "A wavefront: for each neuron, +amplitude or −amplitude at random.",
    wavefront,
)
.params(&[
    Param::new("neurons", Kind::Count, "How many steps there are, one a neuron."),
    Param::new("amplitude", Kind::Number, "The size of every step.").default("1"),
])
.random()
.gives(Kind::Array)
.example("print(drc.wavefront(8, seed: 1))");

fn wavefront(call: &Call) -> Result<Value<'_>> {
    let size = call.number_that("amplitude", "be 0 or more", |size| size >= 0.0)?;
    let (mut steps, random) = (call.output::<f64>(&[call.count("neurons")?])?, call.random());
    for (neuron, step) in steps.iter_mut().enumerate() {
        *step = [size, -size][(random.bits(neuron) >> 63) as usize];
    }
    Ok(steps.into())
}

const EXPOSURE: Node = Node::function(
    "exposure",
    "The interference pattern of two wavefronts: (a + b)² at each neuron.",
    |call| call.map_pairs(["a", "b"], |a: f64, b: f64| (a + b).powi(2)),
)
.params(&[
    Param::new("a", Kind::Array, "One wavefront."),
    Param::new("b", Kind::Array, "The other, of the same shape."),
])
.gives(Kind::Array)
.example("print(drc.exposure([1, 1, -1], [1, -1, -1]))");
