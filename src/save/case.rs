//! Names that differ only in case or in how their accents are composed, which some disks take for one.

use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};

use caseless::Caseless;
use foldhash::{HashMap, HashSet};
use unicode_normalization::UnicodeNormalization;

use super::disk::folder_of;
use crate::Result;
use crate::xml::UNFINISHED_PREFIX;

fn folded(name: &OsStr) -> String {
    name.to_string_lossy().nfd().default_case_fold().nfd().collect()
}

struct Listing {
    folder: PathBuf,
    names: HashSet<OsString>,
}

/// The files that an export is to write.
#[derive(Default)]
pub(super) struct Targets {
    by_folded_path: HashMap<String, Vec<PathBuf>>,
    /// The folder that was listed last.
    listing: Option<Listing>,
}

impl Targets {
    /// Adds a path below `folder`. Returns an earlier one that the disk would take for the same file.
    pub fn add(&mut self, folder: &Path, relative: &Path) -> Result<Option<PathBuf>> {
        let alike = self.by_folded_path.entry(folded(relative.as_os_str())).or_default();
        for earlier in alike.iter() {
            if earlier == relative || is_one_file(folder, earlier, relative)? {
                return Ok(Some(earlier.clone()));
            }
        }
        alike.push(relative.to_owned());
        Ok(None)
    }

    /// If `target` leads to a file whose own name is in another case, that name.
    pub fn namesake(&mut self, target: &Path) -> Option<OsString> {
        let name = target.file_name().filter(|_| target.symlink_metadata().is_ok())?;
        let folder = folder_of(target);
        if self.listing.as_ref().is_none_or(|listing| listing.folder != folder) {
            let names = std::fs::read_dir(folder).ok()?.flatten().map(|entry| entry.file_name());
            self.listing = Some(Listing { folder: folder.to_owned(), names: names.collect() });
        }
        in_another_case(name, &self.listing.as_ref()?.names)
    }
}

/// The entry that `name` leads to, if it is not written so. Some disks decompose the accents of every name,
/// so that alone is no difference.
fn in_another_case(name: &OsStr, entries: &HashSet<OsString>) -> Option<OsString> {
    if entries.contains(name) {
        return None;
    }
    let wanted = folded(name);
    let entry = entries.iter().find(|entry| folded(entry) == wanted)?;
    entry.to_string_lossy().nfd().ne(name.to_string_lossy().nfd()).then(|| entry.clone())
}

/// Asks the disk itself, by making one path in a scratch folder and looking for the other.
fn is_one_file(folder: &Path, one: &Path, other: &Path) -> Result<bool> {
    let target = std::path::absolute(folder.join(one))?;
    let nearest = target.ancestors().find(|above| above.is_dir()).unwrap_or(folder);
    let scratch = tempfile::Builder::new().prefix(UNFINISHED_PREFIX).tempdir_in(nearest)?;
    std::fs::create_dir_all(scratch.path().join(one))?;
    Ok(scratch.path().join(other).exists())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_entry_is_a_namesake_only_if_its_case_differs() {
        let entries: HashSet<OsString> =
            ["A.xml", "e\u{301}.xml", "Ω.xml"].into_iter().map(Into::into).collect();
        let found = |name: &str| in_another_case(name.as_ref(), &entries);
        assert_eq!(found("a.xml"), Some("A.xml".into()));
        assert_eq!(found("ω.XML"), Some("Ω.xml".into()));
        assert_eq!(found("É.xml"), Some("e\u{301}.xml".into()));
        assert_eq!(found("A.xml"), None);
        assert_eq!(found("é.xml"), None);
    }
}
