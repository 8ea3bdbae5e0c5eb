//! Files that other programs wrote, and ours as they read them.

use std::fs;
use std::process::Command;

use super::piped;
use crate::support::Folder;

/// Runs a shell command in `folder`, which must succeed, and gives what it said on standard error.
pub(super) fn shell(folder: &Folder, command: &str) -> String {
    let output = Command::new("sh").args(["-ec", command]).current_dir(folder.path("")).output().unwrap();
    let said = String::from_utf8_lossy(&output.stderr).into_owned();
    assert!(output.status.success(), "{command}: {said}");
    said
}

/// Checks that `x` has the shape of `reference` and differs from it by at most `tolerance`.
fn comparison(x: &str, reference: &str, tolerance: f64) -> String {
    format!(
        "let x = {x}\nlet y = {reference}\n\
         assert(x.rate == y.rate and x.channels == y.channels and len(x) == len(y), \"{{x.shape}} is not {{y.shape}}\")\n\
         assert(max(abs(x - y)) <= {tolerance:e}, \"off by {{max(abs(x - y))}}\")"
    )
}

/// A folder with `in.wav`: two seconds of stereo in 16 bits, quiet at first so that a guess at its bit rate is wrong.
fn with_a_sound() -> Folder {
    let folder = Folder::new();
    let sound = "stack([noise(2s, rate: 22.05kHz) * 0.1, sine(440Hz, 2s, rate: 22.05kHz) * 0.5])";
    folder
        .eval(&format!("write({sound} * (range(0, 44100) / 44100)^4, 'in.wav', format: 'pcm16')"))
        .success();
    folder
}

#[test]
#[ignore = "needs ffmpeg and SoX"]
fn what_other_programs_write_and_pipe_reads_as_they_read_it() {
    let folder = with_a_sound();
    let ffmpeg = |options: &str| format!("ffmpeg -v error -i in.wav {options} - | cat > made");
    let sox =
        |options: &str| format!("sox in.wav -t s16 - | sox -t s16 -r 22050 -c 2 - {options} - | cat > made");
    let lossless = [
        "-f wav",
        "-c:a pcm_s24le -f wav",
        "-rf64 always -f wav",
        "-f w64",
        "-f aiff",
        "-c:a pcm_f32be -f aiff",
        "-f au",
        "-f flac",
    ]
    .map(ffmpeg)
    .into_iter()
    .chain(["-t wav", "-B -b 24 -t wav", "-b 32 -t wav", "-t aiff", "-t aifc", "-t flac"].map(sox))
    .map(|make| (make, "cp in.wav right.wav", 0.0));
    let by_sox = ["-e a-law -t wav", "-e ima-adpcm -t wav", "-e ms-adpcm -t wav", "-b 8 -t wav"]
        .map(|options| (sox(options), "sox -t wav made -e float right.wav", 0.0));
    let by_ffmpeg =
        ["-q:a 2 -f mp3", "-c:a libmp3lame -f wav", "-c:a adpcm_ima_qt -f aiff", "-c:a libvorbis -f ogg"]
            .map(|options| {
                (
                    format!("ffmpeg -v error -y -i in.wav {options} made"),
                    "ffmpeg -v error -y -i made -c:a pcm_f32le right.wav",
                    1e-5,
                )
            });
    // With no tag to give its length, one that begins loud seems shorter than it is.
    let untagged = (ffmpeg("-af areverse -q:a 2 -f mp3"), by_ffmpeg[0].1, 1e-5);
    for (make, decode, tolerance) in lossless.chain(by_sox).chain(by_ffmpeg).chain([untagged]) {
        shell(&folder, &format!("{make}; {decode}"));
        let ran = folder.eval(&comparison("read('made')", "read('right.wav')", tolerance));
        assert_eq!(ran.status, Some(0), "{make}: {}", ran.stderr);
        piped(&folder, &comparison("read('-')", "read('made')", 0.0), folder.read("made"));
    }
}

#[test]
#[ignore = "needs ffmpeg"]
fn tags_after_compressed_sound_change_nothing() {
    let folder = with_a_sound();
    let id3 = format!("TAG{:125}", "a title").into_bytes();
    let ape =
        [&b"\x01\0\0\0\0\0\0\0Title\0x"[..], b"APETAGEX\xD0\x07\0\0\x2F\0\0\0\x01\0\0\0", &[0; 12]].concat();
    for name in ["a.flac", "a.mp3"] {
        shell(&folder, &format!("ffmpeg -v error -i in.wav {name}"));
        for tags in [id3.clone(), ape.clone(), [&ape[..], &id3].concat()] {
            let tagged = [folder.read(name), tags].concat();
            let ran =
                folder.write("b", &tagged).eval(&comparison("read('b')", &format!("read('{name}')"), 0.0));
            assert_eq!((ran.status, ran.stderr.as_str()), (Some(0), ""), "{name}");
            piped(&folder, &comparison("read('-')", "read('b')", 0.0), tagged);
        }
    }
}

#[test]
#[ignore = "needs ffmpeg"]
fn compressed_files_that_are_cut_damaged_or_joined_do_not_pass_for_whole() {
    let folder = with_a_sound();
    for name in ["a.flac", "a.mp3", "a.ogg"] {
        shell(&folder, &format!("ffmpeg -v error -stream_loop 2 -i in.wav {name}"));
        let whole = folder.read(name);
        let mut damaged = whole.clone();
        damaged[whole.len() * 7 / 10..][..600].fill(0);
        for (bytes, seconds, warns) in
            [(whole[..whole.len() * 9 / 10].to_vec(), 4.0, true), (damaged, 4.5, true), (whole, 6.0, false)]
        {
            let ran = folder.write("b", bytes).eval("read('b').duration / 1s");
            assert!(ran.success().parse::<f64>().unwrap() >= seconds, "{name}: {}", ran.stdout);
            assert_eq!(ran.stderr.contains("warning"), warns, "{name}: {}", ran.stderr);
        }
    }
    for name in ["a.mp3", "a.ogg"] {
        folder.write("b", folder.read(name).repeat(2));
        assert_eq!(folder.eval("round(read('b').duration / 1s)").success(), "12", "{name}");
    }
}

