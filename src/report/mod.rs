//! `holo run --report`: one web page that holds a script and all that it gave.

mod page;

use std::fs;
use std::path::Path;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Instant;

use holophone_base::wording::printable;
use holophone_files::{Disk, FileSystem};
use holophone_language::{Console, Diagnostic, Source};
use holophone_plot::SoundPreview;

use crate::console;
use crate::console::Terminal;
use crate::failure::{Failure, Outcome};

/// Past this, sounds and figures are only named and text is left out: a larger page would not open.
const LARGEST_BYTES: usize = 150_000_000;
/// A browser is much slower with text than with media.
const TEXT_WEIGHT: usize = 50;

/// One thing that the run gave.
enum Event {
    Printed(String),
    Problem { is_warning: bool, text: String },
    Figure { name: String, media_type: &'static str, bytes: Vec<u8> },
    Sound { name: String, preview: SoundPreview },
    File { name: String },
}

#[derive(Default)]
struct Record {
    events: Vec<Event>,
    bytes: usize,
    is_abridged: bool,
}

/// Calls `run` with a host that notes what happens, then writes the page, even if the run failed.
pub fn recording(page: &Path, script: &Source, run: impl FnOnce(Arc<dyn Console>) -> Outcome) -> Outcome {
    let name = printable(&page.to_string_lossy());
    // So that `--report` followed by a script or a sound cannot write over it.
    if !page
        .extension()
        .is_some_and(|ending| ["html", "htm"].iter().any(|known| ending.eq_ignore_ascii_case(known)))
    {
        let failure = Failure::new(format!("a report is a web page, and \"{name}\" is not named like one"));
        return Err(failure.with_hint("end the name in .html").before_running());
    }
    let (recorder, started) = (Arc::new(Recorder::default()), Instant::now());
    let outcome = run(recorder.clone());
    let mut record = recorder.record();
    if let Err(failure) = &outcome {
        record.events.extend(failure.diagnostics.iter().map(problem));
    }
    let written = Disk.write(page, page::write(script, &record, started.elapsed()).as_bytes());
    if written.is_ok() {
        console::note(&format!("The report is in {name}."));
    }
    match outcome {
        Ok(()) => Ok(written?),
        Err(mut failure) => {
            failure.diagnostics.extend(written.err().map(Diagnostic::from));
            Err(failure)
        }
    }
}

/// A host that notes what passes through it on the way to the console.
#[derive(Default)]
struct Recorder(Mutex<Record>);

impl Recorder {
    fn record(&self) -> MutexGuard<'_, Record> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Record {
    fn has_room(&mut self) -> bool {
        self.is_abridged |= self.bytes > LARGEST_BYTES;
        !self.is_abridged
    }
}

impl Console for Recorder {
    fn print(&self, text: &str) {
        Terminal.print(text);
        let mut record = self.record();
        if record.has_room() {
            record.bytes += TEXT_WEIGHT * (text.len() + 1);
            match record.events.last_mut() {
                Some(Event::Printed(earlier)) => earlier.extend(["\n", text]),
                _ => record.events.push(Event::Printed(text.into())),
            }
        }
    }

    fn warn(&self, warning: &Diagnostic) {
        Terminal.warn(warning);
        self.record().events.push(problem(warning));
    }

    /// Takes the file in at once, since the script may write over it.
    fn wrote(&self, path: &Path) {
        Terminal.wrote(path);
        if !path.is_file() {
            return;
        }
        let name = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
        let has_room = self.record().has_room();
        let event = has_room.then(|| embedded(path, name.clone())).flatten().unwrap_or(Event::File { name });
        let mut record = self.record();
        record.bytes += match &event {
            Event::Figure { bytes, .. } => bytes.len(),
            Event::Sound { preview, .. } => preview.wav.len() + preview.spectrogram.len(),
            _ => 0,
        };
        record.events.push(event);
    }

    fn progress(&self, done: u64, total: u64) {
        Terminal.progress(done, total);
    }
}

fn problem(diagnostic: &Diagnostic) -> Event {
    Event::Problem { is_warning: diagnostic.is_warning, text: diagnostic.render(false) }
}

fn embedded(path: &Path, name: String) -> Option<Event> {
    let media_type = match path.extension()?.to_ascii_lowercase().to_str()? {
        "png" => "image/png",
        "svg" => "image/svg+xml",
        "wav" => {
            return Some(Event::Sound { name, preview: Disk.open(path).and_then(SoundPreview::read).ok()? });
        }
        _ => return None,
    };
    Some(Event::Figure { name, media_type, bytes: fs::read(path).ok()? })
}
