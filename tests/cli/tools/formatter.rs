use std::fs;
use std::path::{Path, PathBuf};

use super::fed;
use crate::support::{Folder, project};

const UNTIDY: &str = "let  x=[1,2]# été\n\n\nprint( x )";
const TIDY: &str = "let x = [1, 2]  # été\n\nprint(x)\n";

#[test]
fn check_lists_what_formatting_then_mends() {
    let folder = Folder::new();
    folder.write("a.holo", UNTIDY).write("b.holo", TIDY);
    let checked = folder.holo(&["fmt", "--check", "a.holo", "b.holo"]);
    checked.fails(1, &["1 script needs formatting"]);
    assert_eq!((checked.stdout.as_str(), folder.read("a.holo")), ("a.holo\n", UNTIDY.into()));
    folder.holo(&["fmt", "a.holo", "b.holo"]).success();
    assert_eq!(folder.read("a.holo"), TIDY.as_bytes());
    folder.holo(&["fmt", "--check", "a.holo", "b.holo"]).success();
}

#[test]
fn a_script_with_a_mistake_is_left_alone_and_the_others_are_formatted() {
    let folder = Folder::new();
    folder.write("bad.holo", "print( (1)\n").write("good.holo", UNTIDY);
    let ran = folder.holo(&["fmt", "bad.holo", "absent.holo", "good.holo"]);
    ran.fails(2, &["bad.holo:1:6", "is not closed", "absent.holo"]);
    assert_eq!((folder.read("bad.holo"), folder.read("good.holo")), ("print( (1)\n".into(), TIDY.into()));
}

#[test]
fn encoding_and_line_ends_are_kept() {
    let saved = |text: &str| -> Vec<u8> {
        format!("\u{FEFF}{}", text.replace('\n', "\r\n")).encode_utf16().flat_map(u16::to_le_bytes).collect()
    };
    let folder = Folder::new();
    folder.write("a.holo", saved(UNTIDY)).holo(&["fmt", "a.holo"]).success();
    assert_eq!(folder.read("a.holo"), saved(TIDY));
}

#[test]
fn a_dash_formats_standard_input() {
    for text in [UNTIDY, TIDY] {
        assert_eq!(fed(&Folder::new(), &["fmt", "-"], text).stdout, TIDY);
    }
}

fn scripts_in(folder: &Path) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let found = paths.flat_map(|path| {
        if path.is_dir() && !path.ends_with("target") { scripts_in(&path) } else { vec![path] }
    });
    found.filter(|path| path.extension().is_some_and(|ending| ending == "holo")).collect()
}

/// Those under `tests` are wrong on purpose.
#[test]
fn the_projects_own_scripts_are_formatted() {
    let folders = ["benches", "core", "examples", "plugins", "src"].map(project);
    let scripts: Vec<_> =
        folders.iter().filter(|folder| folder.is_dir()).flat_map(|folder| scripts_in(folder)).collect();
    assert!(!scripts.is_empty());
    let output = Folder::new().command().args(["fmt", "--check"]).args(scripts).output().unwrap();
    crate::support::Ran::from(output).success();
}
