//! The evidence that two fields are the same: their names, the values that they share, and the shape of their values.

use std::collections::BTreeSet;

use super::SampledField;
use crate::node::to_number;

/// Names that vocabularies use for the same thing.
const SYNONYMS: [&[&str]; 16] = [
    &["title", "name", "caption", "heading", "head", "label"],
    &["author", "creator", "writer", "artist", "by"],
    &["description", "summary", "abstract", "desc"],
    &["date", "year", "when", "published", "issued", "pubdate"],
    &["id", "identifier", "key", "guid"],
    &["url", "uri", "href", "link"],
    &["price", "cost"],
    &["language", "lang"],
    &["lastname", "surname", "familyname", "last"],
    &["firstname", "forename", "givenname", "givennames", "first"],
    &["type", "kind", "category", "genre"],
    &["item", "entry", "record"],
    &["speech", "sp"],
    &["line", "l"],
    &["paragraph", "para", "p"],
    &["stagedir", "stage"],
];

/// A shorter value, or one without letters, is too easily shared by chance.
const SHORTEST_TELLING_VALUE: usize = 5;
/// A shorter name is too easily the end of another by chance.
const SHORTEST_TELLING_NAME: usize = 4;
const YEARS: std::ops::RangeInclusive<f64> = 1000.0..=2200.0;

/// What each piece of evidence is worth. Shared values say most, since unrelated things have titles and years too.
const SAME_NAME: u32 = 4;
const LIKE_NAME: u32 = 3;
const SHARED_VALUES: u32 = 6;
const SAME_SHAPE: u32 = 1;

/// A name without its prefix, its case, or the marks between its words.
pub(super) struct PlainName {
    letters: String,
    synonyms: Option<usize>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Naming {
    Same,
    Like,
    Unlike,
}

/// The last name of a path, without `@` or prefix.
pub(super) fn last_name(path: &str) -> &str {
    path.rsplit(['/', '@', ':']).next().unwrap_or(path)
}

impl PlainName {
    pub fn of(path: &str) -> Self {
        Self::spelled(last_name(path).to_lowercase().chars().filter(|c| c.is_alphanumeric()).collect())
    }

    fn spelled(letters: String) -> Self {
        Self { synonyms: SYNONYMS.iter().position(|names| names.contains(&letters.as_str())), letters }
    }

    /// `title`, for `ArticleTitle` in an `Article`.
    fn after(&self, record: &Self) -> Option<Self> {
        let rest = self.letters.strip_prefix(&record.letters)?;
        (rest.len().min(record.letters.len()) >= SHORTEST_TELLING_NAME)
            .then(|| Self::spelled(rest.to_owned()))
    }

    pub fn compared_with(&self, other: &Self) -> Naming {
        let ends_with =
            |long: &str, short: &str| short.len() >= SHORTEST_TELLING_NAME && long.ends_with(short);
        if self.letters == other.letters {
            Naming::Same
        } else if (self.synonyms.is_some() && self.synonyms == other.synonyms)
            || ends_with(&self.letters, &other.letters)
            || ends_with(&other.letters, &self.letters)
        {
            Naming::Like
        } else {
            Naming::Unlike
        }
    }
}

impl Naming {
    pub fn weight(self) -> u32 {
        match self {
            Self::Same => SAME_NAME,
            Self::Like => LIKE_NAME,
            Self::Unlike => 0,
        }
    }
}

/// What all of a field's values look like.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Shape {
    Years,
    Numbers,
    Dates,
    Addresses,
    Text,
}

impl Shape {
    fn of(values: &BTreeSet<String>) -> Self {
        let all = |is_one: fn(&str) -> bool| !values.is_empty() && values.iter().all(|value| is_one(value));
        if all(|value| value.len() == "2000".len() && YEARS.contains(&to_number(value))) {
            Self::Years
        } else if all(|value| !to_number(value).is_nan()) {
            Self::Numbers
        } else if all(|value| {
            value.parse::<jiff::civil::Date>().is_ok() || value.parse::<jiff::Timestamp>().is_ok()
        }) {
            Self::Dates
        } else if all(|value| value.contains("://")) {
            Self::Addresses
        } else {
            Self::Text
        }
    }

    fn name(self) -> &'static str {
        match self {
            Self::Years => "years",
            Self::Numbers => "numbers",
            Self::Dates => "dates",
            Self::Addresses => "addresses",
            Self::Text => "text",
        }
    }
}

/// A field, ready to be compared with many others.
pub(super) struct Profile<'a> {
    pub field: &'a SampledField,
    name: PlainName,
    /// Its name begins with its record's, so it is that record's own, however far below.
    pub names_record: bool,
    shape: Shape,
}

impl<'a> Profile<'a> {
    pub fn of(field: &'a SampledField, record: &str) -> Self {
        let whole_name = PlainName::of(&field.path);
        let short_name = whole_name.after(&PlainName::of(record));
        let names_record = short_name.is_some();
        Self { field, name: short_name.unwrap_or(whole_name), names_record, shape: Shape::of(&field.values) }
    }

    pub fn is_namesake_of(&self, other: &Self) -> bool {
        self.name.compared_with(&other.name) == Naming::Same
    }

    /// The values that would say something if another field had them too.
    pub fn telling_values(&self) -> impl Iterator<Item = &'a str> + use<'a> {
        let is_telling = |value: &&str| {
            value.chars().count() >= SHORTEST_TELLING_VALUE
                && value.contains(char::is_alphabetic)
                && !matches!(*value, "false" | "other" | "unknown")
        };
        self.field.values.iter().map(String::as_str).filter(is_telling)
    }
}

/// The telling values that two fields both have.
#[derive(Clone, Copy)]
pub(super) struct SharedValues<'a> {
    pub count: usize,
    pub example: &'a str,
}

/// Why two fields may be the same.
#[derive(Clone, Copy)]
pub(super) struct Evidence<'a> {
    naming: Naming,
    pub shared: Option<SharedValues<'a>>,
    /// `None` unless both have the same.
    shape: Option<Shape>,
}

impl<'a> Evidence<'a> {
    /// `None` if nothing but their shape speaks for it.
    pub fn for_pair(
        one: &Profile<'_>,
        other: &Profile<'_>,
        shared: Option<SharedValues<'a>>,
    ) -> Option<Self> {
        let naming = one.name.compared_with(&other.name);
        let shape = (one.shape == other.shape).then_some(one.shape);
        (naming != Naming::Unlike || shared.is_some()).then_some(Self { naming, shared, shape })
    }

    pub fn weight(&self) -> u32 {
        self.naming.weight() + self.shared.map_or(0, |_| SHARED_VALUES) + self.shape.map_or(0, |_| SAME_SHAPE)
    }

    pub fn in_words(&self) -> String {
        let naming = match self.naming {
            Naming::Same => Some("the same name".to_owned()),
            Naming::Like => Some("a like name".to_owned()),
            Naming::Unlike => None,
        };
        let shared = self.shared.map(|SharedValues { count, example }| match count {
            1 => format!("both have {example:?}"),
            _ => format!("{count} shared values, such as {example:?}"),
        });
        let shape = self.shape.map(|shape| format!("both hold {}", shape.name()));
        [naming, shared, shape].into_iter().flatten().collect::<Vec<_>>().join("; ")
    }
}
