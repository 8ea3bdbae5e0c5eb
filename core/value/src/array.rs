//! Arrays, signals and spectra.

use std::borrow::Cow;

use holophone_base::limits::Charge;
use holophone_base::{Result, error, limits};
use holophone_dsp::spectrogram::Stft;
use ndarray::{ArcArray, ArrayD, IxDyn};
use num_complex::Complex64;

use super::finiteness::Finiteness;
use super::{Unit, whole_number};

/// The elements, always contiguous and in row-major order.
#[derive(Clone, Debug)]
pub enum Data {
    Real(ArcArray<f64, IxDyn>),
    Complex(ArcArray<Complex64, IxDyn>),
}

impl Data {
    fn bytes(&self) -> usize {
        match self {
            Self::Real(array) => array.len() * size_of::<f64>(),
            Self::Complex(array) => array.len() * size_of::<Complex64>(),
        }
    }
}

/// A time axis.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Time {
    /// In hertz.
    pub rate: f64,
    /// The place of the first sample, in samples.
    pub start: i64,
}

impl Time {
    /// An axis that starts at 0.
    pub fn at(rate: f64) -> Self {
        Self { rate, start: 0 }
    }

    /// The time of the sample at `index`, in seconds.
    pub fn of(self, index: usize) -> f64 {
        (self.start as f64 + index as f64) / self.rate
    }

    /// That of transforms of `points` points, taken over `samples` samples of a signal on this axis.
    pub fn bin_width(self, points: usize, samples: usize) -> BinWidth {
        BinWidth { rate: self.rate, points, start: self.start, samples }
    }
}

/// The spacing of a transform's bins. It is kept as the facts that it comes from, which the inverse needs.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct BinWidth {
    /// That of the signal that was transformed, in hertz.
    pub rate: f64,
    /// The length of each transform.
    pub points: usize,
    /// The span of the signal, in samples.
    pub start: i64,
    pub samples: usize,
}

impl BinWidth {
    pub fn hertz(self) -> f64 {
        self.rate / self.points.max(1) as f64
    }
}

/// What the last axis means.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Axis {
    Index,
    Time(Time),
    /// Frames in time; the axis before holds the frequencies 0, `bin_width`, 2·`bin_width`…
    Spectrogram {
        time: Time,
        bin_width: BinWidth,
    },
    /// The whole two-sided transform, in NumPy's order, of a signal with this time axis. Arithmetic keeps
    /// `real`, so it says that the signal was real, not that the spectrum is still symmetric.
    Spectrum {
        time: Time,
        real: bool,
    },
    /// Evenly spaced frequencies, in hertz: a part of a spectrum.
    Frequency {
        first: f64,
        step: BinWidth,
    },
}

#[derive(Clone, Debug)]
pub struct Array {
    data: Data,
    pub unit: Unit,
    pub axis: Axis,
    pub(super) finiteness: Finiteness,
    /// Whether its ones and zeros stand for true and false.
    pub(super) is_mask: bool,
    /// Whether it serves as a mask in an index, although its elements count as numbers.
    pub(super) is_made_of_masks: bool,
    _charge: Charge,
}

fn shaped<T>(shape: &[usize], elements: Vec<T>) -> ArcArray<T, IxDyn> {
    ArcArray::from_shape_vec(shape, elements).expect("the shape accounts for every element")
}

fn row_major<T: Clone>(array: ArcArray<T, IxDyn>) -> ArcArray<T, IxDyn> {
    if array.is_standard_layout() { array } else { array.as_standard_layout().into_owned().into_shared() }
}

pub(super) fn elements<T>(array: &ArcArray<T, IxDyn>) -> &[T] {
    array.as_slice().expect("arrays are kept in row-major order")
}

fn into_elements<T: Clone>(array: ArcArray<T, IxDyn>) -> Vec<T> {
    let count = array.len();
    match array.try_into_owned_nocopy() {
        Ok(owned) => {
            let (mut elements, offset) = owned.into_raw_vec_and_offset();
            elements.drain(..offset.unwrap_or(0));
            elements.truncate(count);
            elements
        }
        Err(shared) => elements(&shared).to_vec(),
    }
}

