//! Packs bits into bytes, the most significant first.

#[derive(Default)]
pub(super) struct BitWriter {
    pub bytes: Vec<u8>,
    /// The last `held` bits of this are not yet in `bytes`.
    word: u64,
    held: u32,
}

impl BitWriter {
    /// The low `count` bits of `value`, up to 32.
    #[inline]
    pub fn put(&mut self, count: u32, value: u32) {
        self.word = self.word << count | u64::from(value) & ((1 << count) - 1);
        self.held += count;
        if self.held >= 32 {
            self.held -= 32;
            self.bytes.extend_from_slice(&((self.word >> self.held) as u32).to_be_bytes());
        }
    }

    /// A Rice code: the quotient as zeros, a one, and the `parameter` bits of the remainder.
    #[inline]
    pub fn put_rice(&mut self, parameter: u32, value: u32) {
        let mut zeros = value >> parameter;
        while zeros + parameter >= 32 {
            let some = zeros.min(32);
            self.put(some, 0);
            zeros -= some;
        }
        self.put(zeros + parameter + 1, 1 << parameter | value & ((1 << parameter) - 1));
    }

    /// Fills the last byte with zeros, so that `bytes` has everything.
    pub fn align(&mut self) {
        self.put(self.held.wrapping_neg() % 8, 0);
        self.bytes.extend_from_slice(&self.word.to_be_bytes()[8 - self.held as usize / 8..]);
        self.held = 0;
    }
}
