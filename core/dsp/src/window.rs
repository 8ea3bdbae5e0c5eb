//! Window functions, and the filters that are designed with them.

use std::f64::consts::{PI, TAU};

/// The shapes, under SciPy's names.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Window {
    /// Σₖ aₖ·cos(kπu), for u from −1 to 1.
    CosineSum(&'static [f64]),
    Bartlett,
    Triangle,
    Cosine,
    BartlettHann,
    Bohman,
    Lanczos,
    Parzen,
    /// With the share of it that is tapered.
    Tukey(f64),
    /// With its β.
    Kaiser(f64),
    /// With its standard deviation, in samples.
    Gaussian(f64),
}

impl Window {
    pub const BOXCAR: Self = Self::CosineSum(&[1.0]);
    pub const HANN: Self = Self::CosineSum(&[0.5, 0.5]);
    pub const HAMMING: Self = Self::CosineSum(&[0.54, 0.46]);
    pub const BLACKMAN: Self = Self::CosineSum(&[0.42, 0.5, 0.08]);
    pub const BLACKMAN_HARRIS: Self = Self::CosineSum(&[0.35875, 0.48829, 0.14128, 0.01168]);
    pub const NUTTALL: Self = Self::CosineSum(&[0.3635819, 0.4891775, 0.1365995, 0.0106411]);
    pub const FLAT_TOP: Self =
        Self::CosineSum(&[0.21557895, 0.41663158, 0.277263158, 0.083578947, 0.006947368]);

    /// For designing filters.
    pub fn symmetric(self, length: usize) -> Vec<f64> {
        self.first(length, length)
    }

    /// For transforms: the symmetric one that is one longer, without its last sample.
    pub fn periodic(self, length: usize) -> Vec<f64> {
        self.first(length, length + 1)
    }

    fn first(self, count: usize, length: usize) -> Vec<f64> {
        if count == 1 {
            return vec![1.0];
        }
        let half = (length as f64 - 1.0) / 2.0;
        (0..count).map(|index| self.at((index as f64 - half).abs(), half)).collect()
    }

    /// The height at `offset` samples from the middle, where the ends are `half` away.
    fn at(self, offset: f64, half: f64) -> f64 {
        let share = offset / half;
        match self {
            Self::CosineSum(terms) => {
                terms.iter().zip(0..).map(|(term, order)| term * (f64::from(order) * PI * share).cos()).sum()
            }
            Self::Bartlett => 1.0 - share,
            Self::Triangle => 1.0 - offset / (half.floor() + 1.0),
            Self::Cosine => (PI * offset / (2.0 * half + 1.0)).cos(),
            Self::BartlettHann => 0.62 - 0.24 * share + 0.38 * (PI * share).cos(),
            Self::Bohman => (1.0 - share) * (PI * share).cos() + (PI * share).sin() / PI,
            Self::Lanczos => sinc(share),
            Self::Parzen => match offset / (half + 0.5) {
                near @ ..=0.5 => 1.0 - 6.0 * near * near * (1.0 - near),
                far => 2.0 * (1.0 - far).powi(3),
            },
            Self::Tukey(taper) if share <= 1.0 - taper => 1.0,
            Self::Tukey(taper) => 0.5 - 0.5 * (PI * (1.0 - share) / taper).cos(),
            Self::Kaiser(beta) => bessel_i0(beta * (1.0 - share * share).sqrt()) / bessel_i0(beta),
            Self::Gaussian(deviation) => (-0.5 * (offset / deviation).powi(2)).exp(),
        }
    }
}

/// By its power series, whose terms are all positive.
fn bessel_i0(x: f64) -> f64 {
    let (mut sum, mut term, mut order) = (1.0, 1.0, 0.0);
    while term > sum * 1e-17 {
        order += 1.0;
        term *= (0.5 * x / order).powi(2);
        sum += term;
    }
    sum
}

pub(super) fn sinc(x: f64) -> f64 {
    if x == 0.0 { 1.0 } else { (PI * x).sin() / (PI * x) }
}

/// A linear-phase filter by the window method. Each of `bands` passes from one frequency to another, in cycles a
/// sample. The gain is exactly 1 in the first: at 0 or ½ if it reaches there, and otherwise at its middle.
pub fn windowed_sinc(bands: &[[f64; 2]], taps: usize, window: Window) -> Vec<f64> {
    let offset = |index: usize| index as f64 - (taps as f64 - 1.0) / 2.0;
    let mut filter = window.symmetric(taps);
    for (index, tap) in filter.iter_mut().enumerate() {
        let lowpass = |edge: f64| 2.0 * edge * sinc(2.0 * edge * offset(index));
        *tap *= bands.iter().map(|&[low, high]| lowpass(high) - lowpass(low)).sum::<f64>();
    }
    let reference = match bands.first() {
        None | Some([0.0, _]) => 0.0,
        Some([_, 0.5]) => 0.5,
        Some([low, high]) => (low + high) / 2.0,
    };
    let gain: f64 =
        filter.iter().enumerate().map(|(index, tap)| tap * (TAU * reference * offset(index)).cos()).sum();
    filter.iter_mut().for_each(|tap| *tap /= gain);
    filter
}
