//! The correlation of a cue with everything stored, boiled down to two numbers for each run of lags.

use std::sync::Arc;

use holophone_base::Result;
use holophone_base::limits::{Charge, ensure_room};
use holophone_dsp::simd::vectorised;
use num_complex::Complex32;
use rayon::prelude::*;
use rustfft::{Fft, FftPlanner};

use crate::sound::frames::overlap;

/// The lags summed up in one [`Cell`].
pub(super) const CELL: usize = 64;

/// The largest and the mean square of the correlation over a run of lags.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Cell {
    pub peak: f32,
    pub power: f32,
}

/// The stored sounds in overlapping blocks, transformed. Two blocks share a transform, as its real and
/// imaginary parts.
pub(super) struct Spectra {
    /// The longest cue that can be scanned for.
    pub window: usize,
    /// The first cell begins this long before the first sound.
    lead: usize,
    hop: usize,
    pairs: usize,
    /// The transforms, unless each is made anew when it is needed.
    kept: Vec<Vec<Complex32>>,
    forward: Arc<dyn Fft<f32>>,
    inverse: Arc<dyn Fft<f32>>,
    charge: Charge,
}

/// Room for one transform.
#[derive(Clone)]
pub(super) struct Workspace {
    block: Vec<Complex32>,
    scratch: Vec<Complex32>,
}

impl Spectra {
    /// The cells will cover every lag at which a cue touches the `stored` samples, and `margin` more at each end.
    /// The correlation can be read for `overrun` lags on from any of those.
    pub fn new(stored: usize, window: usize, margin: usize, overrun: usize) -> Self {
        let block = (5 * window / 2).next_power_of_two();
        let (lead, hop) = (window + margin, (block - window - overrun) / CELL * CELL);
        let mut planner = FftPlanner::new();
        Self {
            window,
            lead,
            hop,
            pairs: (lead + stored + margin).div_ceil(2 * hop),
            kept: Vec::new(),
            forward: planner.plan_fft_forward(block),
            inverse: planner.plan_fft_inverse(block),
            charge: Charge::default(),
        }
    }

    /// The longest window that takes no larger blocks than this one.
    pub fn roomiest(window: usize) -> usize {
        ((5 * window / 2).next_power_of_two() * 2 / 5).max(window)
    }

    /// Keeps the transforms, which halves the work of a scan.
    pub fn keeping(mut self, stored: &[f32]) -> Result<Self> {
        let bytes = size_of::<Complex32>() * self.pairs * self.forward.len();
        ensure_room(bytes as f64, || "searching this hologram".into())?;
        let transformed = |room: &mut Workspace, pair: usize| {
            self.transform(stored, pair, room);
            room.block.clone()
        };
        self.kept = (0..self.pairs).into_par_iter().map_init(|| self.workspace(), transformed).collect();
        self.charge = Charge::new(bytes);
        Ok(self)
    }

    fn transform(&self, stored: &[f32], pair: usize, room: &mut Workspace) {
        let Workspace { block, scratch } = room;
        block.fill(Complex32::ZERO);
        let start = (2 * pair * self.hop) as isize - self.lead as isize;
        let (skipped, first) = overlap(stored, start, block.len());
        block[skipped..].iter_mut().zip(first).for_each(|(value, &sample)| value.re = sample);
        let (skipped, second) = overlap(stored, start + self.hop as isize, block.len());
        block[skipped..].iter_mut().zip(second).for_each(|(value, &sample)| value.im = sample);
        self.forward.process_with_scratch(block, scratch);
    }

    pub fn pairs(&self) -> usize {
        self.pairs
    }

    pub fn cells_per_pair(&self) -> usize {
        2 * self.hop / CELL
    }

    /// The first lag of a cell.
    pub fn lag(&self, cell: usize) -> isize {
        (cell * CELL) as isize - self.lead as isize
    }

    /// The cell that holds a lag, or the nearest one.
    pub fn cell(&self, lag: isize) -> usize {
        ((lag + self.lead as isize).max(0) as usize / CELL).min(self.pairs() * self.cells_per_pair() - 1)
    }

    pub fn workspace(&self) -> Workspace {
        let scratch = self.forward.get_inplace_scratch_len().max(self.inverse.get_inplace_scratch_len());
        Workspace {
            block: vec![Complex32::ZERO; self.forward.len()],
            scratch: vec![Complex32::ZERO; scratch],
        }
    }

    /// Leaves in `filter` what [`scan`](Self::scan) needs to correlate with `cue`.
    pub fn prepare(&self, cue: &[f32], filter: &mut Workspace) {
        let scale = 1.0 / filter.block.len() as f32;
        filter.block.fill(Complex32::ZERO);
        filter.block.iter_mut().zip(cue).for_each(|(value, sample)| value.re = sample * scale);
        // For a real signal, the inverse transform is the conjugate of the forward one.
        self.inverse.process_with_scratch(&mut filter.block, &mut filter.scratch);
    }

