//! What a case is given, and how its query is adapted to that.

use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use regex::Regex;
use roxmltree::Node;

use super::suite::file_uri;
use crate::xml::{Binding, split_name};
use crate::xquery::atomic::QName;
use crate::xquery::core::Reading;

/// The suite's own name for a collation that ignores case. It lets a runner put another in its place.
const CASE_BLIND: &str = "http://www.w3.org/2010/09/qt-fots-catalog/collation/caseblind";
const OUR_CASE_BLIND: &str = "http://www.w3.org/2005/xpath-functions/collation/html-ascii-case-insensitive";

#[derive(Default)]
pub(super) struct Environment {
    /// Whether it comes from the catalog, and so may be used by later sets.
    pub is_shared: bool,
    pub documents: Vec<Source>,
    pub context_item: Option<Value>,
    pub variables: Vec<Variable>,
    pub namespaces: Vec<Binding>,
    pub base_uri: BaseUri,
    /// As declarations for a prolog.
    pub decimal_formats: String,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Source {
    /// Its URI.
    pub name: String,
    pub file: PathBuf,
    pub collection: Option<String>,
}

pub(super) enum Value {
    /// The document of this name.
    Document(String),
    Expression(String),
}

pub(super) struct Variable {
    pub name: QName,
    pub value: Value,
    /// Whether the query declares it.
    pub is_declared: bool,
}

#[derive(Default)]
pub(super) enum BaseUri {
    #[default]
    OfTheQuery,
    Absent,
    Given(String),
}

impl Environment {
    pub fn read(element: Node<'_, '_>, folder: &Path) -> Self {
        let mut environment = Self::default();
        for part in element.children().filter(Node::is_element) {
            let attribute = |name: &str| part.attribute(name).unwrap_or("").to_owned();
            match part.tag_name().name() {
                "source" => {
                    let document = Value::Document(environment.add_document(part, folder, None));
                    environment.give_role(&attribute("role"), document);
                }
                "collection" => {
                    let collection = part.attribute("uri").filter(|uri| !uri.is_empty());
                    for source in part.children().filter(|child| child.tag_name().name() == "source") {
                        environment.add_document(source, folder, collection);
                    }
                }
                "param" => environment.variables.push(Variable {
                    name: name_of(part),
                    value: Value::Expression(attribute("select")),
                    is_declared: attribute("declared") == "true",
                }),
                "context-item" => environment.context_item = Some(Value::Expression(attribute("select"))),
                "namespace" => {
                    environment
                        .namespaces
                        .push(Binding { prefix: attribute("prefix"), uri: attribute("uri") });
                }
                "static-base-uri" if attribute("uri") == "#UNDEFINED" => {
                    environment.base_uri = BaseUri::Absent
                }
                "static-base-uri" => environment.base_uri = BaseUri::Given(attribute("uri")),
                "decimal-format" => environment.decimal_formats.push_str(&decimal_format(part)),
                // A collation needs no setting up, and no query can reach a resource or a schema.
                _ => {}
            }
        }
        environment
    }

    /// Returns the document's name.
    fn add_document(&mut self, source: Node<'_, '_>, folder: &Path, collection: Option<&str>) -> String {
        let file = folder.join(source.attribute("file").unwrap());
        let name = match source.attribute("uri") {
            Some(absolute) if absolute.contains(':') => absolute.to_owned(),
            Some(relative) => file_uri(&folder.join(relative)),
            None => file_uri(&file),
        };
        let collection = collection.map(String::from);
        match self.documents.iter_mut().find(|document| document.name == name) {
            Some(known) => known.collection = collection.or(known.collection.take()),
            None => self.documents.push(Source { name: name.clone(), file, collection }),
        }
        name
    }

    fn give_role(&mut self, role: &str, value: Value) {
        if role == "." {
            self.context_item = Some(value);
        } else if let Some(name) = role.strip_prefix('$') {
            self.variables.push(Variable { name: QName::new("", "", name), value, is_declared: false });
        }
    }

    /// How to read a query that is in the file at `location`.
    pub fn reading(&self, location: &str) -> Reading {
        let base_uri = match &self.base_uri {
            BaseUri::OfTheQuery => Some(location.to_owned()),
            BaseUri::Absent => None,
            BaseUri::Given(uri) => Some(uri.clone()),
        };
        Reading { namespaces: self.namespaces.clone(), strict: true, base_uri, ..Reading::default() }
    }

    /// The query, with declarations of the decimal formats and of the variables that it does not declare.
    pub fn adapt(&self, query: &str) -> String {
        /// The declarations that must come before those of variables.
        static FIRST_PART: LazyLock<Regex> = LazyLock::new(|| {
            let gap = r"(?:\s|\(:(?s:.)*?:\))*";
            let setter =
                "namespace|default|boundary-space|base-uri|construction|ordering|copy-|decimal-format";
            let rest = r#"(?:[^;"']|"[^"]*"|'[^']*')*;"#;
            Regex::new(&format!(r"^(?:{gap}(?:xquery\s|declare\s+(?:{setter})){rest})*")).unwrap()
        });
        let query = query.replace(CASE_BLIND, OUR_CASE_BLIND);
        let mut declarations = self.decimal_formats.clone();
        for variable in self.variables.iter().filter(|variable| !variable.is_declared) {
            if !query.contains(&format!("declare variable ${} ", variable.name.written())) {
                declarations.push_str(&format!("declare variable ${} external; ", expanded(&variable.name)));
            }
        }
        if declarations.is_empty() {
            return query;
        }
        let (before, after) = query.split_at(FIRST_PART.find(&query).map_or(0, |found| found.end()));
        format!("{before}{declarations}{after}")
    }
}

/// The name in an element's attribute `name`.
fn name_of(element: Node<'_, '_>) -> QName {
    let written = element.attribute("name").unwrap();
    match split_name(written) {
        ("", _) => QName::as_written("", written),
        (prefix, _) => QName::as_written(element.lookup_namespace_uri(Some(prefix)).unwrap_or(""), written),
    }
}

fn expanded(name: &QName) -> String {
    if name.uri().is_empty() { name.local().into() } else { format!("Q{{{}}}{}", name.uri(), name.local()) }
}

fn decimal_format(element: Node<'_, '_>) -> String {
    let mut declaration = match element.attribute("name") {
        Some(_) => format!("declare decimal-format {}", expanded(&name_of(element))),
        None => "declare default decimal-format".into(),
    };
    for property in element.attributes().filter(|attribute| attribute.name() != "name") {
        let value = property.value().replace('&', "&amp;").replace('"', "&quot;");
        declaration.push_str(&format!(" {}=\"{value}\"", property.name()));
    }
    declaration + "; "
}
