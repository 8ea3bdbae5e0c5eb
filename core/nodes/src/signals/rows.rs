//! Work on each run along the last axis, for real and complex elements alike.

use std::borrow::Cow;
use std::ops::Range;

use holophone_base::{Result, error, limits, wording};
use holophone_dsp::Sample;
use holophone_dsp::buffer::zeros;
use holophone_language::Call;
use holophone_value::{Array, Axis, FromValue, Kind, Time, Value, broadcast_shape, same_rate};
use num_complex::{Complex64, ComplexFloat};
use rayon::prelude::*;

/// Terms that are added up in one task. Short runs also keep the rounding of a long sum small.
const TERMS_PER_RUN: usize = 1 << 12;
const SAMPLES_PER_TASK: usize = 1 << 15;

pub(super) trait Element: Sample + ComplexFloat<Real = f64> {
    fn of(array: &Array) -> Result<Cow<'_, [Self]>>;
    fn array(shape: &[usize], elements: Vec<Self>) -> Array;
    fn scaled(self, factor: f64) -> Self;

    /// The real part of `self`·conj(`other`).
    fn dot(self, other: Self) -> f64;
}

impl Element for f64 {
    fn of(array: &Array) -> Result<Cow<'_, [Self]>> {
        array.reals().map(Cow::Borrowed)
    }

    fn array(shape: &[usize], elements: Vec<Self>) -> Array {
        Array::real(shape, elements)
    }

    fn scaled(self, factor: f64) -> Self {
        self * factor
    }

    fn dot(self, other: Self) -> f64 {
        self * other
    }
}

impl Element for Complex64 {
    fn of(array: &Array) -> Result<Cow<'_, [Self]>> {
        array.complexes()
    }

    fn array(shape: &[usize], elements: Vec<Self>) -> Array {
        Array::complex(shape, elements)
    }

    fn scaled(self, factor: f64) -> Self {
        self * factor
    }

    fn dot(self, other: Self) -> f64 {
        self.re * other.re + self.im * other.im
    }
}

/// Evaluates the expression with the named type as complex if any of the arrays is, and as real otherwise.
macro_rules! with_element {
    ($($array:expr),+; $element:ident => $body:expr) => {
        if $($array.is_complex())||+ {
            type $element = num_complex::Complex64;
            $body
        } else {
            type $element = f64;
            $body
        }
    };
}
pub(super) use with_element;

/// An argument that must have an axis with something along it.
pub(super) fn filled(call: &mut Call, name: &str) -> Result<Array> {
    let value = call.take(name)?;
    not_empty(call, name, value)
}

/// [`filled`], for a value that stands in for the argument.
pub(super) fn not_empty(call: &Call, name: &str, value: Value) -> Result<Array> {
    let array = Array::from_value(value).map_err(|error| error.at(name))?;
    if array.count() == 0 {
        return Err(
            error!("`{}` needs at least one sample in `{name}`, and it is empty", call.name()).at(name)
        );
    }
    Ok(if array.shape().is_empty() { array.reshaped(&[1]) } else { array })
}

/// Σ `term` over the pairs, the same for any number of threads.
pub(super) fn sum_pairs<T: Element>(a: &[T], b: &[T], term: impl Fn(T, T) -> f64 + Sync) -> f64 {
    let run = |(a, b): (&[T], &[T])| a.iter().zip(b).fold(0.0, |sum, (&a, &b)| sum + term(a, b));
    if a.len() <= SAMPLES_PER_TASK {
        return run((a, b));
    }
    a.par_chunks(TERMS_PER_RUN).zip(b.par_chunks(TERMS_PER_RUN)).map(run).collect::<Vec<_>>().iter().sum()
}

pub(super) fn energy<T: Element>(samples: &[T]) -> f64 {
    sum_pairs(samples, samples, T::dot)
}

/// Makes an array of this shape from `rows` equal parts, on all cores. `work` gives the part of an index.
pub(super) fn build<T: Element>(
    shape: &[usize],
    rows: usize,
    work: impl Fn(usize) -> Result<Vec<T>> + Sync,
) -> Result<Array> {
    limits::ensure_shape(shape, size_of::<T>())?;
    let count: usize = shape.iter().product();
    if rows == 1 && count > 0 {
        return Ok(T::array(shape, work(0)?));
    }
    let mut all = zeros(count);
    if count > 0 {
        let parts = all.par_chunks_mut(count / rows).enumerate();
        let failures =
            parts.filter_map(|(row, part)| work(row).map(|done| part.copy_from_slice(&done)).err());
        if let Some(first) = failures.find_first(|_| true) {
            return Err(first);
        }
    }
    Ok(T::array(shape, all))
}

/// Turns each row into one of `length` elements. The result has no unit and no special axis.
pub(super) fn map_rows<T: Element, U: Element>(
    array: &Array,
    length: usize,
    work: impl Fn(&[T]) -> Result<Vec<U>> + Sync,
) -> Result<Array> {
    let elements = T::of(array)?;
    build(&array.shape_with_length(length), array.rows(), |row| {
        work(&elements[row * array.length()..][..array.length()])
    })
}

