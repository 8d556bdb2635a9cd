//! The ways to ask, which an index, a part of one and a transaction share.

use std::path::PathBuf;

use metid::{Cell, Concordance, Form, Search, Select, TableBuilder, TableOptions, Value, WordList};
use pyo3::IntoPyObjectExt;
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;

use crate::arguments::{Attributes, Compiler, Count, Globs, Maybe, Name, Pairs, Scalar, Scalars, pairs};
use crate::errors::OrRaise;
use crate::history::{INTEGER_COLUMNS, When, diff_options};
use crate::hit::Hit;
use crate::items::Items;
use crate::question::{Asked, Question};
use crate::records::{self, Object};
use crate::results::{self, Documents, Hits, Matches, Rows};
use crate::searching::Matching;
use crate::session::Held;
use crate::table::{self, Table};
use crate::transaction::{Options, TransactionContext};

/// Some or all of the documents of an index.
#[pyclass(frozen, subclass, module = "metid")]
pub struct Scope(pub Held<metid::Index>);

#[pymethods]
#[allow(clippy::too_many_arguments, reason = "they are Python's keyword arguments")]
impl Scope {
    /// Only the documents of this collection.
    fn collection(&self, py: Python<'_>, name: &str) -> PyResult<Self> {
        Ok(Self(self.0.session.hold(self.0.with(py, |index| index.collection(name))?)))
    }

    /// Only the documents whose names, or file names, match a glob.
    fn matching(&self, py: Python<'_>, glob: &str) -> PyResult<Self> {
        Ok(Self(self.0.session.hold(self.0.with(py, |index| index.matching(glob))?)))
    }

    /// The documents as they were at a revision. It only reads, and rests on a temporary copy of the index.
    fn as_of(&self, py: Python<'_>, when: When) -> PyResult<Self> {
        Ok(Self(self.0.session.hold(self.0.with(py, |index| index.as_of(when.0))?)))
    }

    /// The same documents, on which a query fails if it needs more than about so many bytes. Otherwise its limit
    /// is a quarter of the machine's memory.
    fn with_memory_limit(&self, py: Python<'_>, size: u64) -> PyResult<Self> {
        Ok(Self(self.0.session.hold(self.0.with(py, |index| Ok(index.with_memory_limit(size)))?)))
    }

    /// A row for each node that was inserted, deleted, changed or moved between two revisions. Unless they are
    /// given, those are the one before the latest, and the latest.
    #[pyo3(signature = (document=None, *, old=None, new=None, ignore_blank=false, ignore_order=false, match_by=None))]
    fn diff(
        &self,
        py: Python<'_>,
        document: Option<Name>,
        old: Option<When>,
        new: Option<When>,
        ignore_blank: bool,
        ignore_order: bool,
        match_by: Option<Globs>,
    ) -> PyResult<Rows> {
        if old.is_none() && new.is_some() {
            return Err(PyTypeError::new_err("`new` needs `old`"));
        }
        let old = old.map_or(metid::When::Back(1), |when| when.0);
        let new = new.map_or(metid::When::NOW, |when| when.0);
        let options = diff_options(ignore_blank, ignore_order, match_by);
        let document = document.map(|name| name.0);
        let rows = self.0.with(py, |index| index.diff(document.as_deref(), old, new, &options))?;
        Ok(Rows::new(py, &self.0.session, rows).with_integers(INTEGER_COLUMNS))
    }

