use crate::support::{Folder, eval};

/// The words of the figure that `plot(arguments, "f.svg", named)` draws, joined by `|`.
#[track_caller]
fn words(data: &str, named: &str) -> String {
    let folder = Folder::new();
    folder.eval(&format!("plot({data}, \"f.svg\", {named})")).success();
    let svg = String::from_utf8(folder.read("f.svg")).unwrap();
    let texts =
        svg.split("</text>").filter_map(|before| Some(before.split_once("<text ")?.1.split_once('>')?.1));
    texts.collect::<Vec<_>>().join("|")
}

#[track_caller]
fn assert_shows(data: &str, named: &str, phrases: &[&str]) {
    let words = words(data, named);
    assert!(phrases.iter().all(|phrase| words.contains(phrase)), "{phrases:?} are not all in {words}");
}

#[test]
fn axes_take_their_units_from_the_data() {
    assert_shows("sine(20ms, 440Hz)", "", &["Amplitude", "|18|", "Time (ms)"]);
    assert_shows("fft(noise(1s, rate: 16kHz))", "", &["Magnitude", "|7|8|Frequency (kHz)"]);
    assert_shows("spectrogram(silence(1s))", "", &["−80|", "|0|Level (dB)"]);
    assert_shows("[3dB, 6dB]", "x: [1s, 2s], x_label: \"Cue\", y_label: \"SNR\"", &["SNR (dB)", "Cue (s)"]);
    for (data, named) in
        [("spectrogram(noise(2s))", ""), ("stack([noise(2s), noise(2s)])", "style: \"spectrogram\"")]
    {
        assert_shows(data, named, &["Level (dB)", "Frequency (kHz)", "Time (s)"]);
    }
}

#[test]
fn records_make_legends_bars_and_panels() {
    assert_shows(
        "{got: {x: [1, 9], y: [1, 2], style: \"points\"}, \"a < b\": [1, 2, 3]}",
        "",
        &["got|a &lt; b", "|8"],
    );
    assert_shows("{story: 1, trumpet: 2}", "", &["story|trumpet"]);
    assert_shows("{t: [100, 200], left: [1, 2], right: [2, 1]}", "x: \"t\"", &["left|right", "|200"]);
    assert_shows("[{x: 100, y: 1}, {x: 200, y: 3}]", "", &["3.0|100|"]);
    assert_shows("[complex(1, 2), complex(2, 1)]", "", &["real|imaginary"]);
    let panels =
        "[{data: [1, 2], title: \"One\"}, {data: identity(3), title: \"Two\", colour_label: \"Weight\"}]";
    assert_shows(panels, "title: \"Both\", x_label: \"n\"", &["Both|", "n|One", "Weight", "n|Two"]);
}

#[test]
fn a_spectrum_peaks_at_its_frequency() {
    let drawn = eval("plot(fft(sine(1s, 2kHz, rate: 16kHz)))");
    let column_of = |line: &str, wanted: fn(char) -> bool| line.chars().position(wanted);
    let peak = drawn.lines().find_map(|line| column_of(line, |c| ('\u{2801}'..='\u{28ff}').contains(&c)));
    let labels = drawn.lines().skip_while(|line| !line.contains('└')).nth(1).unwrap();
    assert_eq!(peak, column_of(labels, |c| c == '2'), "{drawn}");
}

#[test]
fn a_png_has_the_size_asked_for() {
    let folder = Folder::new();
    let shape =
        folder.eval("plot([1, 4, 9], \"out/f.PNG\", size: [640, 400]); read(\"out/f.PNG\").shape").success();
    assert_eq!(shape, "[400, 640]");
}

#[test]
fn a_blank_plot_is_drawn_with_a_warning() {
    for code in ["plot([])", "plot([-1, 0], y_scale: \"log\")"] {
        Folder::new().eval(code).fails(0, &["the plot is blank"]);
    }
}

#[test]
fn mistakes_name_their_cause_and_write_nothing() {
    let cases = [
        ("[1, 2], \"f.pdf\"", ".png or .svg"),
        ("[1, 2, 3], \"f.png\", x: 1..3", "2 positions for 3 values"),
        ("zeros([2, 2, 2]), \"f.png\"", "shape [2, 2, 2]"),
        ("{a: [1s, 2s], b: [1Hz, 2Hz]}, \"f.png\"", "a time up and another has a frequency"),
        ("[{data: [1], titel: \"A\"}], \"f.png\"", "did you mean `title`?"),
        ("{a: {y: [1], style: \"point\"}}, \"f.png\"", "did you mean `points`?"),
        ("[1, 2], \"f.png\", y_scale: \"log\", y_range: 0..1", "must start above zero"),
        ("[1, 2], \"f.png\", x_range: 0s..1s", "its range gives a time"),
        ("identity(3), \"f.png\", x: [1, 3, 2]", "in order"),
        ("[1, 2], \"f.png\", style: \"spectrogram\"", "only a signal"),
        ("[1, 2], \"f.png\", size: [8, 6]", "100 to 10000 pixels"),
        ("noise(300000), \"f.png\", x: noise(300000), style: \"line\"", "to and fro"),
    ];
    let folder = Folder::new();
    for (arguments, phrase) in cases {
        folder.eval(&format!("plot({arguments})")).fails(1, &[phrase]);
        assert!(!folder.path("f.png").exists());
    }
}

#[test]
fn a_histogram_counts_its_values() {
    assert_shows("noise(1000, seed: 1) * 10ms", "style: \"histogram\"", &["Count", "|20|", "|ms"]);
    assert_shows("{a: ones(70), b: [[2, 2], [3, 0 / 0]]}", "style: \"histogram\"", &["a|b", "|70|Count"]);
    assert_shows("linspace(0, 1, 600)", "style: \"histogram\", bins: 2", &["|300|Count"]);
    assert_shows("linspace(0, 1, 600)", "style: \"histogram\", bins: 1, x_range: 0..0.1", &["|60|Count"]);
    assert_eq!(
        eval("print(histogram([1s, 2s, 2s, 4s, 0s / 0], bins: 3))"),
        "{counts: [1, 2, 1], edges: [1 s, 2 s, 3 s, 4 s]}"
    );
    Folder::new().eval("plot([1, 2], style: \"histogram\", bins: 0)").fails(1, &["at least one bin"]);
    assert!(Folder::new().eval("plot([1, 2], bins: 3)").stderr.contains("`bins` does nothing"));
}

#[test]
fn error_bars_widen_the_axes() {
    assert_shows("[1, 2]", "y_error: 100", &["−100|", "|100|"]);
    assert_shows(
        "{got: {y: [1, 2], y_error: [[0, 0], [0, 58]], x_error: [40, 0]}}",
        "",
        &["got|0|", "|60|−40|"],
    );
    for (named, phrase) in [("[1, 2, 3]", "for 2 values"), ("-1", "negative"), ("1s", "its error is a time")]
    {
        Folder::new().eval(&format!("plot([1, 2], y_error: {named})")).fails(1, &[phrase]);
    }
}
