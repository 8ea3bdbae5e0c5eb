//! NumPy's `.npz`: a zip of named `.npy` arrays.
//!
//! What NumPy has no place for, such as a unit, goes in a member's zip comment, which NumPy does not show. A zip
//! does not checksum its comments, so ours carry their own.

use std::path::Path;

use holophone_base::wording::quote;
use holophone_base::{Result, error};
use holophone_files::FileSystem;

use crate::npy::AnyArray;
use crate::zip::{self, Members};

const ENDING: &str = ".npy";
/// A comment is this, the note, a blank, and the note's CRC-32 in hexadecimal.
const COMMENT_MARK: &str = "holophone ";

#[derive(Clone, Debug, PartialEq)]
pub struct Member<'a> {
    pub name: String,
    pub array: AnyArray<'a>,
    /// Empty if there is none.
    pub note: String,
}

/// Whether the zip holds arrays and nothing else.
pub fn is_npz(zip: &Members) -> bool {
    zip.names().iter().all(|name| name.ends_with(ENDING))
}

pub fn write(members: &[Member], files: &dyn FileSystem, path: &Path) -> Result<()> {
    let mut output = files.create_binary(path)?;
    zip::write(&mut output, |zip| {
        members.iter().try_for_each(|Member { name, array, note }| {
            array.write(zip.member(&format!("{name}{ENDING}"), array.size(), &comment(note))?)
        })
    })?;
    output.commit()
}

pub fn read(mut zip: Members) -> Result<Vec<Member<'static>>> {
    let names = zip.names();
    let read_member = |file: String| {
        let Some(name) = file.strip_suffix(ENDING) else {
            return Err(error!("{} holds {}, which is not an array", zip.name(), quote(&file)));
        };
        let array = zip.read(&file, |from, size| AnyArray::read(from, size, &quote(&file)))?;
        let found = zip.comment(&file);
        let note = found.strip_prefix(COMMENT_MARK).map(|rest| rest.rsplit_once(' ').unwrap_or_default().0);
        if note.is_some_and(|note| comment(note) != found) {
            return Err(error!(
                "{} is damaged: the note on {} does not match its checksum",
                zip.name(),
                quote(&file)
            ));
        }
        Ok(Member { name: name.into(), array, note: note.unwrap_or_default().into() })
    };
    names.into_iter().map(read_member).collect()
}

fn comment(note: &str) -> String {
    let mut sum = flate2::Crc::new();
    sum.update(note.as_bytes());
    if note.is_empty() { String::new() } else { format!("{COMMENT_MARK}{note} {:08x}", sum.sum()) }
}
