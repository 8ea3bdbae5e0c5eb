//! The meaning of the language, and the flags of `holo run`.

use crate::support::{Folder, eval};

/// Each pair is an expression and what it prints. They run as one script, to keep the tests quick.
#[track_caller]
pub fn prints(prelude: &str, cases: &[(&str, &str)]) {
    let script: String = cases.iter().map(|(code, _)| format!("print({code})\n")).collect();
    let printed = Folder::new().run(&format!("{prelude}\n{script}"), &[]).success();
    assert_eq!(printed.lines().count(), cases.len(), "{printed}");
    for (line, (code, expected)) in printed.lines().zip(cases) {
        assert_eq!(line, *expected, "{code}");
    }
}

#[test]
fn operators_bind_as_documented() {
    prints(
        "",
        &[
            ("-2 ^ 2", "-4"),
            ("2 ^ 3 ^ 2", "512"),
            ("1 + 2 * 3 - 4 / 8", "6.5"),
            ("0..1 + 2", "0..3"),
            ("not 1 > 2 and 2 > 1 or false", "true"),
            ("1 + 3 |> sqrt()", "2"),
            ("if 1 > 2 then 1 else 2 + 3", "5"),
            ("(fn(x) = x + 1 |> sqrt())(8)", "3"),
            ("false and [1][5] == 1", "false"),
            ("0.1 + 0.2", "0.3"),
            ("\"a\" + \"b\" < \"b\"", "true"),
        ],
    );
}

#[test]
fn units_are_dimensions() {
    prints(
        "let s = 2\nlet min = 3",
        &[
            ("2s * 8kHz", "16000"),
            ("1min + s * 1s", "62 s"),
            ("min * 1ms", "3 ms"),
            ("1 / 20ms", "50 Hz"),
            ("1.5s / 1ms", "1500"),
            ("-6dB * 2 + 1dB", "-11 dB"),
            ("6dB / 1dB", "6"),
            ("50%", "0.5"),
            ("0.009s - 0.008s", "1 ms"),
            ("180deg == pi", "true"),
            ("sqrt(4s * 1s)", "2 s"),
            ("[1s, 2s] * 2Hz", "[2, 4]"),
            ("mean([1ms, 3ms])", "2 ms"),
            ("db(0.1)", "-20 dB"),
        ],
    );
}

#[test]
fn arrays_broadcast_and_index_from_the_first_axis() {
    prints(
        "let x = reshape(0..6, [2, 3])",
        &[
            ("x + [10, 20, 30]", "[[10, 21, 32], [13, 24, 35]]"),
            ("x * [[1], [-1]]", "[[0, 1, 2], [-3, -4, -5]]"),
            ("x[1]", "[3, 4, 5]"),
            ("x[-1, 0]", "3"),
            ("[1, 2, 1] == 1, (0..3) != 1, [1, 2] == [1, 2]", "[true, false, true] [true, false, true] true"),
            ("x[.., 1..]", "[[1, 2], [4, 5]]"),
            ("x[0, ..=1]", "[0, 1]"),
            ("x[.., [2, 0]]", "[[2, 0], [5, 3]]"),
            ("[[1, 2], [3, 4]][.., 0]", "[1, 3]"),
            ("[1, 2, 3][..-1]", "[1, 2]"),
            ("x.shape == [2, 3]", "true"),
            ("x > 2", "[[false, false, false], [true, true, true]]"),
            ("x @ transpose(x)", "[[5, 14], [14, 50]]"),
            ("[1, 1] @ x", "[3, 5, 7]"),
            ("[1, 2] @ [3, 4]", "11"),
            ("stack(x, x) @ [1, 0, 0]", "[[0, 3], [0, 3]]"),
            ("complex(0, [[1]]) @ complex(0, [2])", "[-2+0i]"),
            ("complex(1, 2) * complex(0, 1)", "-2+1i"),
            ("complex(0, 1) ^ 2 == -1", "true"),
            ("len(x)", "2"),
        ],
    );
}

