//! The state of a statement that is being written, and the small pieces that all its parts use.

use std::fmt::Write;

use rusqlite::types::{Assign, ToSql};

use crate::store::Store;

/// SQLite nests `a AND b AND c` one level for each operand, and refuses an expression that is more than
/// 1,000 deep. A longer list than this is written as a list of bracketed lists.
const LONGEST_CHAIN: usize = 200;

/// A value that came from the user.
pub(super) enum Value {
    Text(String),
    Integer(i64),
    Real(f64),
}

impl Value {
    /// The value as SQL writes it.
    pub fn literal(&self) -> String {
        match self {
            // Control characters would not survive a terminal, or a script's line endings.
            Self::Text(text) if text.contains(char::is_control) => {
                let mut hex = String::new();
                for byte in text.bytes() {
                    let _ = write!(hex, "{byte:02x}");
                }
                format!("CAST(x'{hex}' AS TEXT)")
            }
            Self::Text(text) => format!("'{}'", text.replace('\'', "''")),
            Self::Integer(number) => number.to_string(),
            Self::Real(number) if number.is_nan() => "NULL".into(),
            Self::Real(f64::INFINITY) => "9e999".into(),
            Self::Real(f64::NEG_INFINITY) => "-9e999".into(),
            // This format always has a point or an exponent, so SQLite does not read an integer.
            Self::Real(number) => format!("{number:?}"),
        }
    }
}

impl ToSql for Value {
    fn to_sql(&self, to: Assign<'_>) -> rusqlite::Result<()> {
        match self {
            Self::Text(text) => text.to_sql(to),
            Self::Integer(number) => number.to_sql(to),
            Self::Real(number) => number.to_sql(to),
        }
    }
}

/// How values reach SQLite.
#[derive(Clone, Copy)]
pub(super) enum Values {
    /// As numbered parameters, for a statement that we run.
    Bound,
    /// As literals, for a statement that people copy.
    Written,
}

/// A node that the statement can refer to.
#[derive(Clone)]
pub(super) enum Alias {
    /// The alias of a row of `structure`.
    Element(String),
    /// The alias of a row of `attribute`.
    Attribute(String),
    /// A text node has no row, so it is known by expressions for its value and its `order`.
    Text { value: String, order: [String; 3] },
}

impl Alias {
    /// An expression for the node's string value.
    pub fn string_value(&self) -> String {
        match self {
            Self::Element(e) => {
                format!("iif({e}.cn = 0, {e}.text, (SELECT text FROM element WHERE id = {e}.id))")
            }
            Self::Attribute(a) => format!("{a}.value"),
            Self::Text { value, .. } => value.clone(),
        }
    }

    /// Expressions that together identify the node, and sort it in document order.
    pub fn order(&self) -> Vec<String> {
        match self {
            Self::Element(e) => vec![format!("{e}.id")],
            Self::Attribute(a) => vec![format!("{a}.element"), format!("{a}.asord")],
            Self::Text { order, .. } => order.to_vec(),
        }
    }
}

/// Tables and conditions that lead from one node to others.
#[derive(Default)]
pub(super) struct Join {
    pub tables: Vec<String>,
    pub conditions: Vec<String>,
}

impl Join {
    /// The tables, joined in a way that keeps SQLite to the order of the steps.
    pub fn joined_tables(&self) -> String {
        self.tables.join(" CROSS JOIN ")
    }

    /// A statement that selects `columns` for each row of the join.
    pub fn select(&self, columns: &str) -> String {
        let conditions = conjunction(&self.conditions);
        if self.tables.is_empty() {
            format!("SELECT {columns} WHERE {conditions}")
        } else {
            format!("SELECT {columns} FROM {} WHERE {conditions}", self.joined_tables())
        }
    }
}

/// The operands with `operator` between them, however many they are.
pub(super) fn chain(operands: &[String], operator: &str) -> String {
    if operands.len() <= LONGEST_CHAIN {
        return operands.join(operator);
    }
    let bracketed = |part: &[String]| format!("({})", part.join(operator));
    let parts: Vec<String> = operands.chunks(LONGEST_CHAIN).map(bracketed).collect();
    chain(&parts, operator)
}

/// A condition that all of `conditions` hold, on one line.
pub(super) fn conjunction(conditions: &[String]) -> String {
    conjunction_with(conditions, " AND ")
}

/// The same with other white space around the `AND`.
pub(super) fn conjunction_with(conditions: &[String], spaced_and: &str) -> String {
    if conditions.is_empty() { "1".into() } else { chain(conditions, spaced_and) }
}

/// A condition that the element with the alias `inner` is a descendant of that with the alias `outer`.
pub(super) fn inside(inner: &str, outer: &str) -> String {
    format!("{inner}.id > {outer}.id AND {inner}.id <= {outer}.last")
}

/// Writes the parts of one statement. Each of its methods returns SQL.
pub(super) struct Generator<'a> {
    pub store: &'a Store,
    values: Values,
    /// The values of the parameters so far, in the order of their numbers.
    pub parameters: Vec<Value>,
    aliases: usize,
}

impl<'a> Generator<'a> {
    pub fn new(store: &'a Store, values: Values) -> Self {
        Self { store, values, parameters: Vec::new(), aliases: 0 }
    }

    /// An alias that the statement has not used yet.
    pub fn alias(&mut self, letter: char) -> String {
        self.aliases += 1;
        format!("{letter}{}", self.aliases)
    }

    fn value(&mut self, value: Value) -> String {
        match self.values {
            Values::Written => value.literal(),
            Values::Bound => {
                self.parameters.push(value);
                format!("?{}", self.parameters.len())
            }
        }
    }

    pub fn text(&mut self, text: &str) -> String {
        self.value(Value::Text(text.to_owned()))
    }

    pub fn integer(&mut self, number: u64) -> String {
        self.value(Value::Integer(number.try_into().unwrap_or(i64::MAX)))
    }

    pub fn real(&mut self, number: f64) -> String {
        self.value(Value::Real(number))
    }
}
