//! Tables as Parquet files.

use std::io::Write;
use std::sync::Arc;

use arrow_array::RecordBatchReader;
use arrow_schema::{DataType, Field, Schema};
use parquet::arrow::ArrowWriter;
use parquet::basic::Compression;
use parquet::errors::ParquetError;
use parquet::file::properties::WriterProperties;

use super::Table;
use crate::{Error, ErrorKind, Result};

/// A row group is held in memory until it is written, which is once it reaches either size.
const GROUP_ROWS: usize = 120_000;
const GROUP_BYTES: usize = 32 << 20;

impl Table {
    /// Writes the table as Parquet, compressed with Snappy, and returns the number of rows. For a file,
    /// pass a [`WholeFile`](crate::WholeFile).
    pub fn write_parquet(&self, out: impl Write + Send) -> Result<u64> {
        let mut batches = self.batches();
        let schema = if self.fields().is_empty() {
            // Readers refuse a file with no column.
            Arc::new(Schema::new(vec![Field::new("#text", DataType::Utf8, true)]))
        } else {
            batches.schema()
        };
        let properties = WriterProperties::builder().set_compression(Compression::SNAPPY).build();
        let mut writer = ArrowWriter::try_new(out, schema, Some(properties)).map_err(failure)?;
        let mut count = 0;
        while let Some(batch) = batches.next_batch()? {
            count += batch.num_rows() as u64;
            writer.write(&batch).map_err(failure)?;
            if writer.in_progress_rows() >= GROUP_ROWS || writer.in_progress_size() >= GROUP_BYTES {
                writer.flush().map_err(failure)?;
            }
        }
        writer.into_inner().map_err(failure)?.flush()?;
        Ok(count)
    }
}

fn failure(error: ParquetError) -> Error {
    let cause = match error {
        ParquetError::External(cause) => cause.to_string(),
        other => other.to_string(),
    };
    Error::new(ErrorKind::Io, format!("the Parquet file cannot be written: {cause}"))
}
