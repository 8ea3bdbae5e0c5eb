//! Answers the linker's search for ALSA with an empty script, since `src/alsa.rs` finds the library at run time.

use std::path::PathBuf;
use std::{env, fs, io};

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed=build.rs");
    if env::var("CARGO_CFG_TARGET_OS").is_ok_and(|system| system == "linux") {
        let folder = PathBuf::from(env::var_os("OUT_DIR").unwrap_or_default());
        fs::write(folder.join("libasound.so.2"), "/* Nothing to link. */\n")?;
        println!("cargo::rustc-link-search=native={}", folder.display());
    }
    Ok(())
}
