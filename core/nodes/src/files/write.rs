//! `write`: saves a value in the format that the path's ending names.

use std::io::{BufWriter, Write};
use std::path::Path;

use holophone_base::{Error, Result, error, wording};
use holophone_files::{FileSystem, Output, path};
use holophone_formats::{archive, audio, picture};
use holophone_language::{Call, Node, memory_in};
use holophone_value::{Array, Axis, Kind, Unit, Value};

use super::{array, json, npz, table};

const ENDINGS: [&str; 9] = ["wav", "flac", "npy", "npz", "csv", "tsv", "json", "png", "hologram"];
const PICTURE_FORMATS: [&str; 2] = ["grey8", "grey16"];
const BUFFER_BYTES: usize = 256 << 10;

pub(super) fn node() -> Node {
    Node::declare("write", "Saves a value, in the format that the path's ending names.")
        .details(
            "| Ending | Takes |\n| --- | --- |\n\
             | `.wav`, `.flac` | A signal or a stream |\n\
             | `.npy` | An array, real or complex |\n\
             | `.npz` | A record or a list of arrays, which `read` gives back with their units and rates |\n\
             | `.png` | An array `[height, width]` of greys from 0 to 1 |\n\
             | `.csv`, `.tsv` | A record of columns, a list of records, or an array `[columns, rows]` |\n\
             | `.json` | Records, lists, arrays, numbers, texts and booleans |\n\
             | `.hologram` | A memory |\n\n\
             Times are written in seconds, frequencies in hertz and levels in decibels, as plain numbers. The old \
             file stays whole until the new one is complete, and missing folders are made. A sound that holds NaN \
             or infinity is refused, and one that clips in an integer format gives a warning with its peak.",
        )
        .required("x", Kind::ANY.difference(Kind::FUNCTION | Kind::MODULE), "What to save.")
        .required("path", Kind::TEXT, "The file. `~` is the home folder, and `\"-\"` is WAV on standard output.")
        .optional("format", Kind::TEXT, "How a WAV's samples are stored (`\"float32\"` unless given), a FLAC's (`\"pcm24\"`), or a PNG's (`\"grey8\"`).")
        .choices(&[&audio::Format::NAMES[..], &PICTURE_FORMATS].concat())
        .effect()
        .example("write(sine(440Hz, 1s) |> gain(-6dB), \"tone.wav\", format: \"pcm16\")")
        .run(|call| write(call).map(|()| Value::Nothing))
}

fn write(call: &mut Call) -> Result<()> {
    let (path, files) = (call.path("path")?, call.files());
    let ending = ending(files, call.value("x"), &path)?;
    let format = format(call, ending)?;
    if matches!(ending, "wav" | "flac") {
        crate::streams::warn_of_levels(call);
    }
    let warning = match (ending, call.value("x").clone()) {
        ("hologram", Value::Memory(memory)) => {
            archive::write(&memory_in(memory)?.saved()?, files, &path).map(|()| None)
        }
        ("wav" | "flac", Value::Stream(stream)) => {
            return call.streams().write_later(stream, path, format, call.place());
        }
        (_, Value::Memory(_)) => Err(misnamed("a memory", "hologram", &path)
            .with_hint("end the name in .hologram; trace(memory) gives its array")),
        (_, Value::Stream(_)) => Err(misnamed("a stream", "wav or .flac", &path)
            .with_hint("end the name in .wav, or `capture` a stretch of it first")),
        ("hologram", other) => {
            Err(error!("a .hologram file holds a memory, not {}", other.describe()).at("x"))
        }
        ("wav" | "flac", x) => sound(files, &x, &path, ending, sample_format(format)?),
        ("npy", _) => array::write(files, &call.get("x")?, &path).map(|()| None),
        ("npz", x) => npz::write(&x, files, &path).map(|()| None),
        ("png", _) => greys(files, &call.get("x")?, &path, format.as_deref() == Some("grey16")),
        ("json", x) => json::write(files, &x, &path),
        (_, x) => table::write(files, &x, &path, if ending == "tsv" { '\t' } else { ',' }).map(|()| None),
    }?;
    if let Some(warning) = warning {
        call.warn(Error::new(warning));
    }
    if !path::is_standard_output(&path) {
        call.console().wrote(&path);
    }
    Ok(())
}

