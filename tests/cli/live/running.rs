//! A `holo` that is still running: pipes, Ctrl-C and `--watch`.

use std::fs::{self, File};
use std::io::{Read, Write};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use super::{verify, with_input};
use crate::support::{Folder, Ran};

/// Only a hang takes this long, however busy the machine.
const PATIENCE: Duration = Duration::from_secs(60);

#[track_caller]
fn wait_until(mut condition: impl FnMut() -> bool) {
    let began = Instant::now();
    while !condition() {
        assert!(began.elapsed() < PATIENCE, "gave up waiting");
        std::thread::sleep(Duration::from_millis(10));
    }
}

fn signal(child: &Child, name: &str) {
    assert!(
        Command::new("sh").arg("-c").arg(format!("kill -{name} {}", child.id())).status().unwrap().success()
    );
}

/// `holo run script.holo` between two pipes, with its messages in the file `log`.
struct Running<'a> {
    folder: &'a Folder,
    child: Child,
}

impl<'a> Running<'a> {
    /// Also sends the header of endless 16-bit mono at 8 kHz.
    fn start(folder: &'a Folder, script: &str, flags: &[&str]) -> Self {
        let mut command = folder.write("script.holo", script).command();
        command.args(["run", "script.holo"]).args(flags).stdin(Stdio::piped()).stdout(Stdio::piped());
        let child = command.stderr(File::create(folder.path("log")).unwrap()).spawn().unwrap();
        let mut running = Self { folder, child };
        running.send(b"RIFF\xFF\xFF\xFF\xFFWAVEfmt \x10\0\0\0\x01\0\x01\0\x40\x1F\0\0\x80\x3E\0\0\x02\0\x10\0data\xFF\xFF\xFF\xFF");
        running
    }

    fn send(&mut self, bytes: &[u8]) {
        self.child.stdin.as_mut().unwrap().write_all(bytes).unwrap();
    }

    /// Sends so many frames of the value one half.
    fn feed(&mut self, frames: usize) {
        self.send(&[0x00, 0x40].repeat(frames));
    }

    fn log(&self) -> String {
        fs::read_to_string(self.folder.path("log")).unwrap()
    }

    /// Keeps the sound coming until the log holds `phrase`.
    fn feed_until(&mut self, phrase: &str) {
        wait_until(|| {
            self.feed(80);
            self.log().contains(phrase)
        });
    }

    fn end(mut self) -> Ran {
        wait_until(|| self.child.try_wait().unwrap().is_some());
        Ran { status: self.child.wait().unwrap().code(), stdout: String::new(), stderr: self.log() }
    }
}

impl Drop for Running<'_> {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

#[test]
fn a_block_comes_out_of_a_pipe_before_the_next_goes_in() {
    let folder = Folder::new();
    let script = r#"stream("-") |> convolve(signal([1, 0.5], rate: 8kHz)) |> write("-")"#;
    let mut holo = Running::start(&folder, script, &["--block", "64"]);
    let mut output = holo.child.stdout.take().unwrap();
    let (sender, bytes) = std::sync::mpsc::channel();
    std::thread::spawn(move || {
        let mut byte = [0];
        while output.read_exact(&mut byte).is_ok() && sender.send(byte[0]).is_ok() {}
    });
    let take =
        |count: usize| -> Vec<u8> { (0..count).map(|_| bytes.recv_timeout(PATIENCE).unwrap()).collect() };
    for block in 0..3 {
        holo.feed(64);
        if block == 0 {
            let mut header = Vec::new();
            while !header.ends_with(b"data\xFF\xFF\xFF\xFF") {
                header.extend(take(1));
            }
        }
        assert!((f32::from_le_bytes(take(4 * 64)[4 * 63..].try_into().unwrap()) - 0.75).abs() < 1e-6);
    }
    holo.child.stdin = None;
    holo.end().success();
}

#[test]
fn a_closed_pipe_ends_one_output_quietly() {
    let folder = with_input();
    let mut holo =
        Running::start(&folder, "let x = stream(\"in.wav\")\nwrite(x, \"-\")\nwrite(x, \"copy.wav\")", &[]);
    holo.child.stdout.take().unwrap().read_exact(&mut [0; 100]).unwrap();
    let ran = holo.end();
    assert_eq!((ran.status, &*ran.stderr), (Some(0), ""));
    verify(&folder, r#"same(read("copy.wav"), read("in.wav"))"#);
}

#[test]
fn ctrl_c_leaves_every_file_valid() {
    let folder = Folder::new();
    let script = "let x = mic(rate: 8kHz)\nwrite(x, \"take.wav\", format: \"pcm16\")\nplay(x)";
    let mut holo = Running::start(&folder, script, &["--mic", "-", "--speaker", "out.wav"]);
    holo.feed(24000);
    let has_sound = |name| fs::metadata(folder.path(name)).is_ok_and(|about| about.len() > 32000);
    wait_until(|| has_sound("take.partial.wav") && has_sound("out.partial.wav"));
    signal(&holo.child, "INT");
    holo.end().fails(130, &[]);
    for name in ["take.wav", "out.wav"] {
        let read =
            folder.eval(&format!("let x = read(\"{name}\")\nassert(x.duration >= 1s)\nassert(x == 0.5)"));
        assert_eq!((read.status, &*read.stderr), (Some(0), ""));
    }
}

#[test]
fn an_edit_is_crossfaded_in_and_a_mistake_is_not() {
    let folder = Folder::new();
    let flags = ["--watch", "--mic", "-", "--speaker", "out.wav", "--block", "64"];
    let mut holo = Running::start(&folder, "mic(rate: 8kHz) |> play()", &flags);
    holo.feed_until("watching");
    holo.feed(800);
    folder.write("script.holo", "mic(rate: 8kHz) |> gian(3dB) |> play()");
    holo.feed_until("plays on");
    assert!(holo.log().contains("gain"), "{}", holo.log());
    folder.write("script.holo", "play(-mic(rate: 8kHz))");
    holo.feed_until("the edit is in");
    holo.feed(800);
    holo.child.stdin = None;
    holo.end().success();
    let assertions = r#"
        let x = read("out.wav")
        assert(x[0] == 0.5 and x[-1] == -0.5)
        assert(min(diff(x)) > -0.005 and max(diff(x)) <= 0)"#;
    verify(&folder, assertions);
}
