//! Writes the tests and predicates of a pattern as SQL conditions.

use rusqlite::types::Value;

use super::{Condition, Operand, Relation, Step};
use crate::node::{Comparison, NameTest};
use crate::store::INDEXED_VALUE;
use crate::{Error, Result};

/// A node that the SQL under way can refer to.
#[derive(Clone)]
pub(super) enum Alias {
    Element(String),
    Attribute(String),
    Text { value: String, order: String },
}

/// Tables and conditions that lead from one node to others.
#[derive(Default)]
pub(super) struct Join {
    pub tables: Vec<String>,
    pub conditions: Vec<String>,
}

impl Join {
    /// `CROSS JOIN` keeps SQLite to the order of the steps.
    fn select(&self, what: &str) -> String {
        let tables = if self.tables.is_empty() {
            String::new()
        } else {
            format!(" FROM {}", self.tables.join(" CROSS JOIN "))
        };
        format!("SELECT {what}{tables} WHERE {}", all(&self.conditions, " AND "))
    }
}

pub(super) fn all(conditions: &[String], separator: &str) -> String {
    if conditions.is_empty() { "1".into() } else { conditions.join(separator) }
}

pub(crate) fn unsupported(what: impl std::fmt::Display) -> Error {
    Error::query(format!("{what} cannot be written as SQL")).with_hint("run the query without --sql")
}

pub(super) struct Generator {
    /// `None` writes the values into the text.
    pub values: Option<Vec<Value>>,
    pub aliases: usize,
}

impl Generator {
    fn alias(&mut self, letter: char) -> String {
        self.aliases += 1;
        format!("{letter}{}", self.aliases)
    }

    fn value(&mut self, value: Value) -> String {
        if let Some(values) = &mut self.values {
            values.push(value);
            return format!("?{}", values.len());
        }
        match value {
            // Control characters would not survive a terminal, or a script's line endings.
            Value::Text(text) if text.contains(char::is_control) => {
                format!(
                    "CAST(x'{}' AS TEXT)",
                    text.bytes().fold(String::new(), |hex, byte| hex + &format!("{byte:02x}"))
                )
            }
            Value::Text(text) => format!("'{}'", text.replace('\'', "''")),
            Value::Integer(number) => number.to_string(),
            Value::Real(number) if number.is_infinite() => {
                format!("{}9e999", if number < 0.0 { "-" } else { "" })
            }
            Value::Real(number) if !number.is_nan() => format!("{number:?}"),
            _ => "NULL".into(),
        }
    }

    fn text(&mut self, text: &str) -> String {
        self.value(Value::Text(text.to_owned()))
    }

    fn integer(&mut self, number: u64) -> String {
        self.value(Value::Integer(number.try_into().unwrap_or(i64::MAX)))
    }

    /// A condition on the table `name`.
    fn name_test(&mut self, test: &NameTest) -> Option<String> {
        Some(match test {
            NameTest::Any => return None,
            NameTest::Written(name) => format!("written = {}", self.text(name)),
            NameTest::Prefix(prefix) => format!("written = {} || ':' || local", self.text(prefix)),
            NameTest::Local(local) => format!("local = {}", self.text(local)),
            NameTest::Expanded { uri, local: None } => format!("uri = {}", self.text(uri)),
            NameTest::Expanded { uri, local: Some(local) } => {
                format!("uri = {} AND local = {}", self.text(uri), self.text(local))
            }
        })
    }

    /// What a node must meet to pass `test` and `conditions`.
    pub fn conditions(
        &mut self,
        node: &Alias,
        test: &NameTest,
        conditions: &[Condition],
    ) -> Result<Vec<String>> {
        let positional = conditions.iter().rposition(Condition::is_positional);
        let mut list: Vec<String> = match (node, positional) {
            (Alias::Element(element), Some(at)) => {
                self.positional(element, test, &conditions[..at], &conditions[at])?
            }
            (_, Some(_)) => return Err(unsupported("the position of an attribute or a text node")),
            (Alias::Element(e), None) => {
                let paths = |test| {
                    format!(
                        "{e}.path IN (SELECT path.id FROM path JOIN name ON name.id = path.name WHERE {test})"
                    )
                };
                self.name_test(test).map(paths).into_iter().collect()
            }
            (Alias::Attribute(a), None) => self
                .name_test(test)
                .map(|test| format!("{a}.name IN (SELECT id FROM name WHERE {test})"))
                .into_iter()
                .collect(),
            (Alias::Text { .. }, None) => Vec::new(),
        };
        for condition in &conditions[positional.map_or(0, |at| at + 1)..] {
            list.push(self.condition(node, condition)?);
        }
        Ok(list)
    }

