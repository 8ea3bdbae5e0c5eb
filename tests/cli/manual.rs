//! Every script that the project shows to anyone runs.

use std::fs;
use std::path::PathBuf;

use crate::support::{Folder, files_in, project};

const SOUNDS: &str = r#"
    let syllables = abs(sine(1.5Hz, 2s, rate: 16kHz))
    write(chirp(120Hz, 3kHz, 2s, rate: 16kHz) * syllables * 0.5, "speech.wav")
    let story = noise(3s, rate: 16kHz, seed: 1) |> lowpass(3kHz) |> gain(-18dB)
    let trumpet = chirp(2kHz, 300Hz, 2s, rate: 16kHz) * 0.4
    write(story, "story.wav")
    write(trumpet, "trumpet.wav")
    write(story[500ms..2s] |> resample(48kHz), "microphone.wav")
    hologram(8s, rate: 16kHz) |> store(story, name: "story") |> store(trumpet, name: "trumpet") |> write("sounds.hologram")"#;
const DEVICES: [&str; 4] = ["--mic", "microphone.wav", "--speaker", "speaker.wav"];

/// Runs each script in a folder of its own that holds the sounds, and reports all that fail.
fn run_all(scripts: &[(String, String)]) {
    let sounds = Folder::new();
    sounds.run(SOUNDS, &[]).success();
    let mut failures = Vec::new();
    for (title, script) in scripts {
        let folder = Folder::new();
        for name in ["speech.wav", "story.wav", "trumpet.wav", "microphone.wav", "sounds.hologram"] {
            folder.write(name, sounds.read(name));
        }
        let ran = folder.run(script, &DEVICES);
        if ran.status != Some(0) {
            failures.push(format!("{title}:\n{}", ran.stderr));
        }
    }
    assert!(!scripts.is_empty() && failures.is_empty(), "{}", failures.join("\n"));
}

fn pages() -> Vec<PathBuf> {
    files_in("docs", "md").into_iter().chain([project("README.md")]).collect()
}

fn blocks_in(page: &PathBuf) -> Vec<(String, String)> {
    let text = fs::read_to_string(page).unwrap();
    let blocks = text.split("```holo\n").skip(1).map(|rest| rest.split("```").next().unwrap().to_owned());
    blocks
        .enumerate()
        .map(|(index, block)| (format!("{}, block {}", page.display(), index + 1), block))
        .collect()
}

#[test]
fn every_block_in_the_manual_runs() {
    run_all(
        &pages()
            .iter()
            .filter(|page| !page.ends_with("reference.md"))
            .flat_map(blocks_in)
            .collect::<Vec<_>>(),
    );
}

#[test]
fn every_node_has_an_example_that_runs() {
    let page = project("docs/reference.md");
    let blocks = blocks_in(&page);
    assert_eq!(blocks.len(), fs::read_to_string(&page).unwrap().matches("\n### ").count());
    run_all(&blocks);
}

#[test]
fn the_reference_is_up_to_date() {
    let made = Folder::new().holo(&["doc", "--markdown"]).success();
    let kept = fs::read_to_string(project("docs/reference.md")).unwrap();
    assert!(made == kept.trim_end(), "run: cargo run -- doc --markdown > docs/reference.md");
}

#[test]
fn every_example_runs_as_the_binary_prints_it() {
    let folder = Folder::new();
    let listing = folder.holo(&["examples"]).success();
    let names: Vec<&str> = listing.lines().filter_map(|line| line.split_whitespace().next()).collect();
    assert_eq!(names.len(), files_in("examples", "holo").len());
    run_all(
        &names
            .iter()
            .map(|&name| (name.to_owned(), folder.holo(&["examples", name]).success()))
            .collect::<Vec<_>>(),
    );
}

#[test]
fn every_link_in_the_manual_leads_to_a_file() {
    for page in pages() {
        let text = fs::read_to_string(&page).unwrap();
        let prose: String = text.split('`').step_by(2).collect();
        for target in prose.split("](").skip(1).filter_map(|rest| rest.split([')', '#']).next()) {
            let exists = target.is_empty() || target.contains("://") || page.with_file_name(target).exists();
            assert!(exists, "{} links to {target}", page.display());
        }
    }
}
