//! Reads an argument that is a map of options.

use super::Call;
use crate::Result;
use crate::xquery::atomic::{Atomic, AtomicType, Text};
use crate::xquery::item::{Item, ItemType, Occurrence, Sequence, SequenceType};

impl<'c> Call<'c, '_> {
    /// What the map that is argument `index` has for `name`, as it is.
    pub(super) fn raw_option(&self, index: usize, name: &str) -> Option<&'c Sequence> {
        let Item::Map(options) = self.item(index)? else { return None };
        options.get(&Atomic::string(name))
    }

    /// The same, converted as an argument of this type would be.
    pub(super) fn option(
        &mut self,
        index: usize,
        name: &str,
        wanted: &SequenceType,
    ) -> Result<Option<Sequence>> {
        let Some(value) = self.raw_option(index, name) else { return Ok(None) };
        self.evaluator.coerce(value.clone(), wanted, &|| format!("the option `{name}`")).map(Some)
    }

    pub(super) fn atomic_option(
        &mut self,
        index: usize,
        name: &str,
        wanted: AtomicType,
        occurrence: Occurrence,
    ) -> Result<Vec<Atomic>> {
        let value = self.option(index, name, &SequenceType { item: ItemType::Atomic(wanted), occurrence })?;
        Ok(value.unwrap_or_default().iter().filter_map(|item| item.as_atomic().cloned()).collect())
    }

    /// Whether an option that takes a boolean is given, and true.
    pub(super) fn is_option_on(&mut self, index: usize, name: &str) -> Result<bool> {
        let value = self.atomic_option(index, name, AtomicType::Boolean, Occurrence::One)?;
        Ok(matches!(value[..], [Atomic::Boolean(true)]))
    }

    pub(super) fn text_option(&mut self, index: usize, name: &str) -> Result<Option<Text>> {
        Ok(self.atomic_option(index, name, AtomicType::String, Occurrence::One)?.first().map(Atomic::text))
    }
}