#[test]
#[ignore = "needs ffmpeg, SoX and libsndfile's programs"]
fn what_we_write_opens_the_same_elsewhere() {
    let folder = Folder::new();
    for (format, channels) in [("float32", 2), ("float32", 6), ("float64", 1), ("pcm16", 3), ("pcm24", 1)] {
        let sound = format!("signal(uniform([{channels}, 1001]) - 0.5, rate: 44.1kHz)");
        let code = format!(
            "write({sound}, 'whole.wav', format: '{format}')\nwrite(stream('whole.wav'), 'streamed.wav', format: '{format}')"
        );
        folder.eval(&code).success();
        for name in ["whole.wav", "streamed.wav"] {
            // SoX works in 32-bit integers.
            for (command, tolerance) in [
                (format!("sox {name} -e float -b 64 theirs.wav"), 1e-9),
                (format!("ffmpeg -v error -y -i {name} -c:a pcm_f64le theirs.wav"), 0.0),
            ] {
                // SoX says this of every extensible header of floats, ffmpeg's too.
                let quibble = "sox WARN wav: wave header missing extended part of fmt chunk\n";
                let said = shell(&folder, &command);
                assert!(
                    said.is_empty() || ((format, channels) == ("float32", 6) && said == quibble),
                    "{command}: {said}"
                );
                let ran = folder.eval(&comparison("read('theirs.wav')", "read('whole.wav')", tolerance));
                assert_eq!(ran.status, Some(0), "{format}, {command}: {}", ran.stderr);
            }
            // libsndfile must see in our file what ffmpeg saw. Its converter would normalise the sound.
            shell(&folder, &format!("sndfile-cmp {name} theirs.wav"));
        }
    }
}

#[test]
#[ignore = "needs Python with NumPy"]
fn numpy_and_we_read_each_other() {
    const MAKE: &str = "
import numpy as np
for index, code in enumerate('?bBhHiIqQefdgFDG'):
    x = (np.arange(24).reshape(2, 3, 4) % 2 * 7).astype(code)
    np.save(f'{index}-0.npy', x)
    np.save(f'{index}-1.npy', np.asfortranarray(x.astype(x.dtype.newbyteorder())))
np.save('pickled.npy', np.array([{}]))
";
    const CHECK: &str = "
import glob, json, numpy as np
names = glob.glob('*-?.npy')
assert len(names) == 32
for name in names:
    assert np.array_equal(np.load(name), np.load(f'copies/{name}')), name
memory = np.load('m.hologram')
assert json.loads(memory['manifest.json'])['version'] == 1
assert np.array_equal(memory['trace'].ravel(), np.load('trace.npy').ravel())
";
    let folder = Folder::new();
    shell(folder.write("make.py", MAKE).write("check.py", CHECK), "python3 make.py");
    let script = r#"
        for i in 0..16 { for j in 0..2 { write(read("{i}-{j}.npy"), "copies/{i}-{j}.npy") } }
        let m = hologram(1s, rate: 8kHz) |> store(noise(0.5s), name: "a")
        write(m, "m.hologram")
        write(trace(m), "trace.npy")
    "#;
    folder.run(script, &[]).success();
    shell(&folder, "python3 check.py");
    folder.eval("read('pickled.npy')").fails(1, &["pickled"]);
}

mod recordings {
    use super::*;
    use crate::support::shared;

    #[test]
    #[ignore = "needs the shared recordings"]
    fn the_collected_files_read_as_expected_whole_and_as_streams() {
        let folder = Folder::new();
        let expected = fs::read_to_string(shared("audio/formats/EXPECTED.tsv")).unwrap();
        assert!(expected.lines().count() > 40);
        for line in expected.lines().skip(1) {
            let fields: Vec<&str> = line.split('\t').collect();
            let (name, note) = (fields[0], fields[6]);
            let path = shared("audio/formats").join(name).display().to_string();
            let copied = folder.eval(&format!("write(stream('{path}'), 'copy.wav', format: 'float64')"));
            copied.success();
            let read = folder.eval(&format!(
                "{}\nlet rows = reshape(x, [x.channels, len(x)])\n\
                 write([x.rate / 1Hz, x.channels, len(x), sqrt(mean(rows[0]^2)), rows[-1, min([3, len(x) - 1])]], 'found.csv')",
                comparison(&format!("read('{path}')"), "read('copy.wav')", 0.0)
            ));
            read.success();
            for ran in [copied, read] {
                assert_eq!(ran.stderr.contains("warning"), note.ends_with("warn"), "{name}: {}", ran.stderr);
            }
            // Files made from one tone share the figures of its 16-bit version, so one step of 16 bits is allowed.
            let tolerance = if note.starts_with("lossy") { 0.005 } else { 1.0 / 32768.0 };
            for (found, expected) in crate::files::text(&folder, "found.csv").lines().zip(&fields[1..6]) {
                let error = (found.parse::<f64>().unwrap() - expected.parse::<f64>().unwrap()).abs();
                assert!(error <= tolerance, "{name}: {found} is not {expected}");
            }
        }
    }
}
