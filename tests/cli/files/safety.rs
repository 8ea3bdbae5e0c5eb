//! A write that fails or is killed loses nothing, and a header's claims cost nothing.
#![cfg(unix)]

use std::fs;
use std::io::Write;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use crate::support::{Folder, Ran};

/// Runs `code` after the shell commands `limits`.
fn limited(folder: &Folder, limits: &str, code: &str) -> Ran {
    let shell = format!("{limits}; exec \"$0\" eval \"$1\"");
    let mut command = Command::new("sh");
    command.args(["-c", &shell, env!("CARGO_BIN_EXE_holo"), code]).current_dir(folder.path(""));
    command.output().unwrap().into()
}

#[test]
fn a_write_that_fails_halfway_leaves_the_old_file_and_nothing_else() {
    let folder = Folder::new();
    folder.eval("write(noise(1s), 'in.wav')").success();
    for (value, name) in [
        ("noise(1s)", "old.wav"),
        ("stream('in.wav')", "old.wav"),
        ("noise(1s)", "old.npy"),
        ("noise(1s)", "old.csv"),
        ("noise(1s)", "old.json"),
        ("uniform([300, 300])", "old.png"),
        ("hologram(1s, rate: 48kHz)", "old.hologram"),
    ] {
        folder.write(name, "the old file");
        // A limit on the size of files fails a write just as a full disk does.
        let ran = limited(&folder, "trap '' XFSZ; ulimit -f 40", &format!("write({value}, '{name}')"));
        ran.fails(1, &["cannot write", name, "larger than the system allows"]);
        assert_eq!(ran.stderr.matches("larger than").count(), 1, "{}", ran.stderr);
        assert_eq!(folder.read(name), b"the old file");
        fs::remove_file(folder.path(name)).unwrap();
        assert_eq!(fs::read_dir(folder.path("")).unwrap().count(), 1, "{value} to {name}");
    }
}

#[test]
fn a_killed_recording_leaves_the_old_file_and_can_be_recovered() {
    let folder = Folder::new();
    folder.eval("write(noise(20s, rate: 8kHz), 'take.wav')").success();
    let old = folder.read("take.wav");
    let mut child = folder
        .command()
        .args(["eval", "write(stream('-'), 'take.wav')"])
        .stdin(Stdio::piped())
        .spawn()
        .unwrap();
    // The last second never comes, so the recording waits to be killed.
    child.stdin.as_mut().unwrap().write_all(&old[..old.len() - 32_000]).unwrap();
    let started = Instant::now();
    while fs::metadata(folder.path("take.partial.wav")).map_or(0, |about| about.len()) < 17 * 32_000 {
        assert!(started.elapsed() < Duration::from_secs(60), "the partial file does not grow");
        std::thread::sleep(Duration::from_millis(10));
    }
    child.kill().unwrap();
    child.wait().unwrap();

    assert!(folder.read("take.wav") == old);
    let ran = folder.eval("max(abs(read('take.partial.wav')[..16s] - read('take.wav')[..16s]))");
    assert_eq!(ran.success(), "0");
    assert!(ran.stderr.contains("never finished"), "{}", ran.stderr);
}

#[test]
fn a_script_may_write_the_file_that_it_reads() {
    let folder = Folder::new();
    folder.eval("write(noise(30s, rate: 16kHz), 'a.wav')").success();
    folder.write("old.wav", folder.read("a.wav"));
    folder.eval("write(read('a.wav') * 2, 'a.wav')\nwrite(stream('a.wav') * 2, 'a.wav')").success();
    folder.eval("write(read('a.wav') / 0, 'a.wav')").fails(1, &["infinite"]);
    assert_eq!(folder.eval("max(abs(read('a.wav') - 4 * read('old.wav')))").success(), "0");
}

#[test]
fn a_named_pipe_is_written_into_and_not_replaced() {
    let folder = Folder::new();
    assert!(Command::new("mkfifo").arg(folder.path("pipe")).status().unwrap().success());
    let mut writer = folder.command().args(["eval", "write(noise(1s), 'pipe')"]).spawn().unwrap();
    assert_eq!(folder.eval("len(read('pipe'))").success(), "48000");
    assert!(writer.wait().unwrap().success());
    assert!(!folder.path("pipe").is_file());
}

#[test]
fn sizes_that_a_header_only_claims_are_never_allocated() {
    let folder = Folder::new();
    folder.eval("write(signal([0.5, 0.25], rate: 8kHz), 'a.wav', format: 'pcm16')").success();
    let mut wav = folder.read("a.wav");
    wav[40..44].copy_from_slice(&4_000_000_000u32.to_le_bytes());
    let header = "{'descr': '<f8', 'fortran_order': False, 'shape': (100000, 100000)}";
    folder
        .write("a.wav", wav)
        .write("a.npy", [b"\x93NUMPY\x01\0", &[header.len() as u8, 0][..], header.as_bytes()].concat());
    let cap = "ulimit -v 2000000";
    assert_eq!(limited(&folder, cap, "len(read('a.wav'))").success(), "2");
    limited(&folder, cap, "read('a.npy')").fails(1, &["claims 80 GB"]);
}
