//! ETID: a two-digit id for each name from the root down, with SORD and SSORD beside it.

use super::labels::Written;
use super::outline::Element;
use super::trail::Trail;

/// The ids of the current element and its ancestors.
#[derive(Debug, Default)]
pub(super) struct Etid(Trail);

impl Etid {
    /// The label of the next element in document order. It overflows if an id needs a third digit.
    pub fn advance(&mut self, element: &Element) -> Written {
        let ids = self.0.step(element.depth(), format_args!("/{:02}", element.name));
        let overflow = ids.len() > "/00".len() * (element.depth() + 1);
        Written { label: format!("{ids}:{}:{}", element.metid.cs, element.metid.css), overflow }
    }
}
