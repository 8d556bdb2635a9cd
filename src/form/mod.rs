//! The METID form: retrieval by name, words, attributes and structure, as one SQL statement.
//!
//! | File | Holds |
//! | --- | --- |
//! | `builder` | [`Form`] and [`Retrieve`], which users fill in |
//! | `count` | [`Count`], the number or range that the form's numeric fields take |
//! | `retrieval` | Turning a form into a tree pattern, and running it |

mod builder;
mod count;
mod retrieval;

pub use builder::{Form, Retrieve};
pub use count::Count;
pub(crate) use retrieval::{Retrieval, form_sql};
