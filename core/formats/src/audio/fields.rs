//! Reads the fields of a header one after another.

use super::integer;

/// The bytes that are still to be read. Each method gives `None` if there are too few.
#[derive(Clone, Copy)]
pub(super) struct Fields<'a>(pub &'a [u8]);

impl<'a> Fields<'a> {
    pub fn bytes(&mut self, count: usize) -> Option<&'a [u8]> {
        self.0.split_off(..count)
    }

    pub fn byte(&mut self) -> Option<u8> {
        self.0.split_off_first().copied()
    }

    /// A big-endian unsigned integer of `width` bytes.
    pub fn number(&mut self, width: usize) -> Option<u64> {
        self.bytes(width).map(|bytes| integer(bytes, true))
    }

    pub fn skip(&mut self, count: usize) -> Option<&mut Self> {
        self.bytes(count).map(|_| self)
    }
}

/// Where `word` first stands in `bytes`.
pub(super) fn position_of(word: &[u8], bytes: &[u8]) -> Option<usize> {
    bytes.windows(word.len()).position(|window| window == word)
}