    /// Evaluate XPath 3.1, giving `Hits`, a float, a str or a bool, or a list for any other sequence. At the top,
    /// `/` is every document.
    #[pyo3(signature = (xpath, *, variables=None, namespaces=None, strict=false, xql=false))]
    fn query<'py>(
        &self,
        py: Python<'py>,
        xpath: &str,
        variables: Option<Pairs<Scalar>>,
        namespaces: Option<Pairs<String>>,
        strict: bool,
        xql: bool,
    ) -> Object<'py> {
        let compiler = Compiler::new(variables, namespaces, strict, xql);
        let xpath = self.0.with(py, |_| compiler.compile(xpath))?;
        match self.0.with(py, |index| index.query(&xpath))? {
            Value::Nodes(hits) => {
                let asked = Asked::new(py, &self.0, Question::XPath(xpath))?;
                Hits::new(&self.0.session, hits).answering(asked).into_bound_py_any(py)
            }
            value => results::value(py, &self.0.session, value),
        }
    }

    /// As `query`, with the notes on a number, string, truth value or list too.
    #[pyo3(signature = (xpath, *, variables=None, namespaces=None, strict=false, xql=false))]
    fn answer<'py>(
        &self,
        py: Python<'py>,
        xpath: &str,
        variables: Option<Pairs<Scalar>>,
        namespaces: Option<Pairs<String>>,
        strict: bool,
        xql: bool,
    ) -> Object<'py> {
        let compiler = Compiler::new(variables, namespaces, strict, xql);
        let answer = self.0.with(py, |index| {
            let mut answer = index.answer(compiler.compile(xpath)?)?;
            if let Value::Items(items) = &answer.value {
                // The list that they become has no place for notes.
                answer.notes = items.notes();
            }
            Ok(answer)
        })?;
        records::answer(results::value(py, &self.0.session, answer.value)?, answer.notes)
    }

    /// Evaluate XQuery 3.1, given as a str or as the path of a `file`. Only a file can import modules.
    #[pyo3(signature = (query=None, *, file=None, variables=None, namespaces=None, strict=false))]
    fn xquery(
        &self,
        py: Python<'_>,
        query: Option<&str>,
        file: Option<PathBuf>,
        variables: Option<Pairs<Scalars>>,
        namespaces: Option<Pairs<String>>,
        strict: bool,
    ) -> PyResult<Items> {
        let compiler = Compiler::new(None, namespaces, strict, false);
        let mut xquery = match (query, file) {
            (Some(source), None) => self.0.with(py, |_| compiler.dialect().compile_xquery(source))?,
            (None, Some(file)) => self.0.with(py, |_| compiler.dialect().compile_xquery_file(file))?,
            _ => return Err(PyTypeError::new_err("give either `query` or `file`")),
        };
        for (name, values) in pairs(variables) {
            xquery = xquery.bind_all(&name, values.0);
        }
        let items = self.0.with(py, |index| index.xquery(&xquery))?;
        Ok(Items::new(&self.0.session, items, Asked::new(py, &self.0, Question::XQuery(xquery))?))
    }

    /// Run an XPath, and describe how. The wording is for people and may change.
    #[pyo3(signature = (xpath, *, variables=None, namespaces=None, strict=false, xql=false))]
    fn explain(
        &self,
        py: Python<'_>,
        xpath: &str,
        variables: Option<Pairs<Scalar>>,
        namespaces: Option<Pairs<String>>,
        strict: bool,
        xql: bool,
    ) -> PyResult<String> {
        let compiler = Compiler::new(variables, namespaces, strict, xql);
        self.0.with(py, |index| index.explain_query(compiler.compile(xpath)?))
    }

    /// An XPath as one statement that any SQLite runs on the index file.
    #[pyo3(signature = (xpath, *, variables=None, namespaces=None, strict=false, xql=false))]
    fn sql(
        &self,
        py: Python<'_>,
        xpath: &str,
        variables: Option<Pairs<Scalar>>,
        namespaces: Option<Pairs<String>>,
        strict: bool,
        xql: bool,
    ) -> PyResult<String> {
        let compiler = Compiler::new(variables, namespaces, strict, xql);
        self.0.with(py, |index| index.query_sql(compiler.compile(xpath)?))
    }

    /// A row for each node of `xpath`, with each column's XPath evaluated from that node.
    /// The columns of `lists` come after the others, and always hold a list.
    ///
    /// With no columns it gives a `Table`, whose columns are worked out from all the records, or from a
    /// `survey` if one is given. With no `xpath` either, it picks the records too.
    #[pyo3(signature = (
        xpath=None, columns=None, *, lists=None, types=false, survey=None,
        variables=None, namespaces=None, strict=false, xql=false,
    ))]
    fn table<'py>(
        &self,
        py: Python<'py>,
        xpath: Option<&str>,
        columns: Option<Pairs<String>>,
        lists: Option<Pairs<String>>,
        types: bool,
        survey: Option<&str>,
        variables: Option<Pairs<Scalar>>,
        namespaces: Option<Pairs<String>>,
        strict: bool,
        xql: bool,
    ) -> Object<'py> {
        let compiler = Compiler::new(variables, namespaces, strict, xql);
        if columns.is_none() && lists.is_none() {
            let survey = survey.map(table::parse_survey).transpose()?;
            let records = self.0.with(py, |index| {
                index.records(&table::options(xpath, types, &compiler)?.maybe(survey, TableOptions::survey))
            })?;
            return Table::new(&self.0.session, records).into_bound_py_any(py);
        }
        let Some(xpath) = xpath.filter(|_| !types && survey.is_none()) else {
            return Err(PyTypeError::new_err(
                "named columns need `xpath`, and take neither `types` nor `survey`",
            ));
        };
        let columns = compiler.columns(columns, lists);
        let xpath = self.0.with(py, |_| compiler.compile(xpath))?;
        let rows = self.0.with(py, |index| index.table(&xpath, columns))?;
        let asked = Asked::new(py, &self.0, Question::XPath(xpath))?;
        Rows::new(py, &self.0.session, rows).answering(asked).into_bound_py_any(py)
    }

    /// What `table` would work the columns out from, as a text that only `merge_surveys` and `table` can read.
    #[pyo3(signature = (xpath=None, *, types=false, variables=None, namespaces=None, strict=false, xql=false))]
    fn survey(
        &self,
        py: Python<'_>,
        xpath: Option<&str>,
        types: bool,
        variables: Option<Pairs<Scalar>>,
        namespaces: Option<Pairs<String>>,
        strict: bool,
        xql: bool,
    ) -> PyResult<String> {
        let compiler = Compiler::new(variables, namespaces, strict, xql);
        table::survey_text(&self.0.with(py, |index| index.survey(&table::options(xpath, types, &compiler)?))?)
    }

    /// The vocabularies, likely records and languages of the documents.
    fn describe<'py>(&self, py: Python<'py>) -> Object<'py> {
        records::description(py, self.0.with(py, |index| index.describe())?)
    }

    /// A row for each element of a document, with its `label` under a labelling scheme, and its `path`,
    /// `name`, `line` and `overflow`.
    #[pyo3(signature = (document, scheme="metid"))]
    fn labels(&self, py: Python<'_>, document: Name, scheme: &str) -> PyResult<Table> {
        let labels = self.0.with(py, |index| {
            let mut builder = TableBuilder::new(["label", "path", "name", "line", "overflow"])?;
            for label in index.labels(&document.0, scheme.parse()?)? {
                let mut row = Vec::from([label.label, label.path, label.name].map(Cell::Text));
                row.extend([Cell::Number(label.line as f64), Cell::Boolean(label.overflow)]);
                builder.push(row)?;
            }
            builder.finish()
        })?;
        Ok(Table::new(&self.0.session, labels))
    }

    /// A row for each value of `key` among the nodes of `xpath`, the most frequent first: `value`, `count`,
    /// and any columns, whose paths start from all the nodes that have that value.
    #[pyo3(signature = (
        xpath, key, columns=None, *, lists=None, variables=None, namespaces=None, strict=false, xql=false,
    ))]
    fn group_by(
        &self,
        py: Python<'_>,
        xpath: &str,
        key: &str,
        columns: Option<Pairs<String>>,
        lists: Option<Pairs<String>>,
        variables: Option<Pairs<Scalar>>,
        namespaces: Option<Pairs<String>>,
        strict: bool,
        xql: bool,
    ) -> PyResult<Rows> {
        let compiler = Compiler::new(variables, namespaces, strict, xql);
        let columns = compiler.columns(columns, lists);
        let xpath = self.0.with(py, |_| compiler.compile(xpath))?;
        let rows = self.0.with(py, |index| index.aggregate(&xpath, compiler.compile(key)?, columns))?;
        let asked = Asked::new(py, &self.0, Question::XPath(xpath))?;
        Ok(Rows::new(py, &self.0.session, rows).with_integers(&["count"]).answering(asked))
    }

    /// The elements that meet every condition of the METID form, or their relatives named by `retrieve`.
    #[pyo3(signature = (
        element=None, *, keyword=None, text=None, attribute=None, parent=None, children=None,
        attributes=None, descendants=None, depth=None, sord=None, ssord=None, retrieve="self",
    ))]
    fn find(
        &self,
        py: Python<'_>,
        element: Option<&str>,
        keyword: Option<&str>,
        text: Option<&str>,
        attribute: Option<Attributes>,
        parent: Option<&str>,
        children: Option<Count>,
        attributes: Option<Count>,
        descendants: Option<Count>,
        depth: Option<Count>,
        sord: Option<Count>,
        ssord: Option<Count>,
        retrieve: &str,
    ) -> PyResult<Hits> {
        let form = Form::new()
            .maybe(element, Form::element)
            .maybe(keyword, Form::keyword)
            .maybe(text, Form::text)
            .maybe(attribute, |form, tests| tests.0.into_iter().fold(form, Form::attribute))
            .maybe(parent, Form::parent)
            .maybe(children, Form::children)
            .maybe(attributes, Form::attributes)
            .maybe(descendants, Form::descendants)
            .maybe(depth, Form::depth)
            .maybe(sord, Form::sord)
            .maybe(ssord, Form::ssord);
        let form = form.retrieve(retrieve.parse().or_raise(py)?);
        let hits = self.0.with(py, |index| index.find(&form))?;
        Ok(Hits::new(&self.0.session, hits).answering(Asked::new(py, &self.0, Question::Form(form))?))
    }

    /// The tightest elements that connect some words, best first.
    ///
    /// `inside` and `outside` are XPaths, of the elements and attributes whose words count and of those whose
    /// words do not.
    #[pyo3(signature = (
        words, *, within=None, max_distance=None, any=false,
        exact=false, match_case=false, fuzzy=false, attributes=true, inside=None, outside=None,
        variables=None, namespaces=None,
    ))]
    fn search(
        &self,
        py: Python<'_>,
        words: &str,
        within: Option<&str>,
        max_distance: Option<u32>,
        any: bool,
        exact: bool,
        match_case: bool,
        fuzzy: bool,
        attributes: bool,
        inside: Option<Globs>,
        outside: Option<Globs>,
        variables: Option<Pairs<String>>,
        namespaces: Option<Pairs<String>>,
    ) -> PyResult<Matches> {
        let matching =
            Matching { exact, match_case, fuzzy, attributes, inside, outside, variables, namespaces };
        let search = matching
            .search(words)
            .maybe(within, Search::within)
            .maybe(max_distance, Search::max_distance)
            .any(any);
        let matches = self.0.with(py, |index| index.search(&search))?;
        let asked = Asked::new(py, &self.0, Question::Search(search))?;
        Ok(Matches::new(&self.0.session, matches).answering(asked))
    }

    /// A row for each occurrence of some words: `document`, `line`, `path`, `left`, `match`, `right`, and any
    /// columns, evaluated from its element. With `group_by`, a row for each value of that XPath instead.
    #[pyo3(signature = (
        words, columns=None, *, lists=None, group_by=None, width=40, sort="document",
        exact=false, match_case=false, fuzzy=false, attributes=true, inside=None, outside=None,
        variables=None, namespaces=None,
    ))]
    fn concordance(
        &self,
        py: Python<'_>,
        words: &str,
        columns: Option<Pairs<String>>,
        lists: Option<Pairs<String>>,
        group_by: Option<&str>,
        width: usize,
        sort: &str,
        exact: bool,
        match_case: bool,
        fuzzy: bool,
        attributes: bool,
        inside: Option<Globs>,
        outside: Option<Globs>,
        variables: Option<Pairs<String>>,
        namespaces: Option<Pairs<String>>,
    ) -> PyResult<Rows> {
        let matching =
            Matching { exact, match_case, fuzzy, attributes, inside, outside, variables, namespaces };
        let compiler = matching.compiler();
        let columns = compiler.columns(columns, lists);
        let concordance =
            Concordance::new(matching.search(words)).width(width).sort(sort.parse().or_raise(py)?);
        let rows = self.0.with(py, |index| match group_by {
            Some(key) => index.concordance_groups(&concordance, compiler.compile(key)?, columns),
            None => index.concordance_table(&concordance, columns),
        })?;
        Ok(Rows::new(py, &self.0.session, rows).with_integers(if group_by.is_some() {
            &["count"]
        } else {
            &["line"]
        }))
    }

    /// A row for each `word` of the nodes that `xpath` selects, in lower case and unstemmed, with its `count`.
    /// The most frequent comes first.
    #[pyo3(signature = (xpath=None, *, outside=None, stop_words=true, ngram=1, variables=None, namespaces=None))]
    fn words(
        &self,
        py: Python<'_>,
        xpath: Option<&str>,
        outside: Option<Globs>,
        stop_words: bool,
        ngram: usize,
        variables: Option<Pairs<String>>,
        namespaces: Option<Pairs<String>>,
    ) -> PyResult<Rows> {
        let mut list = WordList::new().maybe(xpath, WordList::inside).stop_words(stop_words).ngram(ngram);
        list = Globs::all(outside).fold(list, WordList::outside);
        for (name, value) in pairs(variables) {
            list = list.bind(name, value);
        }
        for (prefix, uri) in pairs(namespaces) {
            list = list.namespace(prefix, uri);
        }
        let rows = self.0.with(py, |index| index.words(&list))?;
        Ok(Rows::new(py, &self.0.session, rows).with_integers(&["count"]))
    }

    /// Run `select ... from ... where`.
    #[pyo3(signature = (statement, *, variables=None, namespaces=None, relax=false))]
    fn select(
        &self,
        py: Python<'_>,
        statement: &str,
        variables: Option<Pairs<Scalar>>,
        namespaces: Option<Pairs<String>>,
        relax: bool,
    ) -> PyResult<Rows> {
        let mut select = Select::new(statement).relax(relax);
        for (name, value) in pairs(variables) {
            select = select.bind(name, value.0);
        }
        for (prefix, uri) in pairs(namespaces) {
            select = select.namespace(prefix, uri);
        }
        let rows = self.0.with(py, |index| index.select(select.clone()))?;
        Ok(Rows::new(py, &self.0.session, rows).answering(Asked::new(py, &self.0, Question::Select(select))?))
    }

    /// The documents, in index order.
    fn documents(&self, py: Python<'_>) -> PyResult<Documents> {
        Ok(Documents::new(&self.0.session, Box::new(self.0.with(py, |index| index.documents())?)))
    }

    /// Each distinct path, with its number of nodes and a sample value.
    fn paths<'py>(&self, py: Python<'py>) -> PyResult<Vec<Bound<'py, PyAny>>> {
        self.0
            .with(py, |index| index.paths())?
            .into_iter()
            .map(|path| records::path_summary(py, path))
            .collect()
    }

    /// Write each document to a file of its name below `folder`, and return how many. Unless `force` is
    /// set, nothing is written if any of the files exists.
    #[pyo3(signature = (folder, *, force=false))]
    fn export(&self, py: Python<'_>, folder: PathBuf, force: bool) -> PyResult<u64> {
        self.0.with(py, |index| index.export(folder, force))
    }

    /// The root element of any document of the index, given by name or by the path of its file.
    fn root(&self, py: Python<'_>, document: Name) -> PyResult<Hit> {
        Ok(Hit::new(&self.0.session, self.0.with(py, |index| index.root(&document.0))?))
    }

    /// Any document of the index as XML, given by name or by the path of its file.
    fn get(&self, py: Python<'_>, document: Name) -> PyResult<String> {
        let mut xml = Vec::new();
        self.0.with(py, |index| index.get(&document.0, &mut xml))?;
        String::from_utf8(xml).map_err(|error| crate::errors::raise(py, "DamagedError", &error.to_string()))
    }

    /// What saving the edits would change in the documents' own files.
    fn unsaved_diff<'py>(&self, py: Python<'py>) -> Object<'py> {
        records::unified_diff(py, &self.0.with(py, |index| index.unsaved_diff())?)
    }

    /// For a `with` statement. Its edits are kept if the block ends normally, and none if it raises.
    ///
    /// `in_place` also saves the edited documents to their own files. `indent` makes insertions and deletions
    /// follow the indentation, and is on with `in_place`. `refuse_doubtful` refuses an XPath that names a
    /// document that is not indexed, or compares by `<` or `>` with a literal that is not a number.
    /// `rewrite_mended` lets `in_place` write the file of a mended document anew, with the mends.
    #[pyo3(signature = (*, in_place=false, indent=None, refuse_doubtful=false, rewrite_mended=false))]
    fn transaction(
        &self,
        py: Python<'_>,
        in_place: bool,
        indent: Option<bool>,
        refuse_doubtful: bool,
        rewrite_mended: bool,
    ) -> PyResult<TransactionContext> {
        let options =
            Options { in_place, indent: indent.unwrap_or(in_place), refuse_doubtful, rewrite_mended };
        Ok(TransactionContext::new(self.0.session.hold(self.0.with(py, |index| Ok(index.clone()))?), options))
    }
}
