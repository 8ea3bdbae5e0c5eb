//! Past each limit there is a refusal that names it, also with little address space.

use std::process::Command;

use crate::support::{Folder, Ran};

/// Runs a script under a 2 GB cap on address space, where the system has such caps.
fn capped(folder: &Folder, script: &str, flags: &[&str]) -> Ran {
    if !cfg!(target_os = "linux") {
        return folder.run(script, flags);
    }
    let mut shell = Command::new("sh");
    shell.args([
        "-c",
        "ulimit -v 2000000 && exec \"$@\"",
        "sh",
        env!("CARGO_BIN_EXE_holo"),
        "run",
        "script.holo",
    ]);
    shell.args(flags).current_dir(folder.write("script.holo", script).path("")).output().unwrap().into()
}

#[track_caller]
fn refused(script: &str, status: i32, phrases: &[&str]) {
    capped(&Folder::new(), script, &[]).fails(status, phrases);
}

#[test]
fn nesting_and_script_size_are_limited() {
    refused(&format!("print({}1{})", "(".repeat(100_000), ")".repeat(100_000)), 2, &["200"]);
    refused(&format!("print(1{})", " + 1".repeat(100_000)), 2, &["5000"]);
    let parameters: Vec<String> = (0..1001).map(|index| format!("p{index}")).collect();
    refused(&format!("fn f({}) = 1", parameters.join(", ")), 2, &["1000 parameters"]);
    refused(&"# a comment\n".repeat(400_000), 2, &["4", "MB"]);
}

#[test]
fn scripts_just_within_the_limits_run() {
    let folder = Folder::new();
    assert_eq!(capped(&folder, &format!("print(0{})", " + 1".repeat(4_900)), &[]).success(), "4900");
    assert_eq!(capped(&folder, &format!("print(1{})", " |> abs()".repeat(4_900)), &[]).success(), "1");
    assert_eq!(
        capped(&folder, &format!("print(len({}1{}))", "[".repeat(190), "]".repeat(190)), &[]).success(),
        "1"
    );
    assert_eq!(
        capped(&folder, "fn down(n) = if n == 0 then 0 else 1 + down(n - 1)\nprint(down(9900))", &[])
            .success(),
        "9900"
    );
}

#[test]
fn recursion_is_limited_however_it_is_reached() {
    refused("fn f(n) = 1 + f(n + 1)\nprint(f(0))", 1, &["recursion", "10000"]);
    refused("fn f(n) = map([n], f)\nprint(f(0))", 1, &["recursion", "10000"]);
    refused("fn f(n) = [f(n) for i in 0..3]\nprint(f(0))", 1, &["recursion", "limit"]);
    refused(&format!("fn f(n) = f(n){}\nprint(f(0))", " + 1".repeat(1000)), 1, &["recursion", "50000"]);
}

#[test]
fn values_cannot_nest_without_end() {
    refused("print(fold(0..1e6, [], fn(inner, i) = [inner]))", 1, &["nested", "500"]);
    refused("print(fold(0..1e6, 0, fn(inner, i) = {next: inner}))", 1, &["nested", "500"]);
    refused("print(fold(0..1e6, abs, fn(inner, i) = fn(x) = inner(x))(1))", 1, &["nested", "500"]);
}

#[test]
fn files_cannot_use_one_another_without_end() {
    let folder = Folder::new();
    folder.write("a.holo", "use \"b.holo\" as b").write("b.holo", "use \"./a.holo\" as a");
    capped(&folder, "use \"a.holo\" as a", &[]).fails(2, &["cycle", "a.holo → b.holo → a.holo"]);
    for level in 0..120 {
        folder.write(&format!("{level}.holo"), format!("use \"{}.holo\" as next", level + 1));
    }
    capped(&folder, "use \"0.holo\" as first", &[]).fails(2, &["limit is 100"]);
}

#[test]
fn sizes_are_held_against_the_memory_limit() {
    for too_large in [
        "zeros([1e6, 1e6])",
        "noise(1e12)",
        "[i for i in 0..1e12]",
        "sum(0..1e12)",
        "zeros([1e6, 1]) + zeros(1e6)",
        "zeros([1e6, 1]) @ zeros([1, 1e6])",
        "sum(zeros([1e12, 0]), axis: 1)",
        "repeat([1], 1e15)",
        "sum(fold(0..60, [1], fn(inner, i) = [inner, inner]))",
    ] {
        refused(&format!("print({too_large})"), 1, &["would need", "--max-memory"]);
    }
    let small = |script: &str| capped(&Folder::new(), script, &["--max-memory", "60MB"]);
    small("print(len(zeros(1e7)))").fails(1, &["80 MB", "60 MB"]);
    small("print(len([noise(1e5) for i in 0..1000]))").fails(1, &["60 MB"]);
    small("print(len(fold(0..60, \"ab\", fn(text, i) = text + text)))").fails(1, &["60 MB"]);
    assert_eq!(small("print(len(zeros(1e6)))").success(), "1000000");
}

#[cfg(target_os = "linux")]
#[test]
fn the_default_limit_heeds_a_cap_on_address_space() {
    refused("print(len(ones(3e8)))", 1, &["2.4 GB", "--max-memory"]);
}
