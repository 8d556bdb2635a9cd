//! A copy of a stream, so that it can be read twice.

use std::io::{self, Read, Seek};

use tempfile::SpooledTempFile;

use crate::Error;

/// A larger copy goes to the system's temporary folder.
const BYTES_IN_MEMORY: usize = 4 << 20;

/// The end of some bytes: with this error if there is one.
pub(in crate::xml) struct Breakdown(pub Option<Error>);

impl Read for Breakdown {
    fn read(&mut self, _buffer: &mut [u8]) -> io::Result<usize> {
        self.0.clone().map_or(Ok(0), |error| Err(io::Error::other(error)))
    }
}

/// Gives the bytes that the stream gave, and then ends as it did.
pub(in crate::xml::parse) struct KeptCopy {
    bytes: SpooledTempFile,
    end: Breakdown,
}

impl KeptCopy {
    pub fn of(stream: &mut dyn Read) -> Self {
        let mut bytes = SpooledTempFile::new(BYTES_IN_MEMORY);
        let end = Breakdown(io::copy(stream, &mut bytes).err().map(Error::from));
        let mut copy = Self { bytes, end };
        copy.rewind();
        copy
    }

    pub fn rewind(&mut self) {
        if let Err(error) = self.bytes.rewind() {
            self.end = Breakdown(Some(error.into()));
        }
    }
}

impl Read for KeptCopy {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match self.bytes.read(buffer)? {
            0 if !buffer.is_empty() => self.end.read(buffer),
            count => Ok(count),
        }
    }
}
