//! Picks out of a scan the few places that deserve a closer look.

use std::ops::Range;

use super::scan::{CELL, Cell};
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
    /// The sum of the power of the cells before each.
    totals: Vec<f64>,
    reach: Reach,
    /// No background is taken as lower: beside silence, anything would stand out.
    floor: f32,
    peaks: Best<PEAKS>,
    swells: Best<SWELLS>,
}

impl Profile {
    pub fn new(cells: usize, reach: Reach) -> Self {
        let (peaks, swells) = (Best::EMPTY, Best::EMPTY);
        Self {
            cells: vec![Cell::default(); cells],
            totals: vec![0.0; cells + 1],
            reach,
            floor: 1.0,
            peaks,
            swells,
        }
    }

    /// Starts on a cue whose correlation with white sound has this mean square.
    pub fn reset(&mut self, chance: f32) {
        (self.floor, self.peaks, self.swells) = ((0.5 * chance).max(1.0), Best::EMPTY, Best::EMPTY);
    }

    /// Takes in newly scanned cells, which follow those already taken in.
    pub fn survey(&mut self, new: Range<usize>) {
        for cell in new.clone() {
            self.totals[cell + 1] = self.totals[cell] + f64::from(self.cells[cell].power);
        }
        let Reach { room } = self.reach;
        let margin = self.reach.margin();
        for cell in new.start.saturating_sub(margin).max(margin)..new.end.saturating_sub(margin) {
            let background = self.background(cell);
            self.peaks.offer(cell, self.cells[cell].peak / background, 2 * room);
            let around = background.max(self.mean(cell - 5 * room..cell - 3 * room));
            self.swells.offer(cell, self.mean(cell - room..cell) / around, 2 * room);
        }
    }

    /// The cell to look at for each place on the shortlist: first the sharp peaks of a direct sound, then the
    /// broad swells of a reverberant one.
    pub fn nominee(&self, rank: usize) -> Option<usize> {
        let Reach { room } = self.reach;
        if rank < PEAKS {
            let cell = self.peaks.cell(rank)?;
            return self.strongest(cell - room..cell + room);
        }
        let cell = self.swells.cell(rank - PEAKS)?;
        let swell = cell - room..cell + Reach::SKIRT;
        let highest = self.cells[self.strongest(swell.clone())?].peak;
        // The first strong arrival is the nearest to the direct sound.
        swell.into_iter().rfind(|&cell| self.cells[cell].peak >= 0.6 * highest)
    }

    pub fn strongest(&self, cells: impl Iterator<Item = usize>) -> Option<usize> {
        cells.max_by(|&a, &b| self.cells[a].peak.total_cmp(&self.cells[b].peak))
    }

    /// The height of a cell's peak in standard deviations of its background.
    pub fn prominence(&self, cell: usize) -> f64 {
        let inside = cell.min(self.cells.len() - self.reach.margin());
        f64::from(self.cells[cell].peak / self.background(inside)).sqrt()
    }

    /// The cell round which the correlation is strongest, whatever its surroundings.
    pub fn loudest(&self, cells: Range<usize>) -> Option<usize> {
        cells.max_by(|&a, &b| self.cells[a].power.total_cmp(&self.cells[b].power))
    }

    /// A cue that is heard late, as every echo is, matches at an earlier lag. Only the later ones are clean.
    fn background(&self, cell: usize) -> f32 {
        let (Reach { room }, start) = (self.reach, cell + 1 + Reach::SKIRT);
        self.mean(start..start + 4 * room / 3).max(self.mean(start..start + 4 * room)).max(self.floor)
    }

    fn mean(&self, cells: Range<usize>) -> f32 {
        (self.totals[cells.end] - self.totals[cells.start]) as f32 / cells.len() as f32
    }
}

/// The highest values offered so far, with their cells, of which no two are neighbours.
#[derive(Clone, Copy)]
struct Best<const COUNT: usize> {
    held: [(usize, f32); COUNT],
    lowest: usize,
}

impl<const COUNT: usize> Best<COUNT> {
    const EMPTY: Self = Self { held: [(0, 0.0); COUNT], lowest: 0 };

    fn offer(&mut self, cell: usize, value: f32, radius: usize) {
        if value <= self.held[self.lowest].1 {
            return;
        }
        let neighbour = self.held.iter().position(|held| held.1 > 0.0 && held.0.abs_diff(cell) <= radius);
        let slot = &mut self.held[neighbour.unwrap_or(self.lowest)];
        if value > slot.1 {
            *slot = (cell, value);
            self.lowest = (0..COUNT).min_by(|&a, &b| self.held[a].1.total_cmp(&self.held[b].1)).unwrap_or(0);
        }
    }

    fn cell(&self, slot: usize) -> Option<usize> {
        let (cell, value) = self.held[slot];
        (value > 0.0).then_some(cell)
    }
}
