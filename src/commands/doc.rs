//! `holo doc`.

use std::fmt::Write;
use std::path::Path;

use holophone_base::wording::{printable, suggestion};
use holophone_language::{Chapter, Entry, Session};
use holophone_plugin_host::descriptor::is_name;
use holophone_plugin_host::{Description, STANDARD};

use super::plugin;
use crate::console;
use crate::failure::{Failure, Outcome};
use crate::flags::PluginFlags;

/// List the nodes, explain one, or search their descriptions
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  holo doc convolve\n  holo doc mrm\n  holo doc mrm.wavefront\n  \
                        holo doc tools.holo\n  holo doc circular correlation")]
pub struct Arguments {
    /// A node, a plugin, a .holo file, or PLUGIN.NODE; any other words are searched for
    words: Vec<String>,

    /// Search even for a word that is a node's name
    #[arg(long, requires = "words")]
    search: bool,

    /// Print the whole reference as Markdown
    #[arg(long, conflicts_with = "words")]
    markdown: bool,

    #[command(flatten)]
    plugins: PluginFlags,
}

pub fn run(arguments: Arguments) -> Outcome {
    let manual = Manual { session: &arguments.plugins.setup().session(), plugins: &arguments.plugins };
    let text = match arguments.words.join(" ").trim() {
        _ if arguments.markdown => reference(&manual.standard_chapters()),
        "" => {
            manual.overview()
                + "`holo doc NODE` explains one, and `holo doc WORD` searches their descriptions."
        }
        words if arguments.search => manual.search(words)?,
        words => manual.look_up(words)?,
    };
    console::print(printable(&text).trim_end());
    Ok(())
}

/// All that can be looked up from a session.
pub struct Manual<'a> {
    pub session: &'a Session,
    pub plugins: &'a PluginFlags,
}

impl Manual<'_> {
    fn standard_chapters(&self) -> Vec<Chapter> {
        let plugins = STANDARD.iter().filter_map(|name| self.session.plugin_chapter(name).ok());
        self.session.chapters().into_iter().chain(plugins).collect()
    }

    fn chapters(&self) -> Vec<Chapter> {
        self.standard_chapters()
            .into_iter()
            .chain(plugin::installed(self.plugins).into_iter().map(outline))
            .collect()
    }

    /// Every node, a line each.
    pub fn overview(&self) -> String {
        self.chapters().iter().map(listing).collect()
    }

    /// What `holo doc WORDS` shows.
    pub fn look_up(&self, words: &str) -> Outcome<String> {
        let refusal = |error| Failure::from(error).before_running();
        let Some((owner, member)) = words.rsplit_once('.').filter(|_| !is_script(words)) else {
            if !words.contains('.')
                && let Some(entry) = self.session.entry(words)
            {
                return Ok(explanation(&entry));
            }
            return match self.has_module(words) {
                true => self.module(words).map(|chapter| listing(&chapter)).map_err(refusal),
                false => self.search(words),
            };
        };
        if !(is_name(owner) || self.has_module(owner) || Path::new(&format!("{owner}.holo")).is_file()) {
            return self.search(words);
        }
        let chapter = self.module(owner).map_err(refusal)?;
        let hint = suggestion(
            &format!("{}.{member}", chapter.title),
            chapter.entries.iter().map(|entry| entry.name.as_str()),
            "it has",
        );
        let missing = || {
            Failure::new(format!("there is no node or plugin called `{words}`"))
                .with_hint(hint)
                .before_running()
        };
        chapter.into_entry(member).map(|entry| explanation(&entry)).ok_or_else(missing)
    }

    fn has_plugin(&self, name: &str) -> bool {
        let plugins = &self.session.run.host.plugins;
        is_name(name) && (plugins.is_standard(name) || plugins.files(name).iter().any(|file| file.is_file()))
    }

    fn has_module(&self, name: &str) -> bool {
        is_script(name) || self.has_plugin(name) || self.session.module_chapter(name).is_some()
    }

    /// What the session uses under this name, or else a plugin, or else a file.
    fn module(&self, name: &str) -> holophone_base::Result<Chapter> {
        if let Some(chapter) = self.session.module_chapter(name) {
            return Ok(chapter);
        }
        let file = if is_script(name) { name.into() } else { format!("{name}.holo") };
        let stem = Path::new(&file).file_stem().unwrap_or_default().to_string_lossy();
        match name == file || (!self.has_plugin(name) && Path::new(&file).is_file()) {
            true => self.session.file_chapter(Path::new(""), &file, &stem),
            false => self.session.plugin_chapter(name),
        }
    }

    /// The nodes whose descriptions have all the words, the likeliest first.
    fn search(&self, query: &str) -> Outcome<String> {
        let wanted = words_in(query);
        let entries: Vec<_> = self.chapters().into_iter().flat_map(|chapter| chapter.entries).collect();
        let hint =
            suggestion(query, entries.iter().map(|entry| entry.name.as_str()), "`holo doc` lists them all:");
        let mut found: Vec<_> =
            entries.into_iter().filter_map(|entry| Some((distance(&entry, &wanted)?, entry))).collect();
        if found.is_empty() || wanted.is_empty() {
            let message = format!("there is no node or plugin called `{query}`, and no description has that");
            return Err(Failure::new(message).with_hint(hint).before_running());
        }
        found.sort_by_key(|(distance, _)| *distance);
        let entries = found.into_iter().map(|(_, entry)| entry).collect();
        Ok(listing(&Chapter {
            title: format!("Nodes that mention \"{query}\""),
            summary: String::new(),
            entries,
        }))
    }
}

