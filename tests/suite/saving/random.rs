//! Random edits to real files and to random ones with random spellings, against the model.

use std::path::{Path, PathBuf};

use encoding_rs::Encoding;
use fastrand::Rng;

use super::model::{check_random_edits, encode};
use crate::harness::{Folder, data};
use crate::model::{Node, pick};

/// Writes a tree with a random choice wherever XML leaves one.
struct Scribe {
    random: Rng,
    encoding: &'static Encoding,
    line_ends: &'static [&'static str],
    out: String,
}

impl Scribe {
    fn space(&mut self, is_needed: bool) {
        let line_end = pick(&mut self.random, self.line_ends);
        let usual = if is_needed { " " } else { "" };
        self.out += pick(&mut self.random, &[usual, usual, usual, " ", "\t ", line_end]);
    }

    fn characters(&mut self, text: &str) {
        if text == "oak ash" && self.random.bool() {
            return self.out.push_str("&trees;");
        }
        for c in text.chars() {
            let is_missing = self.encoding.encode(&c.to_string()).2;
            match (c, self.random.u8(..12)) {
                ('\n', _) => self.out += pick(&mut self.random, self.line_ends),
                (_, 0) => self.out += &format!("&#x{:x};", c as u32),
                (_, choice) if choice == 1 || is_missing => self.out += &format!("&#{};", c as u32),
                ('<', _) => self.out += "&lt;",
                ('&', _) => self.out += "&amp;",
                _ => self.out.push(c),
            }
        }
    }

    fn attribute(&mut self, name: &str, value: &str) {
        self.space(true);
        self.out += name;
        self.space(false);
        self.out.push('=');
        self.space(false);
        let quote = pick(&mut self.random, &['"', '\'']);
        self.out.push(quote);
        self.characters(value);
        self.out.push(quote);
    }

    fn node(&mut self, node: &Node) {
        match node {
            Node::Text(text) if text.is_ascii() && self.random.u8(..5) == 0 => {
                self.out += &format!("<![CDATA[{text}]]>");
            }
            Node::Text(text) => self.characters(text),
            Node::Comment(_) => self.out += &node.xml(),
            Node::Instruction(target, data) => {
                self.out += &format!("<?{target}");
                self.space(true);
                self.out += &format!("{data}?>");
            }
            Node::Element { name, attributes, children } => {
                self.out += &format!("<{name}");
                if name == "r" {
                    self.attribute("xmlns:p", "urn:p");
                }
                attributes.iter().for_each(|(name, value)| self.attribute(name, value));
                self.space(false);
                if children.is_empty() && self.random.bool() {
                    return self.out.push_str("/>");
                }
                self.out.push('>');
                children.iter().for_each(|child| self.node(child));
                self.out += &format!("</{name}");
                self.space(false);
                self.out.push('>');
            }
        }
    }
}

fn random_file(seed: u64) -> Vec<u8> {
    let mut random = Rng::with_seed(seed);
    let label =
        pick(&mut random, &["UTF-8", "UTF-8", "UTF-16", "windows-1252", "Shift_JIS", "ISO-2022-JP", "GBK"]);
    let encoding = Encoding::for_label(label.as_bytes()).unwrap();
    let mut out = String::new();
    if label == "UTF-16" || (label == "UTF-8" && random.bool()) {
        out.push('\u{FEFF}');
    }
    if !label.starts_with("UTF") || random.bool() {
        out += &format!("<?xml version='1.0' encoding=\"{label}\" ?>");
    }
    out += "<!DOCTYPE r [<!ENTITY trees 'oak ash'>]>";
    let line_ends = pick(&mut random, &[&["\n"][..], &["\r\n"], &["\r"], &["\n", "\r\n"]]);
    let root = Node::random_root(&mut random, 4, 2);
    let mut scribe = Scribe { random, encoding, line_ends, out };
    scribe.space(false);
    scribe.node(&root);
    scribe.space(false);
    encode(&scribe.out, encoding)
}

fn check_random_files(seeds: std::ops::Range<u64>) {
    let folder = Folder::with(&[]);
    let mut edits = 0;
    for seed in seeds.clone() {
        folder.write("a.xml", random_file(seed));
        edits += check_random_edits(&folder.path("a.xml"), seed);
    }
    println!("{edits} edits in seeds {seeds:?}");
    assert!(edits > 3 * seeds.count());
}

#[test]
fn random_edits_to_random_spellings_change_nothing_else() {
    check_random_files(0..60);
}

#[test]
#[ignore = "takes a minute"]
fn many_more_random_edits_change_nothing_else() {
    check_random_files(60..1500);
}

fn files_below(folder: &Path) -> Vec<PathBuf> {
    let mut paths: Vec<PathBuf> = folder.read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    paths.into_iter().flat_map(|path| if path.is_dir() { files_below(&path) } else { vec![path] }).collect()
}

/// Checks a copy of each file with one of these extensions, and returns how many there were.
fn check_copies(top: &Path, extensions: &[&str]) -> usize {
    let has_extension = |path: &Path, wanted: &str| path.extension().is_some_and(|found| found == wanted);
    let folder = Folder::with(&[]);
    let mut documents = Vec::new();
    for path in files_below(top) {
        let is_document = extensions.iter().any(|wanted| has_extension(&path, wanted));
        if is_document || has_extension(&path, "dtd") {
            let name = path.strip_prefix(top).unwrap().to_str().unwrap();
            folder.write(name, std::fs::read(&path).unwrap());
            documents.extend(is_document.then(|| folder.path(name)));
        }
    }
    let edits: usize = (0..).zip(&documents).map(|(seed, file)| check_random_edits(file, seed)).sum();
    println!("{edits} edits in {} files", documents.len());
    assert!(edits > 3 * documents.len());
    documents.len()
}

#[test]
#[ignore = "needs the shared data"]
fn random_edits_to_real_files_change_nothing_else() {
    assert!(check_copies(&data("real"), &["xml", "nxml"]) > 50);
}

#[test]
#[ignore = "needs Debian's libmaven3-core-java"]
fn random_edits_to_maven_poms_change_nothing_else() {
    assert!(check_copies(Path::new("/usr/share/maven-repo"), &["pom"]) > 50);
}
