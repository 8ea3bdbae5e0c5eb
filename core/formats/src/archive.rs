//! The `.hologram` container: a zip of `.npy` arrays and a JSON manifest. `docs/files.md` gives the format.

use std::io;
use std::io::{Cursor, Read, Seek, Write};
use std::path::Path;

use holophone_base::saved::Archive;
use holophone_base::wording::quote;
use holophone_base::{Result, error, limits};
use holophone_files::{FileSystem, Input, unreadable};
use serde::{Deserialize, Serialize};
use serde_json::Value;
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, System, ZipArchive, ZipWriter};

use super::{BEST_COMPRESSION, npy};

pub const MAGIC: &[u8] = b"PK\x03\x04";
const FORMAT: &str = "holophone-memory";
const VERSION: u64 = 1;
const MANIFEST: &str = "manifest.json";
const LONGEST_MANIFEST: u64 = 64_000_000;
/// A member that cannot be parsed is checksummed to learn why, unless that would keep the refusal waiting.
const LONGEST_DIAGNOSED: u64 = 200_000_000;
/// A parsed manifest can take this many times the room of its text.
const JSON_GROWTH: f64 = 40.0;

#[derive(Deserialize, Serialize)]
struct Envelope {
    format: String,
    version: u64,
    kind: String,
    /// The zip's directory has no checksum, so the arrays are listed here, where there is one.
    arrays: Vec<String>,
    memory: Value,
}

/// Replaces the file at `path`. The same memory always gives the same bytes.
pub fn write(archive: &Archive, files: &dyn FileSystem, path: &Path) -> Result<()> {
    let mut output = files.create_binary(path)?;
    if output.can_seek() {
        write_to(archive, &mut output).map_err(|cause| output.failure(&cause))?;
    } else {
        let mut bytes = Cursor::new(Vec::new());
        write_to(archive, &mut bytes).map_err(|cause| output.failure(&cause))?;
        output.put(bytes.get_ref())?;
    }
    output.sync()?;
    output.commit()
}

fn write_to(archive: &Archive, to: &mut (impl Write + Seek)) -> io::Result<()> {
    let envelope = Envelope {
        format: FORMAT.into(),
        version: VERSION,
        kind: archive.kind.clone(),
        arrays: archive.arrays.iter().map(|(name, _)| name.clone()).collect(),
        memory: archive.manifest.clone(),
    };
    let options = SimpleFileOptions::DEFAULT
        .compression_method(CompressionMethod::Stored)
        .system(System::Unix)
        .unix_permissions(0o644);
    let mut zip = ZipWriter::new(to);
    zip.start_file(MANIFEST, options)?;
    zip.write_all(&serde_json::to_vec_pretty(&envelope)?)?;
    for (name, array) in &archive.arrays {
        let large = size_of_val(array.parts()) >= 1 << 31;
        zip.start_file(format!("{name}.npy"), options.large_file(large))?;
        npy::write(array, &mut zip)?;
    }
    zip.finish()?;
    Ok(())
}

pub fn read(input: Input) -> Result<Archive<'static>> {
    let mut members = Members::open(input)?;
    let Envelope { kind, arrays, memory, .. } = members.envelope()?;
    let arrays = arrays.into_iter().map(|name| {
        let member = format!("{name}.npy");
        let array = members.read(&member, |from, size| npy::read(from, size, &quote(&member)))?;
        Ok((name, array))
    });
    Ok(Archive { kind, manifest: memory, arrays: arrays.collect::<Result<_>>()? })
}

/// An open zip.
struct Members {
    name: String,
    length: u64,
    zip: ZipArchive<Input>,
}

impl Members {
    fn open(input: Input) -> Result<Self> {
        let mut input = input.into_seekable()?;
        let (name, length) = (input.name().to_owned(), input.length().unwrap_or(0));
        if !input.peek(MAGIC.len())?.starts_with(MAGIC) {
            return Err(error!("{name} is not a saved memory, or its beginning is damaged"));
        }
        match ZipArchive::new(input) {
            Ok(zip) => Ok(Self { name, length, zip }),
            Err(_) => Err(error!("{name} is damaged or cut short: its list of contents cannot be read")),
        }
    }

