//! XQuery 3.1 and XPath 3.1. The language itself is held to the W3C's suite, in `src/xquery/tests`.

mod command;
mod generator;
mod in_xpath;
mod items;
mod limits;
mod plans;
mod random;

use metid::{Index, IntoXQuery};

/// The items as the command prints them, with a space between.
fn printed(index: &Index, query: impl IntoXQuery) -> metid::Result<String> {
    let items = index.xquery(query)?.map(|item| item?.printed());
    Ok(items.collect::<metid::Result<Vec<_>>>()?.join(" "))
}
