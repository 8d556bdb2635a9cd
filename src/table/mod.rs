//! XML records as the rows of a table, with the columns worked out from all of them.
//!
//! ```text
//! first reading:   events ─► survey ─► choose ─► layout, with a shape for the records
//! second reading:  events ─► divider ─► record ─► rows ─► JSON · flat · arrow · relational
//! ```
//!
//! The events come from `files`, which parses, or from `indexed`, which replays an index.

#[cfg(feature = "arrow")]
mod arrow;
mod cells;
mod choose;
mod datum;
mod divider;
mod files;
mod flat;
mod indexed;
mod layout;
mod names;
mod options;
#[cfg(feature = "parquet")]
mod parquet;
mod plain_path;
mod prose;
mod record;
mod relational;
mod rows;
mod scratch;
mod shape;
mod survey;
mod types;
mod whole_file;

use std::fmt;
use std::sync::Arc;

#[cfg(feature = "arrow")]
pub use arrow::Batches;
pub use cells::TableBuilder;
pub use datum::{Datum, Field, FieldType};
pub(crate) use files::{Files, Origin};
pub(crate) use indexed::Indexed;
pub use options::TableOptions;
pub use relational::WrittenTable;
pub use rows::TableRows;
pub use survey::Survey;
pub use whole_file::WholeFile;

use crate::{Cell, Result, suggest};
use cells::StoredRows;
use choose::Division;
use flat::{Choice, Leaf};
use layout::{Layout, Piece, Shapes};
use rows::{Joiner, RowReader};
use scratch::Scratch;
use survey::PathNumber;

/// Records are handed on in chunks of about this size.
const CHUNK_BYTES: usize = 256 << 10;

/// Says whether the caller wants the work to stop.
type Stop = Arc<dyn Fn() -> bool + Send + Sync>;

/// XML that can be read again, now that its layout is known.
trait RecordSource: Send + Sync {
    fn pieces(&self, layout: Arc<Layout>) -> Result<Box<dyn Pieces>>;
}

trait Pieces: Send + Sync {
    /// The next pieces, which may be none as yet. `None` at the end.
    fn next_chunk(&mut self) -> Result<Option<Vec<Piece>>>;
}

/// Records, and what the first reading found out about them.
struct Records {
    source: Box<dyn RecordSource>,
    survey: Arc<Survey>,
    division: Division,
    are_picked: bool,
    layout: Arc<Layout>,
    /// Whether the survey is of just these records, so that it counts them.
    is_counted: bool,
}

enum Body {
    Records(Records),
    Cells { file: Scratch, rows: u64 },
}

/// Rows that all have the same fields, which may be lists and objects.
///
/// It holds no rows. Each call of [`rows`](Self::rows) reads them afresh, and cloning it is cheap.
///
/// ```
/// use metid::{AddOptions, Table, TableOptions};
///
/// let options = TableOptions::new().records("//book")?.types(true);
/// let table = Table::read(["corpus/library/bibliography.xml"], &AddOptions::new(), &options)?.into_result()?;
/// for row in table.rows()? {
///     println!("{}", serde_json::to_string(&table.named(&row?)).unwrap());
/// }
/// # Ok::<(), metid::Error>(())
/// ```
#[derive(Clone)]
pub struct Table {
    body: Arc<Body>,
    /// The fields of the body's rows, before any were chosen.
    all_fields: Arc<[Field]>,
    fields: Arc<[Field]>,
    leaves: Arc<[Leaf]>,
    choices: Vec<Choice>,
    offset: u64,
    limit: u64,
    notes: Vec<String>,
}

impl Table {
    fn new(fields: Vec<Field>, body: Body, notes: Vec<String>) -> Self {
        let fields: Arc<[Field]> = fields.into();
        Self {
            body: Arc::new(body),
            all_fields: Arc::clone(&fields),
            leaves: flat::leaves(&fields).into(),
            fields,
            choices: Vec::new(),
            offset: 0,
            limit: u64::MAX,
            notes,
        }
    }

    /// Without `selected` paths, the records are picked.
    fn of_records(
        source: impl RecordSource + 'static,
        survey: Arc<Survey>,
        selected: Option<Vec<PathNumber>>,
        is_counted: bool,
        mut notes: Vec<String>,
    ) -> Self {
        let are_picked = selected.is_none();
        let division = match selected {
            Some(records) => Division { records, surroundings: Vec::new() },
            None => choose::divide(&survey),
        };
        let layout = Arc::new(Layout::new(&survey, &division, are_picked, Shapes::One));
        notes.extend(layout.notes());
        let fields = Joiner::fields(&layout);
        let records = Records { source: Box::new(source), survey, division, are_picked, layout, is_counted };
        Self::new(fields, Body::Records(records), notes)
    }

