//! The detector itself, on rows of receptors and on moving images.

use std::array;

use holophone_plugin::{Array, Call, Error, Kind, Node, Output, Param, Processor, Result, Setup, Value};

use crate::filters::{FAST, Filters, HIGHPASS, SLOW};

/// Detectors that run side by side. One recurrence alone would leave the processor waiting for each result.
const GROUP: usize = 4;
/// Frames between looks for filters that have decayed towards denormal numbers, which are slow.
const STRETCH: usize = 1024;
/// The product of two such outputs is as good as zero.
const NEGLIGIBLE: f64 = 1e-150;

pub const DETECT: Node = Node::processor::<Row>(
    "detect",
    "The response to motion between each receptor and the next. It is slowᵢ·fastᵢ₊₁ − fastᵢ·slowᵢ₊₁, positive \
     for motion from i to i+1. [receptors, samples] gives [receptors − 1, samples], and two receptors give one \
     channel; leading axes hold further rows.",
)
.whole(|call| Ok(along(call, &call.array("receptors")?, 2, "receptors")?.into()))
.params(&[Param::new("receptors", Kind::Signal, "The light at each receptor, one a channel."), SLOW, FAST, HIGHPASS])
.example("print(mean(reichardt.grating(8, 2s) |> reichardt.detect(slow: 50ms, fast: 10ms)))");

pub const MOTION: Node = Node::function(
    "motion",
    "The responses to a moving image, as {right, down}. They are those of `detect`, between neighbours in each \
     row and in each column of [rows, columns, samples].",
    motion,
)
.params(&[Param::new("movie", Kind::Signal, "The light at each pixel, with time last."), SLOW, FAST, HIGHPASS])
.gives(Kind::Record)
.example(
    "let scene = reshape(noise(256), [16, 16])\n\
     let seen = reichardt.pan(scene, 1s, right: 20Hz) |> reichardt.motion()\n\
     print(mean(seen.right))",
);

fn motion(call: &Call) -> Result<Value<'_>> {
    let movie = call.array("movie")?;
    if movie.shape().len() < 3 {
        return Err(Error::new(format!(
            "a movie is [rows, columns, samples], but this is {:?}",
            movie.shape()
        ))
        .with_hint("`reichardt.detect` takes a single row of receptors")
        .at("movie"));
    }
    let (right, down) = (along(call, &movie, 2, "movie")?, along(call, &movie, 3, "movie")?);
    Ok(Value::record([("right", right.into()), ("down", down.into())]))
}

fn ensure_pair(receptors: usize, parameter: &str) -> Result<()> {
    if receptors >= 2 {
        return Ok(());
    }
    Err(Error::new(format!("motion needs at least 2 receptors side by side, but there are {receptors}"))
        .with_hint("give each receptor a channel, as `stack([left, right])` does")
        .at(parameter))
}

/// The responses between neighbours on the axis that is `from_end` from the end.
fn along<'c>(call: &'c Call, light: &Array<'_>, from_end: usize, parameter: &str) -> Result<Output<'c>> {
    let mut shape = light.shape().to_vec();
    let axis = shape.len().saturating_sub(from_end);
    let receptors = if shape.len() < from_end { 1 } else { shape[axis] };
    ensure_pair(receptors, parameter)?;
    shape[axis] -= 1;
    if let [1, frames] = shape[..] {
        // One channel has no axis of its own.
        shape = vec![frames];
    }
    let (filters, frames) = (Filters::new(call, light.rate())?, light.frames());
    let mut responses = call.output::<f64>(&shape)?.with_time(light.rate(), light.start());
    if responses.is_empty() {
        return Ok(responses);
    }
    // How many channels lie between one receptor and its neighbour.
    let apart: usize = light.shape()[axis + 1..light.shape().len() - 1].iter().product();
    let channel = |index: usize| &light[index * frames..][..frames];
    let first_of = |detector: usize| detector + detector / (apart * (receptors - 1)) * apart;
    call.parallel_chunks(&mut responses, GROUP * frames, |group, block| {
        let first = first_of(group * GROUP);
        if apart == 1
            && block.len() == GROUP * frames
            && first_of(group * GROUP + GROUP - 1) == first + GROUP - 1
        {
            return Chain::<{ GROUP + 1 }>::AT_REST.clone().run(
                filters,
                array::from_fn(|i| channel(first + i)),
                block,
            );
        }
        for (detector, response) in (group * GROUP..).zip(block.chunks_mut(frames)) {
            let first = first_of(detector);
            Chain::AT_REST.clone().run(filters, [channel(first), channel(first + apart)], response);
        }
    })?;
    Ok(responses)
}

/// The filters of `N` receptors in a row.
#[derive(Clone)]
struct Chain<const N: usize> {
    front: [f64; N],
    /// Slow and fast, side by side so that they share a vector.
    low: [[f64; 2]; N],
}

impl<const N: usize> Chain<N> {
    const AT_REST: Self = Self { front: [0.0; N], low: [[0.0; 2]; N] };

