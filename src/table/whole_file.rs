//! A file that appears whole or not at all.

use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use crate::{Error, ErrorKind, Result};

/// A file that is written under another name beside its own, and renamed by [`finish`](Self::finish).
/// Dropping it before that leaves everything as it was.
#[derive(Debug)]
pub struct WholeFile {
    draft: NamedTempFile,
    path: PathBuf,
}

impl WholeFile {
    /// Starts to write `path`. If that is a link, the file that it leads to is the one replaced.
    pub fn create(path: impl AsRef<Path>) -> Result<Self> {
        let given = path.as_ref();
        let blame = |error: io::Error| Error::from(error).in_file(given.display());
        let path = given.canonicalize().or_else(|_| std::path::absolute(given)).map_err(blame)?;
        let existing = path.metadata().ok();
        if existing.as_ref().is_some_and(|existing| !existing.is_file()) {
            return Err(Error::new(ErrorKind::Io, "it is not a regular file").in_file(given.display()));
        }
        // `File::create_new` gives the permissions of any new file, where a temporary one is private.
        let draft = tempfile::Builder::new()
            .prefix(".metid-")
            .suffix(".part")
            .make_in(path.parent().unwrap_or(&path), |draft| File::create_new(draft))
            .map_err(blame)?;
        if let Some(existing) = existing {
            draft.as_file().set_permissions(existing.permissions()).map_err(blame)?;
        }
        Ok(Self { draft, path })
    }

    /// Where it is being written until it is finished.
    pub fn draft_path(&self) -> &Path {
        self.draft.path()
    }

    /// Puts it in its place, replacing any file there.
    pub fn finish(self) -> Result<()> {
        let blame = |error: io::Error| Error::from(error).in_file(self.path.display());
        self.draft.as_file().sync_all().map_err(blame)?;
        self.draft.persist(&self.path).map_err(|failure| blame(failure.error))?;
        Ok(())
    }
}

impl Write for WholeFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.draft.as_file_mut().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.draft.as_file_mut().flush()
    }
}
