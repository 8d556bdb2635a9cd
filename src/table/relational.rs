//! A table as a new SQLite file, with a table for each thing that repeats.

use std::path::Path;
use std::sync::Arc;

use rusqlite::types::ValueRef;
use rusqlite::{Connection, Statement};

use super::flat::{self, Leaf, descend};
use super::layout::{Label, Layout, Piece, ShapeNumber, Shapes};
use super::names::UniqueNames;
use super::{Body, Datum, Field, FieldType, Records, Table};
use crate::{Error, ErrorKind, Result};

/// With more names of record than this, as in XBRL, the names are data, and all share one table.
const MOST_RECORD_TABLES: usize = 64;

/// One of the tables that [`Table::write_relational`] has written.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct WrittenTable {
    /// Its name in SQL.
    pub name: String,
    /// How many rows it has.
    pub rows: u64,
}

/// One table of the file.
struct Relation {
    name: String,
    /// The position of the relation that `_parent` refers to.
    parent: Option<usize>,
    /// The leaves that lie in no list.
    columns: Vec<Leaf>,
    lists: Vec<List>,
}

/// A list in a relation's rows, whose items are the rows of another.
struct List {
    route: Vec<usize>,
    relation: usize,
}

#[derive(Default)]
struct Schema {
    relations: Vec<Relation>,
    names: UniqueNames,
}

impl Schema {
    /// Adds a relation, and those of the lists in it. Returns its position.
    fn add(&mut self, name: &str, parent: Option<usize>, fields: &[Field]) -> usize {
        let position = self.relations.len();
        // SQLite keeps such names to itself.
        let mark = if name.to_lowercase().starts_with("sqlite_") { "_" } else { "" };
        let name = self.names.claim_in_any_case(&format!("{mark}{name}"));
        let mut columns = flat::leaves(fields);
        columns.retain(|leaf| leaf.lists == 0);
        self.relations.push(Relation { name, parent, columns, lists: Vec::new() });
        self.add_lists(position, &self.relations[position].name.clone(), &[], fields);
        position
    }

    fn add_lists(&mut self, owner: usize, prefix: &str, route: &[usize], fields: &[Field]) {
        for (position, field) in fields.iter().enumerate() {
            let name = format!("{prefix}_{}", field.name);
            let route = [route, &[position]].concat();
            match &field.kind {
                FieldType::Object(inner) => self.add_lists(owner, &name, &route, inner),
                FieldType::List(item) => {
                    let relation = match &**item {
                        FieldType::Object(inner) => self.add(&name, Some(owner), inner),
                        scalar => self.add(
                            &name,
                            Some(owner),
                            &[Field { name: field.name.clone(), kind: scalar.clone() }],
                        ),
                    };
                    self.relations[owner].lists.push(List { route, relation });
                }
                FieldType::Text
                | FieldType::Integer
                | FieldType::Number
                | FieldType::Boolean
                | FieldType::Date
                | FieldType::Timestamp
                | FieldType::UtcTimestamp => {}
            }
        }
    }

    fn create_statement(&self, relation: &Relation) -> String {
        let mut taken = UniqueNames::default();
        let mut columns = vec![format!("{} INTEGER PRIMARY KEY", taken.claim_in_any_case("_id"))];
        if let Some(parent) = relation.parent {
            let parent = quoted(&self.relations[parent].name);
            columns
                .push(format!("{} INTEGER NOT NULL REFERENCES {parent}", taken.claim_in_any_case("_parent")));
        }
        for leaf in &relation.columns {
            let kind = match leaf.kind {
                FieldType::Integer | FieldType::Boolean => "INTEGER",
                FieldType::Number => "REAL",
                FieldType::Text | FieldType::Date | FieldType::Timestamp | FieldType::UtcTimestamp => "TEXT",
                // A leaf is neither.
                FieldType::List(_) | FieldType::Object(_) => "ANY",
            };
            columns.push(format!("{} {kind}", quoted(&taken.claim_in_any_case(&leaf.name))));
        }
        format!("CREATE TABLE {} (\n  {}\n)", quoted(&relation.name), columns.join(",\n  "))
    }
}

fn quoted(name: &str) -> String {
    format!("\"{}\"", name.replace('"', "\"\""))
}

fn value_at<'a>(row: &'a [Datum], route: &[usize]) -> &'a Datum {
    descend(row.get(route[0]).unwrap_or(&Datum::Null), &mut &route[1..])
}

struct Inserter<'a> {
    schema: &'a Schema,
    statements: Vec<Statement<'a>>,
    /// How many rows each relation has, which is also its last id.
    counts: Vec<i64>,
}

impl<'a> Inserter<'a> {
    fn new(db: &'a Connection, schema: &'a Schema) -> rusqlite::Result<Self> {
        let mut statements = Vec::new();
        for relation in &schema.relations {
            db.execute(&schema.create_statement(relation), [])?;
        }
        for relation in &schema.relations {
            let places = vec!["?"; 1 + usize::from(relation.parent.is_some()) + relation.columns.len()];
            statements.push(db.prepare(&format!(
                "INSERT INTO {} VALUES ({})",
                quoted(&relation.name),
                places.join(", ")
            ))?);
        }
        Ok(Self { schema, statements, counts: vec![0; schema.relations.len()] })
    }

