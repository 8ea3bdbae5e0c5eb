//! The latest samples heard.

/// A ring that is written twice over, so that the latest samples always lie in one slice.
#[derive(Clone)]
pub(super) struct History<T> {
    samples: Vec<T>,
    next: usize,
    /// How many samples there have been.
    pub count: usize,
}

impl<T: Copy + Default> History<T> {
    pub fn new(length: usize) -> Self {
        Self { samples: vec![T::default(); 2 * length], next: 0, count: 0 }
    }

    pub fn push(&mut self, sample: T) {
        let length = self.samples.len() / 2;
        (self.samples[self.next], self.samples[self.next + length]) = (sample, sample);
        self.next = if self.next + 1 == length { 0 } else { self.next + 1 };
        self.count += 1;
    }

    /// The last `length` samples, oldest first. Before the first there were zeros.
    pub fn latest(&self, length: usize) -> &[T] {
        let end = self.next + self.samples.len() / 2;
        &self.samples[end - length..end]
    }

    /// Takes on what `other` has heard, as far as it fits.
    pub fn follow(&mut self, other: &Self) {
        let length = self.samples.len().min(other.samples.len()) / 2;
        other.latest(length).iter().for_each(|&sample| self.push(sample));
        self.count = other.count;
    }
}
