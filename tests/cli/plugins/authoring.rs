//! A plugin's life on one machine: installed, rebuilt under a running `holo`, crashing, printing, removed.

use std::fs::{self, File};
use std::io::Write;
use std::process::{Child, Stdio};
use std::time::{Duration, Instant};

use super::libraries::{compile, library_name, shell};
use super::native_models::starter_with;
use crate::support::{Folder, Ran, project};

/// The library of the starter model, under another version.
fn version(version: &str) -> Vec<u8> {
    starter_with("0.1.0", version).read(&library_name("starter"))
}

/// A `holo` that keeps running, with all that it says in the file `log`.
struct Running<'a>(&'a Folder, Child);

impl<'a> Running<'a> {
    fn start(folder: &'a Folder, arguments: &[&str]) -> Self {
        let log = File::create(folder.path("log")).unwrap();
        let mut command = folder.command();
        command.args(arguments).args(["--plugin-path", "."]).stdin(Stdio::piped());
        Self(folder, command.stdout(log.try_clone().unwrap()).stderr(log).spawn().unwrap())
    }

    fn type_in(&mut self, lines: &str) -> &mut Self {
        writeln!(self.1.stdin.as_mut().unwrap(), "{lines}").unwrap();
        self
    }

    #[track_caller]
    fn expect(&mut self, phrase: &str) {
        let (began, log) = (Instant::now(), || fs::read_to_string(self.0.path("log")).unwrap());
        while !log().contains(phrase) {
            assert!(began.elapsed().as_secs() < 60 && self.1.try_wait().unwrap().is_none(), "{}", log());
            std::thread::sleep(Duration::from_millis(10));
        }
    }
}

impl Drop for Running<'_> {
    fn drop(&mut self) {
        let _ = self.1.kill();
        let _ = self.1.wait();
    }
}

#[test]
fn a_prompt_outlives_the_overwriting_of_a_library_and_use_takes_up_the_new_one() {
    let (folder, file) = (Folder::new(), library_name("starter"));
    let mut prompt = Running::start(folder.write(&file, version("first")), &["repl"]);
    prompt
        .type_in("use starter\nlet m = starter.memory(2) |> store([3, 4], key: [1, 0])\nm")
        .expect("starter first");
    folder.write(&file, "");
    prompt.type_in("recall([2, 0], m)").expect("[6, 8]");
    folder.write(&file, version("second"));
    prompt.type_in("use starter\nstarter.memory(1)").expect("starter second");
    prompt.type_in("recall([3, 0], m)").expect("[9, 12]");
    let mut names: Vec<_> =
        fs::read_dir(folder.path("")).unwrap().map(|entry| entry.unwrap().file_name()).collect();
    names.retain(|name| name != ".data" && name != "log");
    assert_eq!(names, [&*file], "no copy is left behind");
}