    /// Inserts a row below the latest of its parent's, and then the items of its lists.
    fn insert(&mut self, position: usize, row: &[Datum]) -> rusqlite::Result<()> {
        let relation = &self.schema.relations[position];
        self.counts[position] += 1;
        let id = ValueRef::Integer(self.counts[position]);
        let parent_id = relation.parent.map(|parent| ValueRef::Integer(self.counts[parent]));
        let keys = std::iter::once(id).chain(parent_id);
        let values = relation.columns.iter().map(|leaf| match value_at(row, &leaf.route) {
            Datum::Text(text) => ValueRef::Text(text.as_bytes()),
            Datum::Integer(number) => ValueRef::Integer(*number),
            Datum::Number(number) => ValueRef::Real(*number),
            Datum::Boolean(truth) => ValueRef::Integer(i64::from(*truth)),
            Datum::Null | Datum::List(_) | Datum::Object(_) => ValueRef::Null,
        });
        self.statements[position].execute(rusqlite::params_from_iter(keys.chain(values)))?;
        for list in &relation.lists {
            let Datum::List(items) = value_at(row, &list.route) else { continue };
            for item in items {
                match item {
                    Datum::Object(values) => self.insert(list.relation, values)?,
                    scalar => self.insert(list.relation, std::slice::from_ref(scalar))?,
                }
            }
        }
        Ok(())
    }
}

/// The relation that takes the records of one shape.
struct RecordRelation {
    position: usize,
    label: Option<Label>,
}

impl Table {
    /// Writes the table into an SQLite file that is new or empty, and returns the name and number of rows of
    /// each table there. To replace a file whole, give the `draft_path` of a [`WholeFile`](crate::WholeFile).
    ///
    /// Each name of record and each field that repeats gets a table, whose rows have an `_id` in document order
    /// and, in `_parent`, the `_id` of the row that holds them. After [`keep`](Self::keep) or
    /// [`slice`](Self::slice), records of all names share the table `record`.
    pub fn write_relational(&self, path: impl AsRef<Path>) -> Result<Vec<WrittenTable>> {
        let path = path.as_ref();
        if path.metadata().is_ok_and(|file| file.len() > 0) {
            return Err(Error::edit("the file exists already").in_file(path.display()));
        }
        let db = Connection::open(std::path::absolute(path)?).map_err(failure)?;
        // A file that is left unfinished is of no use, so there is nothing for a journal to save.
        db.execute_batch("PRAGMA journal_mode = OFF; PRAGMA foreign_keys = OFF; BEGIN").map_err(failure)?;
        let mut schema = Schema::default();
        let is_whole = self.choices.is_empty() && self.offset == 0 && self.limit == u64::MAX;
        let counts = match &*self.body {
            Body::Records(records) if is_whole => insert_records(&db, &mut schema, records)?,
            Body::Records(_) | Body::Cells { .. } => self.insert_rows(&db, &mut schema)?,
        };
        for relation in schema.relations.iter().filter(|relation| relation.parent.is_some()) {
            let index = quoted(&schema.names.claim_in_any_case(&format!("{} by parent", relation.name)));
            db.execute(&format!("CREATE INDEX {index} ON {} (_parent)", quoted(&relation.name)), [])
                .map_err(failure)?;
        }
        db.execute_batch("COMMIT").map_err(failure)?;
        let written = |(relation, count): (Relation, i64)| WrittenTable {
            name: relation.name,
            rows: count.unsigned_abs(),
        };
        Ok(schema.relations.into_iter().zip(counts).map(written).collect())
    }

    fn insert_rows(&self, db: &Connection, schema: &mut Schema) -> Result<Vec<i64>> {
        let position = schema.add("record", None, self.fields());
        let mut inserter = Inserter::new(db, schema).map_err(failure)?;
        for row in self.rows()? {
            inserter.insert(position, &row?).map_err(failure)?;
        }
        Ok(inserter.counts)
    }
}

fn insert_records(db: &Connection, schema: &mut Schema, records: &Records) -> Result<Vec<i64>> {
    let names: foldhash::HashSet<&str> = records.layout.kinds.iter().map(|kind| kind.name.as_str()).collect();
    let shapes = if names.len() <= MOST_RECORD_TABLES { Shapes::ByName } else { Shapes::One };
    let layout = Arc::new(Layout::new(&records.survey, &records.division, records.are_picked, shapes));

    let documents =
        layout.surroundings.as_ref().map(|around| schema.add("document", None, &around.shape.fields()));
    let mut relations = Vec::new();
    for (number, shape) in layout.shapes.iter().enumerate() {
        let number = ShapeNumber(number);
        let first = layout.kinds.iter().find(|kind| kind.shape == number && shapes == Shapes::ByName);
        let label = layout.label(number);
        let fields: Vec<Field> = label.map(Label::field).into_iter().chain(shape.fields()).collect();
        let position = schema.add(first.map_or("record", |kind| &kind.name), documents, &fields);
        relations.push(RecordRelation { position, label });
    }

    let mut inserter = Inserter::new(db, schema).map_err(failure)?;
    let mut pieces = records.source.pieces(Arc::clone(&layout))?;
    while let Some(chunk) = pieces.next_chunk()? {
        for piece in chunk {
            let inserted = match piece {
                Piece::Surroundings(values) => {
                    documents.map_or(Ok(()), |position| inserter.insert(position, &values))
                }
                Piece::Record { kind, mut values } => {
                    let kind = layout.kind(kind);
                    let relation = &relations[kind.shape.0];
                    values.splice(..0, relation.label.map(|label| label.value(kind)));
                    inserter.insert(relation.position, &values)
                }
            };
            inserted.map_err(failure)?;
        }
    }
    Ok(inserter.counts)
}

/// The usual conversion would blame the index.
fn failure(error: rusqlite::Error) -> Error {
    Error::new(ErrorKind::Io, format!("the SQLite file cannot be written: {error}"))
}
