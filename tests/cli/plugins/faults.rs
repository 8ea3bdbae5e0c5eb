//! Whatever is wrong with a plugin, the user gets a clear error.

use super::libraries::{compile, library_name};
use crate::support::{Folder, Ran};

fn faulty(defines: &[&str]) -> Folder {
    let folder = Folder::new();
    compile(&folder, "tests/cli/plugins/faulty.c", "faulty", defines);
    folder
}

fn call(folder: &Folder, line: &str) -> Ran {
    folder.run(&format!("use faulty\n{line}"), &["--plugin-path", "."])
}

fn check(folder: &Folder, seconds: &str) -> Ran {
    folder.holo(&["plugin", "check", &library_name("faulty"), "--timeout", seconds])
}

#[test]
fn a_missing_plugin_says_where_it_was_looked_for() {
    let places =
        ["did you mean `mrm`", "nowhere (--plugin-path; no such folder)", "holophone/plugins", "beside holo"];
    Folder::new().run("use mrn", &["--plugin-path", "nowhere"]).fails(2, &places);
}

#[test]
fn a_file_that_is_no_plugin_is_refused() {
    let (folder, file) = (faulty(&[]), library_name("faulty"));
    let library = folder.read(&file);
    folder.write(&library_name("renamed"), &library);
    folder.run("use renamed", &["--plugin-path", "."]).fails(2, &["no symbol `holo_plugin_renamed`"]);
    call(folder.write(&file, "some text"), "").fails(2, &[&file, "not a shared library"]);
    check(&folder, "60").fails(1, &["not a shared library"]);
    if cfg!(target_os = "linux") {
        call(folder.write(&file, &library[..library.len() / 3]), "").fails(2, &["cut short"]);
    }
}

#[test]
fn a_descriptor_that_breaks_the_rules_is_refused() {
    for (define, phrase) in [
        ("CHANGE=plugin.abi_version = 3", "ABI version 3, and this holo has version 2"),
        ("CHANGE=plugin.size = 16", "16 bytes"),
        ("CHANGE=return NULL", "no descriptor"),
        ("CHANGE=plugin.nodes = NULL", "no such table"),
        ("CHANGE=plugin.name = \"mrm\"", "takes the name `mrm`"),
        ("FIRST=FUNCTION(mute)", "the name `mute` is already taken"),
        ("FIRST={.name = \"let\", .call = mute}", "a script cannot write"),
        ("FIRST={.name = \"empty\"}", "`empty` needs `call`"),
        ("DEFAULT=\"20ms\"", "the default \"20ms\""),
    ] {
        call(&faulty(&[define]), "").fails(2, &[phrase, "script.holo:1:5"]);
    }
}

#[test]
fn a_later_header_with_longer_structs_still_loads() {
    let longer = "CHANGE=static struct { HoloNode node; long more[3]; } later[2]; \
        later[0].node = NODES[2]; later[1].node = NODES[6]; \
        plugin.nodes = &later[0].node; plugin.node_count = 2; plugin.node_size = sizeof later[0]";
    let ran = call(&faulty(&[longer]), "print(faulty.count())");
    assert_eq!(ran.success(), "0");
    assert!(ran.stderr.contains("warning: this keeps count"), "{}", ran.stderr);
}

#[test]
fn a_bad_result_is_an_error_at_the_scripts_line() {
    let folder = faulty(&[]);
    for (node, phrase) in
        [("mute", "without saying why"), ("foreign", "did not make"), ("stretch", "the shape")]
    {
        call(&folder, &format!("print(faulty.{node}())")).fails(1, &[phrase, "script.holo:2:7"]);
    }
    call(&folder, "print(faulty.cuont(y: 1))").fails(2, &["did you mean `count`"]);
}

#[test]
fn check_finds_every_fault_and_survives_crashes() {
    check(&faulty(&[]), "60").fails(
        1,
        &[
            "faulty.crash: it crashed",
            "faulty.quit: it ended the process",
            "faulty.mute: the plugin failed",
            "faulty.scribble: it writes to an argument",
            "faulty.count: it gives two results",
            "faulty.forget: its output depends on the block size",
            "faulty.skip: it leaves part of its output unwritten",
        ],
    );
    let crashing = faulty(&["CHANGE=abort()"]);
    check(&crashing, "60").fails(1, &["does not load: it crashed"]);
    assert!(crashing.holo(&["plugin", "list", "--plugin-path", "."]).success().contains("it crashed"));
}

#[test]
fn check_survives_hangs() {
    check(&faulty(&["FIRST=FUNCTION(hang)"]), "2").fails(1, &["it hangs"]);
    check(&faulty(&["CHANGE=hang(NULL)"]), "0.2").fails(1, &["does not load: it hangs"]);
}

#[test]
fn new_refuses_a_name_that_is_taken_and_touches_nothing() {
    let folder = Folder::new();
    folder.write("mine/notes.txt", "keep");
    for name in ["mrm", "convolve", "mine"] {
        folder.holo(&["plugin", "new", name]).fails(2, &["already taken"]);
    }
    for name in ["my-model", "../out", "for", "2x", ""] {
        folder.holo(&["plugin", "new", name]).fails(2, &["could not write `use"]);
    }
    assert_eq!(std::fs::read_dir(folder.path("")).unwrap().count(), 1);
}
