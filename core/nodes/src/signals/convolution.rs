//! Convolution, and what correlation shares with it.

use std::ops::Range;

use holophone_base::{Result, error};
use holophone_dsp as dsp;
use holophone_dsp::{Convolver, Mode};
use holophone_grammar::ast::BinaryOperator::Add;
use holophone_graph::Stream;
use holophone_language::{Call, Declaration, Node};
use holophone_value::arithmetic::binary;
use holophone_value::index::index;
use holophone_value::{Array, Axis, Kind, Unit, Value, same_rate};

use super::measures::product_unit;
use super::rows::{Pair, filled, not_empty, with_element};
use super::{FLOWING, WHOLE};

const MODES: [(&str, Mode); 4] =
    [("full", Mode::Full), ("same", Mode::Same), ("valid", Mode::Valid), ("circular", Mode::Circular)];

pub(super) fn nodes() -> Vec<Node> {
    vec![convolve()]
}

pub(super) fn with_mode(declaration: Declaration) -> Declaration {
    declaration.gives(WHOLE | Kind::STREAM).choice(
        "mode",
        &MODES.map(|(name, _)| name),
        "All of the result; its middle, as long as `x`; where one lies wholly within the other; or all of it \
         wrapped round a circle as long as the longer of the two.",
    )
}

pub(super) fn mode(call: &Call) -> Result<Mode> {
    let given: String = call.get("mode")?;
    Ok(MODES.iter().find(|(name, _)| *name == given).map_or(Mode::Full, |&(_, mode)| mode))
}

fn convolve() -> Node {
    let declaration = Node::declare("convolve", "Filters `x` by the kernel `h`.")
        .details(
            "Σₖ h[k]·x[n − k], with SciPy's modes. The full result starts at `x.start + h.start`; `\"same\"` and \
             `\"valid\"` are parts of it that keep their times. On a stream it adds no delay, the tail plays out, \
             and the result is right to 1e-5 of its peak. A NaN spoils only the samples that the kernel carries it to.",
        )
        .required("x", FLOWING, "The signal.")
        .required(
            "h",
            FLOWING,
            "The kernel: one for all channels, or one for each. For two channels, four make true stereo: left to \
             left, left to right, right to left, right to right.",
        );
    with_mode(declaration).example("print(convolve([1, 2, 3], [1, 1]))").run(|call| {
        let (mode, place) = (mode(call)?, call.place());
        let mut sides: [Value; 2] = [call.get("x")?, call.get("h")?];
        let channels = sides.each_ref().map(channels);
        let stereo = [[2, 4], [4, 2]].iter().position(|&pair| pair == channels);
        if let Some(sound) = stereo {
            sides[sound] = index(sides[sound].clone(), &[Value::list([0.0, 0.0, 1.0, 1.0])], place)?;
        }
        let paths = match sides {
            [Value::Stream(stream), _] => convolve_stream(call, stream, "h", mode),
            [_, Value::Stream(stream)] => convolve_stream(call, stream, "x", mode),
            [x, h] => convolve_whole(Pair::new(not_empty(call, "x", x)?, not_empty(call, "h", h)?)?, mode),
        }?;
        if stereo.is_none() {
            return Ok(paths);
        }
        let from = |left: f64| index(paths.clone(), &[Value::list([left, left + 1.0])], place);
        binary(Add, from(0.0)?, from(2.0)?, place)
    })
}

/// Of a stream, or of what has two axes and is no spectrogram; otherwise 0.
fn channels(sound: &Value) -> usize {
    match sound {
        Value::Stream(stream) => stream.channels(),
        Value::Array(array) if matches!(array.axis, Axis::Spectrogram { .. }) => 0,
        Value::Array(array) if array.leading().len() == 1 => array.rows(),
        Value::List(items) if matches!(items.len(), 2 | 4) => {
            sound.to::<Array>().map_or(0, |array| channels(&array.into()))
        }
        _ => 0,
    }
}

fn convolve_stream(call: &mut Call, stream: Stream, kernel: &str, mode: Mode) -> Result<Value> {
    refuse_on_stream(call, "mode", mode != Mode::Full)?;
    filter_stream(call, stream, kernel, false)
}

fn convolve_whole(pair: Pair, mode: Mode) -> Result<Value> {
    let (unit, (x_start, h_start)) = (product_unit(pair.first.unit, pair.second.unit)?, pair.starts());
    let span = kept(mode, &pair);
    let result = with_element!(pair.first, pair.second; T => {
        pair.map(&[span.len()], |x: &[T], h| dsp::convolve(x, h, mode))
    })?;
    Ok(result.with_unit(unit).with_axis(pair.axis_from(x_start + h_start + span.start as i64)?).into())
}

/// The indices of the full result that a mode keeps; for a circular one, its first turn.
pub(super) fn kept(mode: Mode, pair: &Pair) -> Range<isize> {
    let (first, second) = (pair.first.length(), pair.second.length());
    if mode == Mode::Circular { 0..first.max(second) as isize } else { mode.span(first, second) }
}

pub(super) fn refuse_on_stream(call: &Call, name: &str, given: bool) -> Result<()> {
    if !given {
        return Ok(());
    }
    let (node, value) = (call.name(), call.value(name).literal());
    Err(error!("`{node}` with `{name}: {value}` needs the whole signal, so it cannot take a stream")
        .with_hint("leave that out, or take a stretch of the stream first, with `capture(stream, 2s)`")
        .at(name))
}

/// Sends a stream through a kernel, which for a correlation is turned round in time.
pub(super) fn filter_stream(
    call: &mut Call,
    mut stream: Stream,
    name: &str,
    mirrored: bool,
) -> Result<Value> {
    if call.value(name).kind() == Kind::STREAM {
        return Err(error!(
            "`{}` needs the whole of `{name}` at once, so only one side can be a stream",
            call.name()
        )
        .with_hint("take a stretch of it first, with `capture(stream, 2s)`")
        .at(name));
    }
    let kernel: Array = filled(call, name)?;
    if let Some(time) = kernel.time() {
        stream = stream.settled_at(time.rate)?;
        same_rate(stream.rate(), time.rate)?;
    }
    if kernel.leading().len() > 1 || kernel.unit != Unit::PLAIN {
        return Err(
            error!("a stream's kernel must be plain numbers, `[samples]` or `[channels, samples]`").at(name)
        );
    }
    let (length, rows, start) = (kernel.length(), kernel.rows(), kernel.time().map_or(0, |time| time.start));
    let channels = Convolver::output_channels(stream.channels(), rows).map_err(|error| error.at(name))?;
    let mut taps = kernel.into_reals().map_err(|error| error.at(name))?;
    if mirrored {
        taps.chunks_mut(length).for_each(<[f64]>::reverse);
    }
    let filtered = stream.through(call.place(), channels, move |setup| {
        Ok(Box::new(Convolver::new(&taps.chunks(length).collect::<Vec<_>>(), setup)?))
    })?;
    Ok(filtered.shifted(if mirrored { 1 - start - length as i64 } else { start }).into())
}
