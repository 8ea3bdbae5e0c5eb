//! Small random changes to bytes.

use holophone_base::random::Random;

/// Numbers at which sizes and counts tend to go wrong.
const EDGES: [u64; 16] = [
    0,
    1,
    2,
    3,
    7,
    24,
    0x7F,
    0x80,
    0xFF,
    0x400,
    0x7FFF,
    0xFFFE,
    0x7FFF_FFFF,
    0xFFFF_FFFE,
    (1 << 62) - 1,
    u64::MAX,
];

pub struct Dice {
    random: Random,
    throws: u64,
}

impl Dice {
    pub fn new(random: Random) -> Self {
        Self { random, throws: 0 }
    }

    /// 0 if `count` is 0.
    pub fn below(&mut self, count: usize) -> usize {
        self.throws += 1;
        (self.random.bits(self.throws) % count.max(1) as u64) as usize
    }

    pub fn pick<'a, T>(&mut self, choices: &'a [T]) -> &'a T {
        &choices[self.below(choices.len())]
    }

    /// A place in `bytes`, most often near an end, where the headers are.
    fn place(&mut self, bytes: &[u8]) -> usize {
        let near = self.below(bytes.len().min(128));
        match self.below(4) {
            0 => self.below(bytes.len()),
            1 => bytes.len() - near,
            _ => near,
        }
    }

    /// Makes one to four changes. `donors` give pieces to splice in.
    pub fn mutate(&mut self, bytes: &mut Vec<u8>, donors: &[Vec<u8>]) {
        for _ in 0..=self.below(4) {
            let place = self.place(bytes);
            let (removed, added) = match self.below(8) {
                0 | 1 => (1, vec![self.below(256) as u8]),
                2..=4 => {
                    let width = *self.pick(&[1, 2, 4, 8]);
                    let mut number = self.pick(&EDGES).to_le_bytes()[..width].to_vec();
                    if self.below(3) == 0 {
                        number.reverse();
                    }
                    (width, number)
                }
                5 => (*self.pick(&[1, 2, 8, 40, usize::MAX]), Vec::new()),
                _ => {
                    let donor = self.pick(donors);
                    let piece: Vec<u8> =
                        donor[self.place(donor)..].iter().take(self.below(48)).copied().collect();
                    (piece.len() * self.below(2), piece)
                }
            };
            bytes.splice(place..place.saturating_add(removed).min(bytes.len()), added);
        }
    }
}