#[test]
fn array_nodes_give_what_numpy_gives() {
    prints(
        "let x = [[1, 5, 3], [4, 2, 6]]",
        &[
            ("sum(x), sum(x, axis: 0), sum(x, axis: -1), sum([])", "21 [5, 7, 9] [9, 12] 0"),
            (
                "mean(x), median(x), variance([1, 3]), std([1, 3]), norm([3, 4]), product([2, 3])",
                "3.5 3.5 1 1 5 6",
            ),
            ("min(x), max(x, axis: 1), argmax(x), argmin(x, axis: 0)", "1 [5, 6] 5 [0, 1, 0]"),
            ("max(1, 3, 2), min([1, 5], 2), max([1, 0 / 0])", "3 [1, 2] NaN"),
            ("all(array(x) > 0), any([false, false]), mean([true, false])", "true false 0.5"),
            ("concat([1], [2, 3]), concat([[1], [2]]), concat(\"a\", \"b\")", "[1, 2, 3] [1, 2] ab"),
            ("concat(x, x, axis: 1)[1]", "[4, 2, 6, 4, 2, 6]"),
            ("stack([1, 2], [3, 4], axis: 1)", "[[1, 3], [2, 4]]"),
            ("transpose(zeros([2, 3, 4]), axes: [1, 2, 0]).shape", "[3, 4, 2]"),
            ("cumsum(x, axis: 0), diff([1, 4, 9])", "[[1, 5, 3], [5, 7, 9]] [3, 5]"),
            (
                "roll([1, 2, 3], -1), reverse(array(x))[0], sort(x)[0], argsort([3, 1, 2])",
                "[2, 3, 1] [3, 5, 1] [1, 3, 5] [1, 2, 0]",
            ),
            (
                "outer([1, 2], [1, 10]), diagonal(identity(2)), repeat([1, 2], 2)",
                "[[1, 10], [2, 20]] [1, 1] [1, 2, 1, 2]",
            ),
            (
                "range(0, 0.3, step: 0.1), linspace(0s, 1s, 3), dot(x, [1, 0, 1])",
                "[0, 0.1, 0.2] [0 s, 500 ms, 1 s] [4, 10]",
            ),
            ("mod(-1, 3), round(2.5), round(1.26, 1), clip([-2, 2]), sign(0)", "2 2 1.3 [-1, 1] 0"),
            ("array([3, -1, 4])[array([3, -1, 4]) > 0], [5, 6, 7][[true, false, true]]", "[3, 4] [5, 7]"),
            (
                "reshape(0..4, [2, 2])[reshape(0..4, [2, 2]) != 1], array([5, 6])[1 * (array([5, 6]) > 5)]",
                "[0, 2, 3] [5, 6]",
            ),
            (
                "(array([1, 2]) > 1)[1], [not low for low in array([1, 2]) < 2], mean(array([1, 2]) > 1)",
                "true [false, true] 0.5",
            ),
            ("where([1, 0], [1, 0 / 0], 7), abs(complex(3, 4)), angle(-1) == pi", "[1, 7] 5 true"),
            ("fit_line([0, 1, 2], [1s, 3s, 5s])", "{slope: 2 s, intercept: 1 s, r2: 1}"),
            (
                "round(fit_line([0, 1, 2], [0, 1, 0]).r2, 12), round(solve([[2, 1], [1, 3]], [3, 5]), 12)",
                "0 [0.8, 1.4]",
            ),
            (
                "interpolate([0, 1.5, 9], [1, 2], [10, 20]), find_root(fn(x) = x ^ 2 - 4, 0, 5)",
                "[10, 15, 20] 2",
            ),
            ("abs(sum(ones(10000000) * 0.1) - 1000000) < 1e-8", "true"),
        ],
    );
}

#[test]
fn lists_and_text() {
    prints(
        "",
        &[
            (
                "[n for n in 1..=6 if mod(n, 2) == 0], filter(0..4, fn(n) = n > 1), map([4], sqrt)",
                "[2, 4, 6] [2, 3] [2]",
            ),
            ("fold(1..=4, 1, fn(a, b) = a * b), scan([1, 2], 0, fn(a, b) = a + b)", "24 [1, 3]"),
            (
                "zip([1], [\"a\"]), enumerate([\"a\"]), append([], 1)",
                "[[1, \"a\"]] [{index: 0, value: \"a\"}] [1]",
            ),
            (
                "keys({b: 1, a: 2}), {a: 1}[\"a\"], contains([1s], 1s), contains({a: 1}, \"b\")",
                "[\"b\", \"a\"] 1 true false",
            ),
            (
                "join(split(\"a b\"), \"-\"), format(pi, 2, width: 6), format(1500Hz, 1), \"née\"[1]",
                "a-b   3.14 1.5 kHz é",
            ),
            ("\"{1 + 1} \\{x\\} {\"inner\"}\", 'C:\\new{x}'", "2 {x} inner C:\\new{x}"),
            ("\"\\u{1b}[2J\"", "\\u{1b}[2J"),
        ],
    );
}

