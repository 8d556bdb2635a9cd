//! Makes the core form from syntax.

use super::core::{Program, Reading};
use crate::Result;

/// Parses a query, resolves its names, and reports every static error with its place.
pub(crate) fn compile(source: &str, reading: &Reading) -> Result<Program> {
    todo!()
}
