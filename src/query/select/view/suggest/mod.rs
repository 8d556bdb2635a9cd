//! Proposes a view: which elements of several collections are one concept, and which of their fields agree.
//!
//! | File | Answers |
//! | --- | --- |
//! | `fields` | What speaks for two fields being the same? |
//! | `concepts` | Which kinds of record belong together? |
//! | `writing` | How does that read as TOML, with its evidence? |

mod concepts;
mod fields;
mod writing;

use std::collections::BTreeSet;

/// An attribute or an element with text, below a record.
pub(crate) struct SampledField {
    /// From the record, such as `title` or `exhibition/@href`.
    pub path: String,
    /// Some of its values, without the white space around them.
    pub values: BTreeSet<String>,
    /// It lies so far below that it counts only between records of like names.
    pub is_remote: bool,
}

/// The elements of one name in one collection.
pub(crate) struct SampledRecord {
    pub collection: String,
    pub name: String,
    pub count: u64,
    pub fields: Vec<SampledField>,
}

/// The definition of a view, or `None` if no two collections have anything alike.
pub(crate) fn suggest_view(records: &[SampledRecord]) -> Option<String> {
    let concepts = concepts::find(records);
    (!concepts.is_empty()).then(|| writing::definition(&concepts))
}
