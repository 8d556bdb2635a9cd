//! The second stage: the core form, which says what a query means.
//!
//! XPath, select statements and views all become this form. Names are resolved, types are checked,
//! and each part remembers its place in the source. Nothing in it says how to evaluate anything: that
//! is for the [`plan`](super::plan).
//!
//! | File | Job |
//! | --- | --- |
//! | `expr`, `path`, `variables`, `rows`, `groups`, `embedded` | The types of the form |
//! | `lower` | Makes it from syntax |
//! | `newer`, `extract` | Makes it from XPath 3.1 |
//! | `bind` | Puts in the values that the caller gave to `$variables` |
//! | `simplify` | Rewrites that keep the meaning and need no data |
//! | `relative` | Makes an expression start from other nodes |
//! | `display` | Writes it back as text |

mod bind;
mod display;
mod embedded;
mod expr;
mod extract;
mod groups;
mod lower;
mod newer;
mod path;
mod relative;
mod rows;
mod simplify;
mod variables;

pub(super) use bind::{Subscripts, bind};
pub(super) use embedded::{Embedded, ParameterPlace, Shape, Wanted};
pub(super) use expr::{Expr, Kind, Type};
pub(super) use groups::{Aggregate, Grouping, Slot};
pub(super) use lower::Lowering;
pub(super) use path::{LocationPath, Start, Step, Test};
pub(super) use relative::relative_to;
pub(super) use rows::{Arrangement, Binding, Comprehension, Direction, Output};
pub(super) use simplify::simplify;
pub(super) use variables::{BoundVariable, VariableId, VariableSet};
