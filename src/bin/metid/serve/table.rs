//! The route that gives records as a table, with the columns worked out.

use metid::{Table, TableOptions};

use super::api::{Answer, Call};
use super::fault::{Blame, Result};
use super::listing::Listing;

pub fn table(mut call: Call<'_>) -> Result<Answer> {
    let mut options = TableOptions::new().types(call.parameters.flag("types")?);
    if let Some(xpath) = call.parameters.text("xpath")? {
        options = options.records(&xpath).blame("xpath")?;
    }
    let kept = call.parameters.all("keep");
    let (index, listing) = Listing::of(call)?;
    let whole = index.records(&options).blame("xpath")?;
    let table: Table = if kept.is_empty() { whole } else { whole.keep(kept).blame("keep")? };
    listing.answer_with_table(&table)
}
