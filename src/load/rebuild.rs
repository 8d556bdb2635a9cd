//! Writes every document again from its own rows.

use crate::Result;
use crate::node::Node;
use crate::store::{Batch, Builder, PathMap, Store};

/// Replaces all rows in `new`'s open write transaction by fresh ones made from `old`, a snapshot of
/// the same file. Ids come out evenly spaced, and everything derived is derived anew.
pub(crate) fn rebuild(old: &Store, new: &Store) -> Result<()> {
    new.drop_sql_indexes()?;
    new.clear()?;
    let mut builder = Builder::new(new.markup()?);
    old.each_document(|mut document| {
        new.tick()?;
        let id = document.id;
        let digest = document.digest;
        let mut paths = PathMap::default();
        let mut write = |batch: Batch| new.insert_batch(id, batch, &mut paths);
        let mut building = builder.begin(document.language, &mut write);
        old.walk(Node::document(id), &mut building).map_err(|error| error.within(&document.name))?;
        let mut last = building.finish();
        document.complete(&mut last);
        document.digest = digest;
        write(last)?;
        if document.edited {
            new.note_renumbering(id)?;
        }
        new.save_document(&document)
    })?;
    new.build_sql_indexes().map(drop)
}
