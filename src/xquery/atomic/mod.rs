//! Atomic values: their types, casts, comparisons and arithmetic.

use std::cmp::Ordering;
use std::sync::Arc;

pub(crate) use rust_decimal::Decimal;

use super::collation::Collation;
use crate::Result;
use crate::node::Comparison;

/// A string that is cheap to copy.
pub(crate) type Text = Arc<str>;

/// The built-in atomic types, and the two unions `xs:numeric` and `xs:error`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum AtomicType {
    AnyAtomic,
    Numeric,
    Error,
    Notation,
    Untyped,
    String,
    NormalizedString,
    Token,
    Language,
    NmToken,
    Name,
    NcName,
    Id,
    IdRef,
    Entity,
    AnyUri,
    Boolean,
    Decimal,
    Float,
    Double,
    Integer,
    NonPositiveInteger,
    NegativeInteger,
    Long,
    Int,
    Short,
    Byte,
    NonNegativeInteger,
    UnsignedLong,
    UnsignedInt,
    UnsignedShort,
    UnsignedByte,
    PositiveInteger,
    Duration,
    YearMonthDuration,
    DayTimeDuration,
    DateTime,
    DateTimeStamp,
    Date,
    Time,
    GYearMonth,
    GYear,
    GMonthDay,
    GDay,
    GMonth,
    HexBinary,
    Base64Binary,
    QName,
}

impl AtomicType {
    /// The type with this local name in the namespace of XML Schema.
    pub fn named(local: &str) -> Option<Self> {
        todo!()
    }
    /// Its local name.
    pub fn name(self) -> &'static str {
        todo!()
    }
    /// Whether every value of this type is one of `other`.
    pub fn derives_from(self, other: Self) -> bool {
        todo!()
    }
}

#[derive(Clone, Debug)]
pub(crate) enum Atomic {
    Untyped(Text),
    /// `xs:string`, or a type derived from it.
    String(Text, AtomicType),
    AnyUri(Text),
    Boolean(bool),
    /// `xs:integer`, or a type derived from it.
    Integer(i128, AtomicType),
    Decimal(Decimal),
    Float(f32),
    Double(f64),
    /// Any of the three types of duration.
    Duration(Duration, AtomicType),
    /// A date, a time, both, or a part of a date such as `xs:gYear`.
    Moment(Moment, AtomicType),
    /// `xs:hexBinary` or `xs:base64Binary`.
    Binary(Arc<[u8]>, AtomicType),
    QName(QName),
}

const _: () = assert!(size_of::<Atomic>() <= 32);

/// Both parts have the same sign.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Duration {
    pub months: i64,
    pub seconds: Decimal,
}

/// The fields that its type lacks are those of 1972-12-31T00:00:00, or the first of the month or year.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Moment {
    pub year: i32,
    pub month: u8,
    pub day: u8,
    pub hour: u8,
    pub minute: u8,
    pub second: u8,
    pub nanosecond: u32,
    pub zone: Option<Zone>,
}

/// How far a time zone is ahead of UTC.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Zone {
    pub minutes: i16,
}

/// Two are equal if their namespaces and local names are. An empty prefix or namespace is none.
#[derive(Clone, Debug)]
pub(crate) struct QName(Arc<NameParts>);

#[derive(Debug)]
struct NameParts {
    /// With its prefix.
    written: Box<str>,
    local_start: usize,
    uri: Box<str>,
}

impl QName {
    pub fn new(uri: &str, prefix: &str, local: &str) -> Self {
        if prefix.is_empty() {
            Self::as_written(uri, local)
        } else {
            Self::as_written(uri, &format!("{prefix}:{local}"))
        }
    }
    /// From a name that may have a prefix.
    pub fn as_written(uri: &str, written: &str) -> Self {
        let local_start = written.find(':').map_or(0, |colon| colon + 1);
        Self(Arc::new(NameParts { written: written.into(), local_start, uri: uri.into() }))
    }
    pub fn uri(&self) -> &str {
        &self.0.uri
    }
    pub fn prefix(&self) -> &str {
        &self.0.written[..self.0.local_start.saturating_sub(1)]
    }
    pub fn local(&self) -> &str {
        &self.0.written[self.0.local_start..]
    }
    /// With its prefix.
    pub fn written(&self) -> &str {
        &self.0.written
    }
    pub fn is(&self, uri: &str, local: &str) -> bool {
        self.local() == local && self.uri() == uri
    }
}