    /// Leaves in `room` the correlations of one pair of blocks.
    fn correlate(&self, stored: &[f32], pair: usize, filter: &Workspace, room: &mut Workspace) {
        match self.kept.get(pair) {
            Some(kept) => room.block.copy_from_slice(kept),
            None => self.transform(stored, pair, room),
        }
        vectorised(
            #[inline(always)]
            || room.block.iter_mut().zip(&filter.block).for_each(|(value, cue)| *value = cue * *value),
        );
        self.inverse.process_with_scratch(&mut room.block, &mut room.scratch);
    }

    /// The correlation at `lag`, and at any number of lags after it up to the overrun.
    pub fn after<'a>(
        &self,
        stored: &[f32],
        lag: isize,
        filter: &Workspace,
        room: &'a mut Workspace,
    ) -> impl Fn(usize) -> f32 + use<'a> {
        let place = (lag + self.lead as isize) as usize;
        let (block, start) = (place / self.hop, place % self.hop);
        self.correlate(stored, block / 2, filter, room);
        let values = &room.block[start..];
        move |later| if block % 2 == 0 { values[later].re } else { values[later].im }
    }

    /// Fills the cells of one pair of blocks.
    pub fn scan(
        &self,
        stored: &[f32],
        pair: usize,
        filter: &Workspace,
        room: &mut Workspace,
        cells: &mut [Cell],
    ) {
        self.correlate(stored, pair, filter, room);
        vectorised(
            #[inline(always)]
            || {
                let (first, second) = cells.split_at_mut(self.hop / CELL);
                let runs = bytemuck::cast_slice::<_, f32>(&room.block).as_chunks().0;
                for ((first, second), run) in first.iter_mut().zip(second).zip(runs) {
                    [*first, *second] = summarise(run);
                }
            },
        );
    }
}

/// The cells of the real and of the imaginary parts, which alternate in `run`.
#[inline(always)]
fn summarise(run: &[f32; 2 * CELL]) -> [Cell; 2] {
    const LANES: usize = 8;
    let (mut peaks, mut sums) = ([0f32; LANES], [0f32; LANES]);
    for values in run.as_chunks::<LANES>().0 {
        for lane in 0..LANES {
            let square = values[lane] * values[lane];
            peaks[lane] = if square > peaks[lane] { square } else { peaks[lane] };
            sums[lane] += square;
        }
    }
    let cell = |part: usize| Cell {
        peak: peaks[part].max(peaks[part + 2]).max(peaks[part + 4].max(peaks[part + 6])),
        power: (sums[part] + sums[part + 2] + sums[part + 4] + sums[part + 6]) / CELL as f32,
    };
    [cell(0), cell(1)]
}

#[cfg(test)]
mod tests {
    use holophone_dsp::testing::noise;

    use super::*;

    #[test]
    fn the_cells_are_those_of_the_plain_sums() {
        assert_plain(|spectra, _| spectra);
        assert_plain(|spectra, stored| spectra.keeping(stored).unwrap());
    }

    fn assert_plain(finish: fn(Spectra, &[f32]) -> Spectra) {
        let single = |length, seed| noise(length, seed).iter().map(|&x| x as f32).collect::<Vec<_>>();
        let (stored, cue) = (single(3001, 1), single(200, 2));
        let spectra = finish(Spectra::new(stored.len(), 200, 100, 50), &stored);
        let (mut filter, mut room) = (spectra.workspace(), spectra.workspace());
        spectra.prepare(&cue, &mut filter);
        let mut cells = vec![Cell::default(); spectra.pairs() * spectra.cells_per_pair()];
        for (pair, cells) in cells.chunks_mut(spectra.cells_per_pair()).enumerate() {
            spectra.scan(&stored, pair, &filter, &mut room, cells);
        }
        assert!(spectra.lag(0) <= -300 && spectra.lag(cells.len()) >= 3101);
        let at =
            |place: isize| usize::try_from(place).ok().and_then(|place| stored.get(place)).unwrap_or(&0.0);
        let square = |lag: isize| cue.iter().zip(lag..).map(|(c, place)| c * at(place)).sum::<f32>().powi(2);
        for (index, cell) in cells.iter().enumerate() {
            let squares: Vec<f32> = (spectra.lag(index)..spectra.lag(index + 1)).map(square).collect();
            assert!((cell.peak - squares.iter().copied().fold(0.0, f32::max)).abs() < 0.02);
            assert!((cell.power - squares.iter().sum::<f32>() / CELL as f32).abs() < 0.002);
            let last = spectra.lag(index + 1) - 1;
            assert!(
                (spectra.after(&stored, last, &filter, &mut room)(50).powi(2) - square(last + 50)).abs()
                    < 0.02
            );
        }
    }
}
