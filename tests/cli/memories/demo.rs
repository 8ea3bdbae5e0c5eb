//! `holo demo`.

use crate::support::Folder;

/// The figures in the part of the demo's output that begins with `number`.
fn decibels_in(output: &str, number: usize) -> Vec<f64> {
    let part = output.split("\n\n").nth(number - 1).unwrap();
    part.lines().filter_map(|line| line.split_once(" dB")?.0.rsplit(' ').next()?.parse().ok()).collect()
}

pub fn assert_demo_succeeds(folder: &Folder, arguments: &[&str], sounds: usize) -> String {
    let output = folder.holo(&[&["demo"], arguments].concat()).success();
    for (part, least) in [(2, 100.0), (3, 80.0)] {
        let figures = decibels_in(&output, part);
        assert!(figures.len() == sounds && figures.iter().all(|&figure| figure > least), "{output}");
    }
    assert!(decibels_in(&output, 1)[1] > 9.0 && output.contains("the answer is silence"), "{output}");
    for file in ["figure.png", "report.html", "demo.hologram", "2-sound-1-recalled.wav"] {
        assert!(folder.path("holo-demo").join(file).is_file(), "{file}");
    }
    output
}

#[test]
fn the_demo_shows_its_five_things() {
    let output = assert_demo_succeeds(&Folder::new(), &[], 4);
    assert!(output.contains("at 1.03 times the speed"), "{output}");
}

#[test]
fn the_demo_takes_a_short_stereo_file_with_an_awkward_name_and_refuses_a_silent_one() {
    let folder = Folder::new();
    let script = r#"write(0.1 * noise(0.4s, rate: 8kHz, channels: 2), 'a {b}, é.wav')
        write(silence(1s), "hush.wav")"#;
    folder.eval(script).success();
    assert_demo_succeeds(&folder, &["a {b}, é.wav"], 1);
    folder.holo(&["demo", "hush.wav"]).fails(1, &["hush.wav is silent"]);
}

#[test]
fn the_demos_take_the_sounds_in_and_under_a_folder() {
    let folder = Folder::new();
    let script = r#"for name in ["b.wav", "a/deep.flac", ".hidden.wav", "holo-demo/earlier.wav"] {
          write(0.1 * noise(0.5s, rate: 8kHz), name)
        }"#;
    folder.write("notes/about.txt", "no sound").write("broken/c.wav", "no sound").eval(script).success();
    let live = folder.holo(&["demo", "--live", "--mic", "b.wav", "--speaker", ".out.wav", "."]);
    assert!(live.success().contains("recalled b") && live.stderr.contains("for deep, b;"), "{}", live.stderr);
    let output = assert_demo_succeeds(&folder, &["."], 2);
    assert!(output.contains("1. deep.flac") && output.contains("2. b.wav"), "{output}");
    assert!(output.contains("Left out") && output.contains("c.wav"), "{output}");
    assert!(live.stderr.contains("left out") && live.stderr.contains("c.wav"), "{}", live.stderr);
    folder.holo(&["demo", "broken"]).fails(1, &["none of the files"]);
    folder.holo(&["demo", "notes"]).fails(2, &["notes", "holds no sound files"]);
}