impl PartialEq for QName {
    fn eq(&self, other: &Self) -> bool {
        self.is(other.uri(), other.local())
    }
}

impl Eq for QName {}

impl std::hash::Hash for QName {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        self.local().hash(state);
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    IntegerDivide,
    Modulo,
}

/// What a comparison depends on besides the two values.
#[derive(Clone, Copy)]
pub(crate) struct Rules<'a> {
    pub collation: &'a Collation,
    /// The zone of a date or time that has none.
    pub zone: Zone,
}

/// Stands for a value in a hash table.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Key {}

impl Atomic {
    pub fn string(text: impl Into<Text>) -> Self {
        Self::String(text.into(), AtomicType::String)
    }
    pub fn integer(number: i128) -> Self {
        Self::Integer(number, AtomicType::Integer)
    }
    pub fn atomic_type(&self) -> AtomicType {
        todo!()
    }
    /// What casting it to `xs:string` gives.
    pub fn text(&self) -> Text {
        todo!()
    }
    /// The text of a string, a URI or an untyped value.
    #[inline]
    pub fn as_str(&self) -> Option<&str> {
        match self {
            Self::Untyped(text) | Self::String(text, _) | Self::AnyUri(text) => Some(text),
            _ => None,
        }
    }
    /// A number of any type, as a double.
    pub fn as_double(&self) -> Option<f64> {
        todo!()
    }
    pub fn is_numeric(&self) -> bool {
        matches!(self, Self::Integer(..) | Self::Decimal(_) | Self::Float(_) | Self::Double(_))
    }
    pub fn is_nan(&self) -> bool {
        todo!()
    }
    /// `fn:number`: NaN if it cannot be cast to a double.
    pub fn number(&self) -> f64 {
        todo!()
    }
    /// `cast as`. `uri_of` expands the prefix of a string that becomes an `xs:QName`; it is given "" for none.
    pub fn cast_with(&self, target: AtomicType, uri_of: &dyn Fn(&str) -> Option<String>) -> Result<Self> {
        todo!()
    }
    /// `cast as`, where no prefix is bound.
    pub fn cast(&self, target: AtomicType) -> Result<Self> {
        todo!()
    }
    /// `eq`, `lt` and the rest. An untyped value counts as a string. It fails with `XPTY0004`.
    pub fn compare(&self, how: Comparison, other: &Self, rules: Rules<'_>) -> Result<bool> {
        todo!()
    }
    /// One pair of `=`, `<` and the rest, in which an untyped value takes the other's type.
    pub fn compare_generally(&self, how: Comparison, other: &Self, rules: Rules<'_>) -> Result<bool> {
        todo!()
    }
    /// The order of `lt`, or `None` if either is NaN. It fails with `XPTY0004` if the types have no order.
    pub fn order(&self, other: &Self, rules: Rules<'_>) -> Result<Option<Ordering>> {
        todo!()
    }
    /// As `deep-equal`, `distinct-values` and `group by` have it: NaN equals itself, and nothing fails.
    pub fn is_same(&self, other: &Self, rules: Rules<'_>) -> bool {
        todo!()
    }
    /// Values for which `is_same` holds have the same hash. Others may too.
    pub fn hash_for_sameness(&self, rules: Rules<'_>) -> u64 {
        todo!()
    }
    /// Equal exactly when `op:same-key` holds, as for the keys of a map.
    pub fn map_key(&self) -> Key {
        todo!()
    }
    /// `+`, `div` and the rest, on numbers, durations and dates. An untyped value counts as a double.
    pub fn calculate(&self, operator: Operator, other: &Self, zone: Zone) -> Result<Self> {
        todo!()
    }
    /// Unary `-`, or unary `+` if `is_minus` is false.
    pub fn signed(&self, is_minus: bool) -> Result<Self> {
        todo!()
    }
}
