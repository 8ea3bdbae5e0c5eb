//! Things for the receptors to look at.

use std::f64::consts::TAU;

use holophone_plugin::{Call, Error, Kind, Node, Output, Param, Result, Value};

use crate::filters::RATE;

const RECEPTORS: Param = Param::new("receptors", Kind::Count, "How many receptors are in the row.");
const DURATION: Param = Param::new("duration", Kind::Time, "How long they watch.");

/// A signal with one channel for each of `receptors`, written by `fill(channel, samples)`.
fn watch<'c>(
    call: &'c Call,
    receptors: &[usize],
    fill: impl Fn(usize, &mut [f64]) + Sync,
) -> Result<Value<'c>> {
    let rate = call.positive("rate")?;
    let frames = call.frames("duration", rate)?;
    let mut light: Output = call.output(&[receptors, &[frames]].concat())?;
    call.parallel_chunks(&mut light, frames, fill)?;
    Ok(light.with_time(rate, 0.0).into())
}

fn finite(call: &Call, name: &str) -> Result<f64> {
    call.number_that(name, "be finite", |_| true)
}

pub const GRATING: Node = Node::function(
    "grating",
    "Stripes drifting past a row of receptors, [receptors, samples]. Receptor i sees \
     mean + contrast·sin(2π·(frequency·t − i/wavelength)).",
    grating,
)
.params(&[
    RECEPTORS,
    DURATION,
    Param::new("frequency", Kind::Frequency, "Stripes passing each second; negative to move back.")
        .default("4Hz"),
    Param::new("wavelength", Kind::Number, "From one stripe to the next, in receptors.").default("8"),
    Param::new("contrast", Kind::Number, "The amplitude of the stripes.").default("1"),
    Param::new("mean", Kind::Number, "The light between bright and dark.").default("0"),
    RATE,
])
.gives(Kind::Signal)
.example("print(reichardt.grating(16, 1s, frequency: 2Hz, wavelength: 4).shape)");

fn grating(call: &Call) -> Result<Value<'_>> {
    let (cycles, wavelength) =
        (finite(call, "frequency")? / call.positive("rate")?, call.positive("wavelength")?);
    let (contrast, mean) = (finite(call, "contrast")?, finite(call, "mean")?);
    watch(call, &[call.count("receptors")?], |receptor, samples| {
        for (frame, sample) in samples.iter_mut().enumerate() {
            *sample = mean + contrast * (TAU * (cycles * frame as f64 - receptor as f64 / wavelength)).sin();
        }
    })
}

pub const PANORAMA: Node = Node::function(
    "panorama",
    "A noise-like scene moving past a row of receptors, [receptors, samples]. All see the same white Gaussian \
     noise of variance 1, each later by `delay` than the one before.",
    panorama,
)
.params(&[
    RECEPTORS,
    DURATION,
    Param::new("delay", Kind::Time, "From one receptor to the next, to the nearest sample; negative to move back.")
        .default("20ms"),
    RATE,
])
.random()
.gives(Kind::Signal)
.example("print(mean(reichardt.panorama(2, 60s, delay: 20ms) |> reichardt.detect()))");

fn panorama(call: &Call) -> Result<Value<'_>> {
    let lag = finite(call, "delay")? * call.positive("rate")?;
    if (lag - lag.round()).abs() > 0.01 * lag.abs() {
        call.warn(&format!(
            "the delay of {lag:.2} samples becomes {}; a higher `rate` gives finer steps",
            lag.round()
        ));
    }
    let (lag, random) = (lag.round() as isize, call.random());
    watch(call, &[call.count("receptors")?], |receptor, samples| {
        let behind = lag.wrapping_mul(receptor as isize);
        for (frame, sample) in samples.iter_mut().enumerate() {
            *sample = random.gaussian(frame.wrapping_sub_signed(behind));
        }
    })
}

pub const PAN: Node = Node::function(
    "pan",
    "An image in steady motion, [rows, columns, samples]. It wraps round at the edges, and is interpolated \
     between pixels.",
    pan,
)
.params(&[
    Param::new("image", Kind::Array, "The picture, [rows, columns]."),
    DURATION,
    Param::new("right", Kind::Frequency, "Pixels a second towards higher columns.").default("0Hz"),
    Param::new("down", Kind::Frequency, "Pixels a second towards higher rows.").default("0Hz"),
    RATE,
])
.gives(Kind::Signal)
.example("print(reichardt.pan([[1, 0, 0], [0, 0, 0]], 100ms, right: 10Hz).shape)");

fn pan(call: &Call) -> Result<Value<'_>> {
    let image = call.array("image")?;
    let &[rows, columns] = image.shape() else {
        return Err(
            Error::new(format!("an image is [rows, columns], but this is {:?}", image.shape())).at("image")
        );
    };
    let rate = call.positive("rate")?;
    let (right, down) = (finite(call, "right")? / rate, finite(call, "down")? / rate);
    watch(call, image.shape(), |pixel, samples| {
        for (frame, sample) in samples.iter_mut().enumerate() {
            let above = neighbours((pixel / columns) as f64 - down * frame as f64, rows);
            let beside = neighbours((pixel % columns) as f64 - right * frame as f64, columns);
            let across =
                |row: usize| beside.iter().map(|&(at, share)| share * image[row * columns + at]).sum::<f64>();
            *sample = above.iter().map(|&(row, share)| share * across(row)).sum();
        }
    })
}

/// The two pixels either side of a place on a ring of `length`, each with its share.
fn neighbours(place: f64, length: usize) -> [(usize, f64); 2] {
    let place = place.rem_euclid(length as f64);
    let before = place as usize;
    [(before % length, 1.0 - place.fract()), ((before + 1) % length, place.fract())]
}
