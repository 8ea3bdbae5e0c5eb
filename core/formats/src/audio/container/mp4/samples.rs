//! Where a track's packets lie, which MP4 calls samples: by the movie's tables, and by each fragment's runs.

use holophone_base::Result;

use super::boxes::{self, FullBox};
use crate::audio::container::indexed::Indexed;

// The flags that say which fields a `tfhd` has.
const BASE_OFFSET: u64 = 0x01;
const DESCRIPTION: u64 = 0x02;
const DEFAULT_DURATION: u64 = 0x08;
const DEFAULT_SIZE: u64 = 0x10;
const BASE_IS_FRAGMENT: u64 = 0x2_0000;
// And a `trun`.
const DATA_OFFSET: u64 = 0x001;
const FIRST_FLAGS: u64 = 0x004;
const DURATION: u64 = 0x100;
const SIZE: u64 = 0x200;
const FLAGS: u64 = 0x400;
const TIME_OFFSET: u64 = 0x800;

/// Lists the packets of a sample table. They lie in chunks, whose offsets count from `origin`.
pub(super) fn list_table(table: &[u8], origin: u64, index: &mut Indexed) -> Result<()> {
    let find = |name| FullBox::find(table, name);
    let chunks = find("stco").map(|offsets| (offsets, 4)).or_else(|| Some((find("co64")?, 8)));
    let (Some((offsets, width)), Some(runs), Some(mut sizes)) = (chunks, find("stsc"), find("stsz")) else {
        index.is_whole = false;
        return Ok(());
    };
    let [common_size, mut left] = [4, 4].map(|width| sizes.fields.number(width).unwrap_or(0));
    // Each run gives the packets in a chunk, from the chunk of its number on.
    let (mut runs, mut in_chunk) = (runs.rows([4, 4, 4]).peekable(), 0);
    for (number, [offset]) in (1..).zip(offsets.rows([width])) {
        while let Some([_, count, _]) = runs.next_if(|[first, ..]| *first <= number) {
            in_chunk = count;
        }
        let mut start = origin.saturating_add(offset);
        for _ in 0..in_chunk.min(left) {
            let size = if common_size > 0 { common_size } else { sizes.fields.number(4).unwrap_or(u64::MAX) };
            if !index.list(start, size)? {
                return Ok(());
            }
            (start, left) = (start + size, left - 1);
        }
    }
    index.is_whole &= left == 0;
    Ok(())
}

/// A `moof` box.
pub(super) struct Fragment<'a> {
    pub contents: &'a [u8],
    pub start: u64,
    pub origin: u64,
    /// The movie's `mvex` box.
    pub defaults: &'a [u8],
}

impl Fragment<'_> {
    /// Lists the packets of one track. The others are followed too, since a track's data may begin where theirs ends.
    pub fn list(&self, wanted: u64, index: &mut Indexed) -> Result<()> {
        let mut end = self.start;
        for part in boxes::all(self.contents, "traf") {
            let Some(mut header) = FullBox::find(part, "tfhd") else { continue };
            let track = header.fields.number(4).unwrap_or(0);
            let base = match header.optional(BASE_OFFSET, 8) {
                Some(offset) => self.origin.saturating_add(offset),
                None if header.flags & BASE_IS_FRAGMENT != 0 => self.start,
                None => end,
            };
            let [_, _, size] =
                [DESCRIPTION, DEFAULT_DURATION, DEFAULT_SIZE].map(|flag| header.optional(flag, 4));
            let default_size = size.or_else(|| self.default_size(track)).filter(|&size| size > 0);
            end = base;
            for mut run in boxes::all(part, "trun").filter_map(FullBox::new) {
                let count = run.fields.number(4).unwrap_or(0);
                let [offset, _] = [DATA_OFFSET, FIRST_FLAGS].map(|flag| run.optional(flag, 4));
                end = offset.map_or(end, |offset| base.saturating_add_signed((offset as i32).into()));
                for _ in 0..count {
                    let [_, size, _, _] =
                        [DURATION, SIZE, FLAGS, TIME_OFFSET].map(|flag| run.optional(flag, 4));
                    let size = if run.flags & SIZE == 0 { default_size } else { size }.unwrap_or(u64::MAX);
                    if track == wanted && !index.list(end, size)? {
                        return Ok(());
                    }
                    end = end.saturating_add(size);
                    if Some(end) > index.input.length() {
                        break;
                    }
                }
            }
        }
        Ok(())
    }

    fn default_size(&self, track: u64) -> Option<u64> {
        boxes::all(self.defaults, "trex").filter_map(FullBox::new).find_map(
            |FullBox { mut fields, .. }| {
                fields.number(4).filter(|&number| number == track)?;
                fields.skip(8)?.number(4)
            },
        )
    }
}
