//! Dropping documents by name.

use std::path::Path;

use super::contest;
use super::files::{find_document, key, resolve};
use crate::Result;
use crate::node::DocumentId;
use crate::store::{Dump, Store, Upkeep};

/// What some names stand for.
#[derive(Default)]
struct Named {
    documents: Vec<DocumentId>,
    dumps: Vec<Dump>,
}

/// All that was read from a file that is a series or was split, given by its name or its path.
fn pieces_of(store: &Store, name: &str) -> Result<Named> {
    let named = Named { documents: store.series_named(name)?, dumps: store.dumps_named(name)? };
    let source = resolve(Path::new(name)).map_or(Ok(None), |path| store.source_at(&key(&path)))?;
    match source.map(|source| source.id) {
        Some(source) if named.documents.is_empty() && named.dumps.is_empty() => {
            Ok(Named { documents: store.series_in(source, "")?, dumps: store.dumps_of(source)? })
        }
        _ => Ok(named),
    }
}

fn find(store: &Store, name: &str) -> Result<Named> {
    if store.document_named(name)?.is_none() {
        let pieces = pieces_of(store, name)?;
        if !pieces.documents.is_empty() || !pieces.dumps.is_empty() {
            return Ok(pieces);
        }
    }
    Ok(Named { documents: vec![find_document(store, name)?.id], dumps: Vec::new() })
}

/// Returns how many documents were dropped. The records that a dropped file had displaced come back.
pub(crate) fn remove(store: &Store, names: impl IntoIterator<Item = impl AsRef<str>>) -> Result<u64> {
    let mut ids = Vec::new();
    let mut dumps = Vec::new();
    for name in names {
        let mut named = find(store, name.as_ref())?;
        ids.append(&mut named.documents);
        dumps.append(&mut named.dumps);
    }
    ids.sort();
    ids.dedup();
    dumps.sort_by_key(|dump| dump.id);
    dumps.dedup_by_key(|dump| dump.id);
    let mut documents = ids.into_iter().map(|id| store.document(id)).collect::<Result<Vec<_>>>()?;
    documents.retain(|document| dumps.iter().all(|dump| document.dump != Some(dump.id)));

    let mut upkeep = Upkeep::new(store);
    upkeep.expect(store, documents.iter().fold(0, |sum, document| document.elements.saturating_add(sum)))?;
    documents.iter().try_for_each(|document| store.remove_document(document))?;
    dumps.iter().try_for_each(|dump| store.remove_dump(dump, &mut upkeep))?;
    contest::settle(store, false, &mut upkeep)?;
    store.build_sql_indexes()?;
    Ok(documents.len() as u64 + dumps.iter().map(|dump| dump.documents).sum::<u64>())
}
