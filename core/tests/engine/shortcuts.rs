//! Compiled loops, fused chains and growth in place, against the plain evaluation that a profile uses.

use holophone_base::context::{Context, Limits, Stop};
use holophone_base::random::Random;
use holophone_language::{Options, Session, Silent, Source};
use holophone_value::Value;

fn session(threads: usize, profile: bool) -> Session {
    let context = Context::new(Limits { threads: Some(threads), ..Limits::default() }, Stop::default());
    // Allocations are counted by thread.
    let context = if threads == 1 { context.adopting_caller() } else { context };
    super::session(Options { profile, context, gives_last_value: true, ..Options::default() }, Silent)
}

fn evaluate(session: &mut Session, script: &str) -> Result<Value, String> {
    let program = session.check(Source::new("script", script));
    let program = program.unwrap_or_else(|mistakes| panic!("{}", mistakes[0].render(false)));
    session.evaluate(&program).map_err(|failure| failure.render(false))
}

/// All that can be told of a value, down to its last bit.
fn spelt_out(value: &Value) -> String {
    match value {
        Value::Number(number) => format!("{:?}{}", number.value, number.unit.symbol()),
        Value::Array(array) => {
            let masks = (array.is_mask(), array.is_made_of_masks());
            format!("{:?}", (array.shape(), array.unit, array.axis, masks, array.complexes().unwrap()))
        }
        Value::List(items) => format!("[{}]", items.iter().map(spelt_out).collect::<Vec<_>>().join(", ")),
        Value::Record(fields) => {
            fields.iter().map(|(name, field)| format!("{name}: {};", spelt_out(field))).collect()
        }
        other => other.literal(),
    }
}

/// Each script gives the same value or error with shortcuts as without, and leaves the same draws for the next.
/// Gives those results.
fn agree(scripts: &[impl AsRef<str>]) -> Vec<Result<Value, String>> {
    let mut sessions = [session(2, true), session(1, false), session(3, false)];
    let compare = |script: &str| {
        let [plain, results @ ..] = sessions.each_mut().map(|own| (evaluate(own, script), own.draws));
        let told = |(result, draws): &(Result<Value, String>, u64)| {
            format!("{draws} draws, {:?}", result.as_ref().map(spelt_out))
        };
        for result in &results {
            let (told, expected) = (told(result), told(&plain));
            assert!(told == expected, "{script}\ngives {told:.300}\n  not {expected:.300}");
        }
        let [_, (result, _)] = results;
        result
    };
    scripts.iter().map(AsRef::as_ref).map(compare).collect()
}

fn all_succeed(results: &[Result<Value, String>]) {
    results.iter().for_each(|result| assert!(result.is_ok(), "{}", result.as_ref().err().unwrap()));
}

/// Loops that are compiled whole, in which `N` stands for the number of items.
const COMPILED: &[&str] = &[
    "fold(0..N, 0, fn(y, i) = 0.5 * y + i * 0.001)",
    "[sum(uniform(2)^2) < 1 for i in 0..N]",
    "[uniform([], -1s, 3s) + uniform(3, high: 2)[-1] * 1ms for i in 0..N if uniform([]) < 0.5]",
    "[sum(uniform(2, seed: i) * uniform(2) - uniform([], seed: 7)) for i in -5..N]",
    "scan(0..N, 0, fn(y, i) = clip(round(y + uniform([], -3, 3)), -5, i) + clip([y, 2], high: 0.5)[0])",
    "scan(0..N, 0.3, fn(x, _) = 3.9 * x * (1 - x))",
    "fold(0..N, 0, fn(walk, i) = walk + uniform(3, -1, 1))",
    "fold(0..N, [0, 1], fn(s, i) { let [a, b] = s; [b, mod(a + b, 1000)] })",
    "fold(0..N, {at: 0s, up: true}, fn(s, i) = {at: s.at + (if s.up then 2ms else -1ms), up: not s.up})",
    "fn level(x, floor = -60dB) = max(db(x), floor)\nmap(linspace(-1, 1, N), fn(x) = level(x) / 1dB)",
    "let table = uniform(7)\n[table[mod(i, 7)] * table[-1] for i in 0..N]",
    "filter(0..N, fn(n) = n > 3 and mod(n, 3) == 0 or n == 1)",
    "[variance([i, 7, norm([i, 2])]) + atan2(i, 2) + argmax([3, i]) for i in -5..N]",
];

