//! Whether one sound is another heard through a fixed filter, such as a room.
//!
//! If it is, then at each frequency the two keep the same difference of phase from one moment to the next,
//! whatever the filter. That holds even when a room leaves no direct sound to make a peak in the correlation.

use num_complex::Complex32;

use crate::sound::decimator::Decimator;
use crate::sound::frames::{Frames, nearest_power_of_two};

/// Long enough to hold most of a room's response.
const FRAME_SECONDS: f64 = 0.128;
const HOPS_PER_FRAME: usize = 4;
/// Frames are compared only when this many hops apart. Nearer ones share samples, and always agree.
const APART: usize = 3;
/// Neighbouring bins are not independent, so they are judged in bands of this many.
const BAND: usize = 4;
/// The most standard deviations that one bin can count for. Any two steady tones at one pitch agree.
const LOUDEST_VOICE: f32 = 4.0;

#[derive(Clone)]
pub(super) struct Coherence {
    frames: Frames,
    spectra: [Vec<Complex32>; 2],
    bins: Vec<Bin>,
}

#[derive(Clone, Copy, Default)]
struct Bin {
    /// The latest cross-spectra, each at its frame's number modulo [`APART`].
    recent: [Complex32; APART],
    /// The sum of those before them, and of their squared sizes.
    earlier: Complex32,
    earlier_power: f32,
    /// The sum of the products of all pairs, and its variance if the phases were random.
    agreement: f32,
    variance: f32,
}

impl Coherence {
    pub fn new(decimator: &Decimator) -> Self {
        let frames = Frames::new(nearest_power_of_two(decimator.samples(FRAME_SECONDS), 128));
        let spectrum = vec![Complex32::ZERO; frames.bins()];
        Self { bins: vec![Bin::default(); frames.bins()], spectra: [spectrum.clone(), spectrum], frames }
    }

    /// Compares `length` samples of two whitened signals, each from its own start. For unrelated sounds the
    /// result is spread no wider than a standard Gaussian.
    pub fn measure(&mut self, pair: [(&[f32], isize); 2], length: usize) -> f64 {
        let hop = self.frames.window.len() / HOPS_PER_FRAME;
        self.bins.fill(Bin::default());
        let (mut shared, mut shared_squares) = (0.0, 1e-20);
        for frame in 0..(length / hop).saturating_sub(1) {
            for ((signal, start), spectrum) in pair.iter().zip(&mut self.spectra) {
                self.frames.transform(signal, start + (frame as isize - 1) * hop as isize, spectrum);
            }
            let (scale, mut power) = (1.0 / hop as f32, 0.0);
            for ((bin, a), b) in self.bins.iter_mut().zip(&self.spectra[0]).zip(&self.spectra[1]) {
                let cross = a * b.conj() * scale;
                let old = std::mem::replace(&mut bin.recent[frame % APART], cross);
                bin.earlier += old;
                bin.earlier_power += old.norm_sqr();
                bin.agreement += cross.re * bin.earlier.re + cross.im * bin.earlier.im;
                bin.variance += 0.5 * cross.norm_sqr() * bin.earlier_power;
                power += cross.norm_sqr();
            }
            (shared, shared_squares) = (shared + power.sqrt(), shared_squares + power);
        }
        let floor =
            0.1 * self.bins.iter().map(|bin| bin.variance).sum::<f32>() / self.bins.len() as f32 + 1e-20;
        let voice =
            |bin: &Bin| (bin.agreement / (bin.variance + floor).sqrt()).clamp(-LOUDEST_VOICE, LOUDEST_VOICE);
        let bands = self.bins.chunks(BAND).map(|band| band.iter().map(voice).sum::<f32>());
        let (sum, squares) =
            bands.fold((0.0, 1e-20), |(sum, squares), band| (sum + band, squares + band * band));
        // For a frame's length or so, any two vowels at one pitch agree.
        let sounding_together = shared * shared / shared_squares / HOPS_PER_FRAME as f32;
        f64::from(sum / squares.sqrt() / (1.0 + sounding_together.powi(-3)))
    }
}
