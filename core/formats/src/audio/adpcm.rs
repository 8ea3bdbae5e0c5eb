//! Four-bit ADPCM, as dictation machines and old games write it: IMA's, in two layouts, and Microsoft's.
//!
//! Symphonia's decoder takes at most two channels, ignores a file's own predictors, and rounds in another way, so
//! that its samples are not exactly SoX's, as these are.

use std::io::BufRead;

use holophone_base::Result;

use super::extent::Extent;
use super::{Backlog, Decoder};

const IMA_STEPS: [i32; 89] = [
    7, 8, 9, 10, 11, 12, 13, 14, 16, 17, 19, 21, 23, 25, 28, 31, 34, 37, 41, 45, 50, 55, 60, 66, 73, 80, 88,
    97, 107, 118, 130, 143, 157, 173, 190, 209, 230, 253, 279, 307, 337, 371, 408, 449, 494, 544, 598, 658,
    724, 796, 876, 963, 1060, 1166, 1282, 1411, 1552, 1707, 1878, 2066, 2272, 2499, 2749, 3024, 3327, 3660,
    4026, 4428, 4871, 5358, 5894, 6484, 7132, 7845, 8630, 9493, 10442, 11487, 12635, 13899, 15289, 16818,
    18500, 20350, 22385, 24623, 27086, 29794, 32767,
];
const IMA_STEP_CHANGES: [isize; 8] = [-1, -1, -1, -1, 2, 4, 6, 8];
const MICROSOFT_STEP_FACTORS: [i64; 9] = [230, 230, 230, 230, 307, 409, 512, 614, 768];
const MICROSOFT_PREDICTORS: [[i16; 2]; 7] =
    [[256, 0], [512, -256], [0, 0], [192, 64], [240, 0], [460, -208], [392, -232]];
/// For each channel, two bytes of state and 64 samples.
const QUICKTIME_PACKET: usize = 34;

pub(super) struct Adpcm {
    layout: Layout,
    channels: usize,
    /// The bytes of a block, which can be decoded by itself.
    pub block: usize,
}

enum Layout {
    Ima,
    QuickTime,
    Microsoft { predictors: Vec<[i16; 2]> },
}

impl Adpcm {
    pub fn ima(block: usize, channels: usize) -> Option<Self> {
        (block >= 8 * channels).then_some(Self { layout: Layout::Ima, channels, block })
    }

    pub fn quicktime(channels: usize) -> Self {
        Self { layout: Layout::QuickTime, channels, block: QUICKTIME_PACKET * channels }
    }

    pub fn microsoft(block: usize, channels: usize, mut predictors: Vec<[i16; 2]>) -> Option<Self> {
        if predictors.is_empty() {
            predictors = MICROSOFT_PREDICTORS.to_vec();
        }
        (block >= 8 * channels).then_some(Self { layout: Layout::Microsoft { predictors }, channels, block })
    }

    /// The frames in `size` bytes, whose last block may be cut short.
    pub fn frames_in(&self, size: u64) -> u64 {
        let block = self.block as u64;
        size / block * self.frames_in_block(self.block) as u64
            + self.frames_in_block((size % block) as usize) as u64
    }

    fn frames_in_block(&self, size: usize) -> usize {
        let channels = self.channels;
        match self.layout {
            Layout::Ima => (size / (4 * channels) * 8).saturating_sub(7),
            Layout::QuickTime => size / self.block * 64,
            Layout::Microsoft { .. } => {
                size.checked_sub(7 * channels).map_or(0, |codes| 2 + 2 * codes / channels)
            }
        }
    }

