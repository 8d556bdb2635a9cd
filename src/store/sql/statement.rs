//! Writes a whole pattern as one statement.
//!
//! Each main step but the last becomes a named set of elements, `step1`, `step2` and so on, which the next
//! one starts from. In every one of them, and in the final `SELECT`, the step's element has the alias `e`.

use std::fmt::Write;

use super::generator::{Alias, Generator, Join, Value, Values, conjunction_with, inside};
use crate::Result;
use crate::node::{IdRange, NameTest};
use crate::pattern::{Relation, Step, unsupported};
use crate::store::Store;

/// Before 3.46, SQLite's parser has a stack of 100 symbols. This leaves some for the statement itself.
const MOST_OPEN_SYMBOLS: usize = 90;
/// Generous guesses at how many symbols stay on that stack inside a subquery, and inside any other bracket.
const SUBQUERY_SYMBOLS: usize = 10;
const BRACKET_SYMBOLS: usize = 4;

/// A statement that lacks only its columns. It has one row for each node that the pattern selects.
pub(super) struct Selection {
    /// The `WITH` clause, which may be empty.
    earlier_steps: String,
    /// The tables and conditions of the last step.
    join: Join,
    /// The node that a row stands for: the element `e`, or an attribute or text node of it.
    node: Alias,
    pub parameters: Vec<Value>,
}

impl Selection {
    /// Selects the nodes that `steps` reach from the documents of `scope`.
    pub fn new(store: &Store, steps: &[Step], scope: &[IdRange], values: Values) -> Result<Self> {
        let mut generator = Generator::new(store, values);
        let ends_in_leaf =
            steps.last().is_some_and(|step| matches!(step.relation, Relation::Attribute | Relation::Text));
        let (element_steps, leaf_step) = steps.split_at(steps.len() - usize::from(ends_in_leaf));
        let Some((last, earlier)) = element_steps.split_last() else {
            return Err(unsupported("a query for the document node itself"));
        };

        let mut earlier_steps = String::new();
        let mut previous_set = None;
        for (number, step) in (1..).zip(earlier) {
            let conditions = generator.main_step(step, previous_set.as_deref(), scope)?;
            let conditions = conjunction_with(&conditions, "\n    AND ");
            let opening = if number == 1 { "WITH" } else { "," };
            let _ = write!(
                earlier_steps,
                "{opening} step{number} AS MATERIALIZED (\n  SELECT e.id, e.parent, e.last, e.path FROM structure e\n  \
                 WHERE {conditions})\n"
            );
            previous_set = Some(format!("step{number}"));
        }
        let conditions = generator.main_step(last, previous_set.as_deref(), scope)?;
        let mut join = Join { tables: vec!["structure e".into()], conditions };
        let node = generator.follow(&Alias::Element("e".into()), leaf_step, &mut join)?;
        Ok(Self { earlier_steps, join, node, parameters: generator.parameters })
    }

    /// The statement with these columns, in no order.
    pub fn with_columns(&self, columns: &str) -> String {
        let tables = self.join.joined_tables();
        let conditions = conjunction_with(&self.join.conditions, "\n  AND ");
        format!("{}SELECT {columns}\nFROM {tables}\nWHERE {conditions}", self.earlier_steps)
    }

    /// The statement for people: in document order, with each node's document, line, name and value.
    pub fn listing(&self) -> Result<String> {
        let place = "e.id, (SELECT name FROM document WHERE id = e.id >> 32) AS document, e.line";
        let name_and_value = match &self.node {
            Alias::Element(_) => {
                "(SELECT written FROM path JOIN name ON name.id = path.name WHERE path.id = e.path) AS name,\n  \
                 NULL AS value"
                    .to_owned()
            }
            Alias::Attribute(a) => format!("(SELECT written FROM name WHERE id = {a}.name) AS name, {a}.value"),
            Alias::Text { value, .. } => format!("NULL AS name, {value} AS value"),
        };
        let unordered = self.with_columns(&format!("{place},\n  {name_and_value}"));
        // The `+` keeps SQLite from reading the whole table just to be spared the sorting.
        let plus = if self.join.conditions.is_empty() { "" } else { "+" };
        let text = format!("{unordered}\nORDER BY {plus}{}", self.node.order().join(", "));
        if most_open_symbols(&text) > MOST_OPEN_SYMBOLS {
            return Err(unsupported("a predicate nested this deeply"));
        }
        Ok(text)
    }
}

