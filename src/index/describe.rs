//! A first look at unfamiliar documents, taken from the path summary.

use serde::Serialize;

use super::{Index, PathSummary};
use crate::{Cell, Result};

/// Vocabularies by the start of their root's namespace, or by its name if it has none.
const KNOWN_VOCABULARIES: [(&str, &str); 17] = [
    ("http://www.tei-c.org/ns/", "TEI"),
    ("http://docbook.org/ns/", "DocBook"),
    ("http://www.w3.org/1999/xhtml", "XHTML"),
    ("http://www.w3.org/2000/svg", "SVG"),
    ("http://www.w3.org/2005/Atom", "Atom"),
    ("http://www.w3.org/2001/XMLSchema", "XML Schema"),
    ("http://www.w3.org/1999/XSL/Transform", "XSLT"),
    ("http://www.xbrl.org/", "XBRL"),
    ("http://www.loc.gov/MARC21/", "MARCXML"),
    ("http://www.mediawiki.org/xml/", "MediaWiki export"),
    ("http://maven.apache.org/POM/", "Maven"),
    ("http://schemas.openxmlformats.org/", "Office Open XML"),
    ("PubmedArticleSet", "PubMed"),
    ("dblp", "DBLP"),
    ("kanjidic2", "KANJIDIC"),
    ("osm", "OpenStreetMap"),
    ("rss", "RSS"),
];

/// What an index holds, in brief.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Description {
    /// How many documents there are.
    pub documents: u64,
    /// How many elements they have.
    pub elements: u64,
    /// The size of their XML.
    pub bytes: u64,
    /// How many distinct paths lead to an element or attribute.
    pub paths: u64,
    /// The kinds of root element, the commonest first.
    pub vocabularies: Vec<Vocabulary>,
    /// The outermost paths that repeat and have parts, those that hold the most first.
    pub records: Vec<PathSummary>,
    /// Each value of `xml:lang`, the commonest first.
    pub languages: Vec<String>,
}

/// The documents that have one kind of root element.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Vocabulary {
    /// The root's name, as written.
    pub root: String,
    /// Its namespace; empty for none.
    pub namespace: String,
    /// The vocabulary's usual name, if it is a well-known one.
    pub name: Option<&'static str>,
    /// How many documents have it.
    pub documents: u64,
}

impl Vocabulary {
    fn of(line: &PathSummary) -> Self {
        let root = line.path.trim_start_matches('/');
        let is_meant = |sign: &str| match line.namespace.as_str() {
            "" => sign == root,
            namespace => namespace.starts_with(sign),
        };
        let name = KNOWN_VOCABULARIES.iter().find(|(sign, _)| is_meant(sign)).map(|(_, name)| *name);
        Self { root: root.to_owned(), namespace: line.namespace.clone(), name, documents: line.count }
    }
}

impl PathSummary {
    /// How many ancestors its elements have. An attribute counts as its element does.
    pub fn depth(&self) -> usize {
        self.path.matches('/').count().saturating_sub(1 + usize::from(self.path.contains("/@")))
    }
}

/// `paths` is in depth-first order.
fn likely_records(paths: &[PathSummary]) -> Vec<PathSummary> {
    let mut found: Vec<(u64, &PathSummary)> = Vec::new();
    // The count of each ancestor of the line being read.
    let mut counts: Vec<u64> = Vec::new();
    let mut rest = paths;
    while let [line, later @ ..] = rest {
        rest = later;
        if line.path.contains("/@") {
            continue;
        }
        counts.truncate(line.depth());
        let repeats = line.count > counts.last().copied().unwrap_or(1);
        counts.push(line.count);
        if repeats {
            let prefix = format!("{}/", line.path);
            let (inside, after) =
                later.split_at(later.iter().take_while(|next| next.path.starts_with(&prefix)).count());
            if !inside.is_empty() {
                found.push((inside.iter().map(|part| part.count).sum(), line));
            }
            // Many documents may each be a record, or each hold many.
            if line.depth() > 0 {
                rest = after;
            }
        }
    }
    found.sort_by_key(|&(nodes, _)| std::cmp::Reverse(nodes));
    found.into_iter().map(|(_, line)| line.clone()).collect()
}

impl Index {
    /// The vocabularies, likely records and languages of the documents.
    pub fn describe(&self) -> Result<Description> {
        let index = self.snapshot()?;
        let paths = index.paths()?;
        let mut description = Description {
            paths: paths.len() as u64,
            records: likely_records(&paths),
            ..Description::default()
        };
        for document in index.documents()? {
            let document = document?;
            description.documents += 1;
            description.elements += document.elements;
            description.bytes += document.bytes;
        }
        let roots = paths.iter().filter(|line| line.path.rfind('/') == Some(0));
        description.vocabularies = roots.map(Vocabulary::of).collect();
        description.vocabularies.sort_by_key(|vocabulary| std::cmp::Reverse(vocabulary.documents));
        for row in index.group_by("//@xml:lang", ".")? {
            if let Some(Cell::Text(tag)) =
                row?.into_iter().next().filter(|tag| *tag != Cell::Text(String::new()))
            {
                description.languages.push(tag);
            }
        }
        Ok(description)
    }
}
