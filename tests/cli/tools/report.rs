use std::process::Command;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;

use crate::support::Folder;

const SCRIPT: &str = r#"# A <b>bold</b>
# claim.
# More about it.
print("</pre><script>document.title = 'run'</script>")
let tune = chirp(1.5s, 200Hz, 3kHz, rate: 16kHz)
write(tune * 4, "a&b.wav")
plot(tune, "tune.png", title: "<b>")
plot(tune, "tune.svg", title: "<b>", style: "spectrogram")
write(noise(0.5s, rate: 1kHz) / 10, "a&b.wav")
write([1, 2], "table.csv")
"#;

fn page_of(folder: &Folder) -> String {
    String::from_utf8(folder.read("page.html")).unwrap()
}

fn embedded(page: &str, media_type: &str) -> Vec<Vec<u8>> {
    let start = format!("src=\"data:{media_type};base64,");
    page.split(&start).skip(1).map(|rest| STANDARD.decode(rest.split('"').next().unwrap()).unwrap()).collect()
}

#[test]
fn the_page_holds_what_the_run_gave_in_its_order() {
    let folder = Folder::new();
    assert!(folder.run(SCRIPT, &["--report", "page.html"]).success().starts_with("</pre>"));
    let page = page_of(&folder);
    let parts = [
        "<h1>A &lt;b&gt;bold",
        "&lt;/pre&gt;&lt;script&gt;",
        "a&amp;b.wav",
        "peak +12.0 dB",
        "tune.png",
        "1 kHz",
        "table.csv",
        "The script",
    ];
    parts.iter().fold(0, |from, part| {
        from + page[from..].find(part).unwrap_or_else(|| panic!("{part} is out of place"))
    });
    assert!(embedded(&page, "image/png").contains(&folder.read("tune.png")));
    assert_eq!(embedded(&page, "image/svg+xml"), [folder.read("tune.svg")]);

    // The first sound was written over, and was too loud for 16 bits.
    folder.write("heard.wav", &embedded(&page, "audio/wav")[0]);
    folder.eval("assert(snr(read(\"heard.wav\"), chirp(1.5s, 200Hz, 3kHz, rate: 16kHz)) > 80dB)").success();
}

#[test]
fn a_failed_run_is_reported_with_its_error() {
    let folder = Folder::new();
    folder.run("print(\"so far\")\nassert(false, \"<no>\")", &["--report", "page.html"]).fails(1, &["<no>"]);
    let page = page_of(&folder);
    assert!(["so far</pre>", "class=\"failed\"", "script.holo:2:"].iter().all(|part| page.contains(part)));
    assert!(!page.contains("<no>"));
}

#[test]
fn a_report_never_takes_the_place_of_another_kind_of_file() {
    let folder = Folder::new();
    folder.run("print(1)", &["--report", "script.holo"]).fails(2, &[".html"]);
    assert_eq!(folder.read("script.holo"), b"print(1)");
}

/// Notes, once the page has loaded, what the browser made of it.
const PROBE: &str = r#"<script>
let refused = 0;
addEventListener("securitypolicyviolation", () => refused++);
addEventListener("load", () => {
  const all = (selector) => [...document.querySelectorAll(selector)];
  document.body.dataset.found = [
    `sounds ${all("audio").map((audio) => audio.duration)}`,
    `pictures ${all("img").map((picture) => picture.naturalWidth)}`,
    `fetches ${refused + performance.getEntriesByType("resource").length}`,
    `bold ${all("h1 b").length}`,
    `title ${document.title.length}`,
    `overflow ${document.documentElement.scrollWidth > innerWidth}`,
  ].join("; ");
});
</script>"#;

#[test]
#[ignore = "needs chromium"]
fn a_browser_plays_the_sounds_shows_the_pictures_and_fetches_nothing() {
    let folder = Folder::new();
    folder.run(SCRIPT, &["--report", "page.html"]).success();
    folder.write("probed.html", page_of(&folder).replacen("<head>", &format!("<head>{PROBE}"), 1));
    let is_root = Command::new("id").arg("-u").output().is_ok_and(|id| id.stdout == b"0\n");
    let output = Command::new("chromium")
        .args(is_root.then_some("--no-sandbox"))
        .args([
            "--headless",
            "--disable-gpu",
            "--disable-quic",
            "--no-first-run",
            "--disable-background-networking",
        ])
        .args(["--disable-component-update", "--disable-sync", "--window-size=500,900", "--dump-dom"])
        .arg(format!("--user-data-dir={}", folder.path("profile").display()))
        .arg(folder.path("probed.html"))
        .output()
        .unwrap();
    let page = String::from_utf8_lossy(&output.stdout);
    let found = page.split("data-found=\"").nth(1).and_then(|rest| rest.split('"').next());
    let expected = "sounds 1.5,0.5; pictures 1200,1360,680,1200; fetches 0; bold 0; title 19; overflow false";
    assert_eq!(found, Some(expected), "{}", String::from_utf8_lossy(&output.stderr));
}
