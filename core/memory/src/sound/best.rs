//! A shortlist of fixed size, for searches that may not allocate.

/// The highest values offered so far, each with its place and a note. No two of the places are neighbours.
#[derive(Clone, Copy)]
pub(super) struct Best<const COUNT: usize, Note = ()> {
    held: [(usize, f32, Note); COUNT],
    lowest: usize,
}

impl<const COUNT: usize, Note: Copy + Default> Best<COUNT, Note> {
    pub fn new() -> Self {
        Self { held: [(0, 0.0, Note::default()); COUNT], lowest: 0 }
    }

    /// What an offer must exceed.
    pub fn bar(&self) -> f32 {
        self.held[self.lowest].1
    }

    /// Places within `radius` of each other are neighbours.
    pub fn offer(&mut self, place: usize, value: f32, note: Note, radius: usize) {
        if value <= self.bar() {
            return;
        }
        let neighbour = self.held.iter().position(|held| held.1 > 0.0 && held.0.abs_diff(place) <= radius);
        let slot = &mut self.held[neighbour.unwrap_or(self.lowest)];
        if value > slot.1 {
            *slot = (place, value, note);
            self.lowest = (0..COUNT).min_by(|&a, &b| self.held[a].1.total_cmp(&self.held[b].1)).unwrap_or(0);
        }
    }

    /// The slots are in no order.
    pub fn get(&self, slot: usize) -> Option<(usize, Note)> {
        let (place, value, note) = self.held[slot];
        (value > 0.0).then_some((place, note))
    }

    /// The note of the highest value.
    pub fn leader(&self) -> Note {
        self.held.iter().max_by(|a, b| a.1.total_cmp(&b.1)).map(|held| held.2).unwrap_or_default()
    }
}
