//! The route for XQuery, and the items of a result as a page or a file.

use metid::{Dialect, Item, ItemValue, Items};
use serde_json::{Value, json};

use super::api::{Answer, Call};
use super::fault::{Blame, Result};
use super::listing::{CELL, Listed, Listing, clipped};
use super::questions::bindings;
use crate::args::{Format, Style};
use crate::items::{is_map, write_json};

/// In characters, for an item that is a result of its own.
const LONGEST_ITEM: usize = 10_000;
/// A map with more keys than this is no row of a table, and is given only as JSON.
const MOST_KEYS: usize = 100;
const MOST_ITEMS_OF_A_KEY: usize = 20;

pub fn xquery(mut call: Call<'_>) -> Result<Answer> {
    let parameters = &mut call.parameters;
    let bindings = bindings(parameters)?;
    let dialect = bindings.declare_prefixes(&Dialect::new().strict(parameters.flag("strict")?));
    // A query that is given as text can import no module, and so reads no file.
    let xquery = bindings.bind_xquery(dialect.compile_xquery(&parameters.required("query")?).blame("query")?);
    let explains = parameters.flag("explain")?;
    let (index, listing) = Listing::of(call)?;
    if explains {
        return Ok(Answer::Object(json!({ "plan": index.explain_xquery(xquery).blame("query")? })));
    }
    let answer = items(&listing, index.xquery(&xquery).blame("query")?).blame("query")?;
    Ok(answer.with("declares_output", xquery.declares_output()))
}

pub fn items(listing: &Listing, mut items: Items) -> Result<Answer> {
    match listing.format() {
        None => {
            let page = listing.page(&mut items, Items::total, result)?;
            Ok(page.with("notes", items.notes()).with("sequence", true))
        }
        Some(format @ (Format::Json | Format::Jsonl)) => {
            listing.file(format, &mut items, |wanted, download| {
                write_json(wanted, &Style::plain(format), download).map(drop)
            })
        }
        Some(_) => super::questions::rows(listing, items.into_rows()?),
    }
}

/// An item on a page, with the entries of a map.
fn result(item: &Item) -> metid::Result<Value> {
    let mut fields = brief(item, LONGEST_ITEM)?;
    if is_map(item)
        && let ItemValue::Map(entries) = item.value()?
        && entries.len() <= MOST_KEYS
    {
        fields["entries"] =
            entries.iter().map(|(key, value)| entry(key, value)).collect::<metid::Result<_>>()?;
    }
    Ok(fields)
}

fn entry(key: &Item, value: &[Item]) -> metid::Result<Value> {
    let shown = value.iter().take(MOST_ITEMS_OF_A_KEY).map(|item| brief(item, CELL));
    Ok(json!({
        "key": clipped(key.text()?, CELL),
        "count": value.len(),
        "items": shown.collect::<metid::Result<Vec<_>>>()?,
    }))
}

/// A node of the index is given by its place, since its XML could be a whole document.
fn brief(item: &Item, characters: usize) -> metid::Result<Value> {
    Ok(match item.hit() {
        Some(hit) => json!({ "type": item.type_name(), "node": hit.brief()? }),
        None => json!({ "type": item.type_name(), "text": clipped(item.printed()?, characters) }),
    })
}
