//! `holo doc`.

use std::fmt::Write;

use holophone_base::wording::{printable, suggestion};
use holophone_language::{Chapter, Entry, Session};
use holophone_plugin_host::STANDARD;

use crate::console;
use crate::failure::{Failure, Outcome};
use crate::flags::PluginFlags;

/// List the nodes, or explain one
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  holo doc convolve\n  holo doc mrm\n  holo doc mrm.wavefront")]
pub struct Arguments {
    /// A node, a plugin, or PLUGIN.NODE
    node: Option<String>,

    /// Print the whole reference as Markdown
    #[arg(long, conflicts_with = "node")]
    markdown: bool,

    #[command(flatten)]
    plugins: PluginFlags,
}

pub fn run(arguments: Arguments) -> Outcome {
    let session = arguments.plugins.setup().session();
    let text = match &arguments.node {
        Some(name) => look_up(&session, name)?,
        None if arguments.markdown => reference(&all_chapters(&session)),
        None => overview(&session) + "`holo doc NODE` explains one.",
    };
    console::print(printable(&text).trim_end());
    Ok(())
}

fn all_chapters(session: &Session) -> Vec<Chapter> {
    let plugins = STANDARD.iter().filter_map(|name| session.plugin_chapter(name).ok());
    session.chapters().into_iter().chain(plugins).collect()
}

/// Every node, a line each.
pub fn overview(session: &Session) -> String {
    all_chapters(session).iter().map(listing).collect()
}

/// What `holo doc NAME` shows.
pub fn look_up(session: &Session, name: &str) -> Outcome<String> {
    if let Some(entry) = session.entry(name) {
        return Ok(explanation(&entry));
    }
    let plugin = name.split_once('.').map_or(name, |(plugin, _)| plugin);
    let chapters = match session.plugin_chapter(plugin) {
        Ok(chapter) if plugin == name => return Ok(listing(&chapter)),
        Ok(chapter) => vec![chapter],
        Err(error) if plugin != name => return Err(Failure::from(error).before_running()),
        Err(_) => all_chapters(session),
    };
    let names = chapters.iter().flat_map(|chapter| &chapter.entries).map(|entry| entry.name.as_str());
    let hint = suggestion(name, names, "`holo doc` lists them all:");
    Err(Failure::new(format!("there is no node or plugin called `{name}`")).with_hint(hint).before_running())
}

fn listing(chapter: &Chapter) -> String {
    let width = chapter.entries.iter().map(|entry| entry.name.len()).max().unwrap_or(0);
    let mut text =
        [chapter.title.as_str(), &chapter.summary].join(if chapter.summary.is_empty() { "" } else { ": " })
            + "\n";
    for entry in &chapter.entries {
        let _ = writeln!(text, "  {:width$}  {}", entry.name, entry.summary);
    }
    text + "\n"
}

fn explanation(entry: &Entry) -> String {
    let mut text = format!("{}\n\n{}\n\n", entry.usage, entry.summary);
    if !entry.details.is_empty() {
        let _ = writeln!(text, "{}\n", entry.details.trim_end());
    }
    let width = entry.parameters.iter().map(|parameter| parameter.name.len()).max().unwrap_or(0);
    for parameter in &entry.parameters {
        let _ =
            writeln!(text, "  {:width$}  {} Takes {}.", parameter.name, parameter.about, parameter.accepts);
    }
    if !entry.example.is_empty() {
        text = format!("{}\n\nExample:\n", text.trim_end());
        entry.example.lines().for_each(|line| text += &format!("  {line}\n"));
    }
    text
}

fn reference(chapters: &[Chapter]) -> String {
    let mut page = String::from(
        "# Node reference\n\nThis page is made by `holo doc --markdown`. `holo doc NODE` shows one entry.\n\n",
    );
    page += "| Family | Nodes |\n| --- | --- |\n";
    for chapter in chapters {
        let links =
            chapter.entries.iter().map(|entry| format!("[{}](#{})", entry.name, entry.name.replace('.', "")));
        let _ = writeln!(page, "| {} | {} |", chapter.title, links.collect::<Vec<_>>().join(", "));
    }
    for chapter in chapters {
        let _ = writeln!(page, "\n{}", format!("## {}\n\n{}", chapter.title, chapter.summary).trim_end());
        for entry in &chapter.entries {
            let _ = writeln!(page, "\n### {}\n\n{}", entry.name, entry.markdown());
        }
    }
    page
}