#[test]
fn signals_line_up_by_time() {
    let prelude = "let x = signal([1, 2, 3, 4], rate: 10Hz)\nlet lags = correlate(x, signal([0, 1], rate: 10Hz))\nlet both = stack(x, -x)";
    prints(
        prelude,
        &[
            ("x.rate, x.duration, x.start, x.channels, both.channels, len(both)", "10 Hz 400 ms 0 s 1 2 4"),
            ("array(x[100ms..310ms]), x[100ms..310ms].start, x[200ms]", "[2, 3] 0 s 3"),
            (
                "array(x[-5s..5s]), len(x[5s..6s]), array(x[200ms..]), array(x[0s..=100ms])",
                "[1, 2, 3, 4] 0 [3, 4] [1, 2]",
            ),
            ("lags.start, array(lags[-100ms..100ms])", "-100 ms [1, 2]"),
            ("array(x + lags), (x + lags).start", "[1, 3, 5, 7, 4] -100 ms"),
            ("array(x + [1, 1, 1, 1]), (x * 2).rate", "[2, 3, 4, 5] 10 Hz"),
            (
                "array(both[100ms..300ms]), array(both[1]), both[1].rate",
                "[[2, 3], [-2, -3]] [-1, -2, -3, -4] 10 Hz",
            ),
            (
                "array([[1, 1]] @ both), ([[1, 1]] @ both).rate, mean(both, axis: 0).rate",
                "[[0, 0, 0, 0]] 10 Hz 10 Hz",
            ),
            ("concat(x, both).shape, concat([x, x]).duration", "[2, 8] 800 ms"),
        ],
    );
}

#[test]
fn functions_close_over_values_and_call_one_another() {
    let prelude = "
        let base = 1
        fn add(x, y = base + x) = x + y
        let base = 100
        fn even(n) = if n == 0 then true else odd(n - 1)
        fn odd(n) = if n == 0 then false else even(n - 1)
        fn adder(n) {
          let twice = 2 * n
          fn(x) = x + twice
        }
        fn gain(x) = \"mine\"
        fn first() = 1
        fn uses_first() = first()
        fn first() = 2";
    prints(
        prelude,
        &[
            ("add(1), add(1, 5), add(y: 2, x: 3), 1 |> add(y: 7)", "3 6 5 8"),
            ("even(5000), adder(2)(1), [adder(n) for n in 0..3][2](0)", "true 5 4"),
            ("gain(1), uses_first(), first()", "mine 1 2"),
        ],
    );
}

#[test]
fn working_in_place_never_changes_a_value_that_is_still_held() {
    let script = "
        let x = array([1, 2])
        let row = stack(x, x)[0]
        let get = fn() = x
        let y = x * 2
        for i in 0..2 { print(-x, sqrt(row * 0)) }
        let x = x + y
        print(x, y, get(), row)";
    assert_eq!(
        Folder::new().run(script, &[]).success(),
        "[-1, -2] [0, 0]\n[-1, -2] [0, 0]\n[3, 6] [2, 4] [1, 2] [1, 2]"
    );
}

#[test]
fn eval_shows_what_a_script_would_lose() {
    assert_eq!(eval("1 + 1; let x = 3; x"), "2\n3");
    assert_eq!(eval("-1"), "-1");
    assert!(eval("sine(440Hz, 1s)").starts_with("signal of 1 s at 48 kHz, shape [48000], peak 1  █"));
    Folder::new().run("fn same(x) = x\nprint(1)\n[same][0](1)", &[]).fails(1, &["would be lost"]);
}

#[test]
fn a_module_is_found_beside_its_script_and_runs_once() {
    let folder = Folder::new();
    folder.write("lib/base.holo", "print(\"loaded\")\nlet two = 2\nfn here() = script_folder()");
    folder.write(
        "lib/tools.holo",
        "use \"base.holo\" as base\nparam factor = base.two\nfn scale(x) = x * factor",
    );
    let script = "use \"lib/tools.holo\" as tools\nuse \"lib/base.holo\" as base\nparam factor = 1\nprint(4 |> tools.scale(), base.here())";
    let library = folder.path("lib").canonicalize().unwrap();
    assert_eq!(
        folder.run(script, &["--set", "factor=9"]).success(),
        format!("loaded\n8 {}", library.display())
    );
}