/// The known ending of `path`. A pipe or a device has none, and gets the one that suits `x`.
fn ending(files: &dyn FileSystem, x: &Value, path: &Path) -> Result<&'static str> {
    let ending = path::ending(path);
    if let Some(known) = ENDINGS.into_iter().find(|known| *known == ending) {
        return Ok(known);
    }
    let natural = match x {
        Value::Memory(_) => "hologram",
        _ if x.kind().intersects(Kind::SIGNAL | Kind::STREAM) => "wav",
        Value::Array(_) => "npy",
        _ => "json",
    };
    if files.is_pipe(path) {
        return Ok(natural);
    }
    let known = wording::series(ENDINGS.map(|ending| format!(".{ending}")), "or");
    let hint = match ending.as_str() {
        "svg" | "pdf" => "figures are drawn by `plot`".into(),
        _ => format!(
            "try {}",
            path::show(&path.with_extension(wording::nearest(&ending, ENDINGS).unwrap_or(natural)))
        ),
    };
    Err(error!("cannot write {}: the name must end in {known}", path::show(path)).with_hint(hint).at("path"))
}

/// The argument `format`, if it suits the ending.
fn format(call: &Call, ending: &str) -> Result<Option<String>> {
    let format: Option<String> = call.get("format")?;
    let Some(name) = &format else { return Ok(None) };
    let suited = if PICTURE_FORMATS.contains(&name.as_str()) { "png" } else { "wav" };
    let refusal = error!("the format \"{name}\" is for .{suited} files, not .{ending}").at("format");
    match (suited, ending) {
        ("wav", "flac") if audio::Format::from_name(name)?.is_float() => {
            Err(refusal.with_hint("FLAC holds integers: use \"pcm24\" or \"pcm16\""))
        }
        ("wav", "wav" | "flac") | ("png", "png") => Ok(format),
        _ => Err(refusal),
    }
}

fn sample_format(name: Option<String>) -> Result<audio::Format> {
    name.map_or(Ok(audio::Format::default()), |name| audio::Format::from_name(&name))
}

fn misnamed(what: &str, ending: &str, path: &Path) -> Error {
    error!("{what} can only be written as a .{ending} file, and {} is not one", path::show(path)).at("path")
}

fn sound(
    files: &dyn FileSystem,
    x: &Value,
    path: &Path,
    ending: &str,
    format: audio::Format,
) -> Result<Option<String>> {
    let refusal =
        |hint| error!("a .{ending} file holds a signal, not {}", x.describe()).with_hint(hint).at("x");
    let signal: Array = x.to().map_err(|_| refusal("a record or a text can be written as .json"))?;
    let Axis::Time(time) = signal.axis else {
        return Err(refusal("give it a rate with signal(x, rate: 48kHz), or write it as .npy"));
    };
    if signal.shape().len() > 2 {
        return Err(error!("a sound is [channels, samples], and this signal is {:?}", signal.shape())
            .with_hint("write it as .npy")
            .at("x"));
    }
    audio::write(
        files,
        path,
        signal.reals().map_err(|error| error.at("x"))?,
        signal.rows(),
        time.rate,
        format,
    )
}

fn greys(files: &dyn FileSystem, x: &Array, path: &Path, deep: bool) -> Result<Option<String>> {
    let (&[height, width], Unit::PLAIN) = (x.shape(), x.unit) else {
        return Err(error!(
            "a picture is an array [height, width] of plain numbers, not {}",
            Value::from(x.clone()).describe()
        )
        .with_hint("to draw it with axes, use `plot`")
        .at("x"));
    };
    let greys = x.reals().map_err(|error| error.at("x"))?;
    if greys.iter().any(|grey| !grey.is_finite()) {
        return Err(error!("the picture holds NaN or infinity, and cannot be written").at("x"));
    }
    let bytes = picture::encode([height, width], greys, deep)?;
    let mut output = files.create_binary(path)?;
    output.put(&bytes)?;
    let (least, most) =
        greys.iter().fold((f64::MAX, f64::MIN), |(least, most), &grey| (least.min(grey), most.max(grey)));
    // Less than half a level over is only rounding.
    let slack = 0.5 / if deep { 65535.0 } else { 255.0 };
    let warning = (least < -slack || most > 1.0 + slack).then(|| {
        let [least, most] = [least, most].map(Value::from);
        format!("{} is clipped: a picture holds 0 to 1, and this runs from {least} to {most}", output.name())
    });
    output.commit().map(|()| warning)
}

/// Replaces the file at `path` by the text that `compose` writes.
pub(super) fn text(
    files: &dyn FileSystem,
    path: &Path,
    compose: impl FnOnce(&mut BufWriter<&mut Output>) -> std::io::Result<()>,
) -> Result<()> {
    let mut output = files.create(path)?;
    let mut buffer = BufWriter::with_capacity(BUFFER_BYTES, &mut output);
    let outcome = compose(&mut buffer).and_then(|()| buffer.flush());
    drop(buffer);
    outcome.map_err(|cause| output.failure(&cause))?;
    output.commit()
}
