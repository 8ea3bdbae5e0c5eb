use crate::format;

const TIDY: &str = r#"# A comment.
use "a.holo" as a
param voice = 'x  y.wav'

let memory = hologram(60s, rate: 16kHz)
  |> store(read("a {-x[0] + f("b")} c"), name: "story")
  # Half of it goes.
  |> erase(10s..40s)

fn f(a, b = -1) {
  let c = x[.., ..-1, 2..] @ (a - -b)^2  # one
  let d = not (c < 1)                    # two
  for i in 0..=n + 1 { print(i); print({in: r.if}) }
  for i in [] {}
  if d then (1)
    else map([1], fn(x) = -x)
  # The end.
}

use todam as t
let {a, b: [c, d]} = r
for [e, {f}] in map(xs, fn(x) {
  let y = "{x:> 8.{n + 1}f}"
  y
}) {
  if e { print(f) } else { print(0) }
  if f {
    g()
  } else if e {
    h()
  }
  else {
    {a: 1}
  }
}

plot([
  {
    data: a +
      b,
  },
  [
    g(x)
    for x in xs
    if x > 0
  ],
], "a.png",
  title: "A")
-1
"#;

#[test]
fn a_tidy_script_stays_as_it_is() {
    assert_eq!(format(TIDY).unwrap(), TIDY);
}

#[test]
fn indentation_and_blank_lines_are_restored() {
    let flattened: String = TIDY.lines().map(|line| format!("\t{}  \n", line.trim_start())).collect();
    let loosened = format!("\n\n{}\n\n", flattened.replace("\t  \n", "\n\n\n").replace("{  \n", "{\n\n"));
    assert_eq!(format(&loosened).unwrap(), TIDY);
}

#[test]
fn spaces_are_settled() {
    let messy = "let  a=f ( 1,b :2 )|>g( )[ 0 .. 2 ] . c*- 3 ^ 2#note";
    assert_eq!(
        format(&messy.replace("|>", "+")).unwrap(),
        "let a = f(1, b: 2) + g()[0..2].c * -3^2  #note\n"
    );
    assert!(format(messy).is_err());
    assert_eq!(format(" \n").unwrap(), "");
}

#[test]
fn windows_line_ends_are_kept() {
    let windows = TIDY.replace('\n', "\r\n");
    assert_eq!(format(&windows).unwrap(), windows);
    assert_eq!(format(&TIDY.replace('\n', "\r")).unwrap(), TIDY);
}
