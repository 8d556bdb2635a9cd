//! Parses XQuery 3.1 and XPath 3.1 into a tree that says what was written, and where. No name is resolved here.
//!
//! | File | Holds |
//! | --- | --- |
//! | `tree/` | The syntax tree |
//! | `scanner`, `literals` | Words, symbols and names; the text of strings |
//! | `habits` | Hints for those who bring the habits of other languages |
//! | `parser` | The parser's state, and the bound on nesting |
//! | `prolog` | Modules and their declarations |
//! | `control`, `flwor` | Expressions that start with a keyword |
//! | `operators`, `paths`, `primaries` | The other expressions, from the loosest to the tightest |
//! | `direct`, `computed` | The two kinds of node constructor |
//! | `types` | Sequence types, and tests of a node's kind |

mod computed;
mod control;
mod direct;
mod flwor;
mod habits;
mod literals;
mod operators;
mod parser;
mod paths;
mod primaries;
mod prolog;
mod scanner;
pub(super) mod tree;
mod types;

pub(super) use literals::{braced_uri, collapse_space};
pub(super) use parser::{DEEPEST_NESTING, too_deep};

use super::core::{Language, Position};
use crate::{Error, Result};
use parser::Parser;

/// Parses a whole module, whose first byte has the position `start`. An error has an offset, and no line yet.
pub(super) fn parse(source: &str, start: Position, language: Language) -> Result<tree::Module<'_>> {
    Parser::new(source, start, language).module()
}

/// How many bytes at the start of `text` form one operand of `and`, or one XPath expression that starts with a
/// keyword such as `if`. It ends before the first token that cannot continue it. An error has an offset in `text`,
/// and no line yet.
pub(crate) fn xpath_operand_length(text: &str) -> Result<usize> {
    let mut parser = Parser::new(text, Position(0), Language::XPath);
    let mut ahead = parser.scanner;
    let starts_with_keyword = match ahead.word() {
        Some("for" | "let" | "some" | "every") => ahead.is_at("$"),
        Some("if") => ahead.is_at("("),
        _ => false,
    };
    if starts_with_keyword { parser.single() } else { parser.operand_of_and() }?;
    Ok(parser.scanner.end_of_last_token())
}

/// A static error, with the standard's code for it.
pub(super) fn error_at(at: Position, code: &'static str, message: impl Into<String>) -> Error {
    Error::coded(code, message).at_offset(at.0)
}

fn syntax_error(at: Position, message: impl Into<String>) -> Error {
    error_at(at, "XPST0003", message)
}

/// Adds a hint to an error, if there is one.
pub(super) fn hinted(error: Error, hint: Option<impl Into<String>>) -> Error {
    match hint {
        Some(hint) => error.with_hint(hint),
        None => error,
    }
}