    pub(crate) fn of_index(indexed: Indexed, options: &TableOptions) -> Result<Self> {
        let mut notes = Vec::new();
        let survey = match &options.survey {
            Some(given) => Arc::clone(given),
            None => {
                let surveyed = indexed.survey(options.types)?;
                notes = surveyed.notes;
                Arc::new(surveyed.survey)
            }
        };
        let selected = options.xpath.as_ref().map(|_| survey.child_elements(PathNumber::TOP).collect());
        Ok(Self::of_records(Arc::new(indexed), survey, selected, options.survey.is_none(), notes))
    }

    /// `None` if the records cannot be told apart without an index.
    pub(crate) fn of_files(files: &Arc<Files>, survey: Survey, options: &TableOptions) -> Option<Self> {
        let mut notes = Vec::new();
        let mut selected = None;
        if let Some(plain_path) = &options.plain_path {
            selected = Some(plain_path.select(&survey)?);
            notes.extend(plain_path.names().filter_map(|name| note_on_absence(&survey, name)));
        }
        Some(Self::of_records(Arc::clone(files), Arc::new(survey), selected, true, notes))
    }

    /// The fields of every row. There are none if there is no record.
    pub fn fields(&self) -> &[Field] {
        &self.fields
    }

    /// What to know about the table, such as which elements were picked as its records.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// Reads the rows. Each has a value for each of the [`fields`](Self::fields).
    pub fn rows(&self) -> Result<TableRows> {
        let reader = match &*self.body {
            Body::Records(Records { source, layout, .. }) => {
                RowReader::Records(Joiner::new(source.pieces(Arc::clone(layout))?, Arc::clone(layout)))
            }
            Body::Cells { file, .. } => RowReader::Cells(StoredRows::new(file, &self.all_fields)),
        };
        Ok(TableRows {
            reader: Some(reader),
            choices: self.choices.clone(),
            to_skip: self.offset,
            to_give: self.limit,
        })
    }

    /// How many rows there are. That is mostly known without reading them.
    pub fn count(&self) -> Result<u64> {
        let all = match &*self.body {
            Body::Cells { rows, .. } => *rows,
            Body::Records(records) => match records.known_count() {
                Some(count) => count,
                None => return self.rows()?.try_fold(0, |count, row| row.map(|_| count + 1)),
            },
        };
        Ok(all.saturating_sub(self.offset).min(self.limit))
    }

    /// The same table without its first `offset` rows, and with at most `limit` of the rest.
    #[must_use]
    pub fn slice(&self, offset: u64, limit: Option<u64>) -> Self {
        let limit = self.limit.saturating_sub(offset).min(limit.unwrap_or(u64::MAX));
        Self { offset: self.offset.saturating_add(offset), limit, ..self.clone() }
    }

    /// The same table with only these [`flat_columns`](Self::flat_columns), in their present order and nesting.
    /// The name of an object, such as `author`, stands for all the columns in it.
    pub fn keep(&self, columns: impl IntoIterator<Item = impl Into<String>>) -> Result<Self> {
        let names: Vec<String> = columns.into_iter().map(Into::into).collect();
        let choice = Choice::of(&self.fields, &names)?;
        let fields = choice.fields(self.fields.to_vec());
        let mut table = Self { leaves: flat::leaves(&fields).into(), fields: fields.into(), ..self.clone() };
        table.choices.push(choice);
        Ok(table)
    }

    /// A row with the names of its fields, which serializes as a JSON object does.
    pub fn named<'a>(&'a self, row: &'a [Datum]) -> impl serde::Serialize + 'a {
        datum::Named { fields: &self.fields, values: row }
    }

    /// The header of the table as CSV, such as `title` and `author/last`.
    pub fn flat_columns(&self) -> impl ExactSizeIterator<Item = &str> {
        self.leaves.iter().map(|leaf| leaf.name.as_str())
    }

    /// A row as a cell for each of the [`flat_columns`](Self::flat_columns).
    pub fn flatten(&self, row: &[Datum]) -> Vec<Cell> {
        self.leaves.iter().map(|leaf| leaf.cell(row)).collect()
    }
}

impl Records {
    fn known_count(&self) -> Option<u64> {
        // One document of several may have surroundings and no record, and so a row that no survey counts.
        let is_one_document = self.survey.path(PathNumber::TOP).tally.count == 1;
        let is_known = self.is_counted && (self.layout.surroundings.is_none() || is_one_document);
        is_known.then(|| self.layout.kinds.iter().map(|kind| kind.count).sum())
    }
}

impl fmt::Debug for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Table").field("fields", &self.fields).finish_non_exhaustive()
    }
}

fn note_on_absence(survey: &Survey, name: &str) -> Option<String> {
    let elements = survey.numbers().map(|number| survey.path(number)).filter(|path| !path.is_attribute);
    let known: Vec<&str> = elements.map(|path| path.name.as_str()).collect();
    if known.contains(&name) {
        return None;
    }
    let question = suggest::nearest(name, known).map_or_else(String::new, |question| format!("; {question}"));
    Some(format!("no element is named `{name}`{question}"))
}
