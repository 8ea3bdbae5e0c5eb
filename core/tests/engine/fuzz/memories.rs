//! Memory files, damaged outside the checksums and inside them, then restored and used.

use std::fs;
use std::io::{Cursor, Read, Write};

use holophone_language::{Session, Source};
use serde_json::{Value, json};
use zip::write::SimpleFileOptions;
use zip::{ZipArchive, ZipWriter};

use super::{Dice, fuzz, session};

const SOUNDS: &str = "use mrm
let a = noise(0.25s, rate: 4kHz, seed: 1)
let b = noise(0.125s, rate: 4kHz, seed: 2)
let wave = mrm.wavefront(64, seed: 3)";
const MEMORIES: [&str; 5] = [
    "hologram(1s, rate: 4kHz) |> store(a, name: \"a\") |> store(b, name: \"b\", cue: a) |> erase(0.1s..0.2s)",
    "hologram(1s, rate: 4kHz) |> store(stack([a, -a]), name: \"a\")",
    "holophone(rate: 4kHz) |> store(b, key: a)",
    "field(64, code: mrm, alpha: 0.1) |> store(wave, key: wave)",
    "new_memory({name: \"mrm\", store: fn(s, v) = s, recall: fn(c, s) = c}, \
     {list: [1, 2], parts: [1s, \"a\", 0..2, {mask: b > 0}], spectrum: rfft(b), trace: a})",
];
/// Each is refused by some kinds of memory, which is an answer too.
const USES: [&str; 11] = [
    "m",
    "with_trace(m, trace(m))",
    "recall(\"a\", m)",
    "recall(a, m)",
    "identify(a, m)",
    "identify(a, m, match: \"voice\")",
    "recall(\"a\", erase(m, 0.5s..0.6s))",
    "recall(b, store(m, b))",
    "recall(wave, m)",
    "transmit(wave, m)",
    "store(m, wave, key: wave)",
];

type Members = Vec<(String, Vec<u8>)>;

#[test]
#[ignore = "fuzzing"]
fn memories() {
    let folder = tempfile::tempdir().unwrap();
    let save = |memory| {
        let path = folder.path().join("seed.hologram");
        assert!(
            runs(&mut session(), &format!("{SOUNDS}\nwrite({memory}, '{}')", path.display())),
            "{memory}"
        );
        fs::read(path).unwrap()
    };
    let seeds = MEMORIES.map(save);
    fuzz(
        |dice| {
            let mut case = dice.pick(&seeds).clone();
            if dice.below(8) == 0 {
                dice.mutate(&mut case, &seeds);
                return case;
            }
            let mut members = unzip(case);
            mutate_member(&mut members, dice, &seeds);
            rezip(&members)
        },
        |_, path| {
            let mut session = session();
            let restored =
                runs(&mut session, &format!("{SOUNDS}\nlet restored = [read('{}')]", path.display()));
            // Out of a list, so that the checker cannot know its model and refuse the use before it is tried.
            let uses = USES.iter().map(|code| format!("let m = restored[0]\n{code}"));
            let answers = uses.filter(|code| restored && runs(&mut session, code)).count();
            answers > 0
        },
    );
}

fn runs(session: &mut Session, code: &str) -> bool {
    let program = session
        .check(Source::new("case", code))
        .unwrap_or_else(|errors| panic!("{}", errors[0].render(false)));
    session.execute(&program).is_ok()
}

fn mutate_member(members: &mut Members, dice: &mut Dice, donors: &[Vec<u8>]) {
    let any = dice.below(members.len());
    match dice.below(8) {
        0 => dice.mutate(&mut members[any].1, donors),
        1 => {
            let (_, array) = members.last_mut().unwrap();
            let place = array.len() - 8 * (1 + dice.below(60));
            array[place..][..8].copy_from_slice(
                &dice.pick(&[f64::NAN, f64::INFINITY, f64::MAX, -1e300, 5e-324]).to_le_bytes(),
            );
        }
        _ => {
            let mut manifest: Value = serde_json::from_slice(&members[0].1).unwrap();
            for _ in 0..=dice.below(2) {
                mutate_json(&mut manifest["memory"], dice);
            }
            members[0].1 = manifest.to_string().into_bytes();
        }
    }
}

/// Changes one thing somewhere within `value`, mostly to another of its kind.
fn mutate_json(value: &mut Value, dice: &mut Dice) {
    let odd = [
        json!(null),
        json!(true),
        json!(""),
        json!("a"),
        json!("../\u{1b}"),
        json!([]),
        json!({}),
        json!(-1),
        json!(0.5),
    ];
    let edges =
        [0, 1, 2, 3, 255, 3999, 4000, 4001, 1 << 20, 1 << 32, 1 << 53, (1 << 63) - 1, 1 << 63, u64::MAX];
    match value {
        _ if dice.below(20) == 0 => *value = dice.pick(&odd).clone(),
        Value::Object(fields) if !fields.is_empty() => {
            let index = dice.below(fields.len());
            mutate_json(fields.values_mut().nth(index).unwrap(), dice);
        }
        Value::Array(items) if !items.is_empty() => match (dice.below(6), dice.below(items.len())) {
            (0, index) => drop(items.remove(index)),
            (1, index) => items.insert(0, items[index].clone()),
            (_, index) => mutate_json(&mut items[index], dice),
        },
        Value::Number(number) => {
            let whole = number.as_i64().unwrap_or(0);
            *value = match dice.below(5) {
                0 => json!(whole.wrapping_add(dice.below(5) as i64 - 2)),
                1 => json!(dice.pick(&[-1e308, -1.0, 1e-308, 1e-3, 1.5, 40.0, 1e6, 1e9, 1e308])),
                2 => json!(dice.pick(&[i64::MIN, -(1 << 40), -4000, whole / 2])),
                _ => json!(dice.pick(&edges)),
            };
        }
        _ => *value = dice.pick(&odd).clone(),
    }
}

fn unzip(bytes: Vec<u8>) -> Members {
    let mut zip = ZipArchive::new(Cursor::new(bytes)).unwrap();
    let member = |index| {
        let (mut file, mut bytes) = (zip.by_index(index).ok()?, Vec::new());
        file.read_to_end(&mut bytes).unwrap();
        Some((file.name().unwrap().into_owned(), bytes))
    };
    (0..).map_while(member).collect()
}

fn rezip(members: &Members) -> Vec<u8> {
    let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in members {
        zip.start_file(name, SimpleFileOptions::DEFAULT.compression_method(zip::CompressionMethod::Stored))
            .unwrap();
        zip.write_all(bytes).unwrap();
    }
    zip.finish().unwrap().into_inner()
}
