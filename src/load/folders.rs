//! The options that a folder passes on to the files that appear in it.
//!
//! A new file of a dump must be read like the others, or its records and deletions would not apply. Folders
//! that were read with no option beyond language, encoding and DTDs pass nothing on.

use std::path::Path;

use super::AddOptions;
use super::files::key;
use super::reading::merged;
use crate::Result;
use crate::store::{Folder, Settings, Store};
use crate::xml::{FoundFile, Include, Syntax};

/// What a folder is known by. One beside the index may move with it.
fn folder_key(index: &Path, folder: &Path) -> Vec<u8> {
    key(index.parent().and_then(|home| folder.strip_prefix(home).ok()).unwrap_or(folder))
}

fn is_passed_on(settings: &Settings) -> bool {
    settings.syntax != Syntax::default() || settings.splitting.is_some()
}

/// Records the options for those of `paths` that are folders. Returns whether that changed anything.
pub(super) fn remember(store: &Store, index: &Path, paths: &[&Path], options: &AddOptions) -> Result<bool> {
    let given = Folder {
        settings: options.settings()?,
        globs: options.globs(),
        collection: options.collection.clone(),
    };
    if !is_passed_on(&given.settings) && !store.has_folders()? {
        return Ok(false);
    }
    let mut has_changed = false;
    for path in paths.iter().filter_map(|path| path.canonicalize().ok()).filter(|path| path.is_dir()) {
        let folder_key = folder_key(index, &path);
        let earlier = store.folder(&folder_key)?;
        let now = match &earlier {
            Some(earlier) if !options.force && (given.globs == earlier.globs || given.globs.is_none()) => {
                Some(Folder {
                    settings: merged(&given.settings, &earlier.settings),
                    globs: if is_passed_on(&given.settings) {
                        given.globs.clone()
                    } else {
                        earlier.globs.clone()
                    },
                    collection: given.collection.clone().or_else(|| earlier.collection.clone()),
                })
            }
            _ if is_passed_on(&given.settings) => Some(given.clone()),
            _ if options.force => None,
            _ => continue,
        };
        if now != earlier {
            store.save_folder(&folder_key, now)?;
            has_changed = true;
        }
    }
    Ok(has_changed)
}

/// The nearest folder that passes its options on to `file`.
pub(super) fn around(store: &Store, index: &Path, file: &FoundFile) -> Result<Option<Folder>> {
    if !file.is_regular || !store.has_folders()? {
        return Ok(None);
    }
    // A link in the folder may lead out of it.
    for path in file.canonical.ancestors().skip(1).chain([&*file.boundary]) {
        let Some(folder) = store.folder(&folder_key(index, path))? else { continue };
        let globs: Vec<String> =
            folder.globs.iter().flat_map(|globs| globs.lines()).map(str::to_owned).collect();
        if Include::new(&globs)?.matches(file.canonical.strip_prefix(path).unwrap_or(&file.path)) {
            return Ok(Some(folder));
        }
    }
    Ok(None)
}
