//! Writes results as XML, HTML, text or JSON, by the standard's rules for serialization.

use super::atomic::QName;
use super::item::{Item, Sequence};
use super::nodes::Nodes;
use crate::Result;

/// The serialization parameters.
#[derive(Clone, Debug, Default)]
pub(crate) struct Parameters {}

impl Parameters {
    /// Takes one `declare option output:NAME "VALUE"`. `resolve` expands the names in a list of them.
    /// It fails with `XQST0109`, `XQST0110`, `XQST0119` or `SEPM0016`.
    pub fn declare(
        &mut self,
        name: &str,
        value: &str,
        resolve: &dyn Fn(&str) -> Result<QName>,
    ) -> Result<()> {
        Ok(())
    }
}

/// A whole result as one text.
pub(crate) fn serialize(items: &Sequence, parameters: &Parameters, nodes: &mut Nodes<'_>) -> Result<String> {
    todo!()
}
