use super::fed;
use crate::support::Folder;

fn typed(lines: &str) -> crate::support::Ran {
    fed(&Folder::new(), &["repl"], lines)
}

#[test]
fn a_mistake_loses_nothing_that_was_defined() {
    let ran =
        typed("let a = 2\nlet a = 1 1\nlet a = nosie(3)\nlet a = [1][5]\nlet b = 3; assert(false)\na * b\n");
    assert_eq!(ran.success(), "6");
    assert_eq!(ran.stderr.matches("error").count(), 4, "{}", ran.stderr);
}

#[test]
fn an_entry_may_take_several_lines() {
    let lines = "fn twice(x) {\n  let y = x +\n    x\n  y\n}\nlet a = [1,\n 2]\n  |> twice()\n|> sum(\n)\na\n|> twice()\n";
    assert_eq!(typed(lines).success(), "6\n12");
}

#[test]
fn a_signal_is_shown_in_a_line() {
    let shown = typed("sine(2s, 100Hz, rate: 8kHz)\n").success();
    assert!(["2 s", "8 kHz", "[16000]", "peak 1", "███"].iter().all(|part| shown.contains(part)), "{shown}");
    assert_eq!(shown.lines().count(), 1);
}

#[test]
fn commands_explain_list_and_leave() {
    let ran = typed("let tune = 1\n?convolve\n:names\n:what\nexit\nprint(\"too late\")\n");
    let shown = ran.success();
    assert!(shown.contains("convolve(x, h") && shown.ends_with("\ntune"), "{shown}");
    assert!(ran.stderr.contains("there is no command `:what`"));
}
