//! Writes what a step asks of its nodes, and the joins that follow steps inside a condition.

use super::generator::{Alias, Generator, Join, conjunction, inside};
use crate::Result;
use crate::node::NameTest;
use crate::pattern::{Condition, Operand, Relation, Step, unsupported};

/// No text in SQLite is longer than this many bytes.
const LONGEST_TEXT: u32 = 1_000_000_000;

impl Generator<'_> {
    /// `NameTest::matches` as a condition on the table `name`. It is `None` if every name passes.
    pub(super) fn name_test(&mut self, test: &NameTest) -> Option<String> {
        Some(match test {
            NameTest::Any => return None,
            NameTest::Written(name) => format!("written = {}", self.text(name)),
            NameTest::Prefix(prefix) => format!("written = {} || ':' || local", self.text(prefix)),
            NameTest::Local(local) => format!("local = {}", self.text(local)),
            NameTest::Expanded { uri, local: None } => format!("uri = {}", self.text(uri)),
            NameTest::Expanded { uri, local: Some(local) } => {
                format!("uri = {} AND local = {}", self.text(uri), self.text(local))
            }
            NameTest::Predeclared { prefix, uri, local } => {
                let qualified =
                    format!("(uri = {} OR written = {} || ':' || local)", self.text(uri), self.text(prefix));
                match local {
                    Some(local) => format!("{qualified} AND local = {}", self.text(local)),
                    None => qualified,
                }
            }
        })
    }

    /// A condition that `node` passes `test`. It is `None` if every node does.
    fn has_name(&mut self, node: &Alias, test: &NameTest) -> Option<String> {
        Some(match node {
            Alias::Element(e) => format!(
                "{e}.path IN (SELECT path.id FROM path JOIN name ON name.id = path.name WHERE {})",
                self.name_test(test)?
            ),
            Alias::Attribute(a) => {
                format!("{a}.name IN (SELECT id FROM name WHERE {})", self.name_test(test)?)
            }
            Alias::Text { .. } => return None,
        })
    }

    /// All that `node` must meet to pass `test` and then `conditions`.
    pub fn requirements(
        &mut self,
        node: &Alias,
        test: &NameTest,
        conditions: &[Condition],
    ) -> Result<Vec<String>> {
        let mut list = Vec::new();
        let mut plain = conditions;
        // The last condition on a position takes in the name test and all the conditions before it.
        match (conditions.iter().rposition(Condition::is_positional), node) {
            (None, _) => list.extend(self.has_name(node, test)),
            (Some(last), Alias::Element(element)) => {
                list = self.has_position(element, test, &conditions[..last], &conditions[last])?;
                plain = &conditions[last + 1..];
            }
            (Some(_), Alias::Attribute(_) | Alias::Text { .. }) => {
                return Err(unsupported("the position of an attribute or a text node"));
            }
        }
        for condition in plain {
            list.push(self.condition(node, condition)?);
        }
        Ok(list)
    }

    /// What `element` must meet to pass `positional` among those siblings that pass `test` and `earlier`.
    fn has_position(
        &mut self,
        element: &str,
        test: &NameTest,
        earlier: &[Condition],
        positional: &Condition,
    ) -> Result<Vec<String>> {
        // The METID already has the position among all siblings, and among those of one name.
        if earlier.is_empty()
            && matches!(test, NameTest::Any | NameTest::Written(_))
            && let Condition::Compare(Operand::Position, how, Operand::Number(number)) = positional
            && !number.is_nan()
        {
            let mut list = Vec::from_iter(self.has_name(&Alias::Element(element.into()), test));
            let column = if *test == NameTest::Any { "cs" } else { "css" };
            list.push(format!("{element}.{column} + 1 {} {}", how.symbol(), self.real(*number)));
            return Ok(list);
        }
        let sibling = self.alias('e');
        let numbered = self.alias('e');
        let earlier = conjunction(&self.requirements(&Alias::Element(sibling.clone()), test, earlier)?);
        let positional = self.condition(&Alias::Element(numbered.clone()), positional)?;
        Ok(vec![format!(
            "{element}.id IN (SELECT id FROM (SELECT *, row_number() OVER (PARTITION BY id - up ORDER BY id) AS position, \
             count(*) OVER (PARTITION BY id - up) AS size FROM structure {sibling} WHERE {earlier}) {numbered} \
             WHERE {positional})"
        )])
    }

    /// Adds to `join` what leads along `steps` from `start`, and returns the node that they end at.
    pub fn follow(&mut self, start: &Alias, steps: &[Step], join: &mut Join) -> Result<Alias> {
        let mut node = start.clone();
        for step in steps {
            node = match (&node, step.relation) {
                (Alias::Element(from), relation) => self.step_from_element(from, relation, join)?,
                (_, Relation::Itself) if step.test == NameTest::Any => node,
                (Alias::Attribute(from), Relation::Parent) => {
                    self.join_element(join, |to| format!("{to}.id = {from}.element"))
                }
                (Alias::Attribute(_) | Alias::Text { .. }, _) => {
                    return Err(unsupported("this step from an attribute or a text node"));
                }
            };
            join.conditions.append(&mut self.requirements(&node, &step.test, &step.conditions)?);
        }
        Ok(node)
    }

    fn step_from_element(&mut self, from: &str, relation: Relation, join: &mut Join) -> Result<Alias> {
        Ok(match relation {
            Relation::Itself => Alias::Element(from.into()),
            Relation::Parent => self.join_element(join, |to| format!("{to}.id = {from}.parent")),
            Relation::Subtree => {
                self.join_element(join, |to| format!("{to}.id BETWEEN {from}.id AND {from}.last"))
            }
            Relation::Descendant => self.join_element(join, |to| inside(to, from)),
            Relation::Child => {
                self.join_element(join, |to| format!("{} AND {to}.parent = {from}.id", inside(to, from)))
            }
            Relation::Attribute => {
                let to = self.alias('a');
                join.tables.push(format!("attribute {to}"));
                join.conditions.push(format!("{to}.element = {from}.id"));
                Alias::Attribute(to)
            }
            Relation::Text => self.join_text_nodes(from, join),
            Relation::Ancestor | Relation::Sibling | Relation::SameSibling => {
                return Err(unsupported("an ancestor or sibling step inside a predicate"));
            }
        })
    }

    /// Joins another element. `link` is given its alias, and returns the condition that leads to it.
    fn join_element(&mut self, join: &mut Join, link: impl FnOnce(&str) -> String) -> Alias {
        let to = self.alias('e');
        // Its id is what leads to it. Going by its path would read all that path's elements for every node.
        join.tables.push(format!("structure {to} NOT INDEXED"));
        join.conditions.push(link(&to));
        Alias::Element(to)
    }

    /// Joins the text nodes of the element `parent`. They are its own text and its children's tails,
    /// each cut at its remarks.
    fn join_text_nodes(&mut self, parent: &str, join: &mut Join) -> Alias {
        // The row that holds the text: the parent's own, or a child's.
        let holder = self.alias('e');
        // Two rows: one for the piece before any remark, and one for the pieces that follow a remark.
        let kind = self.alias('k');
        // The remarks before and after the piece, if any.
        let before = self.alias('r');
        let after = self.alias('r');

        let is_here = |remark: &str| {
            format!("{remark}.element = {holder}.id AND {remark}.side = ({holder}.id <> {parent}.id)")
        };
        join.tables.push(format!(
            "structure {holder} CROSS JOIN (SELECT 0 AS later UNION ALL SELECT 1) {kind} \
             LEFT JOIN remark {before} ON {kind}.later AND {} \
             LEFT JOIN remark {after} ON {} AND {after}.ordinal = coalesce({before}.ordinal + 1, 0)",
            is_here(&before),
            is_here(&after)
        ));
        let is_head = format!("{holder}.id = {parent}.id");
        let start = format!("coalesce({before}.byte, 0)");
        let value = format!(
            "CAST(substr(CAST(iif({is_head}, {holder}.text, {holder}.tail) AS BLOB), {start} + 1, \
             coalesce({after}.byte, {LONGEST_TEXT}) - {start}) AS TEXT)"
        );
        join.conditions.push(format!(
            "{holder}.id BETWEEN {parent}.id AND {parent}.last AND {parent}.id IN ({holder}.id, {holder}.parent) \
             AND {kind}.later = ({before}.element IS NOT NULL) AND {value} <> ''"
        ));
        // This is the order of `Node::key`: a tail follows the last descendant, and the tails of smaller elements.
        let order = [
            format!("iif({is_head}, {holder}.id, {holder}.last)"),
            format!("iif({is_head}, -1, {holder}.span)"),
            format!("coalesce({before}.ordinal, -1)"),
        ];
        Alias::Text { value, order }
    }
}
