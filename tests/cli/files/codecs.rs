//! Every compressed format against ffmpeg, over channel counts and qualities, and our FLAC and WAV in `flac`.

use super::other_programs::shell;
use crate::support::Folder;

/// Half a second in which every channel differs and all have something in common, with a click for the short blocks.
fn with_sounds() -> Folder {
    let folder = Folder::new();
    let script = r#"
        for n in 1..=8 {
          let own = stack([chirp(80Hz * (c + 1), 2kHz * (c + 1), 0.5s) for c in 0..n]) * 0.2
          let air = noise(0.5s, channels: n, seed: n) * 0.05 * (1 + sine(7Hz, 0.5s))
          let click = noise(0.5s, seed: 9) * 0.1 * sine(2Hz, 0.5s)^200
          write((own + air + click)[0s..23997 / 48kHz], "in{n}.wav", format: "pcm24")
        }"#;
    folder.run(script, &[]).success();
    folder
}

/// Encodes with each of `qualities` in each of `channel_counts`, and holds every channel to ffmpeg's `decoder`.
/// With `is_gapless` the length must be the original's, and otherwise ffmpeg's.
fn compare(
    endings: &[(&str, bool)],
    qualities: &[&str],
    channel_counts: &[usize],
    decoder: &str,
    tolerance: f64,
) {
    let (folder, mut script) = (with_sounds(), String::new());
    for channels in channel_counts {
        let (mut outputs, mut inputs, mut decoded) = (String::new(), String::new(), String::new());
        let cases = endings.iter().flat_map(|ending| qualities.iter().map(move |quality| (ending, quality)));
        for (index, ((ending, is_gapless), quality)) in cases.enumerate() {
            let name = format!("{channels}-{index}.{ending}");
            outputs += &format!(" {quality} {name}");
            inputs += &format!(" {decoder} -i {name}");
            decoded += &format!(" -map {index}:a -c:a pcm_f64le {name}.wav");
            script += &format!("check('{name}', '{quality}', {channels}, {is_gapless})\n");
        }
        shell(
            &folder,
            &format!("ffmpeg -v error -i in{channels}.wav {outputs}; ffmpeg -v error {inputs} {decoded}"),
        );
    }
    let check = format!(
        r#"fn check(name, quality, channels, is_gapless) {{
          let x = read(name)
          let y = read("{{name}}.wav")
          let frames = if is_gapless then 23997 * x.rate / 48kHz else len(y)
          let fits = x.rate == y.rate and x.channels == channels and y.channels == channels and len(x) <= len(y)
          let error = if fits then max(abs(x - y[0s..x.duration])) else 1
          let is_same = abs(len(x) - frames) < 1 and error <= {tolerance:e}
          print(if is_same then "same" else "{{name}} {{quality}}: {{x.shape}} against {{y.shape}}, off by {{error}}")
        }}
        "#
    );
    let ran = folder.run(&(check + &script), &[]);
    let report = ran.success();
    let faults = Vec::from_iter(report.lines().filter(|line| *line != "same"));
    assert!(faults.is_empty() && ran.stderr.is_empty(), "{}\n{}", faults.join("\n"), ran.stderr);
    assert_eq!(report.lines().count(), script.lines().count());
}

const ALL: &[usize] = &[1, 2, 3, 4, 5, 6, 7, 8];
/// The rounding of 32-bit floats in two decoders.
const FLOATS: f64 = 2e-6;

#[test]
#[ignore = "needs ffmpeg"]
fn vorbis() {
    let qualities = ["-c:a libvorbis -q:a -1", "-c:a libvorbis", "-c:a libvorbis -q:a 10"];
    compare(&[("ogg", true)], &qualities, ALL, "", FLOATS);
    compare(&[("webm", false)], &["-c:a libvorbis"], &[1, 6], "", FLOATS);
}

#[test]
#[ignore = "needs ffmpeg"]
fn opus() {
    // ffmpeg's own decoder has another resampler for speech, so the reference is libopus.
    let libopus = "-c:a libopus -request_sample_fmt flt";
    compare(&[("opus", true)], &["-b:a 24k", "-b:a 250k -vbr off -frame_duration 60"], ALL, libopus, FLOATS);
    // With libopus, though, ffmpeg reorders even channels that are no speakers. Frames this short hold no speech.
    compare(&[("opus", true)], &["-mapping_family 255 -frame_duration 2.5"], ALL, "", FLOATS);
    let speech =
        ["-b:a 8k", "-b:a 20k", "-b:a 64k"].map(|rate| format!("-c:a libopus -application voip {rate}"));
    let endings = [("opus", true), ("webm", true), ("mp4", true)];
    compare(&endings, &speech.each_ref().map(String::as_str), &[1, 2, 6], libopus, FLOATS);
    compare(&endings[..2], &["-c:a libopus -ar 16000"], &[1], libopus, FLOATS);
}

