//! Views, and select … from … where. Paths are evaluated by `xpath`; this adds joins and rows.

mod join;
mod rows;
mod statement;
mod translate;
mod view;

pub(crate) use rows::Selection;
pub use view::ViewMapping;
pub(crate) use view::{View, describe_views};

use crate::xpath::{Dialect, Variable};

/// A select statement. See `docs/select.md` for the language.
#[derive(Clone, Debug)]
pub struct Select {
    statement: String,
    relax: bool,
    xml: bool,
    dialect: Dialect,
    variables: std::collections::BTreeMap<String, Variable>,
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
            variables: Default::default(),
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
