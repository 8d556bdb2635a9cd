//! Reads the suite's catalog and its sets of cases.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use roxmltree::{Document, Node, ParsingOptions};

use super::environment::Environment;
use super::judge::Assertion;
use super::suite::{Selection, file_uri, read_text};

type Environments = HashMap<String, Arc<Environment>>;

pub(super) struct Catalog {
    folder: PathBuf,
    /// Those that any set can name.
    environments: Environments,
}

pub(super) struct Case {
    pub name: String,
    pub query: String,
    /// The URI of the file that the query is in.
    pub location: String,
    pub environment: Arc<Environment>,
    pub expected: Assertion,
}

impl Catalog {
    pub fn read(folder: &Path) -> Self {
        let text = read_text(&folder.join("catalog.xml"));
        let document = parse(&text);
        let shared = |element| Environment { is_shared: true, ..Environment::read(element, folder) };
        Self { folder: folder.into(), environments: named_environments(document.root_element(), shared) }
    }

    pub fn cases(&self, selection: &Selection) -> Vec<Case> {
        let file = self.folder.join(&selection.file);
        let folder = file.parent().unwrap();
        let text = read_text(&file);
        let document = parse(&text);
        let set = document.root_element();
        let own_environments = named_environments(set, |element| Environment::read(element, folder));

        let mut cases = Vec::new();
        for case in children(set, "test-case") {
            let name = case.attribute("name").unwrap();
            if !selection.cases.contains(name) {
                continue;
            }
            let environment = match children(case, "environment").next() {
                None => Arc::default(),
                Some(element) => match element.attribute("ref") {
                    None => Arc::new(Environment::read(element, folder)),
                    Some(name) => own_environments.get(name).or(self.environments.get(name)).unwrap().clone(),
                },
            };
            let test = children(case, "test").next().unwrap();
            let query_file = test.attribute("file").map(|name| folder.join(name));
            let result = children(case, "result").next().unwrap();
            cases.push(Case {
                name: name.into(),
                query: content(test, folder),
                location: file_uri(query_file.as_ref().unwrap_or(&file)),
                environment,
                expected: Assertion::read(result.first_element_child().unwrap(), folder),
            });
        }
        assert_eq!(cases.len(), selection.cases.len(), "{} lacks cases that are listed", selection.file);
        cases
    }
}

fn parse(text: &str) -> Document<'_> {
    let options = ParsingOptions { allow_dtd: true, ..ParsingOptions::default() };
    Document::parse_with_options(text, options).expect("the suite's catalogs are well-formed")
}

fn named_environments<'a, 'i>(
    parent: Node<'a, 'i>,
    read: impl Fn(Node<'a, 'i>) -> Environment,
) -> Environments {
    children(parent, "environment")
        .map(|element| (element.attribute("name").unwrap().into(), Arc::new(read(element))))
        .collect()
}

fn children<'a, 'i>(parent: Node<'a, 'i>, name: &'static str) -> impl Iterator<Item = Node<'a, 'i>> {
    parent.children().filter(move |child| child.is_element() && child.tag_name().name() == name)
}

/// An element's text, or that of the file which it names.
pub(super) fn content(element: Node<'_, '_>, folder: &Path) -> String {
    match element.attribute("file") {
        Some(name) => read_text(&folder.join(name)),
        None => element.children().filter(Node::is_text).filter_map(|child| child.text()).collect(),
    }
}

/// The catalog's own expressions are XPath, whose strings have no references and keep their line ends.
pub(super) fn xpath_as_xquery(expression: &str) -> String {
    expression.replace('&', "&amp;").replace('\r', "&#xD;")
}