#[test]
fn a_setting_is_read_as_the_kind_of_its_default() {
    let script = "param name = \"a\"\nparam length = 1s\nparam level = -6dB\nparam loud = false\nparam sizes = [1]\nparam files = [\"a\"]
        print([name], length, level, loud, sizes, files)";
    let run = |settings: &[&str]| {
        Folder::new().run(script, &settings.iter().flat_map(|setting| ["--set", setting]).collect::<Vec<_>>())
    };
    let all = ["name=12 {x}=", "length=20ms", "level=-3dB", "loud=true", "sizes=2,3", "files=a b.wav,c.wav"];
    assert_eq!(run(&all).success(), r#"["12 {x}="] 20 ms -3 dB true [2, 3] ["a b.wav", "c.wav"]"#);
    assert_eq!(
        run(&["length=2 s", "level=-3 dB", "name=2 s"]).success(),
        r#"["2 s"] 2 s -3 dB false [1] ["a"]"#
    );
    run(&["length=3"]).fails(2, &["length=3", "a time", "length=1s"]);
    run(&["loud=yes"]).fails(2, &["true or false"]);
    run(&["lenght=3s"]).fails(2, &["did you mean `length`?"]);
}

const DRAWS: &str = "
    fn heavy(i) = sum(noise(20000)) + uniform([])
    print(uniform(2))
    print([[heavy(i) for i in 0..3] for j in 0..12])
    print(map(0..20, heavy), uniform(2))";

#[test]
fn draws_depend_on_the_seed_but_not_on_threads_or_layout() {
    let run = |script: &str, flags: &[&str]| Folder::new().run(script, flags).success();
    let alone = run(DRAWS, &["--threads", "1"]);
    assert_eq!(run(DRAWS, &["--threads", "4"]), alone);
    assert_eq!(run(&format!("\n# a comment\nlet unrelated = [n for n in 0..3]\n{DRAWS}"), &[]), alone);
    assert_ne!(run(DRAWS, &["--seed", "1"]), alone);
    assert_eq!(
        eval(
            "all(uniform(4) != uniform(4)); len(filter(diff(sort([uniform([]) for i in 0..50])), fn(d) = d == 0))"
        ),
        "true\n0"
    );
}

#[test]
fn what_a_seed_gives_is_pinned() {
    let code = "print(uniform(2, seed: 1)); print(noise(3, seed: 1)); print(uniform([])); print([uniform([]) for i in 0..2]); print(noise(1))";
    let pinned = [
        "[0.368189515651669, 0.943564230864854]",
        "[0.898677425490646, -0.332731840371322, 0.052207006610231]",
        "0.30960134195514",
        "[0.967308676805878, 0.380815553385391]",
        "[0.75887569655975]",
    ];
    assert_eq!(eval(code), pinned.join("\n"));
}

#[test]
fn a_parallel_comprehension_keeps_effects_and_errors_in_order() {
    let script = "
        fn work(i) {
          let size = len(noise(50000))
          if i > 5 then print(i) else assert(true)
          assert(i < 9, \"item {i}\")
          size
        }
        print(len([work(i) for i in 0..40]))";
    let ran = Folder::new().run(script, &["--threads", "4"]);
    ran.fails(1, &["item 9"]);
    assert_eq!(ran.stdout, "6\n7\n8\n9\n");
    let pure = "print([[0][len(noise(50000)) * max(i - 6, 0)] for i in 0..40])";
    Folder::new().run(pure, &["--threads", "4"]).fails(1, &["index 50000 is"]);
}

#[test]
fn the_profile_puts_memory_down_to_its_line() {
    let ran = Folder::new().run("let n = 1000000\nlet x = noise(n)\nprint(len(x))", &["--profile"]);
    assert_eq!(ran.success(), "1000000");
    let line = ran.stderr.lines().find(|line| line.contains("let x = noise(n)")).unwrap();
    assert!(line.contains("8.0 MB") && line.contains(" 2 "), "{line}");
}

#[test]
fn check_runs_nothing_and_reports_every_file() {
    let folder = Folder::new();
    folder
        .write("good.holo", "write([1], \"made.json\")")
        .write("a.holo", "print(2s + 3)")
        .write("b.holo", "print(nois(3))");
    assert_eq!(folder.holo(&["check", "good.holo"]).success(), "");
    assert!(!folder.path("made.json").exists());
    folder.holo(&["check", "a.holo", "good.holo", "b.holo"]).fails(2, &["a.holo:1:10", "b.holo:1:7"]);
    folder.holo(&["run", "absent.holo"]).fails(2, &["absent.holo"]);
}

#[test]
fn doc_explains_a_node_and_suggests_a_near_one() {
    let folder = Folder::new();
    assert!(folder.holo(&["doc", "convolve"]).success().starts_with("convolve(x, h, mode: \"full\")"));
    assert!(folder.holo(&["doc"]).success().contains("mrm.wavefront"));
    folder.holo(&["doc", "convlove"]).fails(2, &["did you mean `convolve`?"]);
    assert!(folder.holo(&["completions", "bash"]).success().contains("--max-memory"));
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    let folder = Folder::new();
    let piped = std::process::Stdio::piped;
    let mut child = folder
        .command()
        .args(["eval", "for i in 0..1e9 { print(i) }"])
        .stdout(piped())
        .stderr(piped())
        .spawn()
        .unwrap();
    drop(child.stdout.take());
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), output.stderr), (Some(0), Vec::new()));
}