    /// Writes the `N − 1` responses to `light`, one after another.
    fn run(&mut self, filters: Filters, light: [&[f64]; N], responses: &mut [f64]) {
        let frames = light[0].len();
        for from in (0..frames).step_by(STRETCH) {
            let span = from..frames.min(from + STRETCH);
            let light = light.map(|channel| &channel[span.clone()]);
            let mut rows = responses.chunks_mut(frames);
            let responses = array::from_fn(|_| rows.next().map_or(&mut [][..], |row| &mut row[span.clone()]));
            match filters.front > 0.0 {
                true => self.stretch::<true>(filters, light, responses),
                false => self.stretch::<false>(filters, light, responses),
            }
            let states = self.front.iter_mut().chain(self.low.as_flattened_mut());
            states.filter(|state| state.abs() < NEGLIGIBLE).for_each(|state| *state = 0.0);
        }
    }

    /// The last of `responses` is unused.
    fn stretch<const HIGHPASS: bool>(
        &mut self,
        filters: Filters,
        light: [&[f64]; N],
        responses: [&mut [f64]; N],
    ) {
        let Self { mut front, mut low } = *self;
        let frames = light[0].len();
        // Said once, so that the loop needs no checks.
        assert!((0..N).all(|i| light[i].len() == frames && (i == N - 1 || responses[i].len() == frames)));
        for frame in 0..frames {
            for i in 0..N {
                let mut x = light[i][frame];
                if HIGHPASS {
                    front[i] += filters.front * (x - front[i]);
                    x -= front[i];
                }
                let [slow, fast] = low[i];
                low[i] = [slow + filters.slow * (x - slow), fast + filters.fast * (x - fast)];
            }
            for i in 0..N - 1 {
                responses[i][frame] = low[i][0] * low[i + 1][1] - low[i][1] * low[i + 1][0];
            }
        }
        *self = Self { front, low };
    }
}

/// One row of receptors, block by block: whole groups, then the detectors left over.
struct Row {
    filters: Filters,
    groups: Vec<Chain<{ GROUP + 1 }>>,
    singles: Vec<Chain<2>>,
}

impl Row {
    fn at_rest(filters: Filters, receptors: usize) -> Self {
        let detectors = receptors - 1;
        Self {
            filters,
            groups: vec![Chain::AT_REST; detectors / GROUP],
            singles: vec![Chain::AT_REST; detectors % GROUP],
        }
    }
}

impl Processor for Row {
    fn new(call: &Call, setup: Setup) -> Result<Self> {
        ensure_pair(setup.channels, "receptors")?;
        Ok(Self::at_rest(Filters::new(call, setup.rate)?, setup.channels))
    }

    fn process(&mut self, input: &[f64], output: &mut [f64], frames: usize) -> Result<()> {
        let channel = |index: usize| &input[index * frames..][..frames];
        let grouped = self.groups.len() * GROUP;
        let (groups, singles) = output.split_at_mut(grouped * frames);
        for (index, (chain, block)) in
            self.groups.iter_mut().zip(groups.chunks_mut(GROUP * frames)).enumerate()
        {
            chain.run(self.filters, array::from_fn(|i| channel(index * GROUP + i)), block);
        }
        for (first, (chain, block)) in
            (grouped..).zip(self.singles.iter_mut().zip(singles.chunks_mut(frames)))
        {
            chain.run(self.filters, [channel(first), channel(first + 1)], block);
        }
        Ok(())
    }

    fn channels(&self, input: usize) -> usize {
        input - 1
    }
}

#[cfg(test)]
mod tests {
    use holophone_plugin::Random;

    use super::*;

    fn lowpass(x: &[f64], step: f64) -> Vec<f64> {
        let advance = |y: &mut f64, x: &f64| {
            *y += step * (x - *y);
            Some(*y)
        };
        x.iter().scan(0.0, advance).collect()
    }

    #[test]
    fn every_width_of_row_equals_the_plain_recurrence() {
        const FRAMES: usize = STRETCH + 77;
        for (receptors, front) in (2..12).flat_map(|receptors| [(receptors, 0.0), (receptors, 0.01)]) {
            let filters = Filters { slow: 0.02, fast: 0.3, front };
            let light: Vec<f64> = (0..receptors * FRAMES).map(|at| Random::new(1).gaussian(at)).collect();
            let mut responses = vec![f64::NAN; light.len() - FRAMES];
            Row::at_rest(filters, receptors).process(&light, &mut responses, FRAMES).unwrap();
            let passed =
                |x: &[f64]| x.iter().zip(lowpass(x, front)).map(|(x, low)| x - low).collect::<Vec<_>>();
            let filtered =
                |step| light.chunks(FRAMES).flat_map(|x| lowpass(&passed(x), step)).collect::<Vec<_>>();
            let (slow, fast) = (filtered(filters.slow), filtered(filters.fast));
            for (at, response) in responses.iter().enumerate() {
                assert_eq!(*response, slow[at] * fast[at + FRAMES] - fast[at] * slow[at + FRAMES]);
            }
        }
    }
}
