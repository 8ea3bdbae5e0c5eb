//! `read`: tells what a file is, and makes a value of it.

use std::path::Path;

use holophone_base::{Error, ErrorKind, Result, error};
use holophone_files::{Input, path, text, unreadable};
use holophone_formats::zip::{self, Members};
use holophone_formats::{archive, audio, npy, picture};
use holophone_language::{Call, Node};
use holophone_value::{Array, Kind, Value};

use super::{array, json, npz, table};
use crate::memories;

/// Parsed text takes several times its own size, so this is more than memory could hold anyway.
const LONGEST_TEXT: u64 = 4_000_000_000;
const AUDIO_ENDINGS: [&str; 16] = [
    "wav", "wave", "w64", "flac", "mp3", "ogg", "oga", "opus", "m4a", "mp4", "aac", "webm", "caf", "aif",
    "aiff", "aifc",
];
const SPREADSHEET_ENDINGS: [&str; 4] = ["xlsx", "xls", "ods", "numbers"];
const TABLE_ARGUMENTS: [&str; 4] = ["header", "separator", "decimal", "skip"];

pub(super) fn node() -> Node {
    Node::declare("read", "Reads a sound, an array, a picture, a table, JSON or a saved memory.")
        .details(
            "| File | Gives |\n| --- | --- |\n\
             | WAV, FLAC, MP3, M4A, Ogg, Opus, WebM, AIFF, CAF | A signal, with full scale ±1 |\n\
             | `.npy` | An array |\n\
             | `.npz` | A record or a list of arrays |\n\
             | `.png` | An array `[height, width]` of greys from 0 to 1 |\n\
             | `.csv`, `.tsv`, `.txt` | A record of columns, or with no header an array `[columns, rows]` |\n\
             | `.json` | Records, lists, numbers, texts and booleans |\n\
             | `.hologram` | The memory that was saved |\n\n\
             All but tables and JSON are told by their content, whatever their name. A sound that is cut short gives \
             what it holds, with a warning. How a table is laid out is worked out from its text; where that is \
             ambiguous, the error names the argument that settles it.",
        )
        .required("path", Kind::TEXT, "The file. `~` is the home folder, and `\"-\"` standard input.")
        .optional("header", Kind::BOOL, "For a table: whether its first row holds the names of the columns.")
        .optional("separator", Kind::TEXT, "For a table: the character between cells. `\" \"` is any run of blanks.")
        .optional("decimal", Kind::TEXT, "For a table: the decimal mark.")
        .choices(&[".", ","])
        .optional("skip", Kind::NUMBER, "For a table: how many lines at the top to leave out.")
        .gives(Kind::NUMBER | Kind::BOOL | Kind::TEXT | Kind::LIST | Kind::RECORD | Kind::BARE_ARRAY | Kind::SIGNAL | Kind::MEMORY)
        .example("write({items: [1, 2, 4], recalled: [0.9, 0.7, 0.4]}, \"trials.csv\")\nprint(read(\"trials.csv\").recalled)")
        .run(|call| read(call).map_err(|error| if error.argument().is_some() { error } else { error.with_kind(ErrorKind::File).at("path") }))
}

#[derive(Clone, Copy, PartialEq)]
enum Format {
    Sound,
    Array,
    Arrays,
    Picture,
    Memory,
    /// Arrays or a memory.
    Zip,
    Table,
    Json,
}

