//! The table that `--profile` shows.

use std::fmt::Write;
use std::time::Duration;

use holophone_base::limits::size;
use holophone_base::machine::peak_resident_bytes;
use holophone_base::wording::printable;
use holophone_language::LineProfile;

const WIDEST_TEXT: usize = 70;

pub fn table(lines: &[LineProfile]) -> String {
    let total: Duration = lines.iter().map(|line| line.time).sum();
    let mut table = String::from("     time  share     memory   line\n");
    let mut file = None;
    for line in lines {
        if file.replace(&line.source.name) != Some(&line.source.name) {
            let _ = writeln!(table, "{:30}{}", "", printable(&line.source.name));
        }
        let share = 100.0 * line.time.as_secs_f64() / total.as_secs_f64().max(f64::MIN_POSITIVE);
        let memory = if line.bytes > 0 { size(line.bytes as f64) } else { String::new() };
        let cut = if line.text.chars().count() > WIDEST_TEXT { "…" } else { "" };
        let text = printable(&line.text.chars().take(WIDEST_TEXT).collect::<String>());
        let _ = writeln!(
            table,
            "{:>9}  {share:>4.0}%  {memory:>9}  {:>5}  {text}{cut}",
            time(line.time),
            line.line
        );
    }
    let peak = peak_resident_bytes()
        .map(|bytes| format!(", peak memory {}", size(bytes as f64)))
        .unwrap_or_default();
    let _ = write!(
        table,
        "{:>9} in all{peak}. A line's memory is the size of the arrays that it gave.",
        time(total)
    );
    table
}

fn time(duration: Duration) -> String {
    match duration.as_secs_f64() {
        seconds if seconds >= 1.0 => format!("{seconds:.2} s"),
        seconds => format!("{:.1} ms", seconds * 1e3),
    }
}
