//! Querying XML that is in no index.

use std::fmt;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use super::source::is_raised;
use super::{Backing, Index};
use crate::Result;
use crate::load::{AddOptions, Replayable, Report, TrialInput, try_in_memory};

enum Input<'a> {
    Paths(Vec<PathBuf>),
    Stream { name: String, bytes: Replayable<'a> },
}

/// XML to be asked by XPath or XQuery, with no index to keep.
///
/// It is read into memory, which is many times quicker than indexing it. What does not fit there, or is read with
/// [`split`](AddOptions::split) or [`markup`](AddOptions::markup), goes into a [temporary](Index::temporary)
/// index instead. The answers and the report are the same either way.
///
/// ```
/// let xml = &b"<r><bird>tern</bird><bird>gull</bird></r>"[..];
/// let query = "string(//bird[2])";
/// let files = metid::Files::from_reader("birds", xml).expecting(query);
/// let (index, report) = files.read(&metid::AddOptions::new())?;
/// report.into_result()?;
/// assert_eq!(index.query(query)?.into_string()?, "gull");
/// # Ok::<(), metid::Error>(())
/// ```
pub struct Files<'a> {
    input: Input<'a>,
    /// It has no documents, and holds the limit and the interrupt that the result is to have.
    handle: Index,
    /// Whether a query is expected that is better asked of an index.
    needs_index: bool,
    on_temporary: Box<dyn FnOnce(&Index) + Send + 'a>,
}

impl<'a> Files<'a> {
    fn of(input: Input<'a>) -> Self {
        Self { input, handle: Index::in_memory(), needs_index: false, on_temporary: Box::new(|_| {}) }
    }

    /// Files, folders and archives.
    pub fn new(paths: impl IntoIterator<Item = impl AsRef<Path>>) -> Self {
        Self::of(Input::Paths(paths.into_iter().map(|path| path.as_ref().to_owned()).collect()))
    }

    /// A document in any encoding, compressed or not, or an archive.
    pub fn from_reader(name: impl Into<String>, bytes: impl Read + Send + 'a) -> Self {
        Self::of(Input::Stream { name: name.into(), bytes: Replayable::new(bytes) })
    }

    /// Gives the text of an XPath or XQuery that is going to be asked. If it may call `contains-text()`, the XML goes
    /// into a temporary index, since in memory each search for words reads all the documents again.
    #[must_use]
    pub fn expecting(self, query: &str) -> Self {
        // `generate-id()` spells out an element's id, and the text of an imported module is not at hand. A false
        // alarm costs only time.
        let calls_function = ["contains-text", "generate-id"].iter().any(|name| query.contains(name));
        let imports_module = query.contains("import") && query.contains("module");
        Self { needs_index: self.needs_index || calls_function || imports_module, ..self }
    }

    /// Lets the documents take about so many bytes of memory, and each query as much again. See
    /// [`Index::with_memory_limit`], which has the default.
    #[must_use]
    pub fn with_memory_limit(self, bytes: u64) -> Self {
        Self { handle: self.handle.with_memory_limit(bytes), ..self }
    }

    /// As [`Index::with_interrupt`], for the reading and for the queries.
    #[must_use]
    pub fn with_interrupt(self, stop: impl Fn() -> bool + Send + Sync + 'static) -> Self {
        Self { handle: self.handle.with_interrupt(stop), ..self }
    }

    /// Shows `observer` the temporary index, if one is needed, before it is filled. A program that ends on a
    /// signal can then remove its folder.
    #[must_use]
    pub fn on_temporary(self, observer: impl FnOnce(&Index) + Send + 'a) -> Self {
        Self { on_temporary: Box::new(observer), ..self }
    }

    /// Reads the XML. A bad file does not stop the others, so look at the report's `errors`.
    ///
    /// The handle answers XPath and XQuery, with tables and groups, and can be narrowed to a collection or by a
    /// glob on names. For anything else, such as the form, search, `select`, SQL or edits, use
    /// [`Index::temporary`]: in memory those are errors. Elements' ids are not those that an index would give.
    pub fn read(self, options: &AddOptions) -> Result<(Index, Report)> {
        let Self { mut input, handle, needs_index, on_temporary } = self;
        let limit = handle.new_budget().limit();
        let stop = || is_raised(handle.interrupt.as_ref());
        let trial = match &mut input {
            _ if needs_index => None,
            Input::Paths(paths) => {
                let paths: Vec<&Path> = paths.iter().map(PathBuf::as_path).collect();
                try_in_memory(TrialInput::Paths(&paths), options, limit, &stop)?
            }
            Input::Stream { name, bytes } => {
                try_in_memory(TrialInput::Stream { name, bytes }, options, limit, &stop)?
            }
        };
        if let Some((tree, report)) = trial {
            let backing = Backing::Memory(Arc::new(Mutex::new(Arc::new(tree))));
            return Ok((Index { backing, ..handle }, report));
        }

        let index = Index { backing: Index::temporary()?.backing, ..handle };
        on_temporary(&index);
        let report = match input {
            Input::Paths(paths) => index.add_with(paths, options)?,
            Input::Stream { name, bytes } => index.add_reader(&name, bytes.replay(), options)?,
        };
        Ok((index, report))
    }
}

impl fmt::Debug for Files<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Files");
        match &self.input {
            Input::Paths(paths) => fields.field("paths", paths),
            Input::Stream { name, .. } => fields.field("name", name),
        };
        fields.finish_non_exhaustive()
    }
}
