//! The bit-structured label: a path's code in the summary, then the ordinal at each step that repeats.

use super::outline::{Element, Path};
use super::trail::Trail;

/// The two halves of the current element's label.
#[derive(Debug, Default)]
pub(super) struct Bits {
    code: Trail,
    ordinals: Trail,
}

impl Bits {
    /// The label of the next element in document order, which lies on `path`.
    pub fn advance(&mut self, element: &Element, path: &Path) -> String {
        let depth = element.depth();
        let dot = if depth == 0 { "" } else { "." };
        let code = self.code.step(depth, format_args!("{dot}{}", path.code));
        let ordinals = if path.repeats {
            self.ordinals.step(depth, format_args!("[{}]", element.metid.css + 1))
        } else {
            self.ordinals.step(depth, "")
        };
        [code, ordinals].concat()
    }
}