    fn positional(
        &mut self,
        element: &str,
        test: &NameTest,
        earlier: &[Condition],
        condition: &Condition,
    ) -> Result<Vec<String>> {
        // The METID already has the position among all siblings, and among those of one name.
        if let (
            [],
            NameTest::Any | NameTest::Written(_),
            Condition::Compare(Operand::Position, how, Operand::Number(number)),
        ) = (earlier, test, condition)
            && !number.is_nan()
        {
            let mut list = self.conditions(&Alias::Element(element.into()), test, &[])?;
            let column = if *test == NameTest::Any { "cs" } else { "css" };
            list.push(format!(
                "{element}.{column} + 1 {} {}",
                how.symbol(),
                self.value(Value::Real(*number))
            ));
            return Ok(list);
        }
        let (inner, outer) = (self.alias('e'), self.alias('e'));
        let earlier = all(&self.conditions(&Alias::Element(inner.clone()), test, earlier)?, " AND ");
        let condition = self.condition(&Alias::Element(outer.clone()), condition)?;
        Ok(vec![format!(
            "{element}.id IN (SELECT id FROM (SELECT *, row_number() OVER (PARTITION BY id - up ORDER BY id) AS position, \
             count(*) OVER (PARTITION BY id - up) AS size FROM structure {inner} WHERE {earlier}) {outer} WHERE {condition})"
        )])
    }

    /// Follows `steps` from `node`, and returns where they end.
    pub fn follow(&mut self, node: &Alias, steps: &[Step], join: &mut Join) -> Result<Alias> {
        let mut node = node.clone();
        for step in steps {
            node = match (step.relation, &node) {
                (Relation::Itself, Alias::Element(_)) => node,
                (Relation::Itself, _) if step.test == NameTest::Any => node,
                (Relation::Attribute, Alias::Element(from)) => {
                    let to = self.alias('a');
                    join.tables.push(format!("attribute {to}"));
                    join.conditions.push(format!("{to}.element = {from}.id"));
                    Alias::Attribute(to)
                }
                (Relation::Text, Alias::Element(from)) => self.text_nodes(from, join),
                (Relation::Parent, Alias::Attribute(from)) => {
                    self.element(join, |to| format!("{to}.id = {from}.element"))
                }
                (Relation::Parent, Alias::Element(from)) => {
                    self.element(join, |to| format!("{to}.id = {from}.parent"))
                }
                (Relation::Subtree, Alias::Element(from)) => {
                    self.element(join, |to| format!("{to}.id BETWEEN {from}.id AND {from}.last"))
                }
                (Relation::Descendant, Alias::Element(from)) => self.element(join, |to| inside(to, from)),
                (Relation::Child, Alias::Element(from)) => {
                    self.element(join, |to| format!("{} AND {to}.parent = {from}.id", inside(to, from)))
                }
                (_, Alias::Element(_)) => {
                    return Err(unsupported("an ancestor or sibling step inside a predicate"));
                }
                _ => return Err(unsupported("this step from an attribute or a text node")),
            };
            join.conditions.append(&mut self.conditions(&node, &step.test, &step.conditions)?);
        }
        Ok(node)
    }

    fn element(&mut self, join: &mut Join, link: impl FnOnce(&str) -> String) -> Alias {
        let to = self.alias('e');
        // Its id is what leads to it; going by path would read that path's elements for every node.
        join.tables.push(format!("structure {to} NOT INDEXED"));
        join.conditions.push(link(&to));
        Alias::Element(to)
    }

