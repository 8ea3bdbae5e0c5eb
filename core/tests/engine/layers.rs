//! Cargo keeps circles out from between the crates. This keeps them out from between a crate's top-level modules.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

/// Its modules are the parts of one recursive type: a value holds lists, and a list holds values.
const ONE_TYPE: &str = "value";

type Uses = BTreeMap<String, BTreeSet<String>>;

fn sources(path: &Path) -> Vec<PathBuf> {
    match fs::read_dir(path) {
        Ok(entries) => entries.flat_map(|entry| sources(&entry.unwrap().path())).collect(),
        Err(_) => vec![path.into()],
    }
}

/// The first names of the paths that begin with `root`, be they in a group or not.
fn named_after(text: &str, root: &str) -> Vec<String> {
    let first_name =
        |path: &str| path.trim_start().chars().take_while(|&c| c.is_alphanumeric() || c == '_').collect();
    let paths = text.split(root).skip(1).flat_map(|rest| match rest.strip_prefix('{') {
        Some(group) => group.split(';').next().unwrap().split(',').collect(),
        None => vec![rest],
    });
    paths.map(first_name).collect()
}

/// For each top-level module, those that it names, directly or through the crate's own re-exports.
fn uses(source_folder: &Path) -> Uses {
    let mut homes = BTreeMap::new();
    for export in fs::read_to_string(source_folder.join("lib.rs")).unwrap().split("\npub use ").skip(1) {
        let (module, items) =
            export.split(';').next().unwrap().trim_start_matches("self::").split_once("::").unwrap();
        homes
            .extend(named_after(&format!("§{items}"), "§").into_iter().map(|item| (item, module.to_owned())));
    }
    let mut uses = Uses::new();
    for file in sources(source_folder)
        .into_iter()
        .filter(|file| file.extension().is_some_and(|ending| ending == "rs"))
    {
        let within = file.strip_prefix(source_folder).unwrap();
        if ["lib.rs", "tests.rs", "testing.rs"].iter().any(|name| within.ends_with(name)) {
            continue;
        }
        let module =
            Path::new(within.iter().next().unwrap()).file_stem().unwrap().to_str().unwrap().to_owned();
        let text = fs::read_to_string(&file).unwrap();
        let code = text.split("#[cfg(test)]\nmod tests {").next().unwrap().lines();
        let code = code.filter(|line| !line.trim_start().starts_with("//")).collect::<Vec<_>>().join(" ");
        let is_top =
            within.with_extension("") == Path::new(&module) || within == Path::new(&module).join("mod.rs");
        let mut names = named_after(&code, "crate::");
        names.extend(if is_top { named_after(&code, "super::") } else { Vec::new() });
        let modules = names.into_iter().map(|name| homes.get(&name).cloned().unwrap_or(name));
        uses.entry(module.clone()).or_default().extend(modules.filter(|other| *other != module));
    }
    uses
}

/// What is left when modules that use none of the others are taken away, again and again.
fn in_circles(mut uses: Uses) -> Uses {
    while let Some(leaf) = uses.iter().find(|(_, used)| !used.iter().any(|other| uses.contains_key(other))) {
        uses.remove(&leaf.0.clone());
    }
    uses
}

#[test]
fn no_crate_has_a_circle_of_modules() {
    let core = Path::new(env!("CARGO_MANIFEST_DIR"));
    let folders = fs::read_dir(core).unwrap().map(|entry| entry.unwrap().path()).chain([core.into()]);
    let crates: Vec<_> = folders.filter(|folder| folder.join("src/lib.rs").exists()).collect();
    assert!(crates.len() > 10);
    let circles = crates.iter().map(|folder| (folder, in_circles(uses(&folder.join("src")))));
    let (exempt, others): (Vec<_>, Vec<_>) =
        circles.filter(|(_, uses)| !uses.is_empty()).partition(|(folder, _)| folder.ends_with(ONE_TYPE));
    assert!(exempt.len() == 1 && others.is_empty(), "{others:?}");
}
