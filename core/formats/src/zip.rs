//! Zips of `.npy` arrays, as `.npz` and `.hologram` files are. The `zip` crate does the format; this adds
//! limits on memory, and the same bytes for the same contents.

use std::io::{self, Cursor, Read, Seek, Write};

use holophone_base::wording::quote;
use holophone_base::{Result, error, limits};
use holophone_files::{Input, Output, unreadable};
use zip::write::FullFileOptions;
use zip::{CompressionMethod, System, ZipArchive, ZipReadOptions, ZipWriter};

use crate::BEST_COMPRESSION;

pub const MAGIC: &[u8] = b"PK\x03\x04";
/// How a zip with no members begins.
pub const EMPTY_MAGIC: &[u8] = b"PK\x05\x06";
/// A member that cannot be parsed is checksummed to learn why, unless that would keep the refusal waiting.
const LONGEST_DIAGNOSED: u64 = 200_000_000;

/// Has `compose` write a zip to `output`. A zip needs to seek, so for a pipe it is gathered in memory.
pub(crate) fn write(
    output: &mut Output,
    compose: impl FnOnce(&mut Composer) -> io::Result<()>,
) -> Result<()> {
    let mut gathered = Cursor::new(Vec::new());
    let to: &mut dyn Seekable = if output.can_seek() { &mut *output } else { &mut gathered };
    let outcome = {
        let mut composer = Composer(ZipWriter::new(to));
        compose(&mut composer).and_then(|()| Ok(composer.0.finish().map(drop)?))
    };
    outcome.map_err(|cause| output.failure(&cause))?;
    output.put(gathered.get_ref())
}

trait Seekable: Write + Seek {}
impl<T: Write + Seek> Seekable for T {}

/// A zip being written. Members are stored uncompressed and undated, so the same contents give the same bytes.
pub(crate) struct Composer<'a>(ZipWriter<&'a mut dyn Seekable>);

impl Composer<'_> {
    /// Begins a member of about `size` bytes.
    pub fn member(&mut self, name: &str, size: usize, comment: &str) -> io::Result<&mut dyn Write> {
        let options = FullFileOptions::default()
            .last_modified_time(zip::DateTime::DEFAULT)
            .compression_method(CompressionMethod::Stored)
            .system(System::Unix)
            .unix_permissions(0o644)
            .large_file(size >= 1 << 31)
            .with_file_comment(comment);
        self.0.start_file(name, options)?;
        Ok(&mut self.0)
    }
}

/// An open zip.
pub struct Members {
    name: String,
    length: u64,
    zip: ZipArchive<Input>,
}

impl Members {
    /// `kind` is what the file should be: "a saved memory".
    pub fn open(input: Input, kind: &str) -> Result<Self> {
        let mut input = input.into_seekable()?;
        let (name, length) = (input.name().to_owned(), input.length().unwrap_or(0));
        if !matches!(input.peek(MAGIC.len())?.get(..MAGIC.len()), Some(MAGIC | EMPTY_MAGIC)) {
            return Err(error!("{name} is not {kind}, or its beginning is damaged"));
        }
        match ZipArchive::new(input) {
            Ok(zip) => Ok(Self { name, length, zip }),
            Err(_) => Err(error!("{name} is damaged or cut short: its list of contents cannot be read")),
        }
    }

    /// The file's own.
    pub(crate) fn name(&self) -> &str {
        &self.name
    }

    /// Of the members, in order.
    pub(crate) fn names(&self) -> Vec<String> {
        self.zip.file_names_raw().map(|name| String::from_utf8_lossy(name).into_owned()).collect()
    }

    pub(crate) fn has(&self, member: &str) -> bool {
        self.zip.index_for_name(member).is_some()
    }

    pub(crate) fn comment(&mut self, member: &str) -> String {
        self.zip.by_name(member).map(|file| file.comment().to_owned()).unwrap_or_default()
    }

    /// Parses one member, and holds it to its checksum.
    pub(crate) fn read<T>(
        &mut self,
        member: &str,
        parse: impl FnOnce(&mut dyn Read, u64) -> Result<T>,
    ) -> Result<T> {
        let name = &self.name;
        let damaged = |why: &str| error!("{name} is damaged: {} {why}", quote(member));
        // It is summed below, where a mismatch can be told from a failure to parse.
        let options = ZipReadOptions::new().ignore_crc32(true);
        let file = self
            .zip
            .index_for_name(member)
            .and_then(|index| self.zip.by_index_with_options(index, options).ok());
        let mut file = file.ok_or_else(|| damaged("is missing from it or cannot be opened"))?;
        let size = file.size();
        let ratio = if file.compression() == CompressionMethod::Stored { 1 } else { BEST_COMPRESSION };
        if size > self.length.saturating_mul(ratio) {
            return Err(damaged(&format!(
                "claims {}, more than the file can hold",
                limits::size(size as f64)
            )));
        }
        let mut summed = flate2::CrcReader::new((&mut file).take(size));
        let parsed = parse(&mut summed, size);
        if parsed.is_ok() || size <= LONGEST_DIAGNOSED {
            let drained = io::copy(&mut summed, &mut io::sink());
            let sum = summed.crc().sum();
            if drained.is_err() || sum != file.crc32() {
                return Err(damaged("does not match its checksum"));
            }
        }
        parsed.map_err(|cause| unreadable(name, &cause))
    }
}
