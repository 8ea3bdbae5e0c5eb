//! The Fourier transforms.

use std::borrow::Cow;

use bytemuck::Pod;
use holophone_base::buffer::zeros;
use holophone_base::{Result, error, limits};
use holophone_dsp::fft::{self, Batch};
use holophone_language::{Call, Node};
use holophone_value::{Array, Axis, Kind, Time, Value, map_data, whole_number};
use num_complex::Complex64;
use rustfft::FftDirection;
use rustfft::FftDirection::{Forward, Inverse};

use super::WHOLE;
use super::rows::{filled, samples_along};

/// Imaginary parts that are this far below the peak are taken for rounding.
const ROUNDING: f64 = 1e-10;

pub(super) fn nodes() -> Vec<Node> {
    vec![forward(), inverse(), plane(Forward), plane(Inverse), rfft(), irfft()]
}

/// Brings `axis` to the end, by the change that `reorder` makes to the order of the axes.
pub(super) fn with_last_axis(array: Array, axis: i64, reorder: fn(&mut [usize], usize)) -> Result<Array> {
    let axes = array.shape().len();
    let Some(axis) =
        usize::try_from(if axis < 0 { axis + axes as i64 } else { axis }).ok().filter(|&axis| axis < axes)
    else {
        return Err(error!("there is no axis {axis} in an array of shape {:?}", array.shape()).at("axis"));
    };
    if axis == axes - 1 {
        return Ok(array);
    }
    limits::ensure_room(array.bytes() as f64, || "a copy of the array".into())?;
    let mut order: Vec<usize> = (0..axes).collect();
    reorder(&mut order, axis);
    Ok(map_data!(array.data(), |data| data.clone().permuted_axes(order)).with_unit(array.unit))
}

fn swap_with_last(order: &mut [usize], axis: usize) {
    order.swap(axis, order.len() - 1);
}

/// The `length:` of a transform, for which there must be room.
fn transform_length(call: &Call, x: &Array, usual: usize) -> Result<usize> {
    let length = if call.has("length") { samples_along(call, "length", x)? } else { usual };
    if length == 0 {
        return Err(error!("a transform needs a length of at least one sample").at("length"));
    }
    ensure_room_to_transform(length)?;
    Ok(length)
}

fn ensure_room_to_transform(length: usize) -> Result<()> {
    // A length with a large prime factor is transformed by way of one about twice as long.
    let copies = if fft::fast_length(length) == length { 4.0 } else { 16.0 };
    limits::ensure_numbers(copies * length as f64, || format!("a transform of {length} samples"))
}

fn batch<'a, T>(values: &'a [T], x: &Array, length: usize) -> Batch<'a, T> {
    Batch { values, width: x.length(), length }
}

/// The shape of `x` with rows of `length` elements, for which there must be room.
fn result_shape<T>(x: &Array, length: usize) -> Result<Vec<usize>> {
    let shape = x.shape_with_length(length);
    limits::ensure_shape(&shape, size_of::<T>())?;
    Ok(shape)
}

/// NumPy's transform of each row, cut or padded to `length`.
fn transform(x: &Array, length: usize, direction: FftDirection) -> Result<Array> {
    let shape = result_shape::<Complex64>(x, length)?;
    let bins = if direction == Forward && !x.is_complex() {
        batch(x.reals()?, x, length).spectra()
    } else {
        batch(&x.complexes()?, x, length).transform(direction)
    };
    Ok(Array::complex(&shape, bins).with_unit(x.unit))
}

/// Runs `along_last` with the call's `axis:` in the last place.
fn along_axis(call: &mut Call, along_last: fn(&Array, usize) -> Result<Array>) -> Result<Value> {
    let (x, axis) = (filled(call, "x")?, call.get::<i64>("axis")?);
    let last = axis == -1 || axis == x.leading().len() as i64;
    let (meaning, x) = (x.axis, with_last_axis(x, axis, swap_with_last)?);
    let result =
        with_last_axis(along_last(&x, transform_length(call, &x, x.length())?)?, axis, swap_with_last)?;
    Ok(match meaning {
        _ if last => result,
        Axis::Spectrogram { time, .. } => result.with_axis(Axis::Time(time)),
        _ => result.with_axis(meaning),
    }
    .into())
}

