//! The routes that give revisions and the changes between them.

use metid::{Cell, DiffOptions, Revision, When};
use serde_json::{Value, json};

use super::api::{Answer, Call};
use super::fault::Result;
use super::listing::{Listed, Listing, count};
use super::questions::rows;
use crate::history::{REVISION_COLUMNS, revision_cells};

impl Listed for Revision {
    fn brief(&self) -> metid::Result<Value> {
        Ok(json!(self))
    }

    fn cells(&self) -> metid::Result<Vec<Cell>> {
        Ok(revision_cells(self.clone()))
    }
}

pub fn history(mut call: Call<'_>) -> Result<Answer> {
    let document = call.parameters.text("of")?;
    let is_latest_first = call.parameters.flag("latest-first")?;
    let (index, listing) = Listing::of(call)?;
    let mut revisions = index.history(document.as_deref())?;
    if is_latest_first {
        revisions.reverse();
    }
    listing.answer(&REVISION_COLUMNS, &mut revisions.into_iter().map(Ok), count)
}

pub fn diff(mut call: Call<'_>) -> Result<Answer> {
    let parameters = &mut call.parameters;
    let document = parameters.text("of")?;
    let from = When::from(parameters.required("from")?.as_str());
    let to = parameters.text("to")?.as_deref().map_or(When::NOW, When::from);
    let options = DiffOptions::new()
        .ignore_blank(parameters.flag("ignore-blank")?)
        .ignore_order(parameters.flag("ignore-order")?);
    let options = parameters.all("match-by").into_iter().fold(options, DiffOptions::key);
    let (index, listing) = Listing::of(call)?;
    rows(&listing, index.diff(document.as_deref(), from, to, &options)?)
}
