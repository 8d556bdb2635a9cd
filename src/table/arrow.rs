//! Tables as Arrow record batches, with real lists and structs.

use std::sync::Arc;

use arrow_array::builder::{
    BooleanBuilder, Date32Builder, Float64Builder, Int64Builder, StringBuilder, TimestampMicrosecondBuilder,
};
use arrow_array::{ArrayRef, ListArray, RecordBatch, RecordBatchOptions, RecordBatchReader, StructArray};
use arrow_buffer::{NullBufferBuilder, OffsetBuffer};
use arrow_schema::{ArrowError, DataType, FieldRef, Fields, Schema, SchemaRef, TimeUnit};

use super::datum::size_of_values;
use super::types::{days_since_1970, microseconds_since_1970};
use super::{Datum, Field, FieldType, Table, TableRows};
use crate::{Error, ErrorKind, Result};

/// A batch ends once its rows take about this much memory.
const BATCH_BYTES: usize = 8 << 20;
/// Arrow counts the bytes of a batch's strings in 31 bits.
const LARGEST_ROW: usize = i32::MAX as usize - BATCH_BYTES;
const UTC: &str = "UTC";

fn arrow_fields(fields: &[Field]) -> Fields {
    fields.iter().map(|field| arrow_schema::Field::new(&field.name, data_type(&field.kind), true)).collect()
}

/// `element` is what Parquet's standard calls the item of a list.
fn item_field(kind: &FieldType) -> FieldRef {
    Arc::new(arrow_schema::Field::new("element", data_type(kind), true))
}

fn data_type(kind: &FieldType) -> DataType {
    match kind {
        FieldType::Text => DataType::Utf8,
        FieldType::Integer => DataType::Int64,
        FieldType::Number => DataType::Float64,
        FieldType::Boolean => DataType::Boolean,
        FieldType::Date => DataType::Date32,
        FieldType::Timestamp => DataType::Timestamp(TimeUnit::Microsecond, None),
        FieldType::UtcTimestamp => DataType::Timestamp(TimeUnit::Microsecond, Some(UTC.into())),
        FieldType::List(item) => DataType::List(item_field(item)),
        FieldType::Object(fields) => DataType::Struct(arrow_fields(fields)),
    }
}

/// The values of one field in a batch.
enum Column {
    Text(StringBuilder),
    Integer(Int64Builder),
    Number(Float64Builder),
    Boolean(BooleanBuilder),
    Date(Date32Builder),
    Timestamp(TimestampMicrosecondBuilder),
    List { field: FieldRef, items: Box<Column>, lengths: Vec<usize>, nulls: NullBufferBuilder },
    Object { fields: Fields, parts: Vec<Column>, nulls: NullBufferBuilder },
}

impl Column {
    fn new(kind: &FieldType) -> Self {
        match kind {
            FieldType::Text => Self::Text(StringBuilder::with_capacity(0, 0)),
            FieldType::Integer => Self::Integer(Int64Builder::with_capacity(0)),
            FieldType::Number => Self::Number(Float64Builder::with_capacity(0)),
            FieldType::Boolean => Self::Boolean(BooleanBuilder::with_capacity(0)),
            FieldType::Date => Self::Date(Date32Builder::with_capacity(0)),
            FieldType::Timestamp | FieldType::UtcTimestamp => {
                Self::Timestamp(TimestampMicrosecondBuilder::with_capacity(0).with_data_type(data_type(kind)))
            }
            FieldType::List(item) => Self::List {
                field: item_field(item),
                items: Box::new(Self::new(item)),
                lengths: Vec::new(),
                nulls: NullBufferBuilder::new(0),
            },
            FieldType::Object(fields) => Self::Object {
                fields: arrow_fields(fields),
                parts: fields.iter().map(|field| Self::new(&field.kind)).collect(),
                nulls: NullBufferBuilder::new(0),
            },
        }
    }

    fn push(&mut self, value: &Datum) -> Result<(), ArrowError> {
        let misfit =
            || ArrowError::InvalidArgumentError("a value does not have the type of its field".into());
        match (self, value) {
            (column, Datum::Null) => column.push_null(),
            (Self::Text(texts), Datum::Text(text)) => texts.append_value(text),
            (Self::Integer(numbers), Datum::Integer(number)) => numbers.append_value(*number),
            (Self::Number(numbers), Datum::Number(number)) => numbers.append_value(*number),
            (Self::Boolean(truths), Datum::Boolean(truth)) => truths.append_value(*truth),
            (Self::Date(days), Datum::Text(text)) => {
                days.append_value(days_since_1970(text).ok_or_else(misfit)?)
            }
            (Self::Timestamp(times), Datum::Text(text)) => {
                times.append_value(microseconds_since_1970(text.trim_end_matches('Z')).ok_or_else(misfit)?);
            }
            (Self::List { items, lengths, nulls, .. }, Datum::List(values)) => {
                values.iter().try_for_each(|value| items.push(value))?;
                lengths.push(values.len());
                nulls.append_non_null();
            }
            (Self::Object { parts, nulls, .. }, Datum::Object(values)) => {
                parts.iter_mut().zip(values).try_for_each(|(part, value)| part.push(value))?;
                nulls.append_non_null();
            }
            _ => return Err(misfit()),
        }
        Ok(())
    }