    fn envelope(&mut self) -> Result<Envelope> {
        let name = self.name.clone();
        let foreign = || error!("{name} is a zip file, but not a saved memory, or else it is damaged");
        if self.zip.index_for_name(MANIFEST).is_none() {
            return Err(foreign());
        }
        let manifest: Value = self.read(MANIFEST, |from, size| {
            if size > LONGEST_MANIFEST {
                return Err(error!("a manifest is limited to {}", limits::size(LONGEST_MANIFEST as f64)));
            }
            limits::ensure_room(size as f64 * JSON_GROWTH, || "its manifest".into())?;
            serde_json::from_reader(io::BufReader::new(from)).map_err(|_| error!("its manifest is damaged"))
        })?;
        if manifest["format"] != FORMAT {
            return Err(foreign());
        }
        // The version is looked at first, since a newer manifest may differ in any other way.
        if let Some(version) = manifest["version"].as_u64().filter(|&version| version > VERSION) {
            return Err(error!(
                "{name} was saved by a newer Holophone: its format is version {version}, and this one reads up to {VERSION}"
            )
            .with_hint("update holo"));
        }
        let plain = |word: &str| word.chars().all(|c| c.is_ascii_alphanumeric() || "-_".contains(c));
        let envelope = serde_json::from_value::<Envelope>(manifest).ok();
        envelope
            .filter(|envelope| envelope.version > 0 && plain(&envelope.kind))
            .ok_or_else(|| error!("{name} is damaged: its manifest is incomplete"))
    }

    /// Parses one member, and holds it to its checksum.
    fn read<T>(&mut self, member: &str, parse: impl FnOnce(&mut dyn Read, u64) -> Result<T>) -> Result<T> {
        let name = &self.name;
        let damaged = |why: &str| error!("{name} is damaged: {} {why}", quote(member));
        let mut file =
            self.zip.by_name(member).map_err(|_| damaged("is missing from it or cannot be opened"))?;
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

#[cfg(test)]
mod tests {
    use holophone_base::saved::Array;
    use serde_json::json;

    use super::*;

    fn sample() -> (Archive<'static>, Vec<u8>) {
        let archive = Archive::new("hologram", &json!({"rate": 0.1, "names": ["../é"]})).unwrap();
        let archive = archive.with("trace", Array::real(&[2, 2], vec![1.0, -2.5, 0.0, 1e-300]));
        let mut bytes = Cursor::new(Vec::new());
        write_to(&archive, &mut bytes).unwrap();
        (archive, bytes.into_inner())
    }

    fn parse(bytes: &[u8]) -> Result<Archive<'static>> {
        read(Input::from_bytes("it", bytes.to_vec()))
    }

    #[test]
    fn no_damaged_byte_and_no_cut_changes_what_is_read() {
        let (archive, bytes) = sample();
        assert_eq!(parse(&bytes).unwrap(), archive);
        for place in 0..bytes.len() {
            assert!(parse(&bytes[..place]).is_err(), "cut at {place}");
            for flip in [1, 0x80] {
                let mut bytes = bytes.clone();
                bytes[place] ^= flip;
                match parse(&bytes) {
                    Ok(read) => assert_eq!(read, archive, "byte {place}"),
                    Err(refusal) => assert!(refusal.message().contains("damaged"), "byte {place}: {refusal}"),
                }
            }
        }
    }

    #[test]
    fn a_newer_version_is_refused() {
        let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
        zip.start_file(MANIFEST, SimpleFileOptions::DEFAULT).unwrap();
        zip.write_all(br#"{"format": "holophone-memory", "version": 2}"#).unwrap();
        let refusal = parse(zip.finish().unwrap().get_ref()).unwrap_err();
        assert!(refusal.message().contains("newer Holophone: its format is version 2"), "{refusal}");
    }
}
