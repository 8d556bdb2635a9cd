//! Writes a pattern as one statement that any SQLite from 3.37 on can run.

use std::fmt::Write;

use rusqlite::types::Value;

use super::conditions::{Alias, Generator, Join, all, inside, order, unsupported};
use super::{Relation, Step};
use crate::node::{IdRange, NameTest};
use crate::store::Store;
use crate::{Error, Result};

/// Before 3.46, SQLite's parser has a stack of 100 symbols, which about this many brackets fill.
const DEEPEST_SQL: usize = 90;

/// What the statement returns.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Columns {
    /// Id and path, in no order, with the values bound.
    Nodes,
    /// The number of results, with the values bound.
    Count,
    /// For people: in document order, with the document, line and name, and the values written in.
    Readable,
}

pub(crate) struct Statement {
    pub text: String,
    pub values: Vec<Value>,
}

impl Generator {
    /// The conditions on `e` for one step of the main path, given the name of the set before it.
    fn main_step(
        &mut self,
        e: &str,
        step: &Step,
        before: Option<&str>,
        scope: &[IdRange],
    ) -> Result<Vec<String>> {
        let mut list = self.conditions(&Alias::Element(e.into()), &step.test, &step.conditions)?;
        let Some(before) = before else {
            match step.relation {
                Relation::Child => list.push(format!("{e}.path IN (SELECT id FROM path WHERE parent = 0)")),
                Relation::Descendant | Relation::Subtree => {}
                _ => return Err(unsupported("this step from the document node")),
            }
            list.extend(in_scope(e, scope));
            return Ok(list);
        };
        let from = |link: &str| {
            format!("{e}.id IN (SELECT c.id FROM {before} p CROSS JOIN structure c WHERE {link})")
        };
        let families = |name: &str, join: &str, link: &str| {
            format!(
                "{e}.id IN (SELECT c.id FROM (SELECT m.parent, min(m.id) AS one, max(m.id) AS other, {name} AS written FROM {before} m{join} \
                 GROUP BY 1, 4) g CROSS JOIN structure p CROSS JOIN structure c NOT INDEXED WHERE p.id = g.parent AND {} AND c.parent = p.id \
                 AND (c.id <> g.one OR c.id <> g.other){link})",
                inside("c", "p")
            )
        };
        list.push(match step.relation {
            Relation::Itself => format!("{e}.id IN (SELECT id FROM {before})"),
            Relation::Child if step.test != NameTest::Any => format!("{e}.parent IN (SELECT id FROM {before})"),
            Relation::Child => from(&format!("{} AND c.parent = p.id", inside("c", "p"))),
            Relation::Descendant => from(&inside("c", "p")),
            Relation::Subtree => from("c.id BETWEEN p.id AND p.last"),
            Relation::Parent => format!("{e}.id IN (SELECT parent FROM {before})"),
            Relation::Ancestor => format!(
                "{e}.id IN (WITH RECURSIVE above (id) AS (SELECT parent FROM {before} \
                 UNION SELECT p.parent FROM above JOIN structure p USING (id)) SELECT id FROM above)"
            ),
            Relation::Sibling => families("''", "", ""),
            Relation::SameSibling => families(
                "name.written",
                " JOIN path ON path.id = m.path JOIN name ON name.id = path.name",
                " AND g.written = (SELECT written FROM path JOIN name ON name.id = path.name WHERE path.id = c.path)",
            ),
            Relation::Attribute | Relation::Text => return Err(unsupported("a step after an attribute or a text node")),
        });
        Ok(list)
    }
}

fn in_scope(e: &str, scope: &[IdRange]) -> Option<String> {
    match scope {
        [IdRange::ALL] => None,
        [one] => Some(format!("{e}.id BETWEEN {} AND {}", one.first, one.last)),
        _ => {
            let documents = scope
                .iter()
                .flat_map(|range| range.first.document().number()..=range.last.document().number());
            Some(format!(
                "{e}.id >> 32 IN ({})",
                documents.map(|id| id.to_string()).collect::<Vec<_>>().join(", ")
            ))
        }
    }
}

