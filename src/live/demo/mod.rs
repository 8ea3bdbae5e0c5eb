//! `holo demo --live`: the keys, and the loop that keeps the screen fresh.

mod change;
mod processor;
pub mod screen;
mod state;

use std::io;
use std::io::IsTerminal;
use std::path::PathBuf;
use std::time::Duration;

use crossterm::event;
use crossterm::event::{Event, KeyCode, KeyEvent, KeyEventKind, KeyModifiers};
use holophone_base::wording::printable;
use holophone_language::Session;

use self::screen::Screen;
use self::state::{LiveDemo, Recall};
use crate::console;
use crate::failure::{Failure, Outcome};
use crate::flags::Setup;

const FRAME_TIME: Duration = Duration::from_millis(50);

/// Stores `files` in a hologram, and lets it answer the microphone. If `is_lenient`, a sound that cannot be read is
/// left out with a warning.
pub fn demo(files: &[PathBuf], is_lenient: bool, setup: Setup) -> Outcome {
    let interactive = io::stdin().is_terminal() && io::stderr().is_terminal();
    if files.is_empty() && !interactive {
        return Err(Failure::new("there is nothing to recall, and no terminal from which to record")
            .with_hint("give it sounds to store, as in: holo demo --live bell.wav speech.wav")
            .before_running());
    }
    let session = setup.session();
    session
        .run
        .options
        .context
        .enter(|| show(LiveDemo::open(files, is_lenient, &session)?, &session, interactive))
}

fn show(state: LiveDemo, session: &Session, interactive: bool) -> Outcome {
    let mut demo = Demo { state, saved: None, log: Vec::new() };
    let shown = if interactive { demo.on_screen() } else { demo.in_lines() };
    demo.log.extend(demo.state.scene().recalls.iter().map(describe));
    demo.log.iter().for_each(|line| console::print(line));
    demo.state.close(session)?;
    shown.map_err(|cause| Failure::new(format!("cannot use the terminal: {}", cause.kind())))
}

struct Demo {
    state: LiveDemo,
    saved: Option<PathBuf>,
    /// What has happened, to be printed once the screen is given back.
    log: Vec<String>,
}

fn describe(Recall { name, time, from }: &Recall) -> String {
    printable(&format!("at {time:.2} s: recalled {name}, from {from:.2} s into it"))
}

impl Demo {
    fn in_lines(&mut self) -> io::Result<()> {
        let names: Vec<_> = self.report().into_iter().map(|(name, _)| name).collect();
        console::note(&printable(&format!("listening for {}; Ctrl-C ends", names.join(", "))));
        while !self.state.is_over() {
            std::thread::sleep(FRAME_TIME);
            self.report();
        }
        Ok(())
    }

    /// Prints the answers that have begun, and gives the stored sounds.
    fn report(&mut self) -> Vec<(String, f64)> {
        let scene = self.state.scene();
        scene.recalls.iter().for_each(|recall| console::print(&describe(recall)));
        scene.sounds
    }

    fn on_screen(&mut self) -> io::Result<()> {
        let mut screen = Screen::take()?;
        let mut status = String::new();
        while !self.state.is_over() {
            if let Err(error) = self.state.apply_change() {
                status = error.to_string();
            }
            let scene = self.state.scene();
            self.log.extend(scene.recalls.iter().map(describe));
            screen.draw(&scene, &status)?;
            if event::poll(FRAME_TIME)?
                && let Event::Key(KeyEvent { code, modifiers, kind: KeyEventKind::Press, .. }) =
                    event::read()?
            {
                match code {
                    KeyCode::Char('c' | 'd') if modifiers.contains(KeyModifiers::CONTROL) => break,
                    KeyCode::Esc | KeyCode::Char('q' | 'Q') => break,
                    KeyCode::Char(key) => {
                        status =
                            self.press(key.to_ascii_lowercase()).unwrap_or_else(|error| error.to_string());
                    }
                    _ => {}
                }
            }
        }
        Ok(())
    }

    /// Does what a key asks, and says what was done, unless the display will show it.
    fn press(&mut self, key: char) -> holophone_base::Result<String> {
        match key {
            'r' | ' ' => {
                return Ok(self.state.record()?.map(|name| format!("stored {name}")).unwrap_or_default());
            }
            'e' => self.state.erase(),
            'u' => self.state.restore(),
            'm' => self.state.switch_matching(),
            's' => {
                let path = self.saved.get_or_insert_with(unused_path);
                self.state.save(path)?;
                let done = format!("saved {}", path.display());
                self.log.push(done.clone());
                return Ok(done);
            }
            _ => {}
        }
        Ok(String::new())
    }
}

/// Where to save without replacing what an earlier demo saved.
fn unused_path() -> PathBuf {
    let numbered = (2..).map(|number| format!("live-{number}.hologram"));
    std::iter::once("live.hologram".into())
        .chain(numbered)
        .map(PathBuf::from)
        .find(|path| !path.exists())
        .unwrap_or_default()
}
