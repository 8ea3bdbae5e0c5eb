//! The boxes of ISO/IEC 14496-12, in memory.

use crate::audio::fields::Fields;

/// The head of a box: its name, the length of the head, and the length of the whole. `room` is the length of a box
/// that says it runs to the end.
pub(super) fn head(bytes: &[u8], room: u64) -> Option<([u8; 4], u64, u64)> {
    let mut fields = Fields(bytes);
    let (size, name) = (fields.number(4)?, *fields.bytes(4)?.first_chunk()?);
    let (head, size) = match size {
        0 => (8, room),
        1 => (16, fields.number(8)?),
        size => (8, size),
    };
    (size >= head).then_some((name, head, size))
}

/// The names and contents of the boxes in `bytes`, up to the first that makes no sense.
pub(super) fn children(mut bytes: &[u8]) -> impl Iterator<Item = ([u8; 4], &[u8])> {
    std::iter::from_fn(move || {
        let (name, head, size) = head(bytes, bytes.len() as u64)?;
        let whole = bytes.split_off(..size.min(bytes.len() as u64) as usize)?;
        Some((name, &whole[head as usize..]))
    })
}

pub(super) fn all<'a>(bytes: &'a [u8], name: &str) -> impl Iterator<Item = &'a [u8]> {
    children(bytes).filter(move |(found, _)| found == name.as_bytes()).map(|(_, contents)| contents)
}

/// The contents of the first box at a path such as `mdia/minf/stbl`.
pub(super) fn find<'a>(bytes: &'a [u8], path: &str) -> Option<&'a [u8]> {
    path.split('/').try_fold(bytes, |bytes, name| all(bytes, name).next())
}

/// A box that begins with a version and flags.
pub(super) struct FullBox<'a> {
    /// The bytes of a time or a duration, which the version decides.
    pub time_width: usize,
    pub flags: u64,
    pub fields: Fields<'a>,
}

impl<'a> FullBox<'a> {
    pub fn new(contents: &'a [u8]) -> Option<Self> {
        let mut fields = Fields(contents);
        let time_width = if fields.byte()? == 0 { 4 } else { 8 };
        Some(Self { time_width, flags: fields.number(3)?, fields })
    }

    pub fn find(bytes: &'a [u8], path: &str) -> Option<Self> {
        Self::new(find(bytes, path)?)
    }

    /// The field after the two dates: the timescale of `mvhd` and `mdhd`, and the track's number in `tkhd`.
    pub fn after_dates(mut self) -> Option<u64> {
        self.fields.skip(2 * self.time_width)?.number(4)
    }

    /// The rows of a table that begins with their count, or as many as are there.
    pub fn rows<const N: usize>(mut self, widths: [usize; N]) -> impl Iterator<Item = [u64; N]> {
        let count = self.fields.number(4).unwrap_or(0) as usize;
        self.fields.0.chunks_exact(widths.iter().sum()).take(count).map(move |row| {
            let mut row = Fields(row);
            widths.map(|width| row.number(width).unwrap_or(0))
        })
    }

    /// A field that is there only if `flag` is set.
    pub fn optional(&mut self, flag: u64, width: usize) -> Option<u64> {
        if self.flags & flag == 0 { None } else { self.fields.number(width) }
    }
}