/// ffmpeg 5 is no oracle here, since it reads its own MP4 of such a source 208 frames late.
#[test]
#[ignore = "needs ffmpeg"]
fn opus_from_another_rate_keeps_its_time_in_every_container() {
    let folder = with_sounds();
    shell(&folder, "for e in opus webm mp4; do ffmpeg -v error -i in1.wav -c:a libopus -ar 16000 a.$e; done");
    let script = r#"[[len(read(path)), lag(read(path), read("in1.wav")) * 48kHz] for path in files("a.*")]"#;
    assert_eq!(folder.eval(script).success(), "[[23997, 0], [23997, 0], [23997, 0]]");
}

#[test]
#[ignore = "needs ffmpeg"]
fn aac() {
    let qualities =
        ["-c:a aac -b:a 32k -ar 22050", "-c:a aac -aac_coder fast", "-c:a aac -aac_coder fast -q:a 4"];
    compare(&[("m4a", true)], &qualities, ALL, "", FLOATS);
    let endings = [("mov", true), ("aac", false), ("mka", false), ("ismv", false)];
    compare(&endings, &qualities[1..2], &[1, 6], "", FLOATS);
}

#[test]
#[ignore = "needs ffmpeg"]
fn mpeg() {
    let qualities =
        ["-c:a libmp3lame -b:a 16k -ar 16000", "-c:a libmp3lame -q:a 5", "-c:a libmp3lame -b:a 320k"];
    compare(&[("mp3", true), ("mp4", true), ("mka", false)], &qualities, &[1, 2], "", 1e-5);
    compare(&[("mp2", false)], &["-b:a 64k", "-b:a 192k"], &[1, 2], "-c:a mp2float", 1e-5);
}

#[test]
#[ignore = "needs ffmpeg"]
fn lossless() {
    let flac = ["-c:a flac -sample_fmt s16 -compression_level 0", "-c:a flac -compression_level 10"];
    compare(&[("flac", true), ("oga", true), ("mka", true)], &flac, ALL, "", 0.0);
    let alac = ["-c:a alac -sample_fmt s16p", "-c:a alac"];
    let endings = [("m4a", true), ("caf", true), ("mka", true)];
    compare(&endings, &alac, &[1, 2, 3, 5, 6, 7], "", 0.0);
    // ALAC has other speakers than quad and 7.1, which ffmpeg would mix to another number of channels.
    compare(&endings, &[r#"-c:a alac -af "channelmap=0|1|2|3:4.0""#], &[4], "", 0.0);
    compare(&endings, &[r#"-c:a alac -af "channelmap=0|1|2|3|4|5|6|7:7.1(wide)""#], &[8], "", 0.0);
}

#[test]
#[ignore = "needs ffmpeg"]
fn uncompressed() {
    let codecs = ["s16be", "s24le", "s32be", "f32le", "f64be", "s8", "mulaw", "alaw"]
        .map(|kind| format!("-c:a pcm_{kind}"));
    let codecs = codecs.each_ref().map(String::as_str);
    compare(&[("caf", true)], &codecs, &[1, 2, 6], "", 0.0);
    compare(&[("mka", true)], &codecs[..4], &[2], "", 0.0);
    compare(&[("aiff", true), ("au", true)], &[codecs[0], codecs[2], codecs[4], codecs[6]], &[1, 8], "", 0.0);
    compare(&[("caf", false), ("aiff", false)], &["-c:a adpcm_ima_qt"], &[1, 2], "", 0.0);
}

#[test]
#[ignore = "needs flac and ffmpeg"]
fn flac_takes_our_wav_and_verifies_our_flac() {
    let folder = with_sounds();
    let write = r#"
        for n in 1..=8 { for bits in [16, 24] {
          write(read("in{n}.wav"), "{n}-{bits}.wav", format: "pcm{bits}")
          write(stream("in{n}.wav"), "{n}-{bits}.flac", format: "pcm{bits}")
        } }"#;
    folder.run(write, &[]).success();
    let convert =
        "flac -s -w --output-prefix=theirs- ?-??.wav; flac -s -w -d --output-prefix=ours- ?-??.flac";
    assert_eq!(shell(&folder, convert), "");
    let check = r#"
        for path in files("?-??.wav") {
          for copy in ["theirs-{stem(path)}.flac", "ours-{path}"] { assert(max(abs(read(copy) - read(path))) == 0, copy) }
        }
        print(len(files("?-??.wav")))"#;
    assert_eq!(folder.run(check, &[]).success(), "16");
    let size =
        |prefix: &str| (1..=8).map(|n| folder.read(&format!("{prefix}{n}-16.flac")).len()).sum::<usize>();
    assert!(size("") < size("theirs-"), "{} bytes against {}", size(""), size("theirs-"));
    let layouts = "for n in 1 4 6 8; do ffprobe -v error -show_entries stream=channel_layout -of csv=p=0 $n-24.wav >&2; done";
    assert_eq!(shell(&folder, layouts), "mono\nquad\n5.1\n7.1\n");
}

#[test]
#[ignore = "needs ffmpeg"]
fn the_demo_runs_on_an_m4a() {
    let folder = with_sounds();
    shell(&folder, "ffmpeg -v error -i in2.wav -ar 44100 memo.m4a");
    crate::memories::demo::assert_demo_succeeds(&folder, &["memo.m4a"], 1);
}
