//! A temporary file that several readers go through, each at its own pace.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::sync::{Arc, Mutex, PoisonError};

#[derive(Clone)]
pub(crate) struct Scratch {
    file: Arc<Mutex<File>>,
}

impl Scratch {
    pub(super) fn new(file: File) -> Self {
        Self { file: Arc::new(Mutex::new(file)) }
    }

    /// Reads from the start.
    pub fn reader(&self) -> ScratchReader {
        ScratchReader { scratch: self.clone(), position: 0 }
    }
}

pub(crate) struct ScratchReader {
    scratch: Scratch,
    position: u64,
}

impl Read for ScratchReader {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut file = self.scratch.file.lock().unwrap_or_else(PoisonError::into_inner);
        file.seek(SeekFrom::Start(self.position))?;
        let count = file.read(buffer)?;
        self.position += count as u64;
        Ok(count)
    }
}
