//! `holo run --watch`.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread::sleep;
use std::time::{Duration, Instant, SystemTime};

use holophone_base::ErrorKind;
use holophone_language::{Plugins, Session};
use holophone_native::{Ending, LiveRunner};
use holophone_value::Module;

use crate::commands::run::read;
use crate::console;
use crate::failure::{Failure, Outcome};
use crate::flags::Setup;

/// Files are polled, which works on every file system and with editors that save by renaming.
const POLL: Duration = Duration::from_millis(50);

/// Runs the script, and again whenever it or one of its modules is saved, or one of its plugins is built.
pub fn watch(script: &Path, setup: Setup) -> Outcome {
    read(script)?;
    let mut watcher = Watcher { script, setup, files: Vec::new(), playing: None, session: None };
    let outcome = watcher.run();
    let last = watcher.finish();
    outcome.and(last.map(drop))
}

struct Watcher<'a> {
    script: &'a Path,
    setup: Setup,
    /// The script, its modules and its plugins, as they were when last loaded.
    files: Vec<(PathBuf, Stamp)>,
    playing: Option<LiveRunner>,
    /// The session whose streams are playing.
    session: Option<Session>,
}

type Stamp = Option<(SystemTime, u64)>;

fn stamp(file: &Path) -> Stamp {
    let about = fs::metadata(file).ok()?;
    Some((about.modified().ok()?, about.len()))
}

/// Notes the files of each plugin that is asked for, found or not.
struct Noted {
    plugins: Arc<dyn Plugins>,
    files: Mutex<Vec<(PathBuf, Stamp)>>,
}

impl Plugins for Noted {
    fn load(&self, name: &str) -> holophone_base::Result<Arc<Module>> {
        let files = self.plugins.files(name).into_iter().map(|file| (file.clone(), stamp(&file)));
        self.files.lock().unwrap_or_else(PoisonError::into_inner).extend(files);
        self.plugins.load(name)
    }

    fn is_standard(&self, name: &str) -> bool {
        self.plugins.is_standard(name)
    }
}

impl Watcher<'_> {
    fn run(&mut self) -> Outcome {
        let loaded = self.load();
        self.tell(loaded, "watching for edits; Ctrl-C ends")?;
        let began = Instant::now();
        loop {
            sleep(POLL);
            let is_late = |seconds| began.elapsed().as_secs_f64() >= seconds;
            if self.playing.is_none() && self.setup.host.streams.settings().duration.is_some_and(is_late) {
                return Ok(());
            }
            if self.playing.as_ref().is_some_and(LiveRunner::is_over) {
                let finished = self.finish();
                if matches!(finished, Ok(Ending::Final)) {
                    return Ok(());
                }
                self.tell(finished.map(drop), "the streams have ended; waiting for an edit")?;
            }
            if self.was_saved() {
                let loaded = self.load();
                self.tell(loaded, "the edit is in")?;
            }
        }
    }

    /// Whether a file has changed, and has since been left alone for a moment.
    fn was_saved(&self) -> bool {
        let stamps = || self.files.iter().map(|(file, _)| stamp(file)).collect::<Vec<_>>();
        let now = stamps();
        if now.iter().eq(self.files.iter().map(|(_, stamp)| stamp)) {
            return false;
        }
        sleep(POLL);
        now == stamps()
    }

    fn load(&mut self) -> Outcome {
        self.files = vec![(self.script.into(), stamp(self.script))];
        let mut setup = self.setup.clone();
        let plugins = Arc::new(Noted { plugins: setup.host.plugins, files: Mutex::default() });
        setup.host.plugins = plugins.clone();
        let mut session = setup.session();
        let program = session.check(read(self.script)?);
        self.files.append(&mut plugins.files.lock().unwrap_or_else(PoisonError::into_inner));
        self.files.extend(session.script_paths().into_iter().map(|file| (file.clone(), stamp(&file))));
        let program = program?;
        if program.writes_standard_output {
            console::give_up_standard_output();
        }
        session.evaluate(&program)?;
        LiveRunner::follow(&mut self.playing, &session)?;
        self.session = Some(session);
        Ok(())
    }

    fn finish(&mut self) -> Outcome<Ending> {
        match (self.playing.take(), &self.session) {
            (Some(performance), Some(session)) => Ok(performance.finish(session)?),
            _ => Ok(Ending::Repeatable),
        }
    }

    /// Shows a failure that an edit may mend, and passes on one that none can.
    fn tell(&self, outcome: Outcome, on_success: &str) -> Outcome {
        let Err(failure) = outcome else {
            console::note(on_success);
            return Ok(());
        };
        if self.is_fatal(&failure) {
            return Err(failure);
        }
        failure.diagnostics.iter().for_each(console::show);
        console::note(if self.playing.is_some() {
            "the last good version plays on"
        } else {
            "waiting for an edit"
        });
        Ok(())
    }

    fn is_fatal(&self, failure: &Failure) -> bool {
        // A closed pipe and an interruption have nothing to show.
        failure.diagnostics.is_empty()
            || failure
                .diagnostics
                .iter()
                .any(|cause| self.playing.is_none() && cause.kind == ErrorKind::Device)
    }
}
