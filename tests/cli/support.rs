//! Runs `holo` in a folder of its own.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};

use tempfile::TempDir;

/// A path in the project.
pub fn project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// A path in the folder of real recordings, which is not a part of the project. Only ignored tests may use it.
pub fn shared(path: &str) -> PathBuf {
    let folder = std::env::var_os("HOLO_SHARED").map_or_else(|| project("../shared"), PathBuf::from);
    assert!(folder.is_dir(), "set HOLO_SHARED to the folder that holds audio/");
    folder.join(path)
}

/// What `holo eval` prints for code that must succeed, without the last newline.
#[track_caller]
pub fn eval(code: &str) -> String {
    Folder::new().eval(code).success()
}

pub struct Folder(TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> &Self {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), contents).unwrap();
        self
    }

    #[track_caller]
    pub fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    /// `holo` in this folder, away from the user's own plugins and history.
    pub fn command(&self) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_holo"));
        command
            .current_dir(self.0.path())
            .env_remove("HOLO_PLUGIN_PATH")
            .env("XDG_DATA_HOME", self.path(".data"))
            .stdin(Stdio::null());
        command
    }

    pub fn holo(&self, arguments: &[&str]) -> Ran {
        self.command().args(arguments).output().unwrap().into()
    }

    pub fn eval(&self, code: &str) -> Ran {
        self.holo(&["eval", code])
    }

    /// Saves `script` as script.holo and runs it.
    pub fn run(&self, script: &str, flags: &[&str]) -> Ran {
        self.write("script.holo", script).holo(&[&["run", "script.holo"], flags].concat())
    }
}

#[derive(Debug)]
pub struct Ran {
    /// `None` if a signal ended it.
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl From<Output> for Ran {
    fn from(output: Output) -> Self {
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        Self { status: output.status.code(), stdout: text(&output.stdout), stderr: text(&output.stderr) }
    }
}

impl Ran {
    /// Standard output, without the last newline.
    #[track_caller]
    pub fn success(&self) -> String {
        assert_eq!(self.status, Some(0), "{}{}", self.stdout, self.stderr);
        self.stdout.trim_end().to_owned()
    }

    /// Checks the exit status, and that the message holds each of `phrases`.
    #[track_caller]
    pub fn fails(&self, status: i32, phrases: &[&str]) {
        assert_eq!(self.status, Some(status), "{}{}", self.stdout, self.stderr);
        assert!(!self.stderr.contains("a fault of its own"), "{}", self.stderr);
        for phrase in phrases {
            assert!(self.stderr.contains(phrase), "{phrase:?} is not in:\n{}", self.stderr);
        }
    }
}

/// The files with this ending in a folder of the project, by name. There must be some.
pub fn files_in(folder: &str, ending: &str) -> Vec<PathBuf> {
    let paths = fs::read_dir(project(folder)).unwrap().map(|entry| entry.unwrap().path());
    let mut paths: Vec<PathBuf> =
        paths.filter(|path| path.extension().is_some_and(|own| own == ending)).collect();
    assert!(!paths.is_empty(), "no .{ending} files in {folder}");
    paths.sort();
    paths
}
