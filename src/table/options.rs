//! What a table is told.

use std::fmt;
use std::sync::Arc;

use super::plain_path::PlainPath;
use super::{Stop, Survey};
use crate::{Result, XPath};

/// Which elements are a table's records, and how their values are read. By default, the records are
/// picked so that the table holds every value, and all values are strings.
#[derive(Clone, Default)]
pub struct TableOptions {
    pub(crate) xpath: Option<XPath>,
    /// The same XPath, if it is a plain one.
    pub(super) plain_path: Option<PlainPath>,
    pub(crate) types: bool,
    pub(super) survey: Option<Arc<Survey>>,
    pub(crate) stop: Option<Stop>,
}

impl TableOptions {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// Makes a row of each element that this XPath selects.
    pub fn records(self, xpath: &str) -> Result<Self> {
        Ok(Self { xpath: Some(XPath::new(xpath)?), plain_path: PlainPath::parse(xpath), ..self })
    }

    /// The same for an XPath with variables or a dialect of its own, which always needs an index.
    #[must_use]
    pub fn compiled_records(self, xpath: XPath) -> Self {
        Self { xpath: Some(xpath), plain_path: None, ..self }
    }

    /// Gives numbers, truth values, dates and times their types, in columns that hold nothing else.
    #[must_use]
    pub fn types(self, types: bool) -> Self {
        Self { types, ..self }
    }

    /// For [`Index::records`](crate::Index::records): takes the columns from this survey, which must cover
    /// the index and have been made with these same options.
    #[must_use]
    pub fn survey(self, survey: Survey) -> Self {
        Self { survey: Some(Arc::new(survey)), ..self }
    }

    /// For [`Table::read`](crate::Table::read): what [`Index::with_interrupt`](crate::Index::with_interrupt)
    /// is for an index.
    #[must_use]
    pub fn interrupt(self, stop: impl Fn() -> bool + Send + Sync + 'static) -> Self {
        Self { stop: Some(Arc::new(stop)), ..self }
    }

    /// Whether the XPath is more than paths of names, so that files must be indexed to answer it.
    pub fn needs_index(&self) -> bool {
        self.xpath.is_some() && self.plain_path.is_none()
    }
}

impl fmt::Debug for TableOptions {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let records = self.xpath.as_ref().map(XPath::source);
        f.debug_struct("TableOptions")
            .field("records", &records)
            .field("types", &self.types)
            .finish_non_exhaustive()
    }
}
