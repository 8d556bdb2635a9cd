//! The functions that a query can call.
//!
//! Each is one entry in the `FUNCTIONS` list of the file for its family, with its name, its parameters
//! and its body together. This is all of `ends-with()`:
//!
//! ```text
//! Function::new("ends-with", &[Value, Value], Body::Boolean(|call| {
//!     Ok(call.texts(0)?.zip(&call.texts(1)?, |text, end| text.ends_with(end)))
//! })),
//! ```
//!
//! A body is run once for a whole batch of rows. It asks the [`Call`] for each argument as a column of
//! the type that it wants, and gives a column back. The few functions that other stages must recognise
//! or make are named constants, which the list then includes.
//!
//! | File | Holds |
//! | --- | --- |
//! | `entry`, `call` | What an entry consists of, and what its body is given |
//! | `strings`, `numbers`, `logic` | Functions on single strings, numbers and truth values |
//! | `regexes`, `words` | Functions that match regular expressions, and word queries |
//! | `aggregates` | Functions that make one value of a whole node set |
//! | `context` | Functions that tell about the context node |
//! | `names` | Functions that give a node's name |
//! | `documents` | Functions that follow references to documents and ids |

mod aggregates;
mod call;
mod context;
mod documents;
mod entry;
mod logic;
mod names;
mod numbers;
mod regexes;
mod strings;
mod words;

pub(super) use aggregates::{AVG, COUNT, MAX, MIN, SUM};
use call::Call;
pub(super) use context::{LAST, POSITION};
pub(super) use documents::DOCUMENT;
use entry::Body;
pub(super) use entry::{Function, Last, Parameter, Reads};
pub(super) use logic::{BOOLEAN, FALSE, NOT, TRUE};
pub(super) use numbers::NUMBER;
pub(super) use strings::{CONTAINS, STARTS_WITH, STRING};
pub(super) use words::CONTAINS_TEXT;

use crate::suggest;

const FAMILIES: &[&[Function]] = &[
    aggregates::FUNCTIONS,
    context::FUNCTIONS,
    documents::FUNCTIONS,
    logic::FUNCTIONS,
    names::FUNCTIONS,
    numbers::FUNCTIONS,
    regexes::FUNCTIONS,
    strings::FUNCTIONS,
    words::FUNCTIONS,
];

fn all() -> impl Iterator<Item = &'static Function> {
    FAMILIES.iter().copied().flatten()
}

pub(super) fn named(name: &str) -> Option<&'static Function> {
    all().find(|function| function.name == name)
}

/// What to tell someone who has called a function that does not exist.
pub(super) fn advice_on_unknown(name: &str) -> Option<String> {
    let advice = match name {
        "index" => "index() is XQL, which --xql turns on; position() counts from 1",
        "distinct-values" => "that is XPath 2; --group-by counts the results by value",
        "exists" => "that is XPath 2; write boolean(x), or just x in a predicate",
        "empty" => "that is XPath 2; write not(x)",
        "doc" | "collection" => "that is XPath 2; use document(name), or --collection",
        "base-uri" | "document-uri" => "that is XPath 2; use document-name()",
        "data" => "that is XPath 2; write string(x), or just x",
        "tokenize" => "that is XPath 2; try matches(), substring-before() or contains-text()",
        "abs" | "reverse" | "subsequence" | "index-of" | "compare" | "root" | "head" | "tail" => {
            "that is XPath 2 or later, and this is XPath 1.0"
        }
        "current" | "key" | "generate-id" | "format-number" => {
            "that belongs to XSLT; `metid select` can join nodes"
        }
        _ if name.starts_with("xs:") => "casts are XPath 2; use number() or string()",
        _ if name.starts_with("fn:") => "leave out the prefix `fn:`",
        _ => return suggest::nearest(name, all().map(|function| function.name)),
    };
    Some(advice.to_owned())
}

#[cfg(test)]
mod tests {
    #[test]
    fn no_two_functions_have_one_name() {
        let mut names = std::collections::BTreeSet::new();
        for function in super::all() {
            assert!(names.insert(function.name), "{}() is there twice", function.name);
        }
    }
}
