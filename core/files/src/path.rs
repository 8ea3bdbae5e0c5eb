//! Paths as people type and read them.

use std::path::Path;

use holophone_base::wording::one_line;

/// Whether `path` is `-`, which stands for standard input or output.
pub fn is_standard(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// Whether `path` is a name for standard output.
pub fn is_standard_output(path: &Path) -> bool {
    is_standard(path) || ["/dev/stdout", "/dev/fd/1"].iter().any(|name| path == Path::new(name))
}

/// The ending of the name, in lower case and without its dot.
pub fn ending(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

/// The path in quotes, for a message.
pub fn show(path: &Path) -> String {
    format!("\"{}\"", one_line(&path.to_string_lossy()))
}

/// The cure for a path such as `"C:\new\take.wav"`, whose backslashes were read as escapes.
pub(super) fn lost_backslashes(path: &Path) -> Option<String> {
    let text = path.to_string_lossy();
    text.contains(['\n', '\t', '\r', '\0']).then(|| {
        let typed = text.replace('\n', "\\n").replace('\t', "\\t").replace('\r', "\\r").replace('\0', "\\0");
        format!("in double quotes a backslash begins an escape; use single quotes: '{}'", one_line(&typed))
    })
}