/// A generous guess at the parser stack that the text needs: a subquery keeps about nine symbols
/// on it, and any other bracket about four.
fn nesting(text: &str) -> usize {
    let (mut open, mut deepest, mut quoted) = (Vec::new(), 0, false);
    for (at, c) in text.char_indices() {
        match c {
            '\'' => quoted = !quoted,
            '(' if !quoted => open.push(if text[at..].starts_with("(SELECT") { 10 } else { 4 }),
            ')' if !quoted => _ = open.pop(),
            _ => continue,
        }
        deepest = deepest.max(open.iter().sum());
    }
    deepest
}

/// One row for each node that `steps` select in the documents of `scope`.
pub(crate) fn to_sql(steps: &[Step], scope: &[IdRange], columns: Columns) -> Result<Statement> {
    let mut generator = Generator { values: (columns != Columns::Readable).then(Vec::new), aliases: 0 };
    let leaf = steps.last().filter(|step| matches!(step.relation, Relation::Attribute | Relation::Text));
    let Some((last, earlier)) = steps[..steps.len() - usize::from(leaf.is_some())].split_last() else {
        return Err(unsupported("a query for the document node itself"));
    };
    let (mut text, mut before) = (String::new(), None);
    for (number, step) in (1..).zip(earlier) {
        let conditions = all(&generator.main_step("e", step, before.as_deref(), scope)?, "\n    AND ");
        let opening = if number == 1 { "WITH" } else { "," };
        let _ = write!(
            text,
            "{opening} step{number} AS MATERIALIZED (\n  SELECT e.id, e.parent, e.last, e.path FROM structure e\n  WHERE {conditions})\n"
        );
        before = Some(format!("step{number}"));
    }
    let mut join = Join {
        tables: vec!["structure e".into()],
        conditions: generator.main_step("e", last, before.as_deref(), scope)?,
    };
    let node =
        generator.follow(&Alias::Element("e".into()), leaf.map_or(&[], std::slice::from_ref), &mut join)?;
    let place = "e.id, (SELECT name FROM document WHERE id = e.id >> 32) AS document, e.line";
    let selected = match (columns, &node) {
        (Columns::Count, _) => "count(*)".into(),
        (Columns::Nodes, _) => "e.id, e.path".into(),
        (_, Alias::Element(_)) => format!(
            "{place},\n  (SELECT written FROM path JOIN name ON name.id = path.name WHERE path.id = e.path) AS name,\n  NULL AS value"
        ),
        (_, Alias::Attribute(a)) => {
            format!("{place},\n  (SELECT written FROM name WHERE id = {a}.name) AS name, {a}.value")
        }
        (_, Alias::Text { value, .. }) => format!("{place},\n  NULL AS name, {value} AS value"),
    };
    let _ = write!(
        text,
        "SELECT {selected}\nFROM {}\nWHERE {}",
        join.tables.join(" CROSS JOIN "),
        all(&join.conditions, "\n  AND ")
    );
    if columns == Columns::Readable {
        // The `+` keeps SQLite from reading the whole table just to be spared the sorting.
        let _ =
            write!(text, "\nORDER BY {}{}", if join.conditions.is_empty() { "" } else { "+" }, order(&node));
    }
    if nesting(&text) > DEEPEST_SQL {
        return Err(unsupported("a predicate nested this deeply"));
    }
    Ok(Statement { text, values: generator.values.unwrap_or_default() })
}

impl Store {
    /// A statement for people to run, which lists the nodes that `steps` select in the documents of `scope`.
    pub fn sql_listing(&self, steps: &[Step], scope: &[IdRange]) -> Result<String> {
        let text = to_sql(steps, scope, Columns::Readable)?.text;
        // SQLite has limits of its own, such as 64 tables in a join.
        self.connection().prepare(&text).map_err(|error| {
            Error::query(format!(
                "this query is too large to be written as SQL: {}",
                error.sqlite_error().map_or(String::new(), ToString::to_string)
            ))
        })?;
        Ok(text)
    }

    /// A statement for people to run, which counts those nodes.
    pub fn sql_counting(&self, steps: &[Step], scope: &[IdRange]) -> Result<String> {
        Ok(format!("SELECT count(*) FROM (\n{})", self.sql_listing(steps, scope)?))
    }
}
