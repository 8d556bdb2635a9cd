//! The route that gives records as a table, with the columns worked out.

use metid::{Table, TableOptions};

use super::api::{Answer, Call};
use super::fault::{Blame, Fault, Result};
use super::listing::Listing;

pub fn table(mut call: Call<'_>) -> Result<Answer> {
    let mut options = TableOptions::new().types(call.parameters.flag("types")?);
    if let Some(xpath) = call.parameters.text("xpath")?.filter(|xpath| !xpath.is_empty()) {
        options = options.records(&xpath).blame("xpath")?;
    }
    let kept = call.parameters.all("keep");
    let dropped = call.parameters.all("drop");
    let (index, listing) = Listing::of(call)?;
    let mut table = index.records(&options).blame("xpath")?;
    if !dropped.is_empty() {
        table = without(&table, &dropped)?;
    }
    if !kept.is_empty() {
        table = table.keep(kept).blame("keep")?;
    }
    listing.answer_with_table(&table)
}

fn without(table: &Table, dropped: &[String]) -> Result<Table> {
    let refuse = |message: String| Err(Fault::query(message).about("drop"));
    let mut left: Vec<&str> = table.flat_columns().collect();
    if let Some(unknown) = dropped.iter().find(|name| !left.contains(&name.as_str())) {
        return refuse(format!("the table has no column `{unknown}`"));
    }
    left.retain(|column| dropped.iter().all(|name| name != column));
    if left.is_empty() {
        return refuse("no column is left".into());
    }
    table.keep(left).blame("drop")
}
