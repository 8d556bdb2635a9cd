//! What some results answer, kept so that they can explain themselves and give their SQL.

use metid::{Form, Search, Select, XPath, XQuery};
use pyo3::prelude::*;

use crate::errors::raise;
use crate::session::Held;

pub enum Question {
    Form(Form),
    XPath(XPath),
    XQuery(XQuery),
    Search(Search),
    Select(Select),
}

/// A question with the part of an index that it was put to.
struct Posed {
    index: metid::Index,
    question: Question,
}

/// Results that come from a hit or from matches, concordances and word lists have no question.
#[derive(Default)]
pub struct Asked(Option<Held<Posed>>);

impl Asked {
    pub fn new(py: Python<'_>, scope: &Held<metid::Index>, question: Question) -> PyResult<Self> {
        let index = scope.clone_on_any_thread(py)?;
        Ok(Self(Some(scope.session.hold(Posed { index, question }))))
    }

    fn held(&self, py: Python<'_>) -> PyResult<&Held<Posed>> {
        self.0
            .as_ref()
            .ok_or_else(|| raise(py, "QueryError", "these results have no query of their own to explain"))
    }

    pub fn explain(&self, py: Python<'_>) -> PyResult<String> {
        self.held(py)?.with(py, |Posed { index, question }| match &*question {
            Question::Form(form) => index.explain_find(form),
            Question::XPath(xpath) => index.explain_query(xpath),
            Question::XQuery(xquery) => index.explain_xquery(xquery),
            Question::Search(search) => index.explain_search(search.clone()),
            Question::Select(select) => index.explain_select(select.clone()),
        })
    }

    pub fn sql(&self, py: Python<'_>) -> PyResult<String> {
        let statement = self.held(py)?.with(py, |Posed { index, question }| match &*question {
            Question::Form(form) => index.find_sql(form).map(Some),
            Question::XPath(xpath) => index.query_sql(xpath).map(Some),
            Question::XQuery(_) | Question::Search(_) | Question::Select(_) => Ok(None),
        })?;
        statement.ok_or_else(|| raise(py, "QueryError", "only the form and XPath can be written as SQL"))
    }
}