impl Generator<'_> {
    /// The conditions on `e` for one main step. The first step has no `previous_set`.
    fn main_step(
        &mut self,
        step: &Step,
        previous_set: Option<&str>,
        scope: &[IdRange],
    ) -> Result<Vec<String>> {
        let mut list = self.requirements(&Alias::Element("e".into()), &step.test, &step.conditions)?;
        match previous_set {
            Some(set) => list.push(reached_from_set(step, set)?),
            None => {
                list.extend(reached_from_documents(step.relation)?);
                list.extend(in_scope(scope));
            }
        }
        Ok(list)
    }
}

/// A condition that `e` has this relation to a document node. It is `None` if every element has.
fn reached_from_documents(relation: Relation) -> Result<Option<String>> {
    match relation {
        Relation::Child => Ok(Some("e.path IN (SELECT id FROM path WHERE parent = 0)".into())),
        Relation::Descendant | Relation::Subtree => Ok(None),
        Relation::Itself
        | Relation::Parent
        | Relation::Ancestor
        | Relation::Sibling
        | Relation::SameSibling
        | Relation::Attribute
        | Relation::Text => Err(unsupported("this step from the document node")),
    }
}

/// A condition that `step` reaches `e` from some element of `set`.
fn reached_from_set(step: &Step, set: &str) -> Result<String> {
    let below =
        |link: &str| format!("e.id IN (SELECT c.id FROM {set} p CROSS JOIN structure c WHERE {link})");
    Ok(match step.relation {
        Relation::Itself => format!("e.id IN (SELECT id FROM {set})"),
        // With a name, SQLite does best to start from the elements that have it.
        Relation::Child if step.test != NameTest::Any => format!("e.parent IN (SELECT id FROM {set})"),
        Relation::Child => below(&format!("{} AND c.parent = p.id", inside("c", "p"))),
        Relation::Descendant => below(&inside("c", "p")),
        Relation::Subtree => below("c.id BETWEEN p.id AND p.last"),
        Relation::Parent => format!("e.id IN (SELECT parent FROM {set})"),
        Relation::Ancestor => format!(
            "e.id IN (WITH RECURSIVE above (id) AS (SELECT parent FROM {set} \
             UNION SELECT p.parent FROM above JOIN structure p USING (id)) SELECT id FROM above)"
        ),
        Relation::Sibling => is_sibling(&format!("'' AS written FROM {set} m"), ""),
        Relation::SameSibling => is_sibling(
            &format!(
                "name.written AS written FROM {set} m JOIN path ON path.id = m.path JOIN name ON name.id = path.name"
            ),
            " AND g.written = (SELECT written FROM path JOIN name ON name.id = path.name WHERE path.id = c.path)",
        ),
        Relation::Attribute | Relation::Text => {
            return Err(unsupported("a step after an attribute or a text node"));
        }
    })
}

/// A condition that `e` is a sibling of one of the `members`, which have the alias `m` and a column
/// `written`. They are grouped by parent and by that column, so that each family is read once. A child is
/// then a sibling unless it is its group's only member.
fn is_sibling(members: &str, further_conditions: &str) -> String {
    format!(
        "e.id IN (SELECT c.id FROM (SELECT m.parent, min(m.id) AS one, max(m.id) AS other, {members} GROUP BY 1, 4) g \
         CROSS JOIN structure p CROSS JOIN structure c NOT INDEXED WHERE p.id = g.parent AND {} AND c.parent = p.id \
         AND (c.id <> g.one OR c.id <> g.other){further_conditions})",
        inside("c", "p")
    )
}

/// A condition that `e` is in a document of `scope`. It is `None` if all documents are.
fn in_scope(scope: &[IdRange]) -> Option<String> {
    match scope {
        [IdRange::ALL] => None,
        [range] => Some(format!("e.id BETWEEN {} AND {}", range.first, range.last)),
        ranges => {
            let numbers = |range: &IdRange| range.first.document().number()..=range.last.document().number();
            let documents: Vec<String> =
                ranges.iter().flat_map(numbers).map(|number| number.to_string()).collect();
            Some(format!("e.id >> 32 IN ({})", documents.join(", ")))
        }
    }
}

/// About how many symbols SQLite's parser must keep on its stack at the deepest point of `sql`.
fn most_open_symbols(sql: &str) -> usize {
    let mut open_brackets = Vec::new();
    let mut is_quoted = false;
    let mut most = 0;
    for (at, c) in sql.char_indices() {
        match c {
            '\'' => is_quoted = !is_quoted,
            '(' if !is_quoted => {
                let is_subquery = sql[at..].starts_with("(SELECT");
                open_brackets.push(if is_subquery { SUBQUERY_SYMBOLS } else { BRACKET_SYMBOLS });
                most = most.max(open_brackets.iter().sum());
            }
            ')' if !is_quoted => {
                open_brackets.pop();
            }
            _ => {}
        }
    }
    most
}