    /// Decodes one channel of a block that holds at least a frame. `last` is the sample before it.
    fn decode(&self, block: &[u8], channel: usize, last: i32, mut put: impl FnMut(i32)) {
        let channels = self.channels;
        let word = |place: usize| i32::from(i16::from_le_bytes([block[place], block[place + 1]]));
        match &self.layout {
            Layout::Ima => {
                let mut state = Ima::new(word(4 * channel), block[4 * channel + 2]);
                put(state.sample);
                let groups = block.chunks_exact(4 * channels).skip(1);
                state.decode(groups.flat_map(|group| &group[4 * channel..][..4]), put);
            }
            Layout::QuickTime => {
                let packet = &block[QUICKTIME_PACKET * channel..][..QUICKTIME_PACKET];
                // Only the top nine bits are stored, so the exact sample is better where it agrees with them.
                let coarse = i32::from(i16::from_be_bytes([packet[0], packet[1] & 0x80]));
                let sample = if last.abs_diff(coarse) < 0x80 { last } else { coarse };
                Ima::new(sample, packet[1] & 0x7F).decode(packet[2..].iter(), put);
            }
            Layout::Microsoft { predictors } => {
                let [near, far] =
                    predictors.get(usize::from(block[channel])).unwrap_or(&[0, 0]).map(i64::from);
                let [mut step, mut last, mut older] =
                    [1, 3, 5].map(|row| i64::from(word(row * channels + 2 * channel)));
                put(older as i32);
                put(last as i32);
                let codes =
                    block[7 * channels..].iter().flat_map(|&byte| [byte as i8 >> 4, (byte << 4) as i8 >> 4]);
                for code in codes.skip(channel).step_by(channels).take(self.frames_in_block(block.len()) - 2)
                {
                    let sample = ((last * near + older * far) >> 8) + i64::from(code) * step;
                    (older, last) = (last, sample.clamp(-32768, 32767));
                    step = ((MICROSOFT_STEP_FACTORS[usize::from(code.unsigned_abs())] * step) >> 8)
                        .clamp(16, 1 << 30);
                    put(last as i32);
                }
            }
        }
    }
}

struct Ima {
    sample: i32,
    step: usize,
}

impl Ima {
    fn new(sample: i32, step: u8) -> Self {
        Self { sample, step: usize::from(step).min(IMA_STEPS.len() - 1) }
    }

    fn decode<'a>(&mut self, bytes: impl Iterator<Item = &'a u8>, mut put: impl FnMut(i32)) {
        for code in bytes.flat_map(|byte| [byte & 15, byte >> 4]) {
            let step = IMA_STEPS[self.step];
            let change =
                (step >> 3) + (0..3).map(|bit| i32::from(code >> bit & 1) * (step >> (2 - bit))).sum::<i32>();
            self.sample = (self.sample + if code & 8 == 0 { change } else { -change }).clamp(-32768, 32767);
            let next = self.step.saturating_add_signed(IMA_STEP_CHANGES[usize::from(code & 7)]);
            self.step = next.min(IMA_STEPS.len() - 1);
            put(self.sample);
        }
    }
}

pub(super) struct AdpcmDecoder {
    pub extent: Extent,
    pub adpcm: Adpcm,
    pub backlog: Backlog,
}

impl Decoder for AdpcmDecoder {
    fn ready(&mut self) -> Result<usize> {
        if self.backlog.frames() == 0 {
            let bytes = self.extent.peek()?;
            let length = bytes.len().min(self.adpcm.block);
            if self.adpcm.frames_in_block(length) > 0 {
                self.backlog.taken = 0;
                self.backlog.channels.resize_with(self.adpcm.channels, Vec::new);
                for (channel, samples) in self.backlog.channels.iter_mut().enumerate() {
                    let last = samples.last().map_or(0, |sample| (sample * 32768.0) as i32);
                    samples.clear();
                    self.adpcm.decode(&bytes[..length], channel, last, |sample| {
                        samples.push(f64::from(sample) / 32768.0)
                    });
                }
                self.extent.input.consume(length);
            }
        }
        Ok(self.backlog.frames())
    }

    fn take(&mut self, frames: usize, block: &mut [f64], stride: usize) -> Result<()> {
        self.backlog.take(frames, block, stride);
        Ok(())
    }

    fn warnings(&mut self) -> &mut Vec<String> {
        &mut self.extent.warnings
    }
}
