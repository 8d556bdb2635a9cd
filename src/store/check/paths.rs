//! Checks the path summary and the groups against what the documents imply.

use std::collections::BTreeMap;

use super::{Audit, Checksum};
use crate::node::{ElementId, NameId, PathId};
use crate::store::groups::decode;
use crate::store::summary::stored_label;
use crate::{Error, Result};

/// What has been read of one group.
#[derive(Default)]
struct StoredGroup {
    checksum: Checksum,
    last_id: Option<ElementId>,
}

impl Audit<'_> {
    pub(super) fn check_summary(&mut self) -> Result<()> {
        let summary = self.store.summary();
        let paths: Vec<(PathId, i64, Option<String>)> =
            self.store.all("SELECT id, count, label FROM path", [], |row| row.try_into())?;
        for (path, count, label) in paths {
            let right = self.groups.get(&path).map_or(0, |group| group.count);
            // A path with no nodes should have been dropped.
            if count as u64 != right || right == 0 {
                let label = summary.label(path);
                self.report(format!(
                    "the path summary: {label} is listed with {count} nodes, and has {right}"
                ));
            }
            if label != stored_label(&summary, path) {
                self.report(format!("the path summary: {} has the wrong label", summary.label(path)));
            }
        }
        let names: Vec<(NameId, String)> =
            self.store.all("SELECT id, local FROM name", [], |row| row.try_into())?;
        for (id, local) in names {
            let name = summary.name_by_id(id);
            if name.local() != local {
                self.report(format!("the path summary: `{}` has the wrong local name", name.written));
            }
        }
        Ok(())
    }

    pub(super) fn check_groups(&mut self) -> Result<()> {
        // A group that should exist is compared even if it has no block.
        let mut stored: BTreeMap<PathId, StoredGroup> =
            self.groups.keys().map(|&path| (path, StoredGroup::default())).collect();
        let mut statement =
            self.store.statement("SELECT path, first, data FROM block ORDER BY path, first")?;
        let mut rows = statement.query([])?;
        while let Some(row) = rows.next()? {
            let group = stored.entry(row.get(0)?).or_default();
            for entry in decode(row.get(1)?, row.get_ref(2)?.as_blob()?)? {
                if group.last_id.is_some_and(|last| last >= entry.id) {
                    return Err(Error::damaged("two blocks overlap"));
                }
                group.last_id = Some(entry.id);
                group.checksum.add_entry(entry);
            }
        }
        let summary = self.store.summary();
        for (path, group) in stored {
            if self.groups.get(&path) != Some(&group.checksum) {
                let label = if path == PathId::DOCUMENT { "/".into() } else { summary.label(path) };
                self.report(format!("the groups: that of {label} differs from the rows"));
            }
        }
        Ok(())
    }
}