fn forward() -> Node {
    Node::declare("fft", "The discrete Fourier transform, two-sided and unscaled, as in NumPy.")
        .details(
            "A signal's spectrum has a frequency axis, and remembers the signal's rate, start and realness, so \
             that `ifft(fft(x))` is `x`. Any length will do.",
        )
        .required("x", Kind::ARRAY, "Real or complex samples.")
        .optional("length", Kind::LENGTH, "Cut `x` or pad it with zeros to this length first.")
        .default("axis", Kind::NUMBER, -1.0, "The axis to transform.")
        .gives(WHOLE)
        .example("let spectrum = fft(sine(440Hz, 1s))\nprint(peak(spectrum).at)")
        .run(|call| {
            along_axis(call, |x, length| {
                let axis = x.time().map_or(Axis::Index, |time| Axis::Spectrum { time, real: !x.is_complex() });
                Ok(transform(x, length, Forward)?.with_axis(axis))
            })
        })
}

fn inverse() -> Node {
    Node::declare("ifft", "The inverse of `fft`, scaled by 1/n as in NumPy.")
        .details(
            "A signal's spectrum gives a signal, which is real if the first one was and the spectrum is still \
             symmetric. A plain array gives a complex array.",
        )
        .required("x", Kind::ARRAY, "The spectrum.")
        .optional("length", Kind::NUMBER, "Cut `x` or pad it with zeros to this length first.")
        .default("axis", Kind::NUMBER, -1.0, "The axis to transform.")
        .gives(WHOLE)
        .example("let x = noise(1s)\nprint(snr(ifft(fft(x)), x))")
        .run(|call| {
            along_axis(call, |x, length| match x.axis {
                Axis::Spectrum { time, real } => {
                    let signal = if real && length == x.length() && is_symmetric(&x.complexes()?, length) {
                        real_inverse(x, length)?
                    } else {
                        transform(x, length, Inverse)?
                    };
                    Ok(signal.with_axis(Axis::Time(time)))
                }
                Axis::Frequency { .. } => Err(error!("`ifft` needs a whole spectrum, in the order that `fft` gives it")
                    .with_hint("`irfft` undoes `rfft`; to transform these numbers as they are, use `ifft(array(x))`")
                    .at("x")),
                _ => transform(x, length, Inverse),
            })
        })
}

fn is_symmetric(spectra: &[Complex64], length: usize) -> bool {
    spectra.chunks(length).all(|bins| {
        let slack = ROUNDING * bins.iter().map(Complex64::l1_norm).fold(0.0, f64::max);
        !(0..=length / 2).any(|bin| (bins[bin] - bins[(length - bin) % length].conj()).l1_norm() > slack)
    })
}

fn real_inverse(spectrum: &Array, length: usize) -> Result<Array> {
    let shape = result_shape::<f64>(spectrum, length)?;
    let samples = batch(&spectrum.complexes()?, spectrum, length).real_signals();
    Ok(Array::real(&shape, samples).with_unit(spectrum.unit))
}

/// Planes of `[rows, columns]`, each cut or padded with zeros to `height` rows.
fn with_height<T: Pod>(planes: &[T], [rows, columns]: [usize; 2], height: usize) -> Result<Cow<'_, [T]>> {
    if height == rows {
        return Ok(planes.into());
    }
    let (count, kept) = (planes.len() / (rows * columns), rows.min(height) * columns);
    limits::ensure_shape(&[count, height, columns], size_of::<T>())?;
    let mut resized = zeros(count * height * columns);
    for (to, from) in resized.chunks_mut(height * columns).zip(planes.chunks(rows * columns)) {
        to[..kept].copy_from_slice(&from[..kept]);
    }
    Ok(resized.into())
}

