//! The library of functions.
//!
//! Each is one entry in the `FUNCTIONS` list of the file for its family, with its signature and its body
//! together. This is all of `upper-case()`:
//!
//! ```text
//! Builtin::new("upper-case(xs:string?) as xs:string", |call| Ok(call.text(0).to_uppercase().into())),
//! ```
//!
//! The arguments have the types of the signature before the body runs.
//!
//! | File | Holds |
//! | --- | --- |
//! | `entry`, `call`, `options` | What an entry consists of; what its body is given; reading a map of options |
//! | `strings`, `regexes`, `uris`, `words` | Functions on strings |
//! | `numbers`, `dates`, `ietf_date`, `names`, `formatting`, `random` | Those on other atomic values |
//! | `sequences`, `aggregates`, `deep_equal` | Those on sequences |
//! | `maps`, `arrays`, `higher_order` | Those on maps, arrays and functions |
//! | `nodes`, `documents`, `ids` | Those on nodes, and those that find them |
//! | `json`, `markup` | Reading and writing JSON and XML |
//! | `context` | The focus, errors and traces |

mod call;
mod entry;

mod aggregates;
mod arrays;
mod context;
mod dates;
mod deep_equal;
mod documents;
mod formatting;
mod higher_order;
mod ids;
mod ietf_date;
mod json;
mod maps;
mod markup;
mod names;
mod nodes;
mod numbers;
mod options;
mod random;
mod regexes;
mod sequences;
mod strings;
mod uris;
mod words;

use std::sync::LazyLock;

use foldhash::HashMap;

pub(crate) use call::Call;
pub(crate) use entry::{Builtin, Implied, Reads};

use super::atomic::QName;

const FAMILIES: &[&[Builtin]] = &[
    aggregates::FUNCTIONS,
    arrays::FUNCTIONS,
    context::FUNCTIONS,
    dates::FUNCTIONS,
    documents::FUNCTIONS,
    formatting::FUNCTIONS,
    higher_order::FUNCTIONS,
    ids::FUNCTIONS,
    json::FUNCTIONS,
    maps::FUNCTIONS,
    markup::FUNCTIONS,
    names::FUNCTIONS,
    nodes::FUNCTIONS,
    numbers::FUNCTIONS,
    random::FUNCTIONS,
    regexes::FUNCTIONS,
    sequences::FUNCTIONS,
    strings::FUNCTIONS,
    uris::FUNCTIONS,
    words::FUNCTIONS,
];

pub(crate) fn all() -> impl Iterator<Item = &'static Builtin> {
    FAMILIES.iter().copied().flatten()
}

/// The entries for a name, of which each takes other numbers of arguments.
pub(crate) fn named(uri: &str, local: &str) -> impl Iterator<Item = &'static Builtin> {
    static BY_LOCAL_NAME: LazyLock<HashMap<&str, Vec<&Builtin>>> = LazyLock::new(|| {
        let mut entries: HashMap<&str, Vec<&Builtin>> = HashMap::default();
        for builtin in all() {
            entries.entry(builtin.local_name()).or_default().push(builtin);
        }
        entries
    });
    BY_LOCAL_NAME.get(local).into_iter().flatten().copied().filter(move |builtin| builtin.uri() == uri)
}

pub(crate) fn find(name: &QName, arity: usize) -> Option<&'static Builtin> {
    named(name.uri(), name.local()).find(|builtin| builtin.accepts(arity))
}
