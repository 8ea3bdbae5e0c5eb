//! Picks out of a scan the few places that deserve a closer look.

use std::ops::Range;

use super::scan::{CELL, Cell};
use crate::sound::best::Best;
use crate::sound::decimator::Decimator;

const PEAKS: usize = 6;
const SWELLS: usize = 4;
pub(super) const NOMINEES: usize = PEAKS + SWELLS;

/// Distances along the lags, in cells.
#[derive(Clone, Copy, Debug)]
pub(super) struct Reach {
    /// How long a room keeps most of its energy.
    pub room: usize,
}

impl Reach {
    /// The cells next to a peak that may belong to it.
    const SKIRT: usize = 2;

    pub fn new(decimator: &Decimator) -> Self {
        Self { room: (decimator.samples(0.048) / CELL).max(3) }
    }

    /// How far before a cell its background is measured, and how far after.
    pub fn margin(self) -> usize {
        5 * self.room + Self::SKIRT
    }
}

/// The cells of a scan, with what is needed to set each against its surroundings.
#[derive(Clone)]
pub(super) struct Profile {
    pub cells: Vec<Cell>,
    /// The first cell surveyed, and from there on the sum of the power of the cells before each.
    first: usize,
    totals: Vec<f64>,
    reach: Reach,
    /// No background is taken as lower: beside silence, anything would stand out.
    floor: f32,
    peaks: Best<PEAKS>,
    swells: Best<SWELLS>,
}

impl Profile {
    pub fn new(cells: usize, reach: Reach) -> Self {
        let (peaks, swells) = (Best::new(), Best::new());
        Self {
            cells: vec![Cell::default(); cells],
            first: 0,
            totals: vec![0.0; cells + 1],
            reach,
            floor: 1.0,
            peaks,
            swells,
        }
    }

    /// Starts on a cue whose correlation with white sound has this mean square. The survey will begin at the
    /// cell `first`.
    pub fn reset(&mut self, chance: f32, first: usize) {
        (self.first, self.totals[first]) = (first, 0.0);
        (self.floor, self.peaks, self.swells) = ((0.5 * chance).max(1.0), Best::new(), Best::new());
    }

    /// Takes in newly scanned cells, which follow those already taken in.
    pub fn survey(&mut self, new: Range<usize>) {
        for cell in new.clone() {
            self.totals[cell + 1] = self.totals[cell] + f64::from(self.cells[cell].power);
        }
        let Reach { room } = self.reach;
        let margin = self.reach.margin();
        for cell in new.start.saturating_sub(margin).max(self.first + margin)..new.end.saturating_sub(margin)
        {
            let background = self.background(cell, |cells| self.mean(cells));
            self.peaks.offer(cell, self.cells[cell].peak / background, (), 2 * room);
            let around = background.max(self.mean(cell - 5 * room..cell - 3 * room));
            self.swells.offer(cell, self.mean(cell - room..cell) / around, (), 2 * room);
        }
    }

    /// The cell to look at for each place on the shortlist: first the sharp peaks of a direct sound, then the
    /// broad swells of a reverberant one.
    pub fn nominee(&self, rank: usize) -> Option<usize> {
        let Reach { room } = self.reach;
        if rank < PEAKS {
            let cell = self.peaks.get(rank)?.0;
            return self.strongest(cell - room..cell + room);
        }
        let cell = self.swells.get(rank - PEAKS)?.0;
        let swell = cell - room..cell + Reach::SKIRT;
        let highest = self.cells[self.strongest(swell.clone())?].peak;
        // The first strong arrival is the nearest to the direct sound.
        swell.into_iter().rfind(|&cell| self.cells[cell].peak >= 0.6 * highest)
    }

    pub fn strongest(&self, cells: impl Iterator<Item = usize>) -> Option<usize> {
        cells.max_by(|&a, &b| self.cells[a].peak.total_cmp(&self.cells[b].peak))
    }

    /// The height of a cell's peak in standard deviations of its background. It need not have been surveyed.
    pub fn prominence(&self, cell: usize) -> f64 {
        let inside = cell.min(self.cells.len() - self.reach.margin());
        let mean = |cells: Range<usize>| {
            self.cells[cells.clone()].iter().map(|cell| cell.power).sum::<f32>() / cells.len() as f32
        };
        f64::from(self.cells[cell].peak / self.background(inside, mean)).sqrt()
    }

    /// The cell round which the correlation is strongest, whatever its surroundings.
    pub fn loudest(&self, cells: Range<usize>) -> Option<usize> {
        cells.max_by(|&a, &b| self.cells[a].power.total_cmp(&self.cells[b].power))
    }

    /// A cue that is heard late, as every echo is, matches at an earlier lag. Only the later ones are clean.
    fn background(&self, cell: usize, mean: impl Fn(Range<usize>) -> f32) -> f32 {
        let (Reach { room }, start) = (self.reach, cell + 1 + Reach::SKIRT);
        mean(start..start + 4 * room / 3).max(mean(start..start + 4 * room)).max(self.floor)
    }

    fn mean(&self, cells: Range<usize>) -> f32 {
        (self.totals[cells.end] - self.totals[cells.start]) as f32 / cells.len() as f32
    }
}
