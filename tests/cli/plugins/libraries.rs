//! Plugins as shared libraries: the standard three, the one in C, and those of the guide.

use std::env::consts::{DLL_PREFIX, DLL_SUFFIX};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use crate::support::{Folder, Ran, project};

const HOLO: &str = env!("CARGO_BIN_EXE_holo");
const STANDARD: [&str; 3] = ["mrm", "drc", "reichardt"];

/// Calls every member of the standard plugins, and saves all that they give.
const EVERYTHING: &str = "use mrm\nuse drc\nuse reichardt
    fn parts(x) = [real(x), imag(x)]
    fn code(c) {
      let a = c.wavefront(50, amplitude: 1.5)
      [parts(a), c.exposure(a, c.wavefront(50)), c.transmission(1..4, 30), c.optimum(6), parts(c.decode(c.spikes(a, 0.1s)))]
    }
    let row = reichardt.panorama(7, 0.3s) + reichardt.grating(7, 0.3s)
    write(row, \"row.wav\")
    let seen = [
      reichardt.detect(row, highpass: 1s),
      capture(stream(\"row.wav\") |> reichardt.detect(), 0.3s),
      reichardt.motion(reichardt.pan(noise([3, 3]), 20ms, down: 30Hz)),
      reichardt.kernel(),
      reichardt.predict(row[0], 7.5ms),
    ]
    write([code(mrm), code(drc), seen], \"all.json\")";

pub fn library_name(name: &str) -> String {
    format!("{DLL_PREFIX}{name}{DLL_SUFFIX}")
}

/// Builds a C file of the project as the plugin `name`, in `folder`.
pub fn compile(folder: &Folder, source: &str, name: &str, defines: &[&str]) {
    let mut compiler = Command::new("cc");
    compiler.args(["-shared", "-fPIC", "-I"]).arg(project("plugins/sdk/include")).arg(project(source));
    compiler.args(defines.iter().map(|define| format!("-D{define}")));
    Ran::from(compiler.args(["-lm", "-o"]).arg(folder.path(&library_name(name))).output().unwrap()).success();
}

fn beside_holo() -> &'static Path {
    Path::new(HOLO).parent().unwrap()
}

/// Cargo builds these along with the linked-in copies.
pub fn standard_library(name: &str) -> PathBuf {
    beside_holo().join("deps").join(library_name(name))
}

fn with_libraries() -> Folder {
    let folder = Folder::new();
    for name in STANDARD {
        folder.write(&format!("shared/{}", library_name(name)), fs::read(standard_library(name)).unwrap());
    }
    folder.write("all.holo", EVERYTHING);
    folder
}

#[test]
fn the_shared_libraries_give_exactly_what_the_linked_in_copies_give() {
    // The build leaves the libraries beside the executable, so it needs a home without them.
    let home = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR")).unwrap();
    fs::hard_link(HOLO, home.path().join("holo")).unwrap();
    let folder = with_libraries();
    let results = [("elsewhere", "built in"), ("shared", "shared/")].map(|(path, origin)| {
        let holo = |arguments: [&str; 2]| {
            let mut command = Command::new(home.path().join("holo"));
            command
                .current_dir(folder.path(""))
                .env("XDG_DATA_HOME", home.path())
                .env("HOLO_PLUGIN_PATH", path);
            Ran::from(command.args(arguments).output().unwrap()).success()
        };
        let list = holo(["plugin", "list"]);
        for name in STANDARD {
            assert!(list.lines().find(|line| line.starts_with(name)).unwrap().contains(origin), "{list}");
        }
        holo(["run", "all.holo"]);
        folder.read("all.json")
    });
    assert!(results[0].len() > 100_000 && results[0] == results[1]);
}

#[test]
fn the_standard_plugins_pass_their_own_check() {
    for name in STANDARD {
        let library = standard_library(name);
        let report =
            Folder::new().holo(&["plugin", "check", library.to_str().unwrap(), "--timeout", "120"]).success();
        assert!(report.lines().count() >= 7 && report.lines().all(|line| line.starts_with("ok")), "{report}");
    }
}

pub const ECHOES: &str = "use starter
    let x = stack([noise(50ms), noise(50ms)])
    let expected = x + 0.25 * delay(x, 10ms)
    write(x, \"x.wav\", format: \"float64\")
    for y in [starter.echo(x, 10ms, 0.25), capture(stream(\"x.wav\") |> starter.echo(10ms, 0.25), 60ms)] {
      assert(len(y) == len(expected) and max(abs(y - expected)) < 1e-14, \"an echo, with its tail\")
    }
    assert(max(abs(starter.soften(x, drive: 2) - tanh(2 * x))) < 1e-14, \"tanh\")";

#[test]
fn the_plugin_in_c_runs_on_signals_and_streams_and_is_found_only_where_asked() {
    let (folder, file) = (Folder::new(), library_name("starter"));
    compile(&folder, "plugins/starter/c/plugin.c", "starter", &[]);
    folder.run(ECHOES, &["--plugin-path", ".", "--block", "37"]).success();
    let page = folder.holo(&["doc", "starter.echo", "--plugin-path", "."]).success();
    assert!(page.contains("starter.echo(x, delay: 250ms, level: 0.5)"), "{page}");

    let with_variable = |path: &str| -> Ran {
        folder.command().env("HOLO_PLUGIN_PATH", path).args(["run", "script.holo"]).output().unwrap().into()
    };
    with_variable(":").fails(2, &["no plugin called `starter`", "if you trust it"]);
    with_variable("nowhere:.").success();
    if cfg!(target_os = "linux") {
        folder.write(&format!(".data/holophone/plugins/{file}"), folder.read(&file));
        with_variable("").success();
        folder.write(&format!("earlier/{file}"), "broken");
        with_variable("earlier").fails(2, &["earlier"]);
    }
}

#[test]
#[ignore = "needs valgrind"]
fn valgrind_finds_nothing_across_the_boundary() {
    let folder = with_libraries();
    compile(&folder, "plugins/starter/c/plugin.c", "starter", &[]);
    compile(&folder, "plugins/sdm/sdm.c", "sdm", &[]);
    folder.write(&library_name("todam"), fs::read(standard_library("todam")).unwrap());
    let models = "use sdm\nuse todam\nlet v = vectors(2, 70)
        for empty in [sdm.memory(50, 70), todam.memory(70)] { print(recall(v, empty |> store(v) |> store(v, key: v))) }";
    folder.write("good.holo", format!("{EVERYTHING}\n{ECHOES}\n{models}"));
    folder.write("bad.holo", "use mrm\nprint(mrm.transmission([1, 2], [1, -1]))");
    for (script, status) in [("good.holo", 0), ("bad.holo", 1)] {
        let mut valgrind = Command::new("valgrind");
        valgrind.args([
            "--error-exitcode=99",
            "--leak-check=full",
            "--errors-for-leak-kinds=definite,indirect",
            HOLO,
        ]);
        valgrind
            .args(["run", script, "--plugin-path", "shared", "--plugin-path", "."])
            .current_dir(folder.path(""));
        Ran::from(valgrind.output().unwrap()).fails(status, &["ERROR SUMMARY: 0 errors"]);
    }
}

/// Does what a section of a guide says, from `place` within the folder, and expects the output that it shows.
fn follow_guide(folder: &Folder, place: &str, page: &str, heading: &str) {
    let guide = fs::read_to_string(project(page)).unwrap().replace(".so\n", &format!("{DLL_SUFFIX}\n"));
    let section = guide.split("\n## ").find(|section| section.starts_with(heading)).unwrap();
    let (mut script, mut shown) = (format!("cd {place}\n"), Vec::new());
    for [prose, block] in section.split("```").collect::<Vec<_>>().as_chunks().0 {
        match block.split_once('\n').unwrap() {
            ("sh", commands) => script += commands,
            ("text", output) => shown.push(output.trim_end()),
            (_, source) => {
                script += &format!("cat > {} <<'END'\n{source}END\n", prose.rsplit('`').nth(1).unwrap())
            }
        }
    }
    let printed = shell(folder, &script).success();
    assert!(!shown.is_empty() && shown.iter().all(|output| printed.contains(output)), "{printed}");
}

pub fn shell(folder: &Folder, script: &str) -> Ran {
    let path = format!("{}:{}", beside_holo().display(), env::var("PATH").unwrap());
    let mut shell = Command::new("sh");
    shell
        .args(["-ec", script])
        .current_dir(folder.path(""))
        .env("PATH", path)
        .env("XDG_DATA_HOME", folder.path(".data"))
        .env("CARGO_NET_OFFLINE", "true");
    shell.env_remove("CARGO_TARGET_DIR").env_remove("CARGO_BUILD_TARGET_DIR").output().unwrap().into()
}

#[test]
fn the_guide_works_in_rust_and_a_panic_shows_the_scripts_line() {
    let folder = Folder::new();
    follow_guide(&folder, ".", "docs/plugins.md", "A plugin in Rust");
    let source = String::from_utf8(folder.read("sparse/src/lib.rs")).unwrap();
    folder.write("sparse/src/lib.rs", source.replace("(a + b).powi(2)", "[a, b][(a + b) as usize]"));
    shell(&folder, "cd sparse && cargo build --release").success();
    let ran =
        folder.run("use sparse\n\nprint(sparse.exposure(4, 5))", &["--plugin-path", "sparse/target/release"]);
    ran.fails(1, &["script.holo:3:7", "panicked at src/lib.rs:", "the index is 9"]);
    assert!(!ran.stderr.contains("thread"), "{}", ran.stderr);
    follow_guide(&folder, "sparse", "docs/plugins.md", "A memory in Rust");
}

#[test]
#[ignore = "needs make"]
fn the_guide_works_in_c() {
    follow_guide(&Folder::new(), ".", "docs/plugins.md", "A plugin in C");
}

#[test]
fn the_guide_works_for_a_model_in_a_script() {
    follow_guide(&Folder::new(), ".", "docs/models.md", "A model in a script");
}

#[test]
fn plugins_built_with_the_first_header_and_sdk_run_unchanged() {
    let (folder, saved, file) = (Folder::new(), project("tests/saved/plugins-1"), library_name("starter"));
    let rustc = "CARGO_PKG_VERSION=0.1.0 rustc --edition 2024 --cap-lints allow";
    let builds = format!(
        "mkdir c rust; cp -R '{}' saved
        cc -shared -fPIC -Isaved/sdk/include saved/plugin.c -lm -o c/{file}
        {rustc} --crate-type rlib --crate-name holophone_plugin saved/sdk/src/lib.rs
        {rustc} --crate-type cdylib --extern holophone_plugin=libholophone_plugin.rlib saved/lib.rs -o rust/{file}",
        saved.display()
    );
    shell(&folder, &builds).success();
    for language in ["c", "rust"] {
        folder.run(ECHOES, &["--plugin-path", language, "--block", "37"]).success();
        let report =
            folder.holo(&["plugin", "check", &format!("{language}/{file}"), "--timeout", "120"]).success();
        assert!(report.lines().count() == 3 && report.lines().all(|line| line.starts_with("ok")), "{report}");
    }
}
