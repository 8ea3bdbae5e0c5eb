//! Cavanagh's mean-rate-modulation code: every neuron's firing rate swings at one shared frequency, and a
//! wavefront is the amplitude and phase of each swing.

mod bessel;
mod spikes;
mod theory;

use holophone_plugin::{Call, Complex, Kind, Node, Param, Random, Result, Value, plugin};

plugin!(
    mrm,
    "Cavanagh's mean-rate-modulation code for `field`: one complex phasor a neuron.",
    [WAVEFRONT, EXPOSURE, theory::TRANSMISSION, theory::OPTIMUM, spikes::SPIKES, spikes::DECODE]
);

const WAVEFRONT: Node =
    Node::function("wavefront", "A wavefront: for each neuron, a phasor with a random phase.", wavefront)
        .params(&[
            Param::new("neurons", Kind::Count, "How many neurons it reaches."),
            Param::new("amplitude", Kind::Number, "The modulus of every phasor.").default("1"),
        ])
        .random()
        .gives(Kind::Complex)
        .example("print(mrm.wavefront(3, seed: 1))");

fn wavefront(call: &Call) -> Result<Value<'_>> {
    const CHUNK: usize = 4096;
    let amplitude = call.number_that("amplitude", "be 0 or more", |modulus| modulus >= 0.0)?;
    let (mut phasors, random) = (call.output(&[call.count("neurons")?])?, call.random());
    call.parallel_chunks(&mut phasors, CHUNK, |index, chunk: &mut [Complex]| {
        for (neuron, phasor) in (index * CHUNK..).zip(chunk) {
            *phasor = random_phasor(random.branch(neuron), amplitude);
        }
    })?;
    Ok(phasors.into())
}

/// Doubles the angle of a random point in the unit disc. With no sine or cosine, every system gets the same bits.
fn random_phasor(draws: Random, amplitude: f64) -> Complex {
    let mut index = 0;
    loop {
        let (x, y) = (2.0 * draws.uniform(index) - 1.0, draws.uniform(index + 1));
        let square = x * x + y * y;
        if square > 0.0 && square < 1.0 {
            return Complex {
                re: (x * x - y * y) / square * amplitude,
                im: 2.0 * x * y / square * amplitude,
            };
        }
        index += 2;
    }
}

const EXPOSURE: Node = Node::function(
    "exposure",
    "The interference pattern of two wavefronts: |a + b|² at each neuron.",
    exposure,
)
.params(&[
    Param::new("a", Kind::Complex, "One wavefront."),
    Param::new("b", Kind::Complex, "The other, of the same shape."),
])
.gives(Kind::Array)
.example("print(mrm.exposure(mrm.wavefront(3), mrm.wavefront(3)))");

fn exposure(call: &Call) -> Result<Value<'_>> {
    call.map_pairs(["a", "b"], |a: Complex, b: Complex| (a.re + b.re).powi(2) + (a.im + b.im).powi(2))
}