impl Array {
    /// A plain array with no special axis. `data` may have any layout.
    pub fn new(data: Data) -> Self {
        let data = match data {
            Data::Real(array) => Data::Real(row_major(array)),
            Data::Complex(array) => Data::Complex(row_major(array)),
        };
        let _charge = Charge::new(data.bytes());
        Self {
            data,
            unit: Unit::PLAIN,
            axis: Axis::Index,
            finiteness: Finiteness::Unknown,
            is_mask: false,
            is_made_of_masks: false,
            _charge,
        }
    }

    /// `shape` must account for exactly the elements given.
    pub fn real(shape: &[usize], elements: Vec<f64>) -> Self {
        Self::new(Data::Real(shaped(shape, elements)))
    }

    pub fn complex(shape: &[usize], elements: Vec<Complex64>) -> Self {
        Self::new(Data::Complex(shaped(shape, elements)))
    }

    pub fn vector(elements: Vec<f64>) -> Self {
        Self::real(&[elements.len()], elements)
    }

    /// A signal that starts at 0, from one channel's samples after another's.
    pub fn signal(channels: usize, planar: Vec<f64>, rate: f64) -> Self {
        let array = match channels {
            1 => Self::vector(planar),
            _ => Self::real(&[channels, planar.len().checked_div(channels).unwrap_or(0)], planar),
        };
        array.with_axis(Axis::Time(Time::at(rate)))
    }

    pub fn with_unit(self, unit: Unit) -> Self {
        Self { unit, ..self }
    }

    /// Marks ones and zeros as truths: each is then a condition, and together they choose elements.
    pub fn into_mask(self) -> Self {
        Self { is_mask: true, ..self }
    }

    pub fn is_mask(&self) -> bool {
        self.is_mask
    }

    /// Whether it is a mask, or was made of masks alone, as their product is.
    pub fn is_made_of_masks(&self) -> bool {
        self.is_mask || self.is_made_of_masks
    }

    /// If `truly`, then as an index it chooses where it is not zero. Its elements stay numbers.
    pub fn made_of_masks(self, truly: bool) -> Self {
        Self { is_made_of_masks: truly, ..self }
    }

    /// An array with no axes stays without a special one.
    pub fn with_axis(self, axis: Axis) -> Self {
        let axis = match (axis, self.shape().len()) {
            (_, 0) => Axis::Index,
            (Axis::Spectrogram { time, .. }, 1) => Axis::Time(time),
            _ => axis,
        };
        Self { axis, ..self }
    }

    /// Takes the unit and the axis of `other`.
    pub fn like(self, other: &Self) -> Self {
        self.with_unit(other.unit).with_axis(other.axis)
    }

    pub fn data(&self) -> &Data {
        &self.data
    }

    pub fn into_data(self) -> Data {
        self.data
    }

    pub fn shape(&self) -> &[usize] {
        match &self.data {
            Data::Real(array) => array.shape(),
            Data::Complex(array) => array.shape(),
        }
    }

    /// The number of elements.
    pub fn count(&self) -> usize {
        self.shape().iter().product()
    }

    /// The size of the elements in memory.
    pub fn bytes(&self) -> usize {
        self.data.bytes()
    }

    /// The length of the last axis: a signal's samples. With no axes, 1.
    pub fn length(&self) -> usize {
        self.shape().last().copied().unwrap_or(1)
    }

    /// The axes before the last.
    pub fn leading(&self) -> &[usize] {
        self.shape().split_last().map_or(&[], |(_, leading)| leading)
    }

    /// The number of runs along the last axis: a signal's channels.
    pub fn rows(&self) -> usize {
        self.leading().iter().product()
    }

    /// The shape with another length for the last axis.
    pub fn shape_with_length(&self, length: usize) -> Vec<usize> {
        [self.leading(), &[length]].concat()
    }

    pub fn is_complex(&self) -> bool {
        matches!(self.data, Data::Complex(_))
    }

    /// The time axis of a signal.
    pub fn time(&self) -> Option<Time> {
        match self.axis {
            Axis::Time(time) | Axis::Spectrogram { time, .. } => Some(time),
            _ => None,
        }
    }

