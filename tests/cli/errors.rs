//! Each script in tests/failing stands beside a snapshot of its message.

use std::fs;

use crate::support::{Folder, files_in, project};

#[test]
fn failing_scripts_give_their_messages() {
    let folder = Folder::new();
    folder
        .write("notes.wav", "These are notes, and not a sound.\n")
        .eval(r#"write(silence(1ms), "speech.wav")"#)
        .success();
    for script in files_in("tests/failing", "holo") {
        let name = script.file_name().unwrap().to_str().unwrap();
        let ran = folder.write(name, fs::read(&script).unwrap()).holo(&["run", name]);
        let shown = format!("status {}\n{}", ran.status.unwrap(), ran.stderr);
        insta::with_settings!({snapshot_path => project("tests/failing"), prepend_module_to_snapshot => false, omit_expression => true}, {
            insta::assert_snapshot!(name.trim_end_matches(".holo"), shown);
        });
    }
}

#[test]
fn a_quoted_line_cannot_command_the_terminal() {
    let ran = Folder::new().run("print(nothing_here) # \x1b[2J\u{9b}", &[]);
    ran.fails(2, &["script.holo:1:7"]);
    assert!(!ran.stderr.contains(['\x1b', '\u{9b}']));
}

#[test]
fn every_kind_of_line_end_counts_one_line() {
    for end in ["\n", "\r\n", "\r"] {
        Folder::new().run(&["let a = 1", "", "print(b)"].join(end), &[]).fails(2, &["script.holo:3:7"]);
    }
}

#[test]
fn a_very_long_line_is_placed_but_not_quoted() {
    let ran = Folder::new().run(&format!("print([{}oops])", "1, ".repeat(1000)), &[]);
    ran.fails(2, &["unknown name `oops`", "script.holo:1:3008"]);
    assert!(ran.stderr.len() < 500);
}