/// Two arrays whose rows are paired by broadcasting.
pub(super) struct Pair {
    pub first: Array,
    pub second: Array,
    /// The shape that their leading axes broadcast to.
    pub leading: Vec<usize>,
}

impl Pair {
    pub fn new(first: Array, second: Array) -> Result<Self> {
        if let (Some(one), Some(other)) = (first.time(), second.time()) {
            same_rate(one.rate, other.rate)?;
        }
        let leading = broadcast_shape(first.leading(), second.leading()).map_err(|_| {
            error!("the shapes {:?} and {:?} do not fit together", first.shape(), second.shape())
                .with_hint("before the last axis, each pair of lengths must be equal or one of them 1; `mono` gives one channel")
        })?;
        Ok(Self { first, second, leading })
    }

    /// Where the two start, in samples. An array starts at 0.
    pub fn starts(&self) -> (i64, i64) {
        let start = |array: &Array| array.time().map_or(0, |time| time.start);
        (start(&self.first), start(&self.second))
    }

    /// The rate of whichever is a signal.
    pub fn rate(&self) -> Option<f64> {
        self.first.time().or(self.second.time()).map(|time| time.rate)
    }

    /// The last axis of a result that starts at this sample.
    pub fn axis_from(&self, start: i64) -> Result<Axis> {
        let Some(rate) = self.rate() else { return Ok(Axis::Index) };
        let time = placed(rate, start)?;
        Ok(match self.first.axis {
            Axis::Spectrogram { bin_width, .. } => Axis::Spectrogram { time, bin_width },
            _ => Axis::Time(time),
        })
    }

    /// Turns each pair of rows into an array of the `trailing` shape.
    pub fn map<T: Element, U: Element>(
        &self,
        trailing: &[usize],
        work: impl Fn(&[T], &[T]) -> Result<Vec<U>> + Sync,
    ) -> Result<Array> {
        let (first, second) = (T::of(&self.first)?, T::of(&self.second)?);
        build(&[&self.leading, trailing].concat(), self.rows()?, |row| {
            work(&first[self.place(&self.first, row)], &second[self.place(&self.second, row)])
        })
    }

    /// For each pair of rows, where they lie among the elements.
    pub fn places(&self) -> Result<impl Iterator<Item = (Range<usize>, Range<usize>)>> {
        Ok((0..self.rows()?).map(|row| (self.place(&self.first, row), self.place(&self.second, row))))
    }

    fn rows(&self) -> Result<usize> {
        let rows: f64 = self.leading.iter().map(|&length| length as f64).product();
        limits::ensure_numbers(4.0 * rows, || format!("pairing {rows} rows"))?;
        Ok(rows as usize)
    }

    /// The elements of `array` that serve for this row of the result.
    fn place(&self, array: &Array, mut row: usize) -> Range<usize> {
        let (mut start, mut stride) = (0, array.length());
        for (&own, &all) in array.leading().iter().rev().zip(self.leading.iter().rev()) {
            start += row % all % own * stride;
            (row, stride) = (row / all, stride * own);
        }
        start..start + array.length()
    }
}

/// A time axis, unless it starts so far from 0 that its samples could not be told apart.
pub(super) fn placed(rate: f64, start: i64) -> Result<Time> {
    if start.unsigned_abs() > 1 << 53 {
        return Err(error!("a signal cannot start more than 2^53 samples from time 0"));
    }
    Ok(Time { rate, start })
}

/// An argument that is a count of samples or, if `x` is a signal, a time.
pub(super) fn samples_along(call: &Call, name: &str, x: &Array) -> Result<usize> {
    match x.time() {
        Some(time) => call.samples(name, time.rate),
        None if call.value(name).kind() == Kind::TIME => {
            Err(error!("this array has no time axis, so `{name}` must be a count of samples")
                .with_hint("give it one with `signal(x, rate: 48kHz)`")
                .at(name))
        }
        None => call.get(name),
    }
}

/// Like [`samples_along`], for an argument that may be left out and has a least value.
pub(super) fn samples_from(call: &Call, name: &str, x: &Array, least: usize) -> Result<Option<usize>> {
    match call.has(name).then(|| samples_along(call, name, x)).transpose()? {
        Some(samples) if samples < least => {
            Err(error!("`{name}` must be at least {}", wording::count(least, "sample")).at(name))
        }
        samples => Ok(samples),
    }
}

/// The time axis of the argument `x`, which a list has only if its items are signals.
pub(super) fn time_axis(call: &Call, x: &Array) -> Result<Time> {
    x.time().ok_or_else(|| {
        error!("`{}` needs a signal for `x`, and this has no time axis", call.name())
            .with_hint("give it one with `signal(x, rate: 48kHz)`")
            .at("x")
    })
}
