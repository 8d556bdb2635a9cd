//! JSON, as XQuery reads it and as it stands in XML.
//!
//! | File | Holds |
//! | --- | --- |
//! | `reader` | Checks JSON text and gives its events |
//! | `strings` | Escapes, in both directions |
//! | `punctuation` | The brackets, commas and indentation of JSON that is being written |
//! | `to_items` | JSON to maps and arrays |
//! | `to_xml`, `from_xml` | JSON to the standard's XML form of it, and back |

mod from_xml;
mod punctuation;
mod reader;
mod strings;
mod to_items;
mod to_xml;

pub(crate) use from_xml::from_xml;
pub(crate) use punctuation::Punctuation;
pub(crate) use strings::{Escapes, push_escaped, push_numeric_escape};
pub(crate) use to_items::to_items;
pub(crate) use to_xml::to_xml;

use super::quoting::quoted;
use crate::Error;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Container {
    Array,
    Object,
}

/// What is done when an object has a key twice.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Duplicates {
    Reject,
    UseFirst,
    /// Each is added in turn. So XML keeps them all, and a map keeps the last.
    AddAll,
}

fn duplicate_key(key: &str) -> Error {
    Error::coded("FOJS0003", format!("an object in the JSON has the key {} twice", quoted(key)))
}
