//! Asking by structure: the form, XPath and select.

use super::buffered::Buffered;
use super::{Answer, Hits, Index, Rows, Value};
use crate::Result;
use crate::form::{Form, Retrieval, form_sql};
use crate::note::Note;
use crate::query::{IntoXPath, NamedColumns, Outcome, Select, Selection, Table, TableColumn, group_by};

impl Index {
    /// The elements that match a form, in document order.
    pub fn find(&self, form: &Form) -> Result<Hits> {
        let access = self.access()?;
        let retrieval = self.read_store(&access, |store, scope| Retrieval::new(store, form, scope))?;
        Ok(Hits::new(Buffered::on_store(access, retrieval)))
    }

    /// The form as one self-contained statement that any SQLite runs on the file.
    pub fn find_sql(&self, form: &Form) -> Result<String> {
        self.read_store(&self.access()?, |store, scope| form_sql(store, form, &scope))
    }

    /// Runs the form, and describes how. The wording is for people and may change.
    pub fn explain_find(&self, form: &Form) -> Result<String> {
        self.read_store(&self.access()?, |store, scope| Retrieval::new(store, form, scope)?.explain(store))
    }

    /// The elements with this name.
    pub fn by_name(&self, name: &str) -> Result<Hits> {
        self.find(&Form::new().element(name))
    }

    /// The elements whose string value is exactly this.
    pub fn by_text(&self, text: &str) -> Result<Hits> {
        self.query("//*[. = $text]".into_xpath()?.bind("text", text))?.into_hits()
    }

    /// The elements that have this attribute with this value.
    pub fn by_attribute(&self, name: &str, value: &str) -> Result<Hits> {
        self.find(&Form::new().attribute(format!("{name}={value}")))
    }

    /// Evaluates XPath 3.1, in its XPath 1.0 compatibility mode. At the top of the query, `/` stands for every document.
    pub fn query(&self, xpath: impl IntoXPath) -> Result<Value> {
        let xpath = xpath.into_xpath()?;
        let handle = self.source()?;
        let outcome = self.read_nodes(&handle, |source, scope| xpath.run(source, scope, None))?;
        Ok(Value::new(handle, outcome))
    }

    /// As [`query`](Self::query), with the notes on a single value too, such as that it counted nodes of a
    /// document that is not indexed.
    pub fn answer(&self, xpath: impl IntoXPath) -> Result<Answer> {
        let xpath = xpath.into_xpath()?;
        let handle = self.source()?;
        let outcome = self.read_nodes(&handle, |source, scope| xpath.run(source, scope, None))?;
        let notes = match &outcome {
            Outcome::Scalar { notes, .. } => {
                let hints = handle.with(|source| xpath.hints(&source.summary()))?;
                let others = notes.iter().filter(|note| !hints.contains(note));
                Note::messages(&hints.iter().chain(others).cloned().collect::<Vec<_>>())
            }
            Outcome::Nodes(_) | Outcome::Listed { .. } | Outcome::Items { .. } => Vec::new(),
        };
        Ok(Answer { value: Value::new(handle, outcome), notes })
    }

    /// The query as one self-contained statement, or an error that names what SQL cannot express.
    pub fn query_sql(&self, xpath: impl IntoXPath) -> Result<String> {
        let xpath = xpath.into_xpath()?;
        self.read_store(&self.access()?, |store, scope| xpath.sql(store, &scope))
    }

    /// Runs the query, and describes how. The wording is for people and may change.
    pub fn explain_query(&self, xpath: impl IntoXPath) -> Result<String> {
        let xpath = xpath.into_xpath()?;
        self.read_nodes(&self.source()?, |source, scope| xpath.explain(source, scope))
    }

    /// Notes on what may make the query select nothing, such as a name that is nowhere in the index.
    pub fn hints(&self, xpath: impl IntoXPath) -> Result<Vec<String>> {
        let xpath = xpath.into_xpath()?;
        self.source()?.with(|source| Ok(Note::messages(&xpath.hints(&source.summary())?)))
    }

    /// A row for each node of `rows`, with each column's XPath evaluated from that node.
    pub fn table<N: Into<String>, X: IntoXPath>(
        &self,
        rows: impl IntoXPath,
        columns: impl IntoIterator<Item = (N, X)>,
    ) -> Result<Rows> {
        let rows = rows.into_xpath()?;
        let NamedColumns { names, columns } = NamedColumns::compile(&[], columns)?;
        let handle = self.source()?;
        let nodes = self.read_nodes(&handle, |_, scope| rows.listed_nodes(scope))?;
        Ok(Rows::new(names, Buffered::new(handle, Table::new(nodes, columns))))
    }

    /// Counts the nodes of `rows` by the value of `key`, the most frequent first, in the columns `value`
    /// and `count`. A node counts once under each of its values, and under an empty cell if it has none.
    pub fn group_by(&self, rows: impl IntoXPath, key: impl IntoXPath) -> Result<Rows> {
        self.aggregate(rows, key, std::iter::empty::<(&str, &str)>())
    }

    /// The same with more columns. Their paths start from all the nodes of a group, so that `sum(@price)`
    /// is the group's total.
    pub fn aggregate<N: Into<String>, X: IntoXPath>(
        &self,
        rows: impl IntoXPath,
        key: impl IntoXPath,
        columns: impl IntoIterator<Item = (N, X)>,
    ) -> Result<Rows> {
        let rows = rows.into_xpath()?;
        let key = TableColumn::new(&key.into_xpath()?)?;
        let NamedColumns { names, columns } = NamedColumns::compile(&["value", "count"], columns)?;
        let handle = self.source()?;
        let groups = self.read_nodes(&handle, |source, scope| {
            group_by(source, Table::new(rows.listed_nodes(scope)?, vec![key]), &columns)
        })?;
        Ok(Rows::new(names, Buffered::new(handle, groups)))
    }

    /// Runs select … from … where.
    pub fn select(&self, select: impl Into<Select>) -> Result<Rows> {
        let access = self.access()?;
        let selection = access.with(|store| Selection::new(store, &select.into(), &self.scope))?;
        Ok(Rows::new(selection.columns(), Buffered::on_store(access, selection)))
    }

    /// Runs the statement, and describes how. The wording is for people and may change.
    pub fn explain_select(&self, select: impl Into<Select>) -> Result<String> {
        self.access()?.with(|store| Selection::new(store, &select.into(), &self.scope)?.explain(store))
    }
}
