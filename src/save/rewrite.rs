//! The change to one file's bytes, worked out and checked but not yet written.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

use super::included::{FilePatcher, IncludedChange, merge, shown};
use super::original::Original;
use super::stored::Stored;
use super::verify::verify;
use crate::compare::{TreeBuilder, differences};
use crate::node::ElementId;
use crate::store::LineShift;
use crate::xml::{Attribute, Drafts, Rereader, Splice};
use crate::{Error, Result};

/// An attribute that the saved file gives to an element by default, and the index does not have yet.
pub(super) struct NewDefault {
    pub element: ElementId,
    pub attribute: Attribute,
}

#[derive(Default)]
pub(super) struct Rewrite {
    /// In order. There are none if the file already says what the index says.
    pub splices: Vec<Splice>,
    /// The changes to files that it includes.
    pub included: BTreeMap<PathBuf, IncludedChange>,
    pub new_defaults: Vec<NewDefault>,
    pub line_shifts: Vec<LineShift>,
    pub notes: Vec<String>,
}

impl Rewrite {
    /// What makes `bytes`, the file of the document `name`, parse to the stored tree.
    pub fn of(reader: &mut Rereader, name: &str, bytes: &[u8], stored: &Stored) -> Result<Self> {
        let encoded = reader.encoded(bytes)?;
        let original = Original::read(reader, name, bytes, encoded.text()?)?;
        let differences = differences(&original.tree, &stored.tree, stored.serials);
        let mut patcher = FilePatcher { reader, new: &stored.tree, included: Vec::new(), notes: Vec::new() };
        let splices = encoded.splices(&patcher.patch(name, &original, &encoded, &differences)?);
        drop(original);

        let FilePatcher { included, notes, .. } = patcher;
        let mut rewrite = Self { splices, notes, ..Self::default() };
        included.into_iter().try_for_each(|change| merge(&mut rewrite.included, change))?;
        rewrite.check(reader, name, bytes, stored)?;
        Ok(rewrite)
    }

    /// Puts `xml`, which is the stored tree in UTF-8, in the place of all of `bytes`. It is for a damaged file,
    /// in which nothing can be located.
    pub fn whole(
        reader: &mut Rereader,
        name: &str,
        bytes: &[u8],
        xml: &[u8],
        stored: &Stored,
    ) -> Result<Self> {
        // This refuses a compressed file.
        reader.encoded(bytes)?;
        // Only a byte-order mark outranks the encoding that the file has been read as.
        let start = if reader.surroundings().encoding.is_some() { "\u{FEFF}" } else { "" };
        let mut rewrite = Self {
            splices: vec![Splice { range: 0..bytes.len(), bytes: [start.as_bytes(), xml].concat() }],
            notes: vec![format!(
                "{name}: it was mended, so the whole file is written anew, in UTF-8 and with the mends"
            )],
            ..Self::default()
        };
        rewrite.check(reader, name, bytes, stored)?;
        Ok(rewrite)
    }

    /// Parses the new bytes, fails unless they give the stored tree, and records what the index lacks.
    pub fn check(&mut self, reader: &mut Rereader, name: &str, old: &[u8], stored: &Stored) -> Result<()> {
        let mut drafts = Drafts::new();
        for (path, change) in &self.included {
            drafts.insert(path.clone(), spliced(&change.old_bytes()?, &change.splices));
        }
        let mut builder = TreeBuilder::new();
        let declarations = reader
            .read(name, &self.applied_to(old), &drafts, &mut builder)
            .map_err(|error| error.within("as it would be saved"))?;
        let mut remarks = BTreeSet::new();
        let saved = builder.finish();
        let verified = verify(name, &stored.tree, &saved, &declarations);
        for supplied in verified.map_err(|error| self.blame_included(error))? {
            let Attribute { name: attribute, value, .. } = &supplied.attribute;
            let element = stored.tree.name(supplied.element);
            remarks
                .insert(format!("{name}: its DTD gives `<{element}>` the attribute {attribute}=\"{value}\""));
            let id = stored.id(supplied.element);
            self.new_defaults.extend(id.map(|element| NewDefault { element, attribute: supplied.attribute }));
        }
        self.notes.extend(remarks);
        self.line_shifts = stored.shifts_to(&saved);
        Ok(())
    }

    fn blame_included(&self, error: Error) -> Error {
        let Some(path) = self.included.keys().next() else { return error };
        let doubt =
            format!("if a file such as {} is included twice, both uses need the same edits", shown(path));
        let hint = error.hint().map_or_else(|| doubt.clone(), |hint| format!("{doubt}; otherwise, {hint}"));
        error.with_hint(hint)
    }

    pub fn applied_to(&self, old: &[u8]) -> Vec<u8> {
        spliced(old, &self.splices)
    }
}

pub(super) fn spliced(old: &[u8], splices: &[Splice]) -> Vec<u8> {
    let added: usize = splices.iter().map(|splice| splice.bytes.len()).sum();
    let mut new = Vec::with_capacity(old.len() + added);
    let mut copied = 0;
    for splice in splices {
        new.extend_from_slice(&old[copied..splice.range.start]);
        new.extend_from_slice(&splice.bytes);
        copied = splice.range.end;
    }
    new.extend_from_slice(&old[copied..]);
    new
}
