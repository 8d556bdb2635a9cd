//! The METID form: retrieval by name, words, attributes and structure, as one SQL statement.

use std::fmt;
use std::ops::{RangeFrom, RangeInclusive, RangeToInclusive};
use std::str::FromStr;

use rusqlite::params_from_iter;
use serde::{Deserialize, Serialize};

use crate::node::{Comparison, ElementId, Groups, IdRange, NameTest, Node, PathId};
use crate::pattern::{Columns, Condition, Operand, Relation, Statement, Step, to_sql};
use crate::search::keyword_query;
use crate::store::Store;
use crate::stream::StoreStream;
use crate::{Error, Result};

/// A number, or an inclusive range of them. Written `2`, `2..5`, `3..` or `..4`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(into = "String", try_from = "WrittenCount")]
pub struct Count {
    least: u64,
    most: Option<u64>,
}

#[derive(Deserialize)]
#[serde(untagged, expecting = "a number from 0, or a range such as \"2..5\" or \"3..\"")]
enum WrittenCount {
    Number(u64),
    Range(String),
}

impl TryFrom<WrittenCount> for Count {
    type Error = Error;

    fn try_from(written: WrittenCount) -> Result<Self> {
        match written {
            WrittenCount::Number(number) => Ok(number.into()),
            WrittenCount::Range(text) => text.parse(),
        }
    }
}

impl From<u64> for Count {
    fn from(number: u64) -> Self {
        (number..=number).into()
    }
}

impl From<RangeInclusive<u64>> for Count {
    fn from(range: RangeInclusive<u64>) -> Self {
        Self { least: *range.start(), most: Some(*range.end()) }
    }
}

impl From<RangeFrom<u64>> for Count {
    fn from(range: RangeFrom<u64>) -> Self {
        Self { least: range.start, most: None }
    }
}

impl From<RangeToInclusive<u64>> for Count {
    fn from(range: RangeToInclusive<u64>) -> Self {
        (0..=range.end).into()
    }
}

impl From<Count> for String {
    fn from(count: Count) -> Self {
        count.to_string()
    }
}

impl FromStr for Count {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let bound =
            |part: &str| Some(part.trim()).filter(|part| !part.is_empty()).map(str::parse::<u64>).transpose();
        let (least, most) = text.split_once("..").unwrap_or((text, text));
        match (bound(least), bound(most)) {
            (Ok(Some(least)), Ok(Some(most))) if least > most => {
                Err(Error::query(format!("the range `{text}` ends before it starts")))
            }
            (Ok(least), Ok(most)) if least.or(most).is_some() => Ok(Self { least: least.unwrap_or(0), most }),
            _ => Err(Error::query(format!(
                "`{text}` is neither a number from 0 nor a range such as 2..5 or 3.."
            ))),
        }
    }
}

impl fmt::Display for Count {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.most {
            Some(most) if most == self.least => write!(f, "{most}"),
            Some(most) => write!(f, "{}..{most}", self.least),
            None => write!(f, "{}..", self.least),
        }
    }
}

/// Which elements a form returns, given those that match it. Each comes once.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Retrieve {
    /// The matches themselves.
    #[default]
    #[serde(rename = "self")]
    Itself,
    /// Their parents.
    Parent,
    /// Their children.
    Children,
    /// The other children of their parents.
    Siblings,
    /// Their siblings of the same name.
    SameSiblings,
    /// Every element that holds one.
    Ancestors,
    /// Every element that one holds.
    Descendants,
}

impl FromStr for Retrieve {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        let name = serde::de::value::StrDeserializer::<serde::de::value::Error>::new(name);
        Self::deserialize(name)
            .map_err(|error| Error::query(error.to_string().replace("variant", "relation")))
    }
}

