//! The values of a table, and the fields that describe them.

use serde::ser::{Serialize, SerializeMap, Serializer};

/// One value of a [`Table`](crate::Table). Its [`Field`] says which kinds it can be.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Datum {
    /// Absent, or marked with `xsi:nil`.
    #[default]
    Null,
    /// A string. Dates and times are kept as they were written, too.
    Text(String),
    /// A whole number.
    Integer(i64),
    /// Any other number.
    Number(f64),
    /// True or false.
    Boolean(bool),
    /// The values of something that repeats, in document order.
    List(Vec<Datum>),
    /// A value for each of the fields of a [`FieldType::Object`], in their order.
    Object(Vec<Datum>),
}

impl Datum {
    /// Whether it is what an absent field has: `Null` or an empty list.
    pub(super) fn is_absent(&self) -> bool {
        match self {
            Self::Null => true,
            Self::List(items) => items.is_empty(),
            Self::Text(_) | Self::Integer(_) | Self::Number(_) | Self::Boolean(_) | Self::Object(_) => false,
        }
    }
}

/// About how much memory some values take.
pub(super) fn size_of_values(values: &[Datum]) -> usize {
    let held = |value: &Datum| match value {
        Datum::Text(text) => text.len(),
        Datum::List(inner) | Datum::Object(inner) => size_of_values(inner),
        Datum::Null | Datum::Integer(_) | Datum::Number(_) | Datum::Boolean(_) => 0,
    };
    size_of_val(values) + values.iter().map(held).sum::<usize>()
}

/// A column of a table, or a part of an object.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Field {
    /// An element's name as written, `@` and an attribute's, or one of `#text`, `#name`, `#path` and `#xml`.
    pub name: String,
    /// What it holds.
    pub kind: FieldType,
}

/// What a field holds in every row where it is not null.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum FieldType {
    /// A string.
    Text,
    /// A whole number of 64 bits.
    Integer,
    /// A floating-point number.
    Number,
    /// True or false.
    Boolean,
    /// Text such as `2024-02-29`.
    Date,
    /// Text such as `2024-02-29T12:00:00.5`, in no stated time zone.
    Timestamp,
    /// The same with a `Z` at its end.
    UtcTimestamp,
    /// Any number of values of one type.
    List(Box<FieldType>),
    /// Named parts.
    Object(Vec<Field>),
}

impl FieldType {
    /// One word for it, such as `text`, `utc-timestamp` or `list`.
    pub fn name(&self) -> &'static str {
        match self {
            Self::Text => "text",
            Self::Integer => "integer",
            Self::Number => "number",
            Self::Boolean => "boolean",
            Self::Date => "date",
            Self::Timestamp => "timestamp",
            Self::UtcTimestamp => "utc-timestamp",
            Self::List(_) => "list",
            Self::Object(_) => "object",
        }
    }
}

/// Values with the names of their fields, which serialize as a map.
pub(super) struct Named<'a> {
    pub fields: &'a [Field],
    pub values: &'a [Datum],
}

impl Serialize for Named<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(Some(self.fields.len()))?;
        for (field, value) in self.fields.iter().zip(self.values) {
            map.serialize_entry(&field.name, &Typed { kind: &field.kind, value })?;
        }
        map.end()
    }
}

struct Typed<'a> {
    kind: &'a FieldType,
    value: &'a Datum,
}

impl Serialize for Typed<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match (self.value, self.kind) {
            (Datum::Null, _) => serializer.serialize_none(),
            (Datum::Text(text), _) => serializer.serialize_str(text),
            (Datum::Integer(number), _) => serializer.serialize_i64(*number),
            (Datum::Number(number), _) => serializer.serialize_f64(*number),
            (Datum::Boolean(truth), _) => serializer.serialize_bool(*truth),
            (Datum::List(items), FieldType::List(kind)) => {
                serializer.collect_seq(items.iter().map(|value| Typed { kind, value }))
            }
            (Datum::Object(values), FieldType::Object(fields)) => {
                Named { fields, values }.serialize(serializer)
            }
            (Datum::List(_) | Datum::Object(_), _) => {
                Err(serde::ser::Error::custom("the row is not one of this table"))
            }
        }
    }
}
