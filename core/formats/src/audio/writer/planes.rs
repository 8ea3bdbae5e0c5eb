//! Planar frames, and how they become interleaved bytes.

/// Some frames of a planar block.
#[derive(Clone, Copy)]
pub(super) struct Planes<'a> {
    pub block: &'a [f64],
    pub stride: usize,
    pub channels: usize,
    pub frames: usize,
}

impl<'a> Planes<'a> {
    /// Up to `frames` frames, from `start` on.
    pub fn part(self, start: usize, frames: usize) -> Self {
        Self { block: &self.block[start..], frames: frames.min(self.frames - start), ..self }
    }

    fn channel(self, channel: usize) -> &'a [f64] {
        &self.block[channel * self.stride..][..self.frames]
    }

    pub fn channels(self) -> impl Iterator<Item = &'a [f64]> {
        (0..self.channels).map(move |channel| self.channel(channel))
    }

    pub fn interleave<const WIDTH: usize>(self, bytes: &mut [u8], encode: impl Fn(f64) -> [u8; WIDTH]) {
        let slots = bytes.as_chunks_mut::<WIDTH>().0;
        match self.channels {
            1 => slots.iter_mut().zip(self.channel(0)).for_each(|(slot, sample)| *slot = encode(*sample)),
            2 => {
                let pairs = slots.as_chunks_mut().0.iter_mut().zip(self.channel(0)).zip(self.channel(1));
                pairs.for_each(|((frame, left), right)| *frame = [encode(*left), encode(*right)]);
            }
            channels => {
                for (channel, samples) in self.channels().enumerate() {
                    let frames = slots.chunks_exact_mut(channels).zip(samples);
                    frames.for_each(|(frame, sample)| frame[channel] = encode(*sample));
                }
            }
        }
    }
}

/// The nearest integer of `width` bytes.
#[inline]
pub(super) fn quantise(sample: f64, width: usize) -> i32 {
    // Adding 1.5 × 2⁵² rounds to an integer, and leaves it in the low bits.
    const ROUNDER: f64 = (3u64 << 51) as f64;
    let scale = f64::from(1 << (8 * width - 1));
    ((sample * scale).clamp(-scale, scale - 1.0) + ROUNDER).to_bits() as i32
}
