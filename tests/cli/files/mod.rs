//! `read` and `write`.

mod codecs;
mod npz;
mod other_programs;
mod safety;

use std::fs;
use std::io::Write;
use std::process::{Output, Stdio};

use crate::support::Folder;

/// Runs `code` with `input` piped into it.
fn piped(folder: &Folder, code: &str, input: Vec<u8>) -> Output {
    let mut command = folder.command();
    let mut child = command
        .args(["eval", code])
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    let mut pipe = child.stdin.take().unwrap();
    let feeder = std::thread::spawn(move || pipe.write_all(&input));
    let output = child.wait_with_output().unwrap();
    feeder.join().unwrap().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    output
}

fn text(folder: &Folder, name: &str) -> String {
    String::from_utf8(folder.read(name)).unwrap()
}

#[test]
fn every_format_gives_back_what_was_written() {
    let script = r#"
        let x = signal(uniform([3, 1001]) * 1.9 - 1, rate: 22.05kHz)
        fn error(path, format) {
          write(x, path, format: format)
          let back = read(path)
          assert(back.rate == x.rate and back.channels == 3 and len(back) == 1001, format)
          max(abs(back - x))
        }
        assert(error("a.wav", "float64") == 0, "float64")
        assert(error("a.wav", "float32") <= 2^-25, "float32")
        assert(error("a.WAV", "pcm24") <= 2^-24, "pcm24")
        assert(error("new/földer/a b.wav", "pcm16") <= 2^-16, "pcm16")
        assert(error("a.flac", "pcm24") <= 2^-24 and error("a.FLAC", "pcm16") <= 2^-16, "FLAC")
        let grey = uniform([5, 7])
        for path in ["a.npy", "a.csv", "a.tsv", "a.json"] {
          write(grey, path)
          assert(max(abs(read(path) - grey)) == 0, path)
        }
        write(grey, "a.png")
        assert(max(abs(read("a.png") - grey)) <= 0.5 / 255, "grey8")
        write(grey, "a.png", format: "grey16")
        assert(max(abs(read("a.png") - grey)) <= 0.5 / 65535, "grey16")
        write(complex(grey, -grey), "a.npy")
        assert(max(abs(read("a.npy") - complex(grey, -grey))) == 0, "complex")
        write(2.5, "a.npy")
        write(zeros([2, 0]), "b.npy")
        print("{read('a.npy')} {read('b.npy').shape}")
    "#;
    let ran = Folder::new().run(script, &[]);
    assert_eq!((ran.success().as_str(), ran.stderr.as_str()), ("2.5 [2, 0]", ""));
}

