//! The labelling schemes. One walk fills an `Outline`; `Labels` then writes each element's label.

mod base62;
mod bits;
mod etid;
mod labels;
mod letid;
mod metid;
mod outline;
mod region;
mod scheme;
#[cfg(test)]
mod tests;
mod trail;
mod uid;

pub use labels::{Label, Labels};
pub use metid::Metid;
pub(crate) use outline::Outline;
pub use scheme::Scheme;
