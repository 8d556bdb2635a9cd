//! The source keeps to the layers that the architecture page states.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

use regex::Regex;

/// One file of the library, without its comments and unit tests.
struct SourceFile {
    path: PathBuf,
    /// The top-level module that it belongs to.
    module: String,
    /// How many `super::` lead from it to the crate's root.
    depth: usize,
    code: String,
}

fn library_files() -> Vec<SourceFile> {
    let mut files = Vec::new();
    let mut waiting = vec![PathBuf::from("src")];
    while let Some(path) = waiting.pop() {
        let name = path.file_stem().unwrap().to_str().unwrap();
        if path == Path::new("src/bin") || path == Path::new("src/lib.rs") || name == "tests" {
            continue;
        }
        if path.is_dir() {
            waiting.extend(fs::read_dir(&path).unwrap().map(|entry| entry.unwrap().path()));
        } else if path.extension().is_some_and(|extension| extension == "rs") {
            let inside = path.strip_prefix("src").unwrap().with_extension("");
            let module = inside.iter().next().unwrap().to_str().unwrap().to_owned();
            let depth = inside.iter().filter(|part| *part != "mod").count();
            let code = without_comments_and_tests(&fs::read_to_string(&path).unwrap());
            files.push(SourceFile { path, module, depth, code });
        }
    }
    files
}

fn without_comments_and_tests(text: &str) -> String {
    let before_tests = text.split("#[cfg(test)]\nmod tests {").next().unwrap();
    before_tests.lines().filter(|line| !line.trim_start().starts_with("//")).collect::<Vec<_>>().join("\n")
}

/// The row of each module in the architecture page's table, counted from the top.
fn stated_rows() -> BTreeMap<String, usize> {
    let page = fs::read_to_string("docs/architecture.md").unwrap();
    let (_, from_table) = page.split_once("| Module | Answers |").unwrap();
    let in_backticks = Regex::new(r"`(\w+)`").unwrap();
    let mut rows = BTreeMap::new();
    for (row, line) in from_table.lines().skip(2).take_while(|line| line.starts_with('|')).enumerate() {
        for name in in_backticks.captures_iter(line.split('|').nth(1).unwrap()) {
            rows.insert(name[1].to_owned(), row);
        }
    }
    rows
}

/// The module that each name which `lib.rs` exports comes from.
fn homes_of_exports() -> BTreeMap<String, String> {
    let root = without_comments_and_tests(&fs::read_to_string("src/lib.rs").unwrap());
    let word = Regex::new(r"\w+").unwrap();
    let mut homes = BTreeMap::new();
    for export in Regex::new(r"pub use (\w+)::([^;]+);").unwrap().captures_iter(&root) {
        for name in word.find_iter(&export[2]) {
            homes.insert(name.as_str().to_owned(), export[1].to_owned());
        }
    }
    homes
}

/// The names that some code takes from the crate's root: `a` and `b` of `crate::a::X` and `crate::{b, …}`.
fn names_from_root(code: &str, depth: usize) -> BTreeSet<String> {
    let from_root = Regex::new(&format!(r"(?:\bcrate::|(?:super::){{{depth}}})(\w+|\{{[^;]*\}})")).unwrap();
    let first_of_item = Regex::new(r"^\s*(\w+)").unwrap();
    let inner_braces = Regex::new(r"::\{[^}]*\}").unwrap();
    let mut names = BTreeSet::new();
    for found in from_root.captures_iter(code) {
        let items = inner_braces.replace_all(found[1].trim_start_matches('{'), "");
        names.extend(items.split(',').filter_map(|item| Some(first_of_item.captures(item)?[1].to_owned())));
    }
    names
}

#[test]
fn imports_are_found_however_they_are_written() {
    let code = "use crate::store::{Store, sql};\nuse crate::{\n Error, xml::{Sink, Writer},\n};
        fn f() { crate::search::run(); super::super::form::x(); super::sibling::y() }";
    assert_eq!(Vec::from_iter(names_from_root(code, 2)), ["Error", "form", "search", "store", "xml"]);
}

#[test]
fn a_module_imports_only_from_the_rows_above_its_own() {
    let rows = stated_rows();
    let homes = homes_of_exports();
    let files = library_files();
    let modules: BTreeSet<&String> = files.iter().map(|file| &file.module).collect();
    assert_eq!(modules, rows.keys().collect(), "the page must list every module, and no other");

    let mut faults = Vec::new();
    for file in &files {
        for name in names_from_root(&file.code, file.depth) {
            let imported = homes.get(&name).unwrap_or(&name);
            if *imported != file.module && rows.get(imported).is_some_and(|row| *row >= rows[&file.module]) {
                faults.push(format!("{} imports from `{imported}`", file.path.display()));
            }
        }
    }
    assert!(faults.is_empty(), "{faults:#?}");
}

/// `table` writes SQLite files of the user's own, which are no index.
#[test]
fn only_the_store_speaks_sql() {
    let sql = Regex::new(r#"rusqlite|"\s*(SELECT|INSERT|UPDATE|DELETE|PRAGMA) |\bMATCH\b"#).unwrap();
    let files = library_files();
    let speakers: BTreeSet<&str> =
        files.iter().filter(|file| sql.is_match(&file.code)).map(|file| file.module.as_str()).collect();
    assert_eq!(Vec::from_iter(speakers.into_iter().filter(|module| *module != "table")), ["store"]);
}