#[test]
fn a_folder_is_worked_through_into_flac() {
    let script = r#"
        for name in ["b", "deep/er/a.b"] { write(sine(440Hz, 0.2s) * 0.5, "takes/{name}.wav") }
        for path in files("takes/**/*.wav") { write(read(path), "out/{stem(path)}.flac") }
        write(stream("takes/b.wav"), "streamed.flac")
        print(files("out/*"), max(abs(read("out/b.flac") - read("takes/b.wav"))) <= 2^-24)
    "#;
    let folder = Folder::new();
    assert_eq!(folder.run(script, &[]).success(), r#"["out/a.b.flac", "out/b.flac"] true"#);
    assert!(
        folder.read("out/b.flac").starts_with(b"fLaC")
            && folder.read("out/b.flac") == folder.read("streamed.flac")
    );
}

#[test]
fn units_become_plain_numbers_and_text_stays_text() {
    let folder = Folder::new();
    let script = r#"
        let rows = [{name: "=A1, \"x\"", at: 20ms, level: -3dB, ok: true}, {name: "é", at: 1min, level: 0dB, ok: false}]
        write(rows, "rows.csv")
        write({rate: 2kHz, names: read("rows.csv").name, grid: identity(2)}, "all.json")
    "#;
    folder.run(script, &[]).success();
    assert_eq!(
        text(&folder, "rows.csv"),
        "name,at,level,ok\n\"'=A1, \"\"x\"\"\",0.02,-3,true\né,60,0,false\n"
    );
    let json = "{\n  \"rate\": 2000,\n  \"names\": [\"=A1, \\\"x\\\"\", \"é\"],\n  \"grid\": [\n    [1, 0],\n    [0, 1]\n  ]\n}\n";
    assert_eq!(text(&folder, "all.json"), json);
}

#[test]
fn a_spreadsheets_table_is_read_or_its_mend_is_shown() {
    let folder = Folder::new();
    let saved = "\u{FEFF}Messung;\r\n\r\nZeit;Höhe\r\n0,5;1.234,5\r\n1;−2\r\n;\r\n";
    folder.write("a.csv", saved.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<u8>>());
    assert_eq!(folder.eval("let t = read('a.csv')\nprint(t.Zeit + t.Höhe)").success(), "[1235, -1]");
    folder.write("b.csv", "n;x\n1;1.250\n");
    folder.eval("read('b.csv')").fails(1, &["\"1.250\" on line 2", "decimal:"]);
    assert_eq!(folder.eval("read('b.csv', decimal: ',').x[0]").success(), "1250");
}

#[test]
fn a_file_is_told_by_its_content_and_a_tilde_is_home() {
    let folder = Folder::new();
    folder.eval("write(signal([0.5], rate: 8kHz), 'a.wav')\nwrite([1, 2], 'a.npy')").success();
    folder.write("home/sound.csv", folder.read("a.wav")).write("home/array.wav", folder.read("a.npy"));
    let code = "print(\"{read('~/sound.csv').rate} {read('~/array.wav')}\")";
    let output = folder.command().env("HOME", folder.path("home")).args(["eval", code]).output().unwrap();
    assert_eq!(crate::support::Ran::from(output).success(), "8 kHz [1, 2]");
}

#[test]
fn sound_goes_through_a_pipe_and_printing_keeps_out_of_it() {
    let folder = Folder::new();
    folder.eval("write(noise(3s, rate: 16kHz), 'in.wav')").success();
    for source in ["read", "stream"] {
        let output = piped(
            &folder,
            &format!("print('hello')\nwrite({source}('-') * 0.5, '-')"),
            folder.read("in.wav"),
        );
        assert_eq!(output.stderr, b"hello\n");
        let back = piped(&folder, "max(abs(read('-') * 2 - read('in.wav')))", output.stdout);
        assert_eq!((back.stdout, back.stderr), (b"0\n".to_vec(), Vec::new()), "{source}");
    }
}

#[test]
fn what_may_mislead_gives_a_warning() {
    let folder = Folder::new();
    folder.eval("write(noise(1s, rate: 1kHz), 'whole.wav')").success();
    let whole = folder.read("whole.wav");
    folder.write("cut.wav", &whole[..whole.len() - 2001]).write("a.json", "[1, null]");
    for (code, warning) in [
        ("assert(len(read('cut.wav')) == 499, 'length')", "cut short"),
        ("write(stream('cut.wav'), 'copy.wav')", "cut short"),
        ("write(signal([0, -1.5], rate: 1Hz), 'a.wav', format: 'pcm16')", "the peak is 1.5"),
        ("write(stream('whole.wav'), 'a.wav', format: 'pcm24')", "is clipped"),
        ("write(stream('whole.wav'), 'a.flac')", "is clipped"),
        ("assert(files('tkes/*.wav') == [], 'none')", "no folder \"tkes\""),
        ("write([[0, 255]], 'a.png')", "from 0 to 255"),
        ("read('a.json')", "1 null"),
        ("write([1 / 0], 'a.json')", "1 null"),
    ] {
        let ran = folder.eval(code);
        ran.success();
        assert!(ran.stderr.contains("warning") && ran.stderr.contains(warning), "{code}: {}", ran.stderr);
    }
}

#[test]
fn mistakes_are_named_and_leave_no_file() {
    let folder = Folder::new();
    folder.write("speech.wav", "Dear listener").write("empty.wav", "");
    for (code, phrases) in [
        ("read('speach.wav')", &["no file", "did you mean \"speech.wav\""][..]),
        ("read('speech.wav')", &["is not audio"]),
        ("read('empty.wav')", &["is empty"]),
        ("read('.')", &["folder"]),
        ("read('speech.wav', skip: 1)", &["for tables"]),
        ("write(noise(1s), 'a.mp3')", &["must end in", "try \"a.wav\""]),
        ("write(noise(1s), \"C:\\new.wav\")", &["single quotes"]),
        ("write(noise(10), 'a.wav')", &["signal(x, rate:"]),
        ("write(signal([1], rate: 0.5Hz), 'a.wav')", &["whole number"]),
        ("write(noise(10), 'a.npy', format: 'pcm16')", &["for .wav files"]),
        ("write(noise(1s), 'a.flac', format: 'float32')", &["FLAC holds integers"]),
        ("write(noise(1s, channels: 9), 'a.flac')", &["1 to 8 channels", ".wav"]),
        ("files('**.wav')", &["not a pattern"]),
        ("write(noise(10), 'a.hologram')", &["holds a memory"]),
        ("write(noise(10), 'a.png')", &["[height, width]"]),
        ("write({a: [1], b: [1, 2]}, 'a.csv')", &["equally long"]),
        ("write({a: sqrt}, 'a.json')", &["a function"]),
        ("let x = silence(1s)\nlet y = x / 0\nwrite(y + x, 'a.wav')", &["NaN", "line 2"]),
    ] {
        folder.eval(code).fails(1, phrases);
        assert_eq!(fs::read_dir(folder.path("")).unwrap().count(), 2, "{code}");
    }
}

#[test]
fn a_damaged_memory_is_refused() {
    let folder = Folder::new();
    folder
        .eval("write(hologram(1s, rate: 8kHz) |> store(noise(0.5s), name: '../a'), 'm.hologram')")
        .success();
    let mut bytes = folder.read("m.hologram");
    folder.write("cut.hologram", &bytes[..bytes.len() / 2]);
    bytes[30_000] ^= 1;
    folder.write("flipped.hologram", bytes);
    assert_eq!(folder.eval("recall('../a', read('m.hologram')).duration").success(), "500 ms");
    folder.eval("read('cut.hologram')").fails(1, &["cut short"]);
    folder.eval("read('flipped.hologram')").fails(1, &["damaged", "checksum"]);
}
