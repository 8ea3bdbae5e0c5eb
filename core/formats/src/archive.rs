//! The `.hologram` container: a zip of `.npy` arrays and a JSON manifest. `docs/files.md` gives the format.

use std::io;
use std::path::Path;

use holophone_base::saved::Archive;
use holophone_base::wording::quote;
use holophone_base::{Result, error, limits};
use holophone_files::{FileSystem, Input};
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::npy;
use super::zip::{self, Composer, Members};

const FORMAT: &str = "holophone-memory";
/// The newest that can be read.
const VERSION: u64 = 2;
const MANIFEST: &str = "manifest.json";
const LONGEST_MANIFEST: u64 = 64_000_000;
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
    let envelope = Envelope {
        format: FORMAT.into(),
        version: archive.version,
        kind: archive.kind.clone(),
        arrays: archive.arrays.iter().map(|(name, _)| name.clone()).collect(),
        memory: archive.manifest.clone(),
    };
    let manifest =
        serde_json::to_vec_pretty(&envelope).map_err(|cause| error!("cannot save the memory: {cause}"))?;
    if manifest.len() as u64 > LONGEST_MANIFEST {
        let limit = limits::size(LONGEST_MANIFEST as f64);
        return Err(error!("cannot save the memory: what is not in arrays is limited to {limit}")
            .with_hint("keep long lists as arrays"));
    }
    let mut output = files.create_binary(path)?;
    zip::write(&mut output, |zip| compose(archive, &manifest, zip))?;
    output.sync()?;
    output.commit()
}

fn compose(archive: &Archive, manifest: &[u8], zip: &mut Composer) -> io::Result<()> {
    zip.member(MANIFEST, manifest.len(), "")?.write_all(manifest)?;
    archive.arrays.iter().try_for_each(|(name, array)| {
        npy::write(array, zip.member(&format!("{name}.npy"), size_of_val(array.parts()), "")?)
    })
}

pub fn read(input: Input) -> Result<Archive<'static>> {
    read_members(Members::open(input, "a saved memory")?)
}

pub fn read_members(mut members: Members) -> Result<Archive<'static>> {
    let Envelope { kind, version, arrays, memory, .. } = envelope(&mut members)?;
    let arrays = arrays.into_iter().map(|name| {
        let member = format!("{name}.npy");
        let array = members.read(&member, |from, size| npy::read(from, size, &quote(&member)))?;
        Ok((name, array))
    });
    Ok(Archive { kind, version, manifest: memory, arrays: arrays.collect::<Result<_>>()? })
}

fn envelope(members: &mut Members) -> Result<Envelope> {
    let name = members.name().to_owned();
    let foreign = || error!("{name} is a zip file, but not a saved memory, or else it is damaged");
    if !members.has(MANIFEST) {
        return Err(foreign());
    }
    let manifest: Value = members.read(MANIFEST, |from, size| {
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

#[cfg(test)]
mod tests {
    use std::io::{Cursor, Write};

    use ::zip::ZipWriter;
    use ::zip::write::SimpleFileOptions;
    use holophone_base::saved::Array;
    use holophone_files::MemoryFiles;
    use serde_json::json;

    use super::*;

    fn sample() -> (Archive<'static>, Vec<u8>) {
        let archive = Archive::new("hologram", &json!({"rate": 0.1, "names": ["../é"]})).unwrap();
        let archive = archive.with("trace", Array::real(&[2, 2], vec![1.0, -2.5, 0.0, 1e-300]));
        let files = MemoryFiles::new();
        write(&archive, &files, Path::new("it")).unwrap();
        (archive, files.get("it").unwrap().to_vec())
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
        zip.write_all(br#"{"format": "holophone-memory", "version": 3}"#).unwrap();
        let refusal = parse(zip.finish().unwrap().get_ref()).unwrap_err();
        assert!(refusal.message().contains("newer Holophone: its format is version 3"), "{refusal}");
    }
}