    /// An element's text nodes are its text and its children's tails, each cut at its remarks.
    fn text_nodes(&mut self, from: &str, join: &mut Join) -> Alias {
        let [t, k, a, b] = ['e', 'k', 'r', 'r'].map(|letter| self.alias(letter));
        let here = |r: &str| format!("{r}.element = {t}.id AND {r}.side = ({t}.id <> {from}.id)");
        join.tables.push(format!(
            "structure {t} CROSS JOIN (SELECT 0 AS later UNION ALL SELECT 1) {k} LEFT JOIN remark {a} ON {k}.later AND {} \
             LEFT JOIN remark {b} ON {} AND {b}.ordinal = coalesce({a}.ordinal + 1, 0)",
            here(&a),
            here(&b)
        ));
        let value = format!(
            "CAST(substr(CAST(iif({t}.id = {from}.id, {t}.text, {t}.tail) AS BLOB), coalesce({a}.byte, 0) + 1, \
             coalesce({b}.byte, 1000000000) - coalesce({a}.byte, 0)) AS TEXT)"
        );
        join.conditions.push(format!(
            "{t}.id BETWEEN {from}.id AND {from}.last AND {from}.id IN ({t}.id, {t}.parent) \
             AND {k}.later = ({a}.element IS NOT NULL) AND {value} <> ''"
        ));
        let order = format!(
            "iif({t}.id = {from}.id, {t}.id, {t}.last), iif({t}.id = {from}.id, -1, {t}.span), coalesce({a}.ordinal, -1)"
        );
        Alias::Text { value, order }
    }

    /// Never NULL.
    fn condition(&mut self, node: &Alias, condition: &Condition) -> Result<String> {
        let mut each = |list: &[Condition]| {
            list.iter().map(|condition| self.condition(node, condition)).collect::<Result<Vec<_>>>()
        };
        Ok(match (condition, node) {
            (Condition::All(list), _) => format!("({})", all(&each(list)?, " AND ")),
            (Condition::Any(list), _) if list.is_empty() => "0".into(),
            (Condition::Any(list), _) => format!("({})", each(list)?.join(" OR ")),
            (Condition::Not(inner), _) => format!("NOT ({})", self.condition(node, inner)?),
            (Condition::Exists(steps), _) => {
                let mut join = Join::default();
                self.follow(node, steps, &mut join)?;
                format!("EXISTS ({})", join.select("1"))
            }
            (Condition::Compare(left, how, right), _) => self.compare(node, left, *how, right)?,
            (Condition::Contains(text, part), _) => {
                format!("instr({}, {}) > 0", self.string(node, text)?, self.string(node, part)?)
            }
            (Condition::StartsWith(text, part), _) => {
                format!("instr({}, {}) = 1", self.string(node, text)?, self.string(node, part)?)
            }
            (Condition::Field(column, least, most), Alias::Element(e)) => {
                let column = match *column {
                    "descendants" => format!("(SELECT count(*) FROM structure d WHERE {})", inside("d", e)),
                    column => format!("{e}.{column}"),
                };
                match *most {
                    Some(most) if most == *least => format!("{column} = {}", self.integer(most)),
                    Some(most) => {
                        format!("{column} BETWEEN {} AND {}", self.integer(*least), self.integer(most))
                    }
                    None => format!("{column} >= {}", self.integer(*least)),
                }
            }
            (Condition::Words(query, others), Alias::Element(e)) => {
                let others: Vec<String> = others.iter().map(|id| format!("({id})")).collect();
                let others = if others.is_empty() {
                    String::new()
                } else {
                    format!(" UNION ALL VALUES {}", others.join(", "))
                };
                format!(
                    "{e}.id IN (SELECT rowid FROM content WHERE content MATCH {}{others})",
                    self.text(query)
                )
            }
            _ => return Err(unsupported("this test of an attribute")),
        })
    }

    fn compare(&mut self, node: &Alias, left: &Operand, how: Comparison, right: &Operand) -> Result<String> {
        if let (Alias::Element(e), Operand::Nodes(steps), Comparison::Equal, Operand::Text(text)) =
            (node, left, how, right)
        {
            match &steps[..] {
                [step] if step.relation == Relation::Attribute && text.chars().count() <= INDEXED_VALUE => {
                    let a = self.alias('a');
                    let mut conditions =
                        self.conditions(&Alias::Attribute(a.clone()), &step.test, &step.conditions)?;
                    conditions.push(format!(
                        "{a}.value = {} AND length({a}.value) <= {INDEXED_VALUE}",
                        self.text(text)
                    ));
                    return Ok(format!(
                        "{e}.id IN (SELECT element FROM attribute {a} WHERE {})",
                        conditions.join(" AND ")
                    ));
                }
                // Most elements differ at once, and need not have their descendants' text put together.
                [] => {
                    let text = self.text(text);
                    return Ok(format!("(instr({text}, {e}.text) = 1 AND {} = {text})", string_value(node)));
                }
                _ => {}
            }
        }
        let numeric = !how.is_equality() || left.is_number() || right.is_number();
        let mut join = Join::default();
        let [left, right] =
            [self.scalar(node, left, numeric, &mut join)?, self.scalar(node, right, numeric, &mut join)?];
        // NULL stands for NaN, which is unequal to everything.
        let test = format!("{left} {} {right}", how.symbol());
        join.conditions.push(if numeric {
            format!("coalesce({test}, {})", u8::from(how == Comparison::NotEqual))
        } else {
            test
        });
        Ok(if join.tables.is_empty() {
            format!("({})", all(&join.conditions, " AND "))
        } else {
            format!("EXISTS ({})", join.select("1"))
        })
    }

