//! The library's plain values as Python's, and as the dataclasses of `metid/_records.py`.

use metid::{Cell, Document, Mend, NodeKind, PathSummary, Report, UnifiedDiff, ViewMapping};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyDict, PyTuple};

use crate::errors::{bad_files, exception};
use crate::wording;

pub type Object<'py> = PyResult<Bound<'py, PyAny>>;
pub type Objects<'py> = PyResult<Vec<Bound<'py, PyAny>>>;

/// An instance of a dataclass, with each field given by name.
macro_rules! record {
    ($py:ident, $class:literal, $of:ident, $($field:ident),* $(; $($name:ident = $value:expr),*)?) => {{
        let fields = PyDict::new($py);
        $(fields.set_item(stringify!($field), $of.$field)?;)*
        $($(fields.set_item(stringify!($name), $value)?;)*)?
        $py.import("metid._records")?.getattr($class)?.call((), Some(&fields))
    }};
}

pub fn cell(py: Python<'_>, cell: Cell) -> Object<'_> {
    match cell {
        Cell::Empty => Ok(py.None().into_bound(py)),
        Cell::Text(text) => text.into_bound_py_any(py),
        Cell::List(texts) => texts.into_bound_py_any(py),
        Cell::Number(number) => number.into_bound_py_any(py),
        Cell::Boolean(truth) => truth.into_bound_py_any(py),
        other => other.joined("").into_bound_py_any(py),
    }
}

pub fn kind_name(kind: NodeKind) -> &'static str {
    match kind {
        NodeKind::Document => "document",
        NodeKind::Element => "element",
        NodeKind::Attribute => "attribute",
        NodeKind::Namespace => "namespace",
        NodeKind::Text => "text",
        NodeKind::Comment => "comment",
        NodeKind::ProcessingInstruction => "processing-instruction",
        _ => "node",
    }
}

pub fn new_node(py: Python<'_>, kind: NodeKind, xml: String, text: String) -> Object<'_> {
    record!(py, "NewNode", none, ; kind = kind_name(kind), xml = xml, text = text)
}

pub fn document(py: Python<'_>, of: Document) -> Object<'_> {
    record!(py, "Document", of, name, collection, elements, bytes, edited, mended, key)
}

pub fn path_summary(py: Python<'_>, of: PathSummary) -> Object<'_> {
    record!(py, "PathSummary", of, path, namespace, count, sample)
}

pub fn description(py: Python<'_>, of: metid::Description) -> Object<'_> {
    let vocabulary = |of: metid::Vocabulary| record!(py, "Vocabulary", of, root, namespace, name, documents);
    let vocabularies = of.vocabularies.into_iter().map(vocabulary).collect::<PyResult<Vec<_>>>()?;
    let records = of.records.into_iter().map(|line| path_summary(py, line)).collect::<PyResult<Vec<_>>>()?;
    record!(py, "Description", of, documents, elements, bytes, paths;
        vocabularies = PyTuple::new(py, vocabularies)?, records = PyTuple::new(py, records)?,
        languages = PyTuple::new(py, of.languages)?)
}

pub fn view_mapping(py: Python<'_>, of: ViewMapping) -> Object<'_> {
    record!(py, "ViewMapping", of, view, concept, collection, path, matches)
}

pub fn revisions(py: Python<'_>, all: Vec<metid::Revision>) -> Objects<'_> {
    let datetime = py.import("datetime")?.getattr("datetime")?;
    let revision = |of: metid::Revision| {
        // Python 3.10 does not take `Z` for an offset.
        let time = datetime.call_method1("fromisoformat", (of.time.replace('Z', "+00:00"),))?;
        record!(py, "Revision", of, number, action, added, changed, removed; time = time, tags = PyTuple::new(py, of.tags)?)
    };
    all.into_iter().map(revision).collect()
}

pub fn subscription(py: Python<'_>, of: metid::Subscription) -> Object<'_> {
    record!(py, "Subscription", of, name, xpath, key, collection; matching = of.document)
}

pub fn subscribed(py: Python<'_>, of: metid::Subscribed) -> Object<'_> {
    record!(py, "Subscribed", of, results; notes = PyTuple::new(py, wording::notes(&of.notes))?)
}

pub fn answer<'py>(value: Bound<'py, PyAny>, notes: Vec<String>) -> Object<'py> {
    let py = value.py();
    record!(py, "Answer", none, ; value = value, notes = PyTuple::new(py, wording::notes(&notes))?)
}

pub fn unified_diff<'py>(py: Python<'py>, of: &UnifiedDiff) -> Object<'py> {
    record!(py, "UnifiedDiff", of, ;
        text = of.to_string(), patch = PyBytes::new(py, of.as_patch()), notes = PyTuple::new(py, wording::notes(of.notes()))?)
}

fn mend(py: Python<'_>, of: Mend) -> Object<'_> {
    record!(py, "Mend", of, file, line, column, message; kind = of.kind.to_string())
}

/// Raises if any file was bad, because a return value is easily ignored.
pub fn report(py: Python<'_>, of: Report, mends: Vec<Mend>) -> Object<'_> {
    let is_good = of.errors.is_empty();
    let report = report_with_errors(py, of, mends)?;
    if is_good { Ok(report) } else { Err(bad_files(&report)) }
}

pub fn report_with_errors(py: Python<'_>, of: Report, mends: Vec<Mend>) -> Object<'_> {
    let mends = mends.into_iter().map(|of| mend(py, of)).collect::<PyResult<Vec<_>>>()?;
    let errors = of.errors.iter().map(|error| exception(py, error)).collect::<PyResult<Vec<_>>>()?;
    let notes = wording::notes(&of.notes);
    record!(py, "Report", of, added, updated, unchanged, removed, skipped, elements, bytes;
        errors = PyTuple::new(py, errors)?, notes = PyTuple::new(py, notes)?,
        skipped_names = PyTuple::new(py, of.skipped_names)?, mends = PyTuple::new(py, mends)?)
}
