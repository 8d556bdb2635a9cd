//! Select statements and views: a front end that turns them into the [core form](super::core).
//!
//! | File | Job |
//! | --- | --- |
//! | `grammar` | Parses a statement into its clauses |
//! | `statement` | Lowers the clauses' expressions, and checks the names of columns and variables |
//! | `grouping` | Splits a statement with `group by` into what is done for rows and for groups |
//! | `view` | Reads view definitions |
//! | `concepts` | Puts concrete paths in place of variables' names and concepts |
//! | `sources` | Works out what each variable of `from` ranges over |
//! | `translate` | Makes a translation for each choice of mappings |
//! | `selection` | Runs the translations, and relaxes them if they give no row |

mod concepts;
mod grammar;
mod grouping;
mod selection;
mod sources;
mod statement;
mod translate;
mod view;

use std::collections::BTreeMap;

pub(crate) use selection::Selection;
pub use view::ViewMapping;
pub(crate) use view::{SampledField, SampledRecord, View, describe_views, suggest_view};

use super::{Dialect, Variable};

/// A select statement. See `docs/select.md` for the language.
#[derive(Clone, Debug)]
pub struct Select {
    statement: String,
    relax: bool,
    xml: bool,
    dialect: Dialect,
    variables: BTreeMap<String, Variable>,
    views: Vec<String>,
}

impl Select {
    /// The statement is parsed when it is run.
    pub fn new(statement: impl Into<String>) -> Self {
        Self {
            statement: statement.into(),
            relax: false,
            xml: false,
            dialect: Dialect::new(),
            variables: BTreeMap::new(),
            views: Vec::new(),
        }
    }

    /// When no row meets all the conditions, gives those that meet the most. It adds a last column,
    /// `missed`, with the conditions that each row does not meet.
    #[must_use]
    pub fn relax(self, relax: bool) -> Self {
        Self { relax, ..self }
    }

    /// Makes every cell hold XML: each node as it would be written, and any other text escaped.
    #[must_use]
    pub fn xml(self, xml: bool) -> Self {
        Self { xml, ..self }
    }

    /// Makes `prefix` match by namespace in the statement's paths.
    #[must_use]
    pub fn namespace(self, prefix: impl Into<String>, uri: impl Into<String>) -> Self {
        Self { dialect: self.dialect.namespace(prefix, uri), ..self }
    }

    /// Sets `$name`.
    #[must_use]
    pub fn bind(mut self, name: impl Into<String>, value: impl Into<Variable>) -> Self {
        self.variables.insert(name.into(), value.into());
        self
    }

    /// Adds a view, given as TOML, for this statement alone.
    #[must_use]
    pub fn view(mut self, definition: impl Into<String>) -> Self {
        self.views.push(definition.into());
        self
    }
}

impl From<&str> for Select {
    fn from(statement: &str) -> Self {
        Self::new(statement)
    }
}

impl From<&Select> for Select {
    fn from(select: &Select) -> Self {
        select.clone()
    }
}
