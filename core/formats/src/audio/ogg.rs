//! Notices damaged pages of an Ogg file, which the decoder passes over without a word.

use std::io;
use std::io::Read;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use holophone_base::Result;
use holophone_files::Input;
use symphonia::core::checksum::Crc32;
use symphonia::core::io::Monitor;

use super::integer;

pub(super) const MAGIC: &[u8] = b"OggS";
/// The fixed part of a page's header. Its last byte counts the lengths that follow it.
const HEADER: usize = 27;
const CHECKSUM: std::ops::Range<usize> = 22..26;

/// Passes an input on unchanged, and checks each page as it goes by.
pub(super) struct PageWatch {
    input: Input,
    /// Where the next page begins. `None` once the pages are not followed.
    next_page: Option<u64>,
    damaged: Arc<AtomicBool>,
}

impl PageWatch {
    /// Any other format is only passed on.
    pub fn new(mut input: Input, damaged: Arc<AtomicBool>) -> Result<Self> {
        let next_page = input.peek(MAGIC.len())?.starts_with(MAGIC).then(|| input.position());
        Ok(Self { input, next_page, damaged })
    }

    /// The length of the coming page, if it is whole and sound.
    fn check_page(&mut self) -> Option<usize> {
        let mut peek = |length: usize| self.input.peek(length).ok()?.get(..length).map(<[u8]>::to_vec);
        let header = peek(HEADER).filter(|header| !header.starts_with(b"TAG"))?;
        let mut page = Vec::new();
        if header.starts_with(MAGIC) {
            let start = peek(HEADER + usize::from(header[HEADER - 1]))?;
            page =
                peek(start.len() + start[HEADER..].iter().map(|&length| usize::from(length)).sum::<usize>())?;
            page[CHECKSUM].fill(0);
        }
        let mut sum = Crc32::new(0);
        sum.process_buf_bytes(&page);
        let is_sound = !page.is_empty() && u64::from(sum.crc()) == integer(&header[CHECKSUM], false);
        self.damaged.fetch_or(!is_sound, Ordering::Relaxed);
        is_sound.then_some(page.len())
    }
}

impl Read for PageWatch {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        let position = self.input.position();
        if self.next_page == Some(position) {
            self.next_page = self.check_page().map(|length| position + length as u64);
        }
        let count = self.next_page.map_or(into.len(), |next| into.len().min((next - position) as usize));
        self.input.read(&mut into[..count])
    }
}
