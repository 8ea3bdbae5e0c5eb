//! Plugins, from finding them to writing them, and the neural models that they carry.

#[cfg(unix)]
mod authoring;
#[cfg(unix)]
mod faults;
mod field;
#[cfg(unix)]
mod libraries;
mod models;
#[cfg(unix)]
pub mod native_models;
mod script_models;
mod verbs;

use crate::support::Folder;

/// Runs a script whose assertions are the test, with the standard plugins and `near(x, y, tolerance)` at hand.
#[track_caller]
fn holds(script: &str) {
    in_folder(&Folder::new(), script).success();
}

fn in_folder(folder: &Folder, script: &str) -> crate::support::Ran {
    const PRELUDE: &str = "use mrm\nuse drc\nuse reichardt\n\
        fn near(x, y, tolerance) = assert(max(abs(x - y)) <= tolerance, \"{x} is not near {y}\")\n";
    folder.run(&format!("{PRELUDE}{script}"), &[])
}

/// Checks that a line fails while running, and what it says.
#[track_caller]
fn refused(line: &str, phrases: &[&str]) {
    in_folder(&Folder::new(), &format!("print({line})")).fails(1, phrases);
}
