//! Tests of parsing and lowering together.
//!
//! | File | Holds |
//! | --- | --- |
//! | `meaning` | What queries mean: the grammar's corners, scopes, names, and XPath |
//! | `errors` | Static errors: their codes, places and hints, and the limit on nesting |
//! | `modules` | Library modules |

mod errors;
mod meaning;
mod modules;

use super::compile;
use crate::xquery::core::{Language, Reading};
use crate::xquery::tests::evaluate;
use crate::xquery::{Context, Inputs};
use crate::{Error, Index, Result};

fn strict() -> Reading {
    Reading { strict: true, ..Reading::default() }
}

fn xpath() -> Reading {
    Reading { language: Language::XPath, ..Reading::default() }
}

/// The text of each item of a result that is all atomic, with `|` between them.
fn run(query: &str, reading: &Reading) -> Result<String> {
    let program = compile(query, reading)?;
    let inputs = Inputs { context: Context::Absent, ..Inputs::default() };
    let result = Index::in_memory().with_nodes(|source, _| evaluate(program, false, inputs, source))?;
    let texts: Vec<String> = result.iter().map(|item| item.as_atomic().unwrap().text().to_string()).collect();
    Ok(texts.join("|"))
}

fn error_of(query: &str, reading: &Reading) -> Error {
    compile(query, reading).err().unwrap_or_else(|| panic!("{query} compiles"))
}