    /// A node set adds to `join`, and gives the value of each of its nodes in turn.
    fn scalar(&mut self, node: &Alias, operand: &Operand, numeric: bool, join: &mut Join) -> Result<String> {
        let text = match (operand, node) {
            (Operand::Nodes(steps), _) => string_value(&self.follow(node, steps, join)?),
            (Operand::Text(text), _) => self.text(text),
            (Operand::Number(number), _) => return Ok(self.value(Value::Real(*number))),
            (Operand::Count(steps), _) => return self.count(node, steps),
            (Operand::Sum(inner, more), _) => {
                return Ok(format!(
                    "{} + {}",
                    self.scalar(node, inner, true, join)?,
                    self.value(Value::Real(*more))
                ));
            }
            (Operand::Position, Alias::Element(e)) => return Ok(format!("{e}.position")),
            (Operand::Size, Alias::Element(e)) => return Ok(format!("{e}.size")),
            _ => return Err(unsupported("the position of an attribute or a text node")),
        };
        // CAST alone would make '' 0 and '3kg' 3.
        Ok(if numeric {
            format!(
                "(SELECT CAST(t AS REAL) FROM (SELECT trim({text}, char(32, 9, 10, 13)) AS t) WHERE t GLOB '*[0-9]*' \
                 AND t NOT GLOB '*[^0-9.-]*' AND t NOT GLOB '?*-*' AND t NOT GLOB '*.*.*')"
            )
        } else {
            text
        })
    }

    fn count(&mut self, node: &Alias, steps: &[Step]) -> Result<String> {
        if let ([Step { relation, test: NameTest::Any, conditions }], Alias::Element(e)) = (steps, node)
            && conditions.is_empty()
            && matches!(relation, Relation::Child | Relation::Attribute)
        {
            return Ok(format!("{e}.{}", if *relation == Relation::Child { "cn" } else { "ac" }));
        }
        let mut join = Join::default();
        let last = self.follow(node, steps, &mut join)?;
        Ok(format!("(SELECT count(*) FROM ({}))", join.select(&format!("DISTINCT {}", order(&last)))))
    }

    /// XPath's `string()`: of a node set, its first node.
    fn string(&mut self, node: &Alias, operand: &Operand) -> Result<String> {
        let steps = match operand {
            Operand::Text(text) => return Ok(self.text(text)),
            Operand::Nodes(steps) if steps.is_empty() => return Ok(string_value(node)),
            Operand::Nodes(steps) => steps,
            _ => return Err(unsupported("a number used as a string")),
        };
        let mut join = Join::default();
        let last = self.follow(node, steps, &mut join)?;
        // Sorted by column numbers, since older SQLites let no ORDER BY refer to an outer query.
        let keys = if matches!(last, Alias::Text { .. }) {
            "2, 3, 4"
        } else if matches!(last, Alias::Attribute(_)) {
            "2, 3"
        } else {
            "2"
        };
        let sorted = join.select(&format!("{} AS v, {}", string_value(&last), order(&last)));
        Ok(format!("coalesce((SELECT v FROM ({sorted} ORDER BY {keys} LIMIT 1)), '')"))
    }
}

pub(super) fn inside(inner: &str, outer: &str) -> String {
    format!("{inner}.id > {outer}.id AND {inner}.id <= {outer}.last")
}

fn string_value(node: &Alias) -> String {
    match node {
        Alias::Element(e) => {
            format!("iif({e}.cn = 0, {e}.text, (SELECT text FROM element WHERE id = {e}.id))")
        }
        Alias::Attribute(a) => format!("{a}.value"),
        Alias::Text { value, .. } => value.clone(),
    }
}

/// Columns that identify the node and sort in document order.
pub(super) fn order(node: &Alias) -> String {
    match node {
        Alias::Element(e) => format!("{e}.id"),
        Alias::Attribute(a) => format!("{a}.element, {a}.asord"),
        Alias::Text { order, .. } => order.clone(),
    }
}
