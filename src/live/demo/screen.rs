//! The display of the live demo.

use std::io;
use std::io::Write;

use crossterm::style::{Color, Print, ResetColor, SetForegroundColor};
use crossterm::terminal::{Clear, ClearType};
use crossterm::{cursor, execute, queue, terminal};
use holophone_base::wording::printable;

use super::state::Scene;
use crate::console;

const KEYS: &str = "r record   e erase a tenth   u undo   m matching   s save   q quit";
const NAME_WIDTH: usize = 14;
/// The columns beside a bar, for its name and its words.
const BESIDE_BAR: usize = NAME_WIDTH + 30;
/// The rows that are not a stored sound's.
const OTHER_ROWS: usize = 12;
const QUIETEST_SHOWN_DB: f64 = -60.0;
/// What is left of the meter's reading after one frame.
const METER_DECAY: f64 = 0.8;
/// The score at which a bar is full. A sound is recognised at half of it.
const FULL_SCORE: f64 = 2.0;

type Line = Vec<(Color, String)>;

/// The terminal, which is given back as it was when this is dropped.
pub struct Screen {
    colour: bool,
    level: f64,
}

impl Screen {
    pub fn take() -> io::Result<Self> {
        terminal::enable_raw_mode()?;
        let screen = Self { colour: console::in_colour(&io::stderr()), level: 0.0 };
        execute!(io::stderr(), terminal::EnterAlternateScreen, terminal::DisableLineWrap, cursor::Hide)?;
        Ok(screen)
    }

    pub fn draw(&mut self, scene: &Scene, status: &str) -> io::Result<()> {
        self.level = scene.peak.max(self.level * METER_DECAY);
        let (columns, rows) = terminal::size().ok().filter(|&(_, rows)| rows > 0).unwrap_or((80, 24));
        let mut frame = Vec::new();
        for (row, line) in (0..rows).zip(lines(scene, self.level, status, columns.into(), rows.into())) {
            queue!(frame, cursor::MoveTo(0, row), Print(' '))?;
            for (colour, text) in line {
                match self.colour {
                    true => queue!(frame, SetForegroundColor(colour), Print(text), ResetColor)?,
                    false => queue!(frame, Print(text))?,
                }
            }
            queue!(frame, Clear(ClearType::UntilNewLine))?;
        }
        queue!(frame, Clear(ClearType::FromCursorDown))?;
        io::stderr().write_all(&frame)
    }
}

impl Drop for Screen {
    fn drop(&mut self) {
        give_back();
    }
}

/// Leaves the terminal as it was, if a screen has it.
pub fn give_back() {
    if terminal::is_raw_mode_enabled().unwrap_or(false) {
        let _ =
            execute!(io::stderr(), cursor::Show, terminal::EnableLineWrap, terminal::LeaveAlternateScreen);
        let _ = terminal::disable_raw_mode();
    }
}

fn lines(scene: &Scene, level: f64, status: &str, columns: usize, rows: usize) -> Vec<Line> {
    let width = columns.saturating_sub(BESIDE_BAR).clamp(10, 60);
    let text = |colour, text: &str| vec![(colour, printable(text))];
    let matching = match scene.matches_voice {
        true => "matching voice: say the words of a recording again",
        false => "matching pattern: play a scrap of a stored sound",
    };
    let mut lines = vec![
        Vec::new(),
        vec![(Color::Cyan, "Holophone   ".into()), (Color::DarkGrey, matching.into())],
        Vec::new(),
    ];
    lines.extend([meter(scene, level, width), Vec::new()]);
    lines.extend(sounds(scene, width, rows.saturating_sub(OTHER_ROWS).max(1)));
    lines.extend([Vec::new(), trace(scene, width)]);
    let damage = if scene.is_recoverable { "" } else { "too much is lost for exact recall" };
    lines.push(match scene.changing {
        Some((done, erased)) => {
            bar("reading", done, width, Color::Yellow, format!("with {:.0}% erased", 100.0 * erased))
        }
        None => text(Color::Red, &format!("{:NAME_WIDTH$} {damage}", "")),
    });
    lines.extend([text(Color::Yellow, status), Vec::new(), text(Color::DarkGrey, KEYS)]);
    lines
}

fn meter(scene: &Scene, level: f64, width: usize) -> Line {
    let decibels = 20.0 * level.log10();
    let (colour, words) = match scene.recorded {
        Some(seconds) => (Color::Red, format!("● {seconds:.1} s: r to store")),
        None if decibels < QUIETEST_SHOWN_DB => (Color::Green, "silent".into()),
        None if level >= 0.999 => (Color::Red, "too loud".into()),
        None => (Color::Green, format!("{decibels:.0} dB")),
    };
    bar("input", 1.0 - decibels / QUIETEST_SHOWN_DB, width, colour, words)
}

/// At most `room` lines, with the sound that is playing among them.
fn sounds(scene: &Scene, width: usize, room: usize) -> Vec<Line> {
    if scene.sounds.is_empty() {
        return vec![vec![(
            Color::Reset,
            "Nothing is stored yet. Press r, make a sound, and press r again.".into(),
        )]];
    }
    let first = (scene.recalling.map_or(scene.sounds.len(), |(sound, _)| sound + 1)).saturating_sub(room);
    let line = |(sound, (name, score)): (usize, &(String, f64))| {
        let (colour, words) = match scene.recalling {
            Some((playing, seconds)) if playing == sound => {
                (Color::Cyan, format!("{score:4.1}  ▶ recalling {seconds:.1} s"))
            }
            _ => (Color::Reset, format!("{score:4.1}")),
        };
        bar(name, score / FULL_SCORE, width, colour, words)
    };
    scene.sounds.iter().enumerate().skip(first).take(room).map(line).collect()
}

fn trace(scene: &Scene, width: usize) -> Line {
    let is_lost =
        |cell: usize| scene.erased.iter().any(|part| part.contains(&((cell as f64 + 0.5) / width as f64)));
    let erased = scene.erased.iter().fold(0.0, |sum, part| sum + part.end - part.start);
    vec![
        (Color::Reset, label(&format!("trace, {:.0} s", scene.seconds))),
        (Color::Magenta, (0..width).map(|cell| if is_lost(cell) { '·' } else { '▓' }).collect()),
        (Color::Reset, format!("  {:.0}% used, {:.0}% erased", 100.0 * scene.used, 100.0 * erased)),
    ]
}

fn bar(name: &str, fraction: f64, width: usize, colour: Color, words: String) -> Line {
    let full = (fraction.clamp(0.0, 1.0) * width as f64).round() as usize;
    let (filled, rest) = ("█".repeat(full), "░".repeat(width - full));
    vec![(colour, label(name) + &filled), (Color::DarkGrey, rest), (colour, format!("  {words}"))]
}

fn label(name: &str) -> String {
    format!("{:NAME_WIDTH$.NAME_WIDTH$} ", printable(name).replace(['\n', '\t'], " "))
}
