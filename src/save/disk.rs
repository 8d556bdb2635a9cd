//! Putting a new file in the place of an old one, so that a crash leaves one or the other.
//!
//! On macOS, the standard library's `sync_all` uses `F_FULLFSYNC`, which also empties the drive's cache.

use std::collections::BTreeSet;
use std::fs::{File, Metadata};
use std::io;
use std::path::{Path, PathBuf};

use tempfile::TempPath;

use crate::xml::UNFINISHED_PREFIX;
use crate::{Error, Result};

pub(super) fn folder_of(file: &Path) -> &Path {
    file.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// A whole new file on the disk, beside the one that it is to replace. Dropping it removes it.
pub(super) struct Staged {
    path: TempPath,
    /// What the old file has and the new one could not be given.
    pub losses: Vec<String>,
}

impl Staged {
    pub fn write(target: &Path, fill: impl FnOnce(&mut File) -> Result<()>) -> Result<Self> {
        let existing = target.symlink_metadata().ok().filter(Metadata::is_file);
        let mut options = File::options();
        options.write(true).create_new(true);
        // Nobody whom the old file kept out may open this one before it has the same permissions.
        #[cfg(unix)]
        if existing.is_some() {
            std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
        }
        let staged = tempfile::Builder::new()
            .prefix(UNFINISHED_PREFIX)
            .make_in(folder_of(target), |path| options.open(path))
            .map_err(|error| Error::from(error).within("a new file cannot be made in its folder"))?;
        let (mut file, path) = staged.into_parts();
        if let Some(existing) = &existing {
            check_replaceable(target, existing, &file)?;
        }
        fill(&mut file)?;
        let mut losses = Vec::new();
        if let Some(existing) = existing {
            losses = take_over_identity(target, &existing, &file);
            // This comes last, since a change of owner clears some bits.
            file.set_permissions(existing.permissions())?;
        }
        file.sync_all()?;
        Ok(Self { path, losses })
    }

    /// The new name lasts through a power cut only once the folder is synced.
    pub fn put_in_place(self, target: &Path, overwrite: bool) -> Result<()> {
        let result = if overwrite { self.path.persist(target) } else { self.path.persist_noclobber(target) };
        Ok(result.map_err(|failure| failure.error)?)
    }
}

/// Gives `new` the owner, group and extended attributes of `old`. On Linux those include access lists.
#[cfg(unix)]
fn take_over_identity(old: &Path, metadata: &Metadata, new: &File) -> Vec<String> {
    use std::os::unix::fs::{MetadataExt, fchown};

    use xattr::FileExt;

    let mut losses = Vec::new();
    for name in xattr::list(old).into_iter().flatten() {
        let copied = xattr::get(old, &name).and_then(|value| match value {
            Some(value) if new.get_xattr(&name)?.as_ref() != Some(&value) => new.set_xattr(&name, &value),
            _ => Ok(()),
        });
        if copied.is_err() {
            losses.push(format!("its extended attribute {} could not be kept", name.display()));
        }
    }
    let fresh = new.metadata().ok();
    if fresh.as_ref().map(Metadata::gid) != Some(metadata.gid())
        && fchown(new, None, Some(metadata.gid())).is_err()
    {
        losses.push("its group could not be kept".to_owned());
    }
    if fresh.as_ref().map(Metadata::uid) != Some(metadata.uid())
        && fchown(new, Some(metadata.uid()), None).is_err()
    {
        losses.push("its owner could not be kept, and it is now yours".to_owned());
    }
    if metadata.nlink() > 1 {
        losses.push("its other hard links still have the old content".to_owned());
    }
    losses
}

#[cfg(not(unix))]
fn take_over_identity(_old: &Path, _metadata: &Metadata, _new: &File) -> Vec<String> {
    Vec::new()
}

/// Replacing a file needs no permission on it, so that must be asked for separately.
pub(super) fn check_writable(file: &Path) -> Result<()> {
    if file.metadata()?.permissions().readonly() {
        return Err(Error::edit("the file is read-only").with_hint("make it writable, or leave it out"));
    }
    File::options().write(true).open(file)?;
    Ok(())
}

/// In a sticky folder, such as `/tmp`, only the owner of a file or of the folder may replace the file.
/// `new` is a file that we have just made there, so its owner is who we are.
#[cfg(unix)]
fn check_replaceable(target: &Path, old: &Metadata, new: &File) -> Result<()> {
    use std::os::unix::fs::MetadataExt;

    const STICKY: u32 = 0o1000;
    const SUPERUSER: u32 = 0;
    let folder = folder_of(target).metadata()?;
    if folder.mode() & STICKY == 0 || [SUPERUSER, old.uid(), folder.uid()].contains(&new.metadata()?.uid()) {
        return Ok(());
    }
    Err(Error::edit("the file is another user's, and its folder is sticky, so only they can replace it")
        .with_hint("leave it out, or edit a copy"))
}

#[cfg(not(unix))]
fn check_replaceable(_target: &Path, _old: &Metadata, _new: &File) -> Result<()> {
    Ok(())
}

/// The folders whose entries have changed.
#[derive(Default)]
pub(super) struct ChangedFolders(BTreeSet<PathBuf>);

impl ChangedFolders {
    /// Makes any folders that `file` lacks, and remembers all that gain an entry once it is written.
    pub fn prepare_for(&mut self, file: &Path) -> Result<()> {
        let mut entry = file;
        loop {
            let folder = folder_of(entry);
            self.0.insert(folder.to_owned());
            if folder.exists() || folder == entry {
                return Ok(std::fs::create_dir_all(folder_of(file))?);
            }
            entry = folder;
        }
    }

    pub fn sync(self) -> Result<()> {
        use io::ErrorKind::{InvalidInput, NotFound, PermissionDenied, Unsupported};
        for folder in self.0 {
            match File::open(&folder).and_then(|folder| folder.sync_all()) {
                // Windows and some file systems cannot sync a folder, and an unreadable one cannot be opened.
                Err(error)
                    if !matches!(error.kind(), InvalidInput | NotFound | PermissionDenied | Unsupported) =>
                {
                    return Err(Error::from(error).in_file(folder.display()));
                }
                _ => {}
            }
        }
        Ok(())
    }
}
