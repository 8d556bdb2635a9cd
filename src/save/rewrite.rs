//! The change to one file's bytes, worked out and checked but not yet written.

use std::collections::BTreeSet;

use super::original::Original;
use super::patch::Patch;
use super::stored::Stored;
use super::verify::verify;
use crate::Result;
use crate::compare::TreeBuilder;
use crate::node::ElementId;
use crate::xml::{Attribute, Rereader, Splice};

/// An attribute that the saved file gives to an element by default, and the index does not have yet.
pub(super) struct NewDefault {
    pub element: ElementId,
    pub attribute: Attribute,
}

#[derive(Default)]
pub(super) struct Rewrite {
    /// In order. There are none if the file already says what the index says.
    pub splices: Vec<Splice>,
    pub new_defaults: Vec<NewDefault>,
    pub notes: Vec<String>,
}

impl Rewrite {
    /// What makes `bytes`, the file of the document `name`, parse to the stored tree.
    pub fn of(reader: &mut Rereader, name: &str, bytes: &[u8], stored: &Stored) -> Result<Self> {
        let encoded = reader.encoded(bytes)?;
        let original = Original::read(reader, name, bytes, encoded.text()?)?;
        let patch = Patch::between(name, &original, &encoded, &stored.tree)?;
        drop(original);

        let mut rewrite = Self { splices: encoded.splices(&patch.replacements), ..Self::default() };
        for reference in &patch.dropped_references {
            let note = format!(
                "{name}: an edit removes a reference to `{reference}`; the entity itself is unchanged"
            );
            rewrite.notes.push(note);
        }
        rewrite.check(reader, name, bytes, stored)?;
        Ok(rewrite)
    }

    /// Parses the new bytes, fails unless they give the stored tree, and records the defaults that they add.
    pub fn check(&mut self, reader: &mut Rereader, name: &str, old: &[u8], stored: &Stored) -> Result<()> {
        let mut builder = TreeBuilder::new();
        let declarations = reader
            .read(name, &self.applied_to(old), &mut builder)
            .map_err(|error| error.within("as it would be saved"))?;
        let mut remarks = BTreeSet::new();
        for supplied in verify(name, &stored.tree, &builder.finish(), &declarations)? {
            let Attribute { name: attribute, value, .. } = &supplied.attribute;
            let element = stored.tree.name(supplied.element);
            remarks
                .insert(format!("{name}: its DTD gives `<{element}>` the attribute {attribute}=\"{value}\""));
            let id = stored.id(supplied.element);
            self.new_defaults.extend(id.map(|element| NewDefault { element, attribute: supplied.attribute }));
        }
        self.notes.extend(remarks);
        Ok(())
    }

    pub fn applied_to(&self, old: &[u8]) -> Vec<u8> {
        let added: usize = self.splices.iter().map(|splice| splice.bytes.len()).sum();
        let mut new = Vec::with_capacity(old.len() + added);
        let mut copied = 0;
        for splice in &self.splices {
            new.extend_from_slice(&old[copied..splice.range.start]);
            new.extend_from_slice(&splice.bytes);
            copied = splice.range.end;
        }
        new.extend_from_slice(&old[copied..]);
        new
    }
}
