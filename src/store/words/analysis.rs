//! The rules that an index's words were made by: the analyser's version, and the user's markup.

use std::sync::Arc;

use crate::store::Store;
use crate::text::{ANALYSER_RULES, Markup, analyser_version};
use crate::{Error, Result};

/// What `meta` says of the words, at one revision.
#[derive(Clone)]
pub(in crate::store) struct AnalysisRules {
    version: String,
    is_current: bool,
    /// The markup file as its author wrote it, or empty.
    definition: String,
    /// It is parsed when first needed.
    markup: Option<Arc<Markup>>,
}

impl Store {
    fn with_rules<T>(&self, work: impl FnOnce(&mut AnalysisRules) -> Result<T>) -> Result<T> {
        if let Some(rules) = &mut *self.rules.borrow_mut() {
            return work(rules);
        }
        let value_of = |key: &str| -> Result<String> {
            let sql = "SELECT CAST(value AS TEXT) FROM meta WHERE key = ? AND value NOT NULL";
            Ok(self.first(sql, [key], |row| row.get(0))?.unwrap_or_default())
        };
        let version = value_of("analyser")?;
        let is_current = version == analyser_version();
        let rules = AnalysisRules { version, is_current, definition: value_of("markup")?, markup: None };
        work(self.rules.borrow_mut().insert(rules))
    }

    /// Whether `content` holds the terms that this build would give.
    pub fn has_current_terms(&self) -> Result<bool> {
        self.with_rules(|rules| Ok(rules.is_current))
    }

    /// Whether an earlier release made the terms, by rules that are known to give others.
    pub fn has_earlier_terms(&self) -> Result<bool> {
        self.with_rules(|rules| {
            let number = rules.version.split(' ').next().and_then(|number| number.parse().ok());
            Ok(number.is_some_and(|number: u32| (1..ANALYSER_RULES).contains(&number)))
        })
    }

    pub fn markup_definition(&self) -> Result<String> {
        self.with_rules(|rules| Ok(rules.definition.clone()))
    }

    pub fn markup(&self) -> Result<Arc<Markup>> {
        self.with_rules(|rules| {
            let markup = match rules.markup.take() {
                Some(markup) => markup,
                None if rules.definition.is_empty() => Markup::built_in(),
                None => Markup::with(&rules.definition)
                    .map_err(|error| Error::damaged(format!("its markup: {}", error.message())))?,
            };
            Ok(Arc::clone(rules.markup.insert(markup)))
        })
    }

    /// The words must then be made anew, in the same transaction.
    pub fn set_markup(&self, definition: &str) -> Result<()> {
        self.rules.take();
        self.execute("INSERT OR REPLACE INTO meta VALUES ('markup', ?)", [definition]).map(drop)
    }
}