    /// What a short-time transform was taken over, unless frames have been cut, added or moved since.
    pub fn framed_source(&self) -> Option<BinWidth> {
        let Axis::Spectrogram { time, bin_width: source } = self.axis else { return None };
        let hop = whole_number(source.rate / time.rate).filter(|&hop| hop > 0)?;
        let samples = source.samples.saturating_add(source.start.rem_euclid(hop) as usize);
        let frames = Stft::new(source.points, hop as usize).covering_frames(samples);
        ((time.start, self.length()) == (source.start.div_euclid(hop), frames)).then_some(source)
    }

    /// All the elements, or an error if they are complex.
    pub fn reals(&self) -> Result<&[f64]> {
        match &self.data {
            Data::Real(array) => Ok(elements(array)),
            Data::Complex(_) => Err(not_real()),
        }
    }

    /// The elements, if they are real numbers along one axis, and no mask.
    pub fn plain_row(&self) -> Option<&[f64]> {
        match &self.data {
            Data::Real(array) if array.ndim() == 1 && !self.is_made_of_masks() => Some(elements(array)),
            _ => None,
        }
    }

    /// The elements to work on in place. They are copied only if something else holds them.
    pub fn into_reals(self) -> Result<Vec<f64>> {
        self.ensure_room_to_own()?;
        match self.data {
            Data::Real(array) => Ok(into_elements(array)),
            Data::Complex(_) => Err(not_real()),
        }
    }

    /// All the elements, widened if they are real.
    pub fn complexes(&self) -> Result<Cow<'_, [Complex64]>> {
        match &self.data {
            Data::Real(array) => {
                limits::ensure_numbers(2.0 * array.len() as f64, || "a complex copy of the array".into())?;
                Ok(elements(array).iter().map(Complex64::from).collect())
            }
            Data::Complex(array) => Ok(Cow::Borrowed(elements(array))),
        }
    }

    pub fn into_complexes(self) -> Result<Vec<Complex64>> {
        self.ensure_room_to_own()?;
        match self.data {
            Data::Real(_) => self.complexes().map(Cow::into_owned),
            Data::Complex(array) => Ok(into_elements(array)),
        }
    }

    /// The same elements under a shape of the same count, with no special axis.
    pub fn reshaped(self, shape: &[usize]) -> Self {
        const SAME_COUNT: &str = "the new shape accounts for every element";
        let data = match self.data {
            Data::Real(array) => Data::Real(array.into_shape_with_order(shape).expect(SAME_COUNT)),
            Data::Complex(array) => Data::Complex(array.into_shape_with_order(shape).expect(SAME_COUNT)),
        };
        Self { data, axis: Axis::Index, ..self }
    }

    /// Whether nothing else holds the elements, so that they can be changed in place.
    pub fn is_unique(&self) -> bool {
        match &self.data {
            Data::Real(array) => array.is_unique(),
            Data::Complex(array) => array.is_unique(),
        }
    }

    fn ensure_room_to_own(&self) -> Result<()> {
        if self.is_unique() {
            Ok(())
        } else {
            limits::ensure_room(self.bytes() as f64, || "a copy of the array".into())
        }
    }
}

fn not_real() -> holophone_base::Error {
    error!("real numbers are needed here, and these are complex")
        .with_hint("take `real`, `imag` or `abs` of them")
}

impl From<ArrayD<f64>> for Array {
    fn from(array: ArrayD<f64>) -> Self {
        Self::new(Data::Real(array.into_shared()))
    }
}

impl From<ArrayD<Complex64>> for Array {
    fn from(array: ArrayD<Complex64>) -> Self {
        Self::new(Data::Complex(array.into_shared()))
    }
}

/// Runs the same generic code on real or on complex elements, and wraps the resulting `ndarray` as a plain `Array`.
#[macro_export]
macro_rules! map_data {
    ($data:expr, |$array:pat_param| $body:expr) => {
        $crate::Array::new(match $data {
            $crate::Data::Real($array) => $crate::Data::Real($body.into()),
            $crate::Data::Complex($array) => $crate::Data::Complex($body.into()),
        })
    };
}