#[test]
fn compiled_loops_give_what_plain_ones_do() {
    let scripts: Vec<_> = COMPILED.iter().map(|script| script.replace('N', "5000")).collect();
    all_succeed(&agree(&scripts));
}

#[test]
fn a_loop_goes_on_plainly_where_its_routine_gives_up() {
    all_succeed(&agree(&[
        "[x * 2 for x in concat([i for i in 0..40], [1s, array([1, 2]), complex(1, 2), 3])]",
        "[uniform([]) / (i - 20) + uniform([]) for i in 0..50]",
        "scan(0..50, 1, fn(y, i) = tanh(y) + uniform([]) / (i - 20))",
        "fold(concat([i for i in 0..40], [array([1, 2]), 3]), 0, fn(y, x) = y + x)",
        "let table = [1, 2s, true]\n[table[mod(i, 3)] for i in 0..50]",
        "[if i < 45 then i else \"many\" for i in 0..50]",
        "[noise(2)[0] + uniform(2) for i in 0..50]",
        "fn down(n) = if n > 0 then down(n - 1) + 1 else 0\nmap(0..50, down)",
        "[sum(x) for x in reshape(0..200, [50, 4]) > 77]",
        "[[i, 1] == [2, 1] for i in 0..50]",
    ]));
}

/// Recursions that are compiled whole, and make tens of thousands of calls.
const RECURSIVE: &[&str] = &[
    "fn fib(n) = if n < 2 then n else fib(n - 1) + fib(n - 2)\nfib(22)",
    "fn ack(m, n) = if m == 0 then n + 1 else ack(n: if n == 0 then 1 else ack(m, n - 1), m: m - 1)\nack(3, 5)",
    "fn tree(n) = if n == 0 then uniform([]) else tree(n - 1) * uniform([]) - tree(n - 1)\ntree(15)",
    "let w = [2, 0.5]\nfn f(n) = if n < 1 then 1 else g(n - 1) + g(n - 2)\nfn g(n) = w[mod(n, 2)] * f(n)\nf(22)",
];

#[test]
fn compiled_recursions_give_what_plain_ones_do_and_allocate_nothing_for_a_call() {
    all_succeed(&agree(RECURSIVE));
    let mut session = session(1, false);
    for script in RECURSIVE {
        let count = allocations(&mut session, script).count_total;
        assert!(count < 10_000, "{script}: {count} allocations");
    }
}

#[test]
fn a_recursion_goes_on_plainly_where_its_routine_gives_up() {
    all_succeed(&agree(&[
        "fn down(n) = if n > 0 then down(n - 1) + uniform([]) else 0\n[down(20), down(9999), down(20)]",
        "fn f(n, x) = if n > 0 then 2 * f(n - 1, x) else x\n[f(20, 1), f(20, 1s), f(20, ones(2)), f(1100, 1)]",
        "fn f(n, by = 2) = if n > 0 then f(n - by, 3) + f(n - 9) else 1\nf(50)",
        "fn even(n) = if n == 0 then true else not even(n - 1)\neven(31)",
        "fn over(k, base) { fn f(n) = if n > 0 then k * f(n - 1) else base(3); f }\nover(2, over(3, abs))(20)",
    ]));
}

