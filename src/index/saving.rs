//! Writing documents to files, and editing files directly.

use std::ops::{Deref, DerefMut};
use std::path::Path;

use super::{Index, Transaction};
use crate::Result;
use crate::load::AddOptions;
use crate::save::{Export, Listed, Plan, Saved, UnifiedDiff};
use crate::store::{Action, Store, StoredDocument};

impl Index {
    /// Writes each document to a file of its name below `folder`, and returns how many were written. Unless
    /// `force` is set, nothing is written if any of the files exists.
    ///
    /// A document's own file is written only to save edits, as [`Transaction::save`] does, and never if it
    /// has changed since it was indexed. `force` also lets that [rewrite a mended one](Transaction::rewrite_mended).
    pub fn export(&self, folder: impl AsRef<Path>, force: bool) -> Result<u64> {
        Ok(self.export_with_notes(folder, force)?.files)
    }

    /// As [`export`](Self::export), with the notes on the edits that it saved.
    pub fn export_with_notes(&self, folder: impl AsRef<Path>, force: bool) -> Result<Saved> {
        let folder = folder.as_ref();
        let export = |store: &Store, documents: &[Listed]| {
            Export::plan(store, self.path(), documents, folder, force)?.write(store)
        };
        let without_writing = self.access()?.with(|store| {
            let documents = self.listed(store)?;
            let only_reads = !Export::may_change_index(store, self.path(), &documents, folder);
            only_reads.then(|| export(store, &documents)).transpose()
        })?;
        if let Some(saved) = without_writing {
            return Ok(saved);
        }
        // The files written before a failure are recorded all the same.
        self.begin(Action::Save)?.with(|store| {
            let saved = export(store, &self.listed(store)?);
            store.commit().and(saved)
        })
    }

    fn is_in_scope(&self, document: &StoredDocument) -> bool {
        self.scope.admits(&document.name, document.collection.as_deref())
    }

    fn listed(&self, store: &Store) -> Result<Vec<Listed>> {
        let mut documents = Vec::new();
        store.each_document(|document| {
            if self.is_in_scope(&document) {
                documents.push(Listed { id: document.id, name: document.name, edited: document.edited });
            }
            Ok(())
        })?;
        Ok(documents)
    }

    fn plan_save(&self, store: &Store) -> Result<Plan> {
        Plan::for_own_files(store, self.path(), self.rewrites_mended, |document| self.is_in_scope(document))
    }

    /// What [`Transaction::save`] would change in the files, or the reason why the edits cannot be saved.
    /// In a transaction, that includes its edits so far.
    pub fn unsaved_diff(&self) -> Result<UnifiedDiff> {
        self.access()?.with(|store| self.plan_save(store)?.diff(store))
    }
}

impl Transaction {
    /// Commits, and saves each edited document in scope to its own file, with any edits of earlier
    /// transactions. Every byte that was not edited stays as it is.
    ///
    /// All the files are checked, and their new versions written, before any is replaced. If one cannot be
    /// saved, no file changes and the transaction's edits are not kept.
    pub fn save(self) -> Result<Saved> {
        self.access()?.with(|store| {
            let plan = self.plan_save(store)?;
            plan.check_writable()?;
            let saved = plan.stage(store)?.finish(store);
            store.commit().and(saved)
        })
    }
}

/// Edits to XML files, with no index to keep. Nothing is written until [`save`](Self::save).
///
/// It dereferences to a [`Transaction`] that [follows the indentation](Transaction::indent) and
/// [refuses doubtful XPaths](Transaction::refuse_doubtful).
///
/// ```
/// # let folder = tempfile::tempdir()?;
/// # let file = folder.path().join("app.xml");
/// std::fs::write(&file, "<app port='80'>\r\n</app>")?;
/// let mut edits = metid::FileEdits::open([&file], &metid::AddOptions::new())?;
/// edits.set_computed("/app/@port", ". + 1")?;
/// println!("{}", edits.unsaved_diff()?);
/// edits.save()?;
/// assert_eq!(std::fs::read_to_string(&file)?, "<app port='81'>\r\n</app>");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct FileEdits(Transaction);

impl FileEdits {
    /// Reads files and folders into a temporary index. A file that cannot be read is an error, since an
    /// edit would silently leave it out.
    pub fn open(paths: impl IntoIterator<Item = impl AsRef<Path>>, options: &AddOptions) -> Result<Self> {
        let index = Index::temporary()?;
        index.add_with(paths, options)?.into_result()?;
        let mut edits = index.transaction()?;
        edits.indent(true).refuse_doubtful(true);
        Ok(Self(edits))
    }

    /// Saves the edits, as [`Transaction::save`] does.
    pub fn save(self) -> Result<Saved> {
        self.0.save()
    }
}

impl Deref for FileEdits {
    type Target = Transaction;

    fn deref(&self) -> &Transaction {
        &self.0
    }
}

impl DerefMut for FileEdits {
    fn deref_mut(&mut self) -> &mut Transaction {
        &mut self.0
    }
}
