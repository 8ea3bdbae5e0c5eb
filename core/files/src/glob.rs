//! Finds the files whose paths match a pattern, one part of the path at a time, on any [`FileSystem`].
//!
//! The `glob` crate matches each name. Its own search would reach the disk, and not through the host.

use std::collections::BTreeSet;
use std::ffi::OsStr;
use std::path::{Component, Path, PathBuf};

use glob::{MatchOptions, Pattern};
use holophone_base::context::check_stop;
use holophone_base::wording::quote;
use holophone_base::{Error, Result, error};

use crate::path::show;
use crate::system::{Entry, FileSystem};

/// As in a shell, a hidden file is matched only by a pattern that begins with its dot.
const AS_IN_A_SHELL: MatchOptions =
    MatchOptions { case_sensitive: true, require_literal_separator: true, require_literal_leading_dot: true };

#[derive(Debug, Default)]
pub struct Matches {
    pub paths: BTreeSet<String>,
    /// About what could not be searched.
    pub warnings: Vec<Error>,
}

enum Part<'a> {
    Literal(&'a OsStr),
    /// With its text, which matches too, since a name may really hold brackets.
    Wildcard(Pattern, &'a str),
    /// `**`: any folders, or none.
    Folders,
}

/// The files that match `pattern`. One that names a folder, or ends in `**`, stands for the files in there.
pub fn matching(files: &dyn FileSystem, pattern: &Path) -> Result<Matches> {
    let mut parts = pattern.components().map(part).collect::<Result<Vec<_>>>()?;
    if files.entry(pattern) == Some(Entry::Folder) || matches!(parts.last(), Some(Part::Folders)) {
        parts.push(part(Component::Normal("*".as_ref()))?);
    }
    let mut search = Search { files, within: Vec::new(), matches: Matches::default() };
    search.visit(Path::new(""), &parts)?;
    let mut matches = search.matches;
    let fixed =
        parts.iter().take(parts.len().saturating_sub(1)).take_while(|part| matches!(part, Part::Literal(_)));
    let base: PathBuf = pattern.components().take(fixed.count()).collect();
    if !base.as_os_str().is_empty() && files.entry(&base) != Some(Entry::Folder) {
        matches.warnings.push(error!("there is no folder {}", show(&base)));
    }
    Ok(matches)
}

fn part(component: Component<'_>) -> Result<Part<'_>> {
    let text = match component {
        Component::Normal(name) => name.to_str().filter(|text| text.contains(['*', '?', '['])),
        _ => None,
    };
    Ok(match text.map(|text| (text, Pattern::new(text))) {
        Some(("**", _)) => Part::Folders,
        Some((text, Ok(pattern))) => Part::Wildcard(pattern, text),
        Some((text, Err(_))) if text.contains(['*', '?']) => {
            return Err(error!("{} is not a pattern of names", quote(text)).with_hint(
                "** stands alone between slashes, as in \"takes/**/*.wav\", and a [ needs its ]",
            ));
        }
        _ => Part::Literal(component.as_os_str()),
    })
}

struct Search<'a> {
    files: &'a dyn FileSystem,
    /// The folders that `**` has entered, so that a link back to one of them is not followed for ever.
    within: Vec<PathBuf>,
    matches: Matches,
}

impl Search<'_> {
    /// Matches `parts` below `path`.
    fn visit(&mut self, path: &Path, parts: &[Part]) -> Result<()> {
        check_stop()?;
        match parts {
            [] if self.files.is_file(path) => match path.to_str() {
                Some(text) => drop(self.matches.paths.insert(text.into())),
                None => self.warn(error!("{} is left out, since its name is not Unicode", show(path))),
            },
            [] => {}
            [Part::Literal(name), rest @ ..] => self.visit(&path.join(name), rest)?,
            [Part::Wildcard(pattern, text), rest @ ..] => {
                for name in self.list(path) {
                    if name.as_os_str() == *text
                        || pattern.matches_with(&name.to_string_lossy(), AS_IN_A_SHELL)
                    {
                        self.visit(&path.join(name), rest)?;
                    }
                }
            }
            [Part::Folders, rest @ ..] => {
                self.visit(path, rest)?;
                self.within.push(self.files.canonical(&Path::new(".").join(path)));
                for name in
                    self.list(path).into_iter().filter(|name| !name.to_string_lossy().starts_with('.'))
                {
                    let below = path.join(name);
                    if self.is_folder(&below) && !self.within.contains(&self.files.canonical(&below)) {
                        self.visit(&below, parts)?;
                    }
                }
                self.within.pop();
            }
        }
        Ok(())
    }

    fn is_folder(&self, path: &Path) -> bool {
        path.as_os_str().is_empty() || self.files.entry(path) == Some(Entry::Folder)
    }

    /// Nothing, unless `path` is a folder.
    fn list(&mut self, path: &Path) -> Vec<PathBuf> {
        match self.is_folder(path).then(|| self.files.list(path)) {
            Some(Ok(names)) => return names.map(PathBuf::from).collect(),
            Some(Err(refusal)) => self.warn(refusal),
            None => {}
        }
        Vec::new()
    }

    fn warn(&mut self, warning: Error) {
        if !self.matches.warnings.contains(&warning) {
            self.matches.warnings.push(warning);
        }
    }
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;
    use crate::{Disk, MemoryFiles};

    const TREE: [&str; 8] = [
        "z.wav",
        "t/b.wav",
        "t/a.wav",
        "t/a.txt",
        "t/._a.wav",
        "t/.git/c.wav",
        "t/live [2]/é.wav",
        "t/x.wav/y/d.wav",
    ];

    #[test]
    fn a_disk_and_memory_match_alike() {
        let (folder, memory) = (tempfile::tempdir().unwrap(), MemoryFiles::new());
        for name in TREE {
            Disk.write(&folder.path().join(name), b"").unwrap();
            memory.insert(name, []);
        }
        std::os::unix::fs::symlink(folder.path().join("t"), folder.path().join("t/x.wav/back")).unwrap();
        for (pattern, expected) in [
            ("*.wav", &["z.wav"][..]),
            ("t/*.wav", &["t/a.wav", "t/b.wav"]),
            ("t/**/*.wav", &["t/a.wav", "t/b.wav", "t/live [2]/é.wav", "t/x.wav/y/d.wav"]),
            ("**/**/[ad].wav", &["t/a.wav", "t/x.wav/y/d.wav"]),
            ("t/live [2]/?.wav", &["t/live [2]/é.wav"]),
            ("t/.*", &["t/._a.wav"]),
            ("t/x.wav/y/**", &["t/x.wav/y/d.wav"]),
            ("t", &["t/a.txt", "t/a.wav", "t/b.wav"]),
            ("t/a.txt", &["t/a.txt"]),
            ("t/*.flac", &[]),
        ] {
            let in_memory = matching(&memory, Path::new(pattern)).unwrap();
            assert_eq!(Vec::from_iter(&in_memory.paths), expected, "{pattern}");
            let on_disk = matching(&Disk, &folder.path().join(pattern)).unwrap();
            let below =
                |path: &String| Path::new(path).strip_prefix(folder.path()).unwrap().display().to_string();
            assert_eq!(Vec::from_iter(on_disk.paths.iter().map(below)), expected, "{pattern}");
            assert!(in_memory.warnings.is_empty() && on_disk.warnings.is_empty(), "{pattern}");
        }
        assert!(matching(&memory, Path::new("s/*.wav")).unwrap().warnings[0].message().contains("no folder"));
        assert!(matching(&memory, Path::new("t/**.wav")).is_err());
    }
}