#[test]
fn errors_and_the_origin_of_a_nan_keep_their_lines() {
    let cases = [
        ("let table = ones(40)\nfold(0..50, 0, fn(y, i) =\n  y + table[i])", "script:3:"),
        ("[i +\n  x for [i, x] in zip(0..50, concat([i for i in 0..49], [1s]))]", "script:1:"),
        ("let y = fold(0..50, 1, fn(y, i) {\n  let z = ln(40 - i)\n  y + z\n})\nzeros(y)", "on line 2"),
        ("let ys = [1 +\n  sqrt(40 - i) for i in 0..50]\nzeros(ys[-1])", "on line 2"),
        (
            "let x = linspace(-1, 1, 99999)\nlet y = 2 * x +\n  sqrt(0.9 - x) *\n  x\nzeros(y[-1])",
            "on line 3",
        ),
        ("fn down(n) = if n > 0 then down(n - 1) else 0\ndown(10000)", "too deep"),
        ("let table = ones(40)\nfn f(n) =\n  table[n] + f(n + 1)\nf(0)", "script:3:"),
        ("fn f(n) = if n > 0 then 1 + f(n - 1) else\n  ln(n)\nzeros(f(30))", "on line 2"),
        ("let x = linspace(0, 1, 999)\nlet y = 1 / x\nlet z = 2 * y + x\nzeros(z[0])", "on line 2"),
        ("let x = ones(999)\nlet never = 0 / 0\nzeros(sum(x * 2 + never))", "on line 2"),
        ("[uniform([], seed: if i < 40 then i else 0.5) for i in 0..50]", "whole number"),
        ("let x = ones(999)\nx * 2 +\n  ones(998)", "do not fit together"),
        ("fn f(x) = (x + 1) * 1s + x\nf(ones(999))", "cannot add"),
        ("fn f(x) = exp(x * 1s)\nf(ones(999))", "`exp` cannot take"),
        ("fn f(x, y) = x * 2 + y\nf(noise(1s, rate: 1kHz), noise(500ms, rate: 2kHz))", "resample"),
    ];
    for ((script, phrase), result) in cases.iter().zip(agree(&cases.map(|(script, _)| script))) {
        let report = result.err().unwrap_or_default();
        assert!(report.contains(phrase), "{script}\n{report}");
    }
}

#[test]
fn fused_chains_give_what_single_operations_do() {
    let prelude = "let x = noise(1s, rate: 700Hz); let y = uniform(700); let stereo = stack(x, x * y)";
    let chains = [
        "let long = noise(1.5s); tanh(2 * long + 1) * long + long^2",
        "[db(x) + 6dB, from_db(db(x) / 2), exp(-x), sqrt((y * 1s)^2), 2^y, y^y]",
        "[x > 0 and y < 0.5, (x > 0) * (y < 0.5), (x > 0) + 1, not x > y, max(x > 0, y < 0.5), -(x > 0)]",
        "[stereo * 2 + x, x * 2 + delay(x, 100ms), y * 2 + x, abs(fft(x)) * y + 1, db(fft(x)) - 3dB]",
        "[mod(x * 9, 2), atan2(x, y), min(x, 0) + max(0, y), x * 2 + complex(1, 2), y[1..] - y[..-1] * 2]",
        "[(uniform(700) + 1) * (uniform(700) + 2) - uniform(700), x * x + x, x]",
    ];
    let long = format!("x{}", " * 1.01 + y".repeat(50));
    let scripts: Vec<_> = chains.iter().chain([&&*long]).map(|chain| format!("{prelude}\n{chain}")).collect();
    all_succeed(&agree(&scripts));
}

