//! The routes that say what the index holds.

use std::collections::BTreeSet;

use metid::{ErrorKind, Index};
use serde_json::json;

use super::api::{Answer, Call};
use super::fault::Result;
use super::listing::{DOCUMENT_COLUMNS, Listing, PATH_COLUMNS, VIEW_COLUMNS, count};

/// The earliest that can be read, which is 0 if the history began with an empty index.
fn earliest_revision(index: &Index) -> metid::Result<Option<u64>> {
    let revisions = match index.history(None) {
        Err(error) if error.kind() == ErrorKind::NotFound => return Ok(None),
        revisions => revisions?,
    };
    let oldest = revisions.first().filter(|oldest| oldest.number > 1 || oldest.action == "start");
    Ok(Some(oldest.map_or(0, |oldest| oldest.number)))
}

pub fn index(Call { index, source, mut parameters }: Call<'_>) -> Result<Answer> {
    let index = parameters.scope(index)?;
    parameters.finish()?;
    let (mut documents, mut elements, mut bytes, mut collections) = (0_u64, 0_u64, 0_u64, BTreeSet::new());
    for document in index.documents()? {
        let document = document?;
        documents += 1;
        elements = elements.saturating_add(document.elements);
        bytes = bytes.saturating_add(document.bytes);
        // Every folder of its name is a collection, but the innermost is the one worth suggesting.
        let folder = document.name.rsplit('/').nth(1).filter(|folder| !matches!(*folder, "" | "." | ".."));
        collections.extend(document.collection.or_else(|| folder.map(str::to_owned)));
    }
    Ok(Answer::Object(json!({
        "source": source,
        "version": env!("CARGO_PKG_VERSION"),
        "documents": documents,
        "elements": elements,
        "bytes": bytes,
        "collections": collections,
        "earliest_revision": earliest_revision(&index)?,
    })))
}

pub fn documents(call: Call<'_>) -> Result<Answer> {
    let (index, listing) = Listing::of(call)?;
    listing.answer(DOCUMENT_COLUMNS, &mut index.documents()?.fuse(), count)
}

pub fn paths(call: Call<'_>) -> Result<Answer> {
    let (index, listing) = Listing::of(call)?;
    listing.answer(PATH_COLUMNS, &mut index.paths()?.into_iter().map(Ok), count)
}

pub fn views(call: Call<'_>) -> Result<Answer> {
    let (index, listing) = Listing::of(call)?;
    listing.answer(VIEW_COLUMNS, &mut index.views()?.into_iter().map(Ok), count)
}
