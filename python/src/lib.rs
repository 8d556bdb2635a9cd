//! The classes of the Python package `metid`. Their types are declared in `metid/_native.pyi`.

mod arguments;
mod cells;
mod cursor;
mod errors;
mod history;
mod hit;
mod index;
mod items;
mod native;
mod question;
mod reading;
mod records;
mod results;
mod scope;
mod searching;
mod session;
mod signals;
mod table;
mod transaction;
mod wording;

#[pyo3::pymodule(gil_used = true)]
mod _native {
    #[pymodule_export]
    use crate::{
        history::{Watch, diff_files},
        hit::{Hit, Match},
        index::Index,
        items::Items,
        results::{Documents, Hits, Matches, Rows},
        scope::Scope,
        table::{Table, merge_surveys, read_table},
        transaction::Transaction,
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
