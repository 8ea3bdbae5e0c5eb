//! A Holophone plugin. `cargo doc --open --package holophone-plugin` shows all that one can do.

use holophone_plugin::{Call, Kind, Node, Param, Processor, Result, Setup, Value, plugin};

plugin!(starter, "A soft clipper and an echo.", [SOFTEN, ECHO]);

const SOFTEN: Node = Node::function("soften", "Rounds off the peaks: tanh(drive·x).", soften)
    .params(&[
        Param::new("x", Kind::Array, "A signal or an array."),
        Param::new("drive", Kind::Number, "The gain before the curve.").default("1"),
    ])
    .example("print(starter.soften([0, 0.5, 10], drive: 2))");

fn soften(call: &Call) -> Result<Value<'_>> {
    let (x, drive) = (call.array("x")?, call.positive("drive")?);
    let mut result = call.output_like::<f64>(&x)?;
    for (y, x) in result.iter_mut().zip(x.iter()) {
        *y = (drive * x).tanh();
    }
    Ok(result.into())
}

const ECHO: Node = Node::processor::<Echo>("echo", "Adds one echo, to a signal or a stream.")
    .params(&[
        Param::new("x", Kind::Signal, "The sound."),
        Param::new("delay", Kind::Time, "How much later the echo comes.").default("250ms"),
        Param::new("level", Kind::Number, "The echo's share of the sound.").default("0.5"),
    ])
    .example("print(noise(100ms) |> starter.echo(delay: 10ms))");

struct Echo {
    /// For each channel, a ring of its latest samples, one longer than the delay.
    rings: Vec<f64>,
    length: usize,
    position: usize,
    level: f64,
}

impl Processor for Echo {
    fn new(call: &Call, setup: Setup) -> Result<Self> {
        let length = call.frames("delay", setup.rate)?.saturating_add(1);
        call.ensure_room(8.0 * length as f64 * setup.channels as f64)?;
        let rings = vec![0.0; length * setup.channels];
        Ok(Self { rings, length, position: 0, level: call.number("level")? })
    }

    fn process(&mut self, input: &[f64], output: &mut [f64], frames: usize) -> Result<()> {
        let channels = input.chunks(frames).zip(output.chunks_mut(frames));
        for ((input, output), ring) in channels.zip(self.rings.chunks_mut(self.length)) {
            for (at, (x, y)) in (self.position..).zip(input.iter().zip(output)) {
                ring[at % self.length] = *x;
                *y = x + self.level * ring[(at + 1) % self.length];
            }
        }
        self.position = (self.position + frames) % self.length;
        Ok(())
    }

    fn tail(&self) -> usize {
        self.length - 1
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_echo_carries_over_from_block_to_block() {
        let mut echo = Echo { rings: vec![0.0; 4], length: 4, position: 0, level: 0.5 };
        let mut output = [0.0; 5];
        echo.process(&[1.0, 0.0], &mut output[..2], 2).unwrap();
        echo.process(&[0.0; 3], &mut output[2..], 3).unwrap();
        assert_eq!(output, [1.0, 0.0, 0.0, 0.5, 0.0]);
    }
}