/// An expression in `x` and `y`, which may be numbers or arrays. Only numbers can be asked for their `choices`.
fn expression(random: Random, depth: u64, choices: bool) -> String {
    let pick = |index, all: &[&'static str]| all[(random.bits(index) % all.len() as u64) as usize];
    if depth == 0 {
        return pick(0, &["x", "x", "y", "y", "2", "0", "0.37", "uniform([])"]).into();
    }
    let [a, b, c] = [0, 1, 2].map(|own| expression(random.branch(own), random.bits(own) % depth, choices));
    match random.bits(3) % if choices { 8 } else { 6 } {
        0..3 => format!("({a} {} {b})", pick(4, &["+", "-", "*", "/", "^"])),
        3 => format!(
            "{}({a})",
            pick(4, &["-", "abs", "sqrt", "exp", "ln", "tanh", "sin", "round", "clip", "sign"])
        ),
        4 => format!("{}({a}, {b})", pick(4, &["min", "max", "mod", "atan2"])),
        5 => format!("({a})^2"),
        6 => format!(
            "(if {a} {} {b} then {c} else x)",
            pick(4, &["<", ">=", "==", "< 1 and 0 <", "> 1 or 0 >"])
        ),
        _ => format!("{}([{a}, {b}] * {c})", pick(4, &["sum", "mean", "max", "median", "std"])),
    }
}

#[test]
fn random_expressions_give_the_same_bits() {
    let scripts = (0..150).flat_map(|seed| {
        let [numbers, arrays] = [true, false].map(|choices| expression(Random::new(seed), 6, choices));
        [
            format!("scan(-20..20, 0.5, fn(y, x) = {numbers})"),
            format!("let y = 1.5\n[{numbers} for x in -20..20]"),
            format!("let x = linspace(-3, 3, 301); let y = uniform(301)\n{arrays}"),
        ]
    });
    all_succeed(&agree(&scripts.collect::<Vec<_>>()));
}

#[test]
fn pieces_are_added_and_joined_in_place_as_they_are_in_copies() {
    for channels in ["p", "stack(p, -p, p * 2)"] {
        for step in ["all + piece", "piece + all", "all - piece", "all + mono(piece)", "concat(all, piece)"] {
            // A scan holds on to each value, so that none can be changed in place.
            let script = format!(
                "let pieces = [{channels} for p in [signal(uniform(20), rate: 1kHz, start: at * 1ms) \
                 for at in [5, 10, 15, 22, 8, 90, 0, 95, 300]]]
                 fn step(all, piece) = {step}
                 [fold(pieces, pieces[0], step), scan(pieces, pieces[0], step)[-1]]"
            );
            let both: Vec<holophone_value::Array> =
                evaluate(&mut session(2, false), &script).unwrap().to().unwrap();
            assert_eq!((both[0].shape(), both[0].axis), (both[1].shape(), both[1].axis), "{script}");
            assert_eq!(both[0].reals().unwrap(), both[1].reals().unwrap(), "{script}");
        }
    }
}

fn allocations(session: &mut Session, script: &str) -> allocation_counter::AllocationInfo {
    allocation_counter::measure(|| drop(evaluate(session, script).unwrap()))
}

#[test]
fn a_compiled_loop_allocates_nothing_for_an_item() {
    let mut session = session(1, false);
    for script in COMPILED {
        let count = allocations(&mut session, &script.replace('N', "20000")).count_total;
        assert!(count < 10_000, "{script}: {count} allocations");
    }
}

#[test]
fn a_chain_allocates_only_its_result() {
    let script = "let x = ones(1e6)\n[tanh(2 * x + 1) * x + x^2 - exp(x), x]";
    let bytes = allocations(&mut session(1, false), script).bytes_total;
    assert!((16_000_000..20_000_000).contains(&bytes), "{bytes} bytes");
}

#[test]
fn a_value_that_grows_piece_by_piece_is_not_copied_each_time() {
    let mut session = session(1, false);
    for (initial, step) in [
        ("[]", "append(all, i)"),
        ("[]", "concat(all, [i, i])"),
        ("{items: []}", "{items: if i > 0 then append(all.items, i) else all.items}"),
        ("piece", "concat(all, piece)"),
        ("stereo", "concat(all, stereo)"),
        ("piece", "all + signal(piece, start: i * 50ms)"),
        ("stereo", "signal(stereo, start: i * 50ms) + all"),
    ] {
        let [few, many] = [200, 800].map(|count| {
            let script = format!(
                "let piece = noise(100ms, rate: 1kHz); let stereo = stack(piece, piece)
                 fold(0..{count}, {initial}, fn(all, i) = {step})"
            );
            allocations(&mut session, &script).bytes_total
        });
        assert!(many < 5 * few, "{step}: {few} bytes, then {many} for four times the pieces");
    }
}
