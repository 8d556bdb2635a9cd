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
