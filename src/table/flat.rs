//! Nested rows as flat columns, for CSV and for people; and the choice of some columns by those names.

use foldhash::HashMap;

use super::{Datum, Field, FieldType};
use crate::{Cell, Error, Result, suggest};

/// A double holds every whole number up to this.
const LARGEST_EXACT: u64 = 1 << 53;

/// A field that has no fields inside it.
#[derive(Clone, Debug)]
pub(super) struct Leaf {
    /// The keys that lead to it, joined with `/`.
    pub name: String,
    /// The position of the field to take in each object on the way.
    pub route: Vec<usize>,
    pub kind: FieldType,
    /// How many lists lie on the way.
    pub lists: usize,
}

/// The leaves of some fields, in order. An attribute's `@` is left out unless its name would then clash.
pub(super) fn leaves(fields: &[Field]) -> Vec<Leaf> {
    let mut leaves = Vec::new();
    for (position, field) in fields.iter().enumerate() {
        collect(
            Leaf { name: field.name.clone(), route: vec![position], kind: field.kind.clone(), lists: 0 },
            &mut leaves,
        );
    }
    let mut uses: HashMap<String, usize> = HashMap::default();
    for leaf in &leaves {
        *uses.entry(without_at(&leaf.name)).or_default() += 1;
    }
    for leaf in &mut leaves {
        let short = without_at(&leaf.name);
        if uses[&short] == 1 {
            leaf.name = short;
        }
    }
    leaves
}

fn without_at(name: &str) -> String {
    name.strip_prefix('@').unwrap_or(name).replace("/@", "/")
}

fn collect(reached: Leaf, leaves: &mut Vec<Leaf>) {
    match reached.kind {
        FieldType::List(item) => collect(Leaf { kind: *item, lists: reached.lists + 1, ..reached }, leaves),
        FieldType::Object(fields) => {
            for (position, field) in fields.into_iter().enumerate() {
                let name = format!("{}/{}", reached.name, field.name);
                let route = [&reached.route[..], &[position]].concat();
                collect(Leaf { name, route, kind: field.kind, lists: reached.lists }, leaves);
            }
        }
        FieldType::Text
        | FieldType::Integer
        | FieldType::Number
        | FieldType::Boolean
        | FieldType::Date
        | FieldType::Timestamp
        | FieldType::UtcTimestamp => leaves.push(reached),
    }
}

impl Leaf {
    /// Its value in a row. In a list, an absent value keeps its place, so that columns stay in step.
    /// Lists within lists are written as JSON, since one separator cannot show their nesting.
    pub fn cell(&self, row: &[Datum]) -> Cell {
        let mut route = &self.route[1..];
        let value = descend(row.get(self.route[0]).unwrap_or(&Datum::Null), &mut route);
        match value {
            Datum::Null | Datum::Object(_) => Cell::Empty,
            Datum::Text(text) => Cell::Text(text.clone()),
            Datum::Integer(number) if number.unsigned_abs() <= LARGEST_EXACT => Cell::Number(*number as f64),
            Datum::Integer(number) => Cell::Text(number.to_string()),
            Datum::Number(number) => Cell::Number(*number),
            Datum::Boolean(truth) => Cell::Boolean(*truth),
            Datum::List(_) if !has_value(value, route) => Cell::Empty,
            Datum::List(_) if self.lists > 1 => Cell::Text(json(value, route).to_string()),
            Datum::List(items) => Cell::List(items.iter().map(|item| text(item, route)).collect()),
        }
    }
}

/// Follows a route through objects, as far as a list or its end.
pub(super) fn descend<'a>(mut value: &'a Datum, route: &mut &[usize]) -> &'a Datum {
    while let (Datum::Object(values), [position, rest @ ..]) = (value, *route) {
        value = values.get(*position).unwrap_or(&Datum::Null);
        *route = rest;
    }
    value
}

fn has_value(value: &Datum, mut route: &[usize]) -> bool {
    match descend(value, &mut route) {
        Datum::Null => false,
        Datum::List(items) => items.iter().any(|item| has_value(item, route)),
        Datum::Text(_) | Datum::Integer(_) | Datum::Number(_) | Datum::Boolean(_) | Datum::Object(_) => true,
    }
}

fn text(value: &Datum, route: &[usize]) -> String {
    match json(value, route) {
        serde_json::Value::Null => String::new(),
        serde_json::Value::String(text) => text,
        other => other.to_string(),
    }
}

fn json(value: &Datum, mut route: &[usize]) -> serde_json::Value {
    match descend(value, &mut route) {
        Datum::Null | Datum::Object(_) => serde_json::Value::Null,
        Datum::Text(text) => text.as_str().into(),
        Datum::Integer(number) => (*number).into(),
        Datum::Number(number) => (*number).into(),
        Datum::Boolean(truth) => (*truth).into(),
        Datum::List(items) => items.iter().map(|item| json(item, route)).collect(),
    }
}

/// Which of an object's fields are kept, and which of theirs.
#[derive(Clone, Debug, Default)]
pub(super) struct Choice {
    /// By position. A kept leaf has an empty choice.
    kept: Vec<Option<Choice>>,
}

impl Choice {
    /// Keeps the flat columns with these names, and those below them. The `@` may be written or not.
    pub fn of(fields: &[Field], names: &[String]) -> Result<Self> {
        let leaves = leaves(fields);
        let mut choice = Self::default();
        for name in names {
            let is_below = |leaf: &&Leaf| {
                leaf.name.strip_prefix(name.as_str()).is_some_and(|rest| rest.starts_with('/'))
            };
            let find = |wanted: &str| leaves.iter().find(|leaf| leaf.name == wanted);
            let chosen: Vec<&Leaf> = match find(name).or_else(|| find(&without_at(name))) {
                Some(leaf) => vec![leaf],
                None => leaves.iter().filter(is_below).collect(),
            };
            if chosen.is_empty() {
                let error = Error::query(format!("the table has no column `{name}`"));
                let hint = suggest::nearest(name, leaves.iter().map(|leaf| leaf.name.as_str()));
                return Err(
                    error.with_hint(hint.unwrap_or_else(|| "columns are named as in the CSV header".into()))
                );
            }
            chosen.iter().for_each(|leaf| choice.keep(&leaf.route));
        }
        Ok(choice)
    }

    fn keep(&mut self, route: &[usize]) {
        if let [position, rest @ ..] = route {
            self.kept.resize(self.kept.len().max(position + 1), None);
            self.kept[*position].get_or_insert_default().keep(rest);
        }
    }

    fn pick<T>(&self, all: Vec<T>, narrow: impl Fn(&Self, T) -> T) -> Vec<T> {
        all.into_iter()
            .zip(&self.kept)
            .filter_map(|(one, choice)| Some(narrow(choice.as_ref()?, one)))
            .collect()
    }

    pub fn fields(&self, fields: Vec<Field>) -> Vec<Field> {
        self.pick(fields, |choice, field| Field { kind: choice.kind(field.kind), ..field })
    }

    fn kind(&self, kind: FieldType) -> FieldType {
        match kind {
            FieldType::List(item) => FieldType::List(self.kind(*item).into()),
            FieldType::Object(fields) => FieldType::Object(self.fields(fields)),
            scalar => scalar,
        }
    }

    pub fn values(&self, values: Vec<Datum>) -> Vec<Datum> {
        self.pick(values, Self::value)
    }

    fn value(&self, value: Datum) -> Datum {
        match value {
            Datum::List(items) => Datum::List(items.into_iter().map(|item| self.value(item)).collect()),
            Datum::Object(values) => Datum::Object(self.values(values)),
            scalar => scalar,
        }
    }
}
