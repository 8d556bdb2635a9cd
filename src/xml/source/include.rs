//! The globs of `--include`.

use std::path::Path;

use globset::{GlobBuilder, GlobMatcher};

use crate::{Error, Result};

const ARCHIVE_ENDINGS: [&str; 18] = [
    ".zip", ".jar", ".docx", ".xlsx", ".pptx", ".odt", ".ods", ".odp", ".epub", ".kmz", ".tar", ".tgz",
    ".tbz2", ".txz", ".gz", ".bz2", ".xz", ".zst",
];

/// Chooses files by name, or by path from the folder or archive. With no globs, chooses all.
#[derive(Clone, Debug, Default)]
pub(crate) struct Include(Vec<GlobMatcher>);

impl Include {
    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(crate) fn new(globs: &[String]) -> Result<Self> {
        let compile = |glob: &String| match GlobBuilder::new(glob.trim_start_matches("./")).build() {
            Ok(glob) => Ok(glob.compile_matcher()),
            Err(error) => Err(Error::query(format!("`{glob}` is not a valid glob: {}", error.kind()))
                .with_hint("write it like '*.xml' or 'letters/**/*.tei'")),
        };
        globs.iter().map(compile).collect::<Result<_>>().map(Self)
    }

    pub(crate) fn matches(&self, path: &Path) -> bool {
        let name = path.file_name().map_or(path, Path::new);
        self.0.is_empty() || self.0.iter().any(|glob| glob.is_match(name) || glob.is_match(path))
    }

    /// The globs for the members of an archive that these globs chose. `*.docx` or `2020/*` asks for
    /// whole archives, and would match nothing inside one.
    pub(super) fn for_members(&self) -> Self {
        let names_members = |glob: &&GlobMatcher| {
            let glob = glob.glob().glob().to_ascii_lowercase();
            !glob.ends_with('*') && !ARCHIVE_ENDINGS.iter().any(|ending| glob.ends_with(ending))
        };
        Self(self.0.iter().filter(names_members).cloned().collect())
    }
}
