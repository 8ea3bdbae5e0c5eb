//! Lists the example scripts, so that the binary carries them.

use std::fmt::Write;
use std::path::PathBuf;
use std::{env, fs, io};

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed=examples");
    let mut paths: Vec<PathBuf> =
        fs::read_dir("examples")?.map(|entry| entry?.path().canonicalize()).collect::<io::Result<_>>()?;
    paths.retain(|path| path.extension().is_some_and(|ending| ending == "holo"));
    paths.sort();
    let mut list = String::from("&[");
    for path in paths {
        let name = path.file_stem().unwrap_or_default().to_string_lossy();
        let _ = write!(list, "({name:?}, include_str!({:?})),", path.to_string_lossy());
    }
    fs::write(PathBuf::from(env::var_os("OUT_DIR").unwrap_or_default()).join("examples.rs"), list + "]")
}