fn read(call: &mut Call) -> Result<Value> {
    let path = call.path("path")?;
    // A pipe gives its bytes only once, so it must not be read ahead of its turn.
    if path::is_standard(&path) || !call.files().is_file(&path) {
        call.keep_order()?;
    }
    let mut input = call.files().open(&path)?;
    let table_argument = TABLE_ARGUMENTS.into_iter().find(|name| call.has(name));
    let format = recognise(&mut input, &path, table_argument.is_some())?;
    let name = input.name().to_owned();
    if let Some(argument) = table_argument.filter(|_| format != Format::Table) {
        return Err(error!("`{argument}` is for tables, and {name} is not one").at(argument));
    }
    let mut warnings = Vec::new();
    let value = match format {
        Format::Sound => sound(input, &mut warnings)?,
        Format::Array => array::read(input)?.into(),
        Format::Arrays => npz::read(Members::open(input, "an .npz file")?, &name)?,
        Format::Picture => picture::read(input).map(|(shape, greys)| Array::real(&shape, greys))?.into(),
        Format::Memory => memory(Members::open(input, "a saved memory")?, &name)?,
        Format::Zip => match Members::open(input, "a zip")? {
            zip if holophone_formats::npz::is_npz(&zip) => npz::read(zip, &name)?,
            zip => memory(zip, &name)?,
        },
        Format::Table | Format::Json => {
            let (text, encoding) = text::read_from(&mut input, LONGEST_TEXT, "text")?;
            warnings.extend(encoding.warning(&name));
            match format {
                Format::Table => table::read(call, &text, &name, &mut warnings)?,
                _ => json::read(&text, &name, &mut warnings)?,
            }
        }
    };
    warnings.into_iter().for_each(|warning| call.warn(Error::new(warning)));
    Ok(value)
}

/// Goes by the content, and for text, which has no mark of its own, by the name.
fn recognise(input: &mut Input, path: &Path, said_to_be_a_table: bool) -> Result<Format> {
    if audio::is_audio(input)? {
        return Ok(Format::Sound);
    }
    let (name, ending, is_pipe) = (input.name().to_owned(), path::ending(path), input.length().is_none());
    let start = input.peek(16)?;
    let is_zip = start.starts_with(zip::MAGIC);
    let is_other_picture =
        [&b"\xFF\xD8\xFF"[..], b"GIF8", b"II*\0", b"MM\0*"].iter().any(|magic| start.starts_with(magic));
    Ok(match ending.as_str() {
        _ if start.is_empty() => return Err(error!("{name} is empty")),
        _ if start.starts_with(npy::MAGIC) => Format::Array,
        _ if start.starts_with(picture::MAGIC) => Format::Picture,
        _ if is_other_picture => {
            return Err(error!("{name} is a picture, but not a PNG").with_hint("save it as PNG"));
        }
        _ if start.starts_with(b"version https://") => {
            return Err(error!("{name} is only a pointer to a file in Git LFS")
                .with_hint("fetch it with: git lfs pull"));
        }
        ending if SPREADSHEET_ENDINGS.contains(&ending) || (is_zip && ending == "csv") => {
            return Err(error!("{name} is a spreadsheet's own file").with_hint("save the sheet as CSV"));
        }
        "hologram" => Format::Memory,
        "npz" => Format::Arrays,
        _ if is_zip => Format::Zip,
        "npy" => Format::Array,
        "png" => Format::Picture,
        "json" => Format::Json,
        "csv" | "tsv" | "txt" | "dat" => Format::Table,
        ending if AUDIO_ENDINGS.contains(&ending) => Format::Sound,
        _ if said_to_be_a_table => Format::Table,
        _ if matches!(start.trim_ascii_start().first(), Some(b'{' | b'[')) => Format::Json,
        // Piped text has no name to go by, but only a table would hold digits this early or a separator at all.
        _ if is_pipe
            && !start.contains(&0)
            && start.iter().any(|byte| byte.is_ascii_digit() || b",;\t".contains(byte)) =>
        {
            Format::Table
        }
        _ => {
            return Err(error!("{name} is not audio, nor any other kind of file that can be read")
                .with_hint(format!(
                    "read takes {}, .npy, .npz, .png, .csv, .json and .hologram",
                    audio::READABLE
                )));
        }
    })
}

fn sound(input: Input, warnings: &mut Vec<String>) -> Result<Value> {
    let sound = audio::Reader::new(input)?.read_all()?;
    warnings.extend(sound.warnings);
    Ok(Array::signal(sound.channels, sound.samples, sound.rate).into())
}

fn memory(zip: Members, name: &str) -> Result<Value> {
    memories::restore(archive::read_members(zip)?).map_err(|cause| unreadable(name, &cause))
}
