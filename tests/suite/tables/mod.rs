//! Tables whose columns are worked out. The Python package's tests check Parquet against other readers.

mod command;
mod random;
mod records;
mod shapes;

use metid::{AddOptions, Table, TableOptions};
use serde_json::Value;

use crate::harness::{Folder, Source};

fn rows_of(table: &Table) -> Vec<Value> {
    let rows: Vec<Value> =
        table.rows().unwrap().map(|row| serde_json::to_value(table.named(&row.unwrap())).unwrap()).collect();
    assert_eq!(table.count().unwrap(), rows.len() as u64);
    rows
}

/// The rows as a JSON array. Files, an index and a tree in memory must all give the same.
#[track_caller]
fn rows_with(documents: &[&str], options: &TableOptions) -> Value {
    let folder = Folder::with(&[]);
    for (number, xml) in documents.iter().enumerate() {
        folder.write(&format!("{number}.xml"), xml);
    }
    let table = Table::read([folder.path("")], &AddOptions::new(), options).unwrap().into_result().unwrap();
    let rows = Value::from(rows_of(&table));
    for source in Source::BOTH {
        let indexed = Value::from(rows_of(&source.index_of(documents).records(options).unwrap()));
        // As text, so that the order of the keys counts.
        assert_eq!(indexed.to_string(), rows.to_string(), "{source:?}");
    }
    rows
}

#[track_caller]
fn rows(xml: &str, xpath: &str) -> Value {
    rows_with(&[xml], &TableOptions::new().records(xpath).unwrap())
}