fn is_script(name: &str) -> bool {
    holophone_files::path::ending(name.as_ref()) == "holo"
}

fn words_in(text: &str) -> Vec<String> {
    text.split(|letter: char| !letter.is_alphanumeric())
        .filter(|word| !word.is_empty())
        .map(str::to_lowercase)
        .collect()
}

/// How far into an entry one must read to find a word that begins with each of `wanted`.
fn distance(entry: &Entry, wanted: &[String]) -> Option<usize> {
    let parameters =
        entry.parameters.iter().map(|own| format!("{} {} {} ", own.name, own.about, own.choices.join(" ")));
    let parts =
        [&entry.name, &entry.summary, &entry.details, &parameters.collect()].map(|part| words_in(part));
    let place =
        |wanted: &String| parts.iter().position(|words| words.iter().any(|word| word.starts_with(wanted)));
    wanted.iter().map(place).sum()
}

/// A plugin as far as it is known without loading it here.
fn outline(Description { name: plugin, summary, nodes, .. }: Description) -> Chapter {
    let entry = |(node, summary)| Entry { name: format!("{plugin}.{node}"), summary, ..Entry::default() };
    Chapter { entries: nodes.into_iter().map(entry).collect(), title: plugin, summary }
}

fn listing(chapter: &Chapter) -> String {
    let width = chapter.entries.iter().map(|entry| entry.name.len()).max().unwrap_or(0);
    let mut text =
        [chapter.title.as_str(), &chapter.summary].join(if chapter.summary.is_empty() { "" } else { ": " })
            + "\n";
    for entry in &chapter.entries {
        let _ = writeln!(text, "{}", format!("  {:width$}  {}", entry.name, entry.summary).trim_end());
    }
    text + "\n"
}

fn explanation(entry: &Entry) -> String {
    let mut text = format!("{}\n\n{}\n\n", entry.usage, entry.summary);
    if !entry.details.is_empty() {
        let _ = writeln!(text, "{}\n", entry.details.trim_end());
    }
    let width = entry.parameters.iter().map(|parameter| parameter.name.len()).max().unwrap_or(0);
    for parameter in entry.explained_parameters() {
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