/// Conditions on an element, joined with AND. An empty form matches every element.
///
/// Names match as written in the file; `*:p` matches `p` with any prefix. Orders and depths count from 0.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Form {
    element: Option<String>,
    keyword: Option<String>,
    text: Option<String>,
    /// Each is `NAME` or `NAME=VALUE`.
    attribute: Vec<String>,
    parent: Option<String>,
    children: Option<Count>,
    attributes: Option<Count>,
    descendants: Option<Count>,
    depth: Option<Count>,
    sord: Option<Count>,
    ssord: Option<Count>,
    retrieve: Retrieve,
}

macro_rules! setters {
    ($($(#[$doc:meta])* $field:ident: $kind:ty),* $(,)?) => {$(
        $(#[$doc])*
        #[must_use]
        pub fn $field(self, $field: impl Into<$kind>) -> Self {
            Self { $field: Some($field.into()), ..self }
        }
    )*};
}

impl Form {
    /// A form with no conditions yet.
    pub fn new() -> Self {
        Self::default()
    }

    setters! {
        /// Its name.
        element: String,
        /// Words in its own text, matched by stem. Quote a phrase.
        keyword: String,
        /// Its whole string value, exactly.
        text: String,
        /// Its parent's name.
        parent: String,
        /// Its number of child elements.
        children: Count,
        /// Its number of attributes.
        attributes: Count,
        /// Its number of descendant elements.
        descendants: Count,
        /// Its depth; a root has 0.
        depth: Count,
        /// Its position among its siblings.
        sord: Count,
        /// Its position among its siblings of the same name.
        ssord: Count,
    }

    /// An attribute that it has, as `NAME` or `NAME=VALUE`. May be given several times.
    #[must_use]
    pub fn attribute(mut self, attribute: impl Into<String>) -> Self {
        self.attribute.push(attribute.into());
        self
    }

    /// Returns these relatives of the matches instead.
    #[must_use]
    pub fn retrieve(self, retrieve: Retrieve) -> Self {
        Self { retrieve, ..self }
    }

    fn attribute_tests(&self) -> impl Iterator<Item = (NameTest, Option<&str>)> {
        self.attribute.iter().map(|given| {
            let (name, value) =
                given.split_once('=').map_or((given.as_str(), None), |(name, value)| (name, Some(value)));
            (NameTest::as_written(name.strip_prefix('@').unwrap_or(name)), value)
        })
    }

    fn pattern(&self, store: &Store) -> Result<Vec<Step>> {
        let mut step = Step::new(
            Relation::Descendant,
            self.element.as_deref().map_or(NameTest::Any, NameTest::as_written),
        );
        let equals = |steps, text: &str| {
            Condition::Compare(Operand::Nodes(steps), Comparison::Equal, Operand::Text(text.into()))
        };
        let fields = [
            ("cn", self.children),
            ("ac", self.attributes),
            ("cd", self.depth),
            ("cs", self.sord),
            ("css", self.ssord),
        ];
        for (column, count) in fields.into_iter().chain([("descendants", self.descendants)]) {
            step.conditions.extend(count.map(|count| Condition::Field(column, count.least, count.most)));
        }
        if let Some(keyword) = &self.keyword {
            let (query, others) = keyword_query(store, keyword)?;
            step.conditions.push(Condition::Words(query, others));
        }
        for (test, value) in self.attribute_tests() {
            let steps = vec![Step::new(Relation::Attribute, test)];
            step.conditions.push(if let Some(value) = value {
                equals(steps, value)
            } else {
                Condition::Exists(steps)
            });
        }
        let parent = |name| Condition::Exists(vec![Step::new(Relation::Parent, NameTest::as_written(name))]);
        step.conditions.extend(self.parent.as_deref().map(parent));
        step.conditions.extend(self.text.as_deref().map(|text| equals(Vec::new(), text)));
        let relation = match self.retrieve {
            Retrieve::Itself => return Ok(vec![step]),
            Retrieve::Parent => Relation::Parent,
            Retrieve::Children => Relation::Child,
            Retrieve::Siblings => Relation::Sibling,
            Retrieve::SameSiblings => Relation::SameSibling,
            Retrieve::Ancestors => Relation::Ancestor,
            Retrieve::Descendants => Relation::Descendant,
        };
        Ok(vec![step, Step::new(relation, NameTest::Any)])
    }
}

/// A form that is ready to run.
pub(crate) struct Retrieval {
    pattern: Vec<Step>,
    scope: Vec<IdRange>,
    absent_names: Vec<String>,
    /// How many elements it found, once it has run.
    found: Option<u64>,
}

impl Retrieval {
    pub fn new(store: &Store, form: &Form, scope: Vec<IdRange>) -> Result<Self> {
        let summary = store.summary();
        let elements = [&form.element, &form.parent]
            .into_iter()
            .flatten()
            .map(|name| (NameTest::as_written(name), false));
        let names = elements.chain(form.attribute_tests().map(|(test, _)| (test, true)));
        let absent_names = names.filter_map(|(test, attribute)| test.absence(&summary, attribute)).collect();
        Ok(Self { pattern: form.pattern(store)?, scope, absent_names, found: None })
    }

    pub fn sql(&self, columns: Columns) -> Result<Statement> {
        to_sql(&self.pattern, &self.scope, columns)
    }

    pub fn explain(&mut self, store: &Store) -> Result<String> {
        let Statement { text, values } = self.sql(Columns::Nodes)?;
        let mut lines = format!("{text}\n");
        for (number, value) in (1..).zip(&values) {
            lines += &match value {
                rusqlite::types::Value::Text(text) => format!("  ?{number} is {text:?}\n"),
                rusqlite::types::Value::Integer(integer) => format!("  ?{number} is {integer}\n"),
                other => format!("  ?{number} is {other:?}\n"),
            };
        }
        lines += "SQLite's plan:\n";
        let mut statement = store.connection().prepare(&format!("EXPLAIN QUERY PLAN {text}"))?;
        let mut open: Vec<i64> = Vec::new();
        for row in
            statement.query_map(params_from_iter(&values), |row| <(i64, i64, i64, String)>::try_from(row))?
        {
            let (id, parent, _, detail) = row?;
            while open.pop_if(|last| *last != parent).is_some() {}
            open.push(id);
            lines += &format!("{}{detail}\n", "  ".repeat(open.len()));
        }
        Ok(lines + &format!("results: {}\n", self.count(store)?))
    }
}

impl StoreStream<Node> for Retrieval {
    fn next_chunk(&mut self, store: &Store) -> Result<Option<Vec<Node>>> {
        if self.found.is_some() {
            return Ok(None);
        }
        let Statement { text, values } = self.sql(Columns::Nodes)?;
        let mut statement = store.connection().prepare_cached(&text)?;
        let rows =
            statement.query_map(params_from_iter(values), |row| <(ElementId, PathId)>::try_from(row))?;
        let (mut rows, mut groups) = (rows.collect::<rusqlite::Result<Vec<_>>>()?, Groups::new(store));
        // Sorting here, and taking the spans from the groups, lets SQLite answer from an index alone.
        rows.sort();
        let node = |(id, path)| {
            groups
                .holder(path, id)?
                .filter(|node| node.id == id)
                .ok_or_else(|| Error::damaged("an element is not in its group"))
        };
        let nodes = rows.into_iter().map(node).collect::<Result<Vec<Node>>>()?;
        self.found = Some(nodes.len() as u64);
        Ok(Some(nodes))
    }

    fn count(&mut self, store: &Store) -> Result<u64> {
        if self.found.is_some() {
            return Ok(0);
        }
        let Statement { text, values } = self.sql(Columns::Count)?;
        let count = store
            .connection()
            .prepare_cached(&text)?
            .query_row(params_from_iter(values), |row| row.get(0))?;
        Ok(*self.found.insert(count))
    }

    fn notes(&self) -> Vec<String> {
        self.absent_names.clone()
    }
}