#[test]
fn watch_takes_up_a_plugin_that_appears_or_is_rebuilt() {
    let (folder, file) = (Folder::new(), library_name("starter"));
    folder.write("script.holo", "use starter\nprint(\"running the {starter.version}\")");
    let mut holo = Running::start(&folder, &["run", "script.holo", "--watch"]);
    holo.expect("waiting for an edit");
    for name in ["first", "second"] {
        folder.write(&file, version(name));
        holo.expect(&format!("running the {name}"));
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_library_still_finds_those_beside_it() {
    let folder = starter_with("return &PLUGIN;", "int helper(void); return helper() ? &PLUGIN : NULL;");
    let build = format!(
        "mkdir lib; echo 'int helper(void) {{ return 1; }}' | cc -shared -fPIC -x c - -o lib/libhelper.so
        cc -shared -fPIC -I'{}' plugin.c -Llib -lhelper -Wl,-rpath,'$ORIGIN/lib' -o libstarter.so",
        project("plugins/sdk/include").display()
    );
    shell(&folder, &build).success();
    assert_eq!(folder.run("use starter\nprint(starter.version)", &["--plugin-path", "."]).success(), "0.1.0");
}

#[test]
#[cfg(target_os = "linux")]
fn an_installed_plugin_is_found_and_documented_until_it_is_removed() {
    let (folder, file) = (Folder::new(), library_name("starter"));
    let plugin = |arguments: &[&str]| folder.holo(&[&["plugin"], arguments].concat());
    folder.write(&file, version("first")).write(&format!("source/target/release/{file}"), version("second"));
    assert!(plugin(&["install", &file]).success().starts_with("Installed starter first"));
    assert_eq!(folder.eval("use starter as s\ns.version").success(), "first");
    assert!(
        folder.holo(&["doc"]).success().contains("starter: A linear associator.\n  starter.memory  An empty")
    );
    assert!(folder.holo(&["doc", "multiplies", "cue"]).success().contains("starter.recall"));
    assert!(folder.holo(&["doc", "starter.store"]).success().contains("Its shape is [dim, dim]."));
    assert!(!folder.holo(&["doc", "--markdown"]).success().contains("starter"));

    assert!(plugin(&["install", "source"]).success().starts_with("Replaced starter second"));
    folder.write(&file, "broken").write("empty/notes.txt", "");
    plugin(&["install", &file]).fails(1, &["does not load", "not a shared library"]);
    plugin(&["install", "empty"]).fails(1, &["no built plugin in \"empty\""]);
    plugin(&["install", "nowhere"]).fails(1, &["no file"]);
    assert_eq!(folder.eval("use starter\nstarter.version").success(), "second");

    for (name, phrase) in
        [("startr", "did you mean `starter`?"), ("mrm", "built in"), ("../../../libstarter", "list")]
    {
        plugin(&["remove", name]).fails(1, &["is installed", phrase]);
    }
    plugin(&["remove", "starter"]).success();
    folder.eval("use starter").fails(2, &["no plugin called `starter`"]);
    assert!(folder.path(&file).exists());
}

#[test]
#[ignore = "needs make"]
fn install_builds_a_folder_first() {
    let script = "holo plugin new mine --lang c; holo plugin install mine; holo run mine/example.holo";
    let folder = Folder::new();
    assert!(shell(&folder, script).success().contains("wrote mine.wav"));
    folder.write("mine/plugin.c", "not C");
    shell(&folder, "rm mine/libmine.*; holo plugin install mine")
        .fails(1, &["make could not build \"mine\""]);
}

#[test]
fn a_crash_names_the_node_and_the_line() {
    let folder = Folder::new();
    compile(&folder, "tests/cli/plugins/crashing.c", "crashing", &[]);
    for (call, words) in [
        ("stray()", "`crashing.stray` crashed: it used memory that is not its own"),
        ("aborts()", "`crashing.aborts` crashed: it aborted"),
        ("bottomless()", "`crashing.bottomless` crashed"),
        ("in_task()", "`crashing.in_task` crashed"),
        ("quits()", "`crashing.quits` ended the process"),
        ("in_block(noise(1s))", "`crashing.in_block` crashed"),
        ("in_block(stream(\"x.wav\")) |> write(\"y.wav\")", "`crashing.in_block` crashed"),
    ] {
        let script = format!("use crashing\r\nwrite(noise(0.1s), \"x.wav\")\r\n  crashing.{call}\r\n");
        let ran = folder.holo(&["eval", &script, "--plugin-path", "."]);
        assert_eq!(ran.status, call.starts_with("quits").then_some(3), "{ran:?}");
        assert!(ran.stderr.contains(words) && ran.stderr.contains(":3:3\n3 |   crashing."), "{ran:?}");
    }
    let folder = starter_with("items->number += 1;", "__builtin_trap();");
    let ran = folder.run("use starter\nprint(store(starter.memory(1), [1], [1]))", &["--plugin-path", "."]);
    assert!(
        ran.stderr.contains("`starter.store` crashed") && ran.stderr.contains("script.holo:2:7"),
        "{ran:?}"
    );
}

#[test]
fn what_a_plugin_prints_stays_out_of_a_piped_file() {
    let folder =
        starter_with("items->number += 1;", "int dprintf(int, const char *, ...); dprintf(1, \"chatter\");");
    folder.write(
        "script.holo",
        "use starter\nlet m = store(starter.memory(1), [1], [1])\nwrite(signal(trace(m), rate: 8kHz), \"-\")",
    );
    let output = folder.command().args(["run", "script.holo", "--plugin-path", "."]).output().unwrap();
    assert!(output.stdout.starts_with(b"RIFF"));
    let ran = Ran::from(output);
    assert!(!ran.success().contains("chatter") && ran.stderr.contains("chatter"));
}

#[test]
fn check_only_warns_of_a_name_that_a_later_node_took() {
    for (name, status, phrase) in
        [("new_memory", 0, "warning: the name `new_memory`"), ("convolve", 1, "error: the name")]
    {
        let folder = starter_with("starter", name);
        folder.write(&library_name(name), folder.read(&library_name("starter")));
        folder.holo(&["plugin", "check", &library_name(name), "--timeout", "120"]).fails(status, &[phrase]);
    }
}
