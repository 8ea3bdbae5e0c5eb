//! `holo plugin new`.

use std::env::consts::{DLL_PREFIX, DLL_SUFFIX};
use std::path::Path;
use std::{fs, io};

use holophone_plugin::SOURCES as SDK_SOURCES;
use holophone_plugin_host::{STANDARD, ensure_free_name};

use crate::console;
use crate::failure::{Failure, Outcome};

/// The name that the templates use, and the new plugin's replaces.
const PLACEHOLDER: &str = "starter";
/// Cargo refuses these as the name of a library, or they would clash with what a plugin links to.
const TAKEN_IN_RUST: [&str; 4] = ["std", "core", "holophone_plugin", "self"];

macro_rules! template {
    ($path:literal) => {
        include_str!(concat!("../../../plugins/starter/", $path))
    };
}

/// Start a plugin: a folder with working code, a test, an example and all that it needs to build
#[derive(clap::Args)]
pub struct Arguments {
    /// The name that scripts will `use`, and the folder's
    name: String,

    /// The language to write it in
    #[arg(long, value_enum, default_value_t = Language::Rust)]
    lang: Language,

    /// Start a kind of memory, which `store`, `recall` and `write` work on
    #[arg(long)]
    model: bool,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Language {
    Rust,
    C,
}

/// Each file's path and text.
type Templates = &'static [(&'static str, &'static str)];

struct Recipe {
    templates: Templates,
    /// The code of a plugin with ordinary nodes, and that of a model.
    code: [Templates; 2],
    build: &'static str,
    test: &'static str,
    /// Where the build leaves the library.
    output: &'static str,
}

const RUST: Recipe = Recipe {
    templates: &[
        ("Cargo.toml", template!("rust/Cargo.toml.in")),
        ("sdk/Cargo.toml", template!("rust/sdk.toml.in")),
        (".gitignore", "/target\n/starter.wav\n/starter.hologram\n"),
    ],
    code: [&[("src/lib.rs", template!("rust/lib.rs"))], &[("src/lib.rs", template!("model/lib.rs"))]],
    build: "cargo build --release",
    test: "cargo test",
    output: "target/release",
};

const C: Recipe = Recipe {
    templates: &[
        ("Makefile", template!("c/Makefile")),
        (".gitignore", "/{library}\n/run-test\n/starter.wav\n/starter.hologram\n"),
    ],
    code: [
        &[("plugin.c", template!("c/plugin.c")), ("test.c", template!("c/test.c"))],
        &[("plugin.c", template!("model/plugin.c")), ("test.c", template!("model/test.c"))],
    ],
    build: "make",
    test: "make test",
    output: ".",
};

/// For either language: as `Recipe::code`.
const SHARED: [Templates; 2] = [
    &[("README.md", template!("README.md")), ("example.holo", template!("example.holo"))],
    &[("README.md", template!("model/README.md")), ("example.holo", template!("model/example.holo"))],
];

pub fn run(Arguments { name, lang, model }: &Arguments) -> Outcome {
    ensure_available(name, *lang).map_err(Failure::before_running)?;
    let recipe = if *lang == Language::Rust { RUST } else { C };
    let library = format!("{DLL_PREFIX}{name}{DLL_SUFFIX}");
    let blanks = [
        (PLACEHOLDER, name.as_str()),
        ("{library}", &library),
        ("{build}", recipe.build),
        ("{test}", recipe.test),
        ("{folder}", recipe.output),
        ("{version}", env!("CARGO_PKG_VERSION")),
    ];
    let sort = usize::from(*model);
    let filled =
        [SHARED[sort], recipe.templates, recipe.code[sort]].into_iter().flatten().map(|&(path, text)| {
            (
                path.to_owned(),
                blanks.iter().fold(text.to_owned(), |text, (blank, words)| text.replace(blank, words)),
            )
        });
    let sdk = SDK_SOURCES.iter().filter_map(|&(path, text)| match lang {
        Language::Rust => Some((format!("sdk/{path}"), text.to_owned())),
        Language::C => Some((path.strip_prefix("include/")?.to_owned(), text.to_owned())),
    });
    write_folder(name, filled.chain(sdk))
        .map_err(|cause| Failure::new(format!("cannot write {name}/: {}", cause.kind())))?;
    let Recipe { build, output, .. } = recipe;
    console::print(&format!(
        "Wrote {name}/. Next:\n\n  cd {name}\n  {build}\n  holo run example.holo --plugin-path {output}"
    ));
    Ok(())
}

fn ensure_available(name: &str, language: Language) -> Outcome {
    ensure_free_name(name, &holophone_nodes::registry())?;
    let owner = if STANDARD.contains(&name) {
        "a built-in plugin"
    } else if language == Language::Rust && TAKEN_IN_RUST.contains(&name) {
        "Rust"
    } else if Path::new(name).symlink_metadata().is_ok() {
        "a file or folder that already exists here"
    } else {
        return Ok(());
    };
    Err(Failure::new(format!("the name `{name}` is already taken by {owner}"))
        .with_hint("choose another name"))
}

/// All of the folder appears, or none of it.
fn write_folder(name: &str, files: impl Iterator<Item = (String, String)>) -> io::Result<()> {
    let staging = tempfile::tempdir_in(".")?;
    let folder = staging.path().join(name);
    for (path, text) in files {
        let path = folder.join(path);
        path.parent().map_or(Ok(()), fs::create_dir_all)?;
        fs::write(path, text)?;
    }
    fs::rename(folder, name)
}
