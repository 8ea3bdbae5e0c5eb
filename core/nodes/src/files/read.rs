//! `read`: tells what a file is, and makes a value of it.

use std::path::Path;

use holophone_base::{Error, ErrorKind, Result, error, limits, saved};
use holophone_files::{Input, path, text};
use holophone_formats::{archive, audio, npy, picture};
use holophone_language::{Call, Node};
use holophone_value::{Array, Kind, Value};

use super::{json, table};
use crate::{field, memories};

/// Parsed text takes several times its own size, so this is more than memory could hold anyway.
const LONGEST_TEXT: u64 = 4_000_000_000;
const AUDIO_ENDINGS: [&str; 9] = ["wav", "wave", "w64", "flac", "mp3", "ogg", "aif", "aiff", "aifc"];
const SPREADSHEET_ENDINGS: [&str; 4] = ["xlsx", "xls", "ods", "numbers"];
const TABLE_ARGUMENTS: [&str; 4] = ["header", "separator", "decimal", "skip"];

pub(super) fn node() -> Node {
    Node::declare("read", "Reads a sound, an array, a picture, a table, JSON or a saved memory.")
        .details(
            "| File | Gives |\n| --- | --- |\n\
             | WAV, FLAC, MP3, Ogg Vorbis, AIFF | A signal, with full scale ±1 |\n\
             | `.npy` | An array |\n\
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
    Picture,
    Memory,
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
        Format::Array => array(input)?,
        Format::Picture => picture::read(input).map(|(shape, greys)| Array::real(&shape, greys))?.into(),
        Format::Memory => memory(input)?,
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
    let is_zip = start.starts_with(archive::MAGIC);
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
        "npz" => {
            return Err(error!("{name} is a zip of several arrays")
                .with_hint("unzip it, and read each .npy by itself"));
        }
        _ if is_zip => Format::Memory,
        "hologram" => Format::Memory,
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
                .with_hint(
                    "read takes WAV, FLAC, MP3, Ogg Vorbis, AIFF, .npy, .png, .csv, .json and .hologram",
                ));
        }
    })
}

fn sound(input: Input, warnings: &mut Vec<String>) -> Result<Value> {
    let sound = audio::Reader::new(input)?.read_all()?;
    warnings.extend(sound.warnings);
    Ok(Array::signal(sound.channels, sound.samples, sound.rate).into())
}

fn array(input: Input) -> Result<Value> {
    let mut input = input.into_seekable()?;
    let (name, size) = (input.name().to_owned(), input.remaining().unwrap_or(0));
    let saved::Array { shape, data } = npy::read(&mut input, size, &name)?;
    // The numbers are already here, but the axes, even of an empty array, have limits of their own.
    limits::ensure_shape(&shape, 0).map_err(|cause| holophone_files::unreadable(&name, &cause))?;
    Ok(Value::from(match data {
        saved::Data::Real(numbers) => Array::real(&shape, numbers.into_owned()),
        saved::Data::Complex(numbers) => Array::complex(&shape, numbers.into_owned()),
    }))
}

fn memory(input: Input) -> Result<Value> {
    let name = input.name().to_owned();
    let archive = archive::read(input)?;
    let restored = match archive.kind.as_str() {
        "hologram" | "holophone" => memories::restore(archive),
        "field" => field::restore(archive),
        kind => Err(error!(
            "it holds a memory of the kind {}, which is not known",
            holophone_base::wording::quote(kind)
        )
        .with_hint("update holo")),
    };
    restored.map_err(|cause| holophone_files::unreadable(&name, &cause))
}