    fn push_null(&mut self) {
        match self {
            Self::Text(texts) => texts.append_null(),
            Self::Integer(numbers) => numbers.append_null(),
            Self::Number(numbers) => numbers.append_null(),
            Self::Boolean(truths) => truths.append_null(),
            Self::Date(days) => days.append_null(),
            Self::Timestamp(times) => times.append_null(),
            Self::List { lengths, nulls, .. } => {
                lengths.push(0);
                nulls.append_null();
            }
            Self::Object { parts, nulls, .. } => {
                parts.iter_mut().for_each(Self::push_null);
                nulls.append_null();
            }
        }
    }

    fn finish(self) -> Result<ArrayRef, ArrowError> {
        Ok(match self {
            Self::Text(mut texts) => Arc::new(texts.finish()),
            Self::Integer(mut numbers) => Arc::new(numbers.finish()),
            Self::Number(mut numbers) => Arc::new(numbers.finish()),
            Self::Boolean(mut truths) => Arc::new(truths.finish()),
            Self::Date(mut days) => Arc::new(days.finish()),
            Self::Timestamp(mut times) => Arc::new(times.finish()),
            Self::List { field, items, lengths, mut nulls } => {
                let offsets = OffsetBuffer::from_lengths(lengths);
                Arc::new(ListArray::try_new(field, offsets, items.finish()?, nulls.finish())?)
            }
            Self::Object { fields, parts, mut nulls } => {
                let arrays = parts.into_iter().map(Self::finish).collect::<Result<_, _>>()?;
                Arc::new(StructArray::try_new(fields, arrays, nulls.finish())?)
            }
        })
    }
}

/// The rows of a [`Table`] as Arrow batches. An error of this library's is wrapped in
/// `ArrowError::ExternalError`.
#[derive(Debug)]
pub struct Batches {
    table: Table,
    schema: SchemaRef,
    /// Reading starts with the first batch, since some callers only want the schema.
    rows: Option<TableRows>,
}

impl Table {
    /// The rows as Arrow batches.
    pub fn batches(&self) -> Batches {
        Batches {
            table: self.clone(),
            schema: Arc::new(Schema::new(arrow_fields(self.fields()))),
            rows: None,
        }
    }
}

impl Batches {
    pub(super) fn next_batch(&mut self) -> Result<Option<RecordBatch>> {
        let rows = match &mut self.rows {
            Some(rows) => rows,
            None => self.rows.insert(self.table.rows()?),
        };
        let mut columns: Vec<Column> =
            self.table.fields().iter().map(|field| Column::new(&field.kind)).collect();
        // A null object takes no memory in a row, but some in each column below it.
        let least_row_bytes = self.table.flat_columns().len().max(1) * size_of::<u64>();
        let mut count = 0;
        let mut bytes = 0;
        while bytes < BATCH_BYTES
            && let Some(row) = rows.next().transpose()?
        {
            let row_bytes = size_of_values(&row);
            if row_bytes > LARGEST_ROW {
                return Err(Error::query("a record is larger than the 2 GB that a row can hold in Arrow")
                    .with_hint("give an XPath that selects smaller elements"));
            }
            columns
                .iter_mut()
                .zip(&row)
                .try_for_each(|(column, value)| column.push(value))
                .map_err(failure)?;
            bytes += row_bytes.max(least_row_bytes);
            count += 1;
        }
        if count == 0 {
            return Ok(None);
        }
        let arrays = columns.into_iter().map(Column::finish).collect::<Result<_, _>>().map_err(failure)?;
        let options = RecordBatchOptions::new().with_row_count(Some(count));
        RecordBatch::try_new_with_options(Arc::clone(&self.schema), arrays, &options)
            .map(Some)
            .map_err(failure)
    }
}

fn failure(error: ArrowError) -> Error {
    Error::new(ErrorKind::Io, format!("the rows cannot be put in Arrow's form: {error}"))
}

impl Iterator for Batches {
    type Item = Result<RecordBatch, ArrowError>;

    fn next(&mut self) -> Option<Self::Item> {
        self.next_batch().map_err(|error| ArrowError::ExternalError(Box::new(error))).transpose()
    }
}

impl RecordBatchReader for Batches {
    fn schema(&self) -> SchemaRef {
        Arc::clone(&self.schema)
    }
}
