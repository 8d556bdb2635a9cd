//! New values that an XPath gives.

use crate::query::Cell;
use crate::{Error, Result};

fn is_nan(cell: &Cell) -> bool {
    matches!(cell, Cell::Number(number) if number.is_nan())
}

/// Arithmetic on a text such as `1.2.3` gives NaN, and writing that would lose the text.
pub(crate) fn refuse_nan(xpath: &str, cells: &[Cell]) -> Result<()> {
    let count = cells.iter().filter(|cell| is_nan(cell)).count();
    if count == 0 {
        return Ok(());
    }
    let total = cells.len();
    let message =
        format!("from {count} of the {total} nodes, `{xpath}` is not a number, and would write NaN");
    Err(Error::edit(message).with_hint(
        "the edit was not made; select only numbers, as with [number() = number()], or pass --force to go on",
    ))
}

/// The values as XPath's `string()` has them. Those that are probably not what was meant add to `notes`.
pub(crate) fn computed_strings(xpath: &str, cells: Vec<Cell>, notes: &mut Vec<String>) -> Vec<String> {
    let mut note = |is_odd: fn(&Cell) -> bool, what: &str| {
        let count = cells.iter().filter(|cell| is_odd(cell)).count();
        if count > 0 {
            notes.push(format!("from {count} of the {} nodes, `{xpath}` {what}", cells.len()));
        }
    };
    note(|cell| matches!(cell, Cell::Empty), "selects nothing, so the value is empty");
    note(|cell| matches!(cell, Cell::List(_)), "selects several nodes, and the first gives the value");
    note(is_nan, "is not a number, so the value is NaN");

    let string = |cell: Cell| match cell {
        Cell::List(values) => values.into_iter().next().unwrap_or_default(),
        single => single.joined(""),
    };
    cells.into_iter().map(string).collect()
}