fn plane(direction: FftDirection) -> Node {
    let declaration = match direction {
        Forward => Node::declare("fft2", "The Fourier transform over the last two axes, as in NumPy."),
        Inverse => Node::declare("ifft2", "The inverse of `fft2`."),
    };
    declaration
        .required("x", Kind::ARRAY, "An array of two axes or more.")
        .optional("shape", Kind::LIST, "`[rows, columns]`: cut `x` or pad it with zeros to this shape first.")
        .gives(Kind::BARE_ARRAY)
        .example("print(real(ifft2(fft2([[1, 2], [3, 4]]))))")
        .run(move |call| {
            let x = filled(call, "x")?;
            let &[ref stack @ .., rows, columns] = x.shape() else {
                return Err(error!("`{}` needs two axes or more, and this has one", call.name()).at("x"));
            };
            let wanted = if call.has("shape") { call.get("shape")? } else { vec![rows, columns] };
            let [height @ 1..=usize::MAX, width @ 1..=usize::MAX] = wanted[..] else {
                return Err(error!("`shape` must be two counts of at least 1, not {wanted:?}").at("shape"));
            };
            ensure_room_to_transform(width)?;
            ensure_room_to_transform(height)?;
            let shape = [stack, &[height, width]].concat();
            limits::ensure_shape(&shape, size_of::<Complex64>())?;
            let bins = if direction == Forward && !x.is_complex() {
                batch(&with_height(x.reals()?, [rows, columns], height)?, &x, width).plane_spectra(height)
            } else {
                batch(&with_height(&x.complexes()?, [rows, columns], height)?, &x, width)
                    .transform_planes(height, direction)
            };
            Ok(Array::complex(&shape, bins).with_unit(x.unit).into())
        })
}

fn rfft() -> Node {
    Node::declare("rfft", "The bins of a real signal's `fft` from 0 Hz to half the rate.")
        .required("x", Kind::ARRAY, "Real samples.")
        .optional("length", Kind::LENGTH, "Cut `x` or pad it with zeros to this length first.")
        .gives(Kind::BARE_ARRAY)
        .example("print(frequencies(rfft(noise(1ms, rate: 8kHz))))")
        .run(|call| {
            let x = filled(call, "x")?;
            let length = transform_length(call, &x, x.length())?;
            let shape = result_shape::<Complex64>(&x, length / 2 + 1)?;
            let bins = Array::complex(&shape, batch(x.reals()?, &x, length).half_spectra());
            let axis = x.time().map_or(Axis::Index, |time| Axis::Frequency {
                first: 0.0,
                step: time.bin_width(length, x.length()),
            });
            Ok(bins.with_unit(x.unit).with_axis(axis).into())
        })
}

fn irfft() -> Node {
    Node::declare("irfft", "The inverse of `rfft`.")
        .details("Bins with a frequency axis give a signal that starts at 0.")
        .required("x", Kind::ARRAY, "The bins, from 0 Hz up.")
        .optional(
            "length",
            Kind::NUMBER,
            "The samples to make: by default as many as the signal had. Plain bins give 2·(bins − 1), as in NumPy.",
        )
        .gives(WHOLE)
        .example("print(irfft(rfft([1, 2, 3]), length: 3))")
        .run(|call| {
            let x = filled(call, "x")?;
            let step = match x.axis {
                Axis::Frequency { first: 0.0, step } if step.hertz() > 0.0 => Some(step),
                _ => None,
            };
            let known = step.map(|step| step.points).filter(|points| points / 2 + 1 == x.length());
            let length = transform_length(call, &x, known.unwrap_or(2 * (x.length() - 1)).max(1))?;
            let rate = step.map(|step| match step.hertz() * length as f64 {
                _ if length == step.points => step.rate,
                rate => whole_number(rate).filter(|&whole| whole > 0).map_or(rate, |whole| whole as f64),
            });
            let axis = rate.map_or(Axis::Index, |rate| Axis::Time(Time::at(rate)));
            Ok(real_inverse(&x, length)?.with_axis(axis).into())
        })
}
