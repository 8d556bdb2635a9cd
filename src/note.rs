//! What a user should know about a query, whatever its result.

use std::collections::BTreeSet;
use std::fmt;

/// A remark on a query, with its wording.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Note {
    /// `<`, `>` or the like with a literal that is not a number, which never holds.
    NotANumber(String),
    /// `<`, `>` or the like has met a value that is not a number.
    Unordered(String),
    /// A value with an exponent has been taken for NaN, as XPath 1.0 says.
    Exponent(String),
    /// A sum or its like is NaN, because a value is not a number.
    NoTotal(String),
    /// A name that matches nothing where it is used.
    AbsentName(String),
    /// `document()` was given a name that no indexed document has.
    NotIndexed(String),
    /// An aggregate that looks as if it went over all the rows, and is worked out for each.
    PerRow(String),
    /// What `trace()` was given.
    Trace(String),
}

/// A note quotes at most so many characters of a value.
const QUOTED: usize = 40;

impl Note {
    /// The note on the names that `document()` was given and that no document has, if there are any.
    pub fn not_indexed(names: &BTreeSet<String>) -> Option<Self> {
        let first = names.first()?;
        Some(Self::NotIndexed(match names.len() {
            1 => format!("1 document that is referred to is not indexed, and matched nothing: {first}"),
            count => format!(
                "{count} documents that are referred to are not indexed, and matched nothing; the first is {first}"
            ),
        }))
    }

    /// The note on a value that was compared by `<` or the like and is not a number. A blank one needs none.
    pub fn unordered(value: &str) -> Option<Self> {
        let value: String = value.trim().chars().take(QUOTED).collect();
        (!value.is_empty()).then(|| {
            Self::Unordered(format!(
                "`<` and `>` compare numbers, so values such as {value:?} matched nothing; \
                 `lt`, `le`, `gt` and `ge` compare strings, such as dates"
            ))
        })
    }

    /// The note on a value that has made `sum()` or its like NaN.
    pub fn no_total(value: &str) -> Self {
        let value: String = value.trim().chars().take(QUOTED).collect();
        Self::NoTotal(format!(
            "sum(), min(), max() or avg() gave NaN, since values such as {value:?} are not numbers"
        ))
    }

    /// The note on a value that is not a number in XPath 1.0, if it is one as an `xs:double`.
    pub fn exponent(value: &str) -> Option<Self> {
        let value = value.trim();
        let is_double = value.parse::<f64>().is_ok() && value.contains(|c: char| c.is_ascii_digit());
        is_double.then(|| {
            let value: String = value.chars().take(QUOTED).collect();
            Self::Exponent(format!(
                "values such as {value:?} were not taken for numbers, since XPath 1.0 has no exponent or plus sign; \
                 xs:double(…) reads them"
            ))
        })
    }

    /// Whether the query probably selects other nodes than were meant. Under `not()`, that may be all of them.
    pub fn is_doubt(&self) -> bool {
        match self {
            Self::NotANumber(_) | Self::NotIndexed(_) => true,
            Self::AbsentName(_)
            | Self::PerRow(_)
            | Self::Unordered(_)
            | Self::Exponent(_)
            | Self::NoTotal(_)
            | Self::Trace(_) => false,
        }
    }

    /// Keeps one note on values that are no numbers. One on a literal says all that the others would.
    pub fn without_repeats(mut notes: Vec<Self>) -> Vec<Self> {
        let mut has_said = notes.iter().any(|note| matches!(note, Self::NotANumber(_)));
        notes.retain(|note| !matches!(note, Self::Unordered(_)) || !std::mem::replace(&mut has_said, true));
        notes
    }

    pub fn messages(notes: &[Self]) -> Vec<String> {
        Self::without_repeats(notes.to_vec()).iter().map(Self::to_string).collect()
    }
}

impl fmt::Display for Note {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NotANumber(text)
            | Self::AbsentName(text)
            | Self::NotIndexed(text)
            | Self::PerRow(text)
            | Self::Unordered(text)
            | Self::Exponent(text)
            | Self::NoTotal(text)
            | Self::Trace(text) => f.write_str(text),
        }
    }
}
