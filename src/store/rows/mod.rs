//! Reads the tables that hold the documents: `structure`, `attribute`, `binding` and `remark`. Queries
//! and edits alike read them through these methods.
//!
//! | File | Reads |
//! | --- | --- |
//! | `scan` | The rows for a list of ids, with as few searches as may be |
//! | `elements` | Rows of `structure`, without their text |
//! | `attributes` | Attributes and namespace declarations |
//! | `remarks` | Comments and processing instructions, and the text nodes between them |
//! | `values` | The string values of nodes |
//! | `walk` | Whole subtrees, as events |

mod attributes;
mod elements;
mod remarks;
mod scan;
mod values;
mod walk;

pub(super) use attributes::INDEXED_VALUE;
pub(super) use elements::MeasuredElement;
pub(super) use remarks::{Remark, interleave};
