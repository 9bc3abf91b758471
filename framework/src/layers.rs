//! Holds the source to its architecture, where the compiler's privacy rules cannot.

use std::collections::HashMap;
use std::fs;
use std::path::{Path, PathBuf};

fn source() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("src")
}

/// The Rust files of a module, each without its comments.
fn files_of(module: &Path) -> Vec<(PathBuf, String)> {
    if module.is_dir() {
        let entries = fs::read_dir(module).unwrap();
        let paths = entries.map(|entry| entry.unwrap().path());
        let paths = paths.filter(|path| path.is_dir() || path.extension() == Some("rs".as_ref()));
        return paths.flat_map(|path| files_of(&path)).collect();
    }
    let path = module.with_extension("rs");
    let text = fs::read_to_string(&path).unwrap();
    let code = text.lines().filter(|line| !line.trim().starts_with("//"));
    vec![(path, code.collect::<Vec<_>>().join("\n"))]
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    let words = text.split(|c: char| !c.is_alphanumeric() && c != '_');
    words.filter(|word| !word.is_empty())
}

/// The name that follows each `prefix`, or all names in the braces that follow it.
fn named_after<'a>(code: &'a str, prefix: &'a str) -> impl Iterator<Item = &'a str> {
    code.split(prefix)
        .skip(1)
        .flat_map(|rest| match rest.strip_prefix('{') {
            Some(list) => words(list.split(';').next().unwrap()).collect::<Vec<_>>(),
            None => words(rest).take(1).collect(),
        })
}

#[test]
fn each_module_of_the_core_imports_only_those_listed_above_it() {
    let core = source().join("core");
    let root = fs::read_to_string(core.join("mod.rs")).unwrap();
    let declarations = root.lines().filter(|line| !line.starts_with("//"));
    let layers: Vec<_> = declarations
        .filter_map(|line| line.split_once("mod ")?.1.strip_suffix(';'))
        .collect();
    assert!(layers.len() > 10);

    let mut layer_of: HashMap<_, _> = layers.iter().copied().zip(0..).collect();
    for export in root.split("pub use self::").skip(1) {
        let mut names = words(export);
        let layer = layer_of[names.next().unwrap()];
        layer_of.extend(names.map(|name| (name, layer)));
    }

    for (own, module) in layers.iter().enumerate() {
        for (path, code) in files_of(&core.join(module)) {
            let is_top = path == core.join(module).with_extension("rs")
                || path == core.join(module).join("mod.rs");
            let parent = if is_top { "super::" } else { "super::super::" };
            for prefix in ["crate::", "crate::core::", parent] {
                for name in named_after(&code, prefix) {
                    let is_above = layer_of.get(name).is_none_or(|&layer| layer <= own);
                    assert!(is_above, "{} imports `{name}`", path.display());
                }
            }
        }
    }
}

#[test]
fn the_core_knows_no_battery_and_excuses_no_dead_code() {
    let entries = fs::read_dir(source().join("batteries")).unwrap();
    let mut batteries: Vec<_> = entries
        .map(|entry| entry.unwrap().file_name().into_string().unwrap())
        .collect();
    batteries.push("batteries".to_owned());
    for (path, code) in files_of(&source().join("core")) {
        let imported =
            named_after(&code, "crate::").find(|name| batteries.iter().any(|b| b == name));
        assert_eq!(imported, None, "{}", path.display());
        assert!(!code.contains("dead_code"), "{}", path.display());
    }
}

#[test]
fn batteries_name_the_core_only_by_its_public_paths() {
    for (path, code) in files_of(&source().join("batteries")) {
        assert!(!code.contains("crate::core"), "{}", path.display());
    }
}
