//! The report's HTML.

use std::path::Path;
use std::time::Duration;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use holophone_base::wording::printable;
use holophone_grammar::{Role, highlight};
use holophone_language::Source;
use holophone_plot::SoundPreview;

use super::{Event, Record};

/// The page may load nothing that it does not hold.
const POLICY: &str = "default-src 'none'; img-src data:; media-src data:; style-src 'unsafe-inline'; script-src 'unsafe-inline'";
/// An opening comment longer than this is no title.
const LONGEST_TITLE: usize = 160;

pub(super) fn write(script: &Source, record: &Record, took: Duration) -> String {
    let file = Path::new(&script.name).file_name().unwrap_or_default().to_string_lossy();
    let title = escape(&opening_comment(&script.text).unwrap_or_else(|| file.to_string()));
    let failed = record.events.iter().any(|event| matches!(event, Event::Problem { is_warning: false, .. }));
    let outcome = if failed { "<strong class=\"failed\">failed</strong> after" } else { "ran in" };
    let mut results: Vec<String> = record.events.iter().map(event).collect();
    if record.is_abridged {
        results.push(
            "<p class=\"note\">The run gave more than a page can hold. The rest is left out.</p>".into(),
        );
    } else if results.is_empty() {
        results.push("<p class=\"note\">The script printed nothing and wrote nothing.</p>".into());
    }
    format!(
        r##"<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="{POLICY}">
<link rel="icon" href="data:,">
<title>{title}</title>
<style>
{style}</style>
</head>
<body>
<header>
<p class="brand">Holophone report</p>
<h1>{title}</h1>
<p class="note"><a href="#script">{file}</a> · {outcome} {took} · holo {version}</p>
</header>
<main>
{results}
<h2 id="script">The script</h2>
<pre class="script"><code>{code}</code></pre>
</main>
<script>
{behaviour}</script>
</body>
</html>
"##,
        style = include_str!("page.css"),
        behaviour = include_str!("page.js"),
        file = escape(&file),
        took = time(took.as_secs_f64()),
        version = env!("CARGO_PKG_VERSION"),
        results = results.join("\n"),
        code = code(&script.text),
    )
}

fn escape(text: &str) -> String {
    printable(text).replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

fn data_url(media_type: &str, bytes: &[u8]) -> String {
    format!("data:{media_type};base64,{}", STANDARD.encode(bytes))
}

/// The comment on the first line of a script, with any lines that its sentence runs on into.
fn opening_comment(script: &str) -> Option<String> {
    let lines = script.trim_start().lines().filter(|line| !line.starts_with("#!"));
    let comment = lines.map_while(|line| Some(line.strip_prefix('#')?.trim_start_matches('#').trim()));
    let mut title = String::new();
    for line in comment {
        if !title.is_empty() && (title.ends_with('.') || !line.starts_with(char::is_lowercase)) {
            break;
        }
        title = format!("{title} {line}").trim().into();
    }
    title.truncate(title.trim_end_matches('.').len());
    (!title.is_empty() && title.chars().count() <= LONGEST_TITLE).then_some(title)
}

fn time(seconds: f64) -> String {
    match seconds {
        ..1.0 => format!("{:.0} ms", seconds * 1e3),
        ..60.0 => format!("{seconds:.1} s"),
        _ => format!("{} min {} s", seconds.round() as u64 / 60, seconds.round() as u64 % 60),
    }
}

fn hertz(rate: f64) -> String {
    if rate < 1e3 { format!("{rate} Hz") } else { format!("{} kHz", rate / 1e3) }
}

fn event(event: &Event) -> String {
    match event {
        Event::Printed(text) => {
            // Prose may wrap on a phone; a plot in characters would be scrambled.
            let class = if text.contains('│') { "printed" } else { "printed prose" };
            format!("<pre class=\"{class}\">{}</pre>", escape(text.trim_matches('\n')))
        }
        Event::Problem { is_warning, text } => {
            format!(
                "<pre class=\"{}\">{}</pre>",
                if *is_warning { "warning" } else { "error" },
                escape(text.trim_end())
            )
        }
        Event::Figure { name, media_type, bytes } => format!(
            "<figure class=\"card\"><figcaption><b>{name}</b></figcaption>\
             <div class=\"plot\"><img alt=\"The figure {name}\" src=\"{}\"></div></figure>",
            data_url(media_type, bytes),
            name = escape(name),
        ),
        Event::Sound { name, preview } => sound(&escape(name), preview),
        Event::File { name } => format!("<p class=\"note\">Wrote <b>{}</b>.</p>", escape(name)),
    }
}

fn sound(name: &str, preview: &SoundPreview) -> String {
    let channels = match preview.channels {
        1 => "mono".into(),
        2 => "stereo".into(),
        many => format!("{many} channels, mixed here"),
    };
    let level = match 20.0 * preview.peak.log10() {
        f64::NEG_INFINITY => "silent".into(),
        level @ 0.05.. => format!("peak +{level:.1} dB, turned down here"),
        level @ ..-0.05 => format!("peak −{:.1} dB", -level),
        _ => "peak 0 dB".into(),
    };
    let mut facts = vec![time(preview.whole_seconds), hertz(preview.rate), channels, level];
    if preview.seconds < preview.whole_seconds {
        facts.push(format!("only the first {} here", time(preview.seconds)));
    }
    format!(
        "<figure class=\"card sound\"><figcaption><b>{name}</b><span>{}</span></figcaption>\
         <div class=\"spectrogram\"><img alt=\"The spectrogram of {name}\" src=\"{}\">\
         <span class=\"top\">{}</span><span class=\"origin\">0</span><span class=\"end\">{}</span><i></i></div>\
         <audio controls preload=\"metadata\" src=\"{}\"></audio></figure>",
        facts.join(" · "),
        data_url("image/png", &preview.spectrogram),
        hertz(preview.rate / 2.0),
        time(preview.seconds),
        data_url("audio/wav", &preview.wav),
    )
}

fn code(script: &str) -> String {
    let script = script.replace("\r\n", "\n").replace('\r', "\n");
    let piece = |(role, text): (Role, &str)| {
        let class = match role {
            Role::Plain => return escape(text),
            Role::Comment => "comment",
            Role::Keyword => "keyword",
            Role::Number => "number",
            Role::Text => "text",
            Role::Call => "call",
        };
        format!("<span class=\"{class}\">{}</span>", escape(text))
    };
    let coloured: String = highlight(script.trim_end()).into_iter().map(piece).collect();
    coloured.split('\n').map(|line| format!("<span class=\"line\">{line}\n</span>")).collect()
}
