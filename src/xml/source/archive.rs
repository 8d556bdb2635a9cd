//! What zip and tar files have in common.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom};

use xxhash_rust::xxh3::xxh3_64;

use super::walk::escaped;
use crate::xml::resolve::tidy;
use crate::{Error, Result};

/// A longer chain of links is taken for a loop.
pub(super) const LINKS_FOLLOWED: usize = 16;

/// One of several independent positions in a file.
#[derive(Clone, Copy)]
pub(super) struct View<'a> {
    file: &'a File,
    at: u64,
}

impl<'a> View<'a> {
    pub fn new(file: &'a File, at: u64) -> Self {
        Self { file, at }
    }
}

impl Read for View<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.file.seek(SeekFrom::Start(self.at))?;
        let count = self.file.read(buffer)?;
        self.at += count as u64;
        Ok(count)
    }
}

impl Seek for View<'_> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let at = match to {
            SeekFrom::Start(at) => Some(at),
            SeekFrom::Current(offset) => self.at.checked_add_signed(offset),
            SeekFrom::End(offset) => self.file.metadata()?.len().checked_add_signed(offset),
        };
        self.at = at.ok_or(io::ErrorKind::InvalidInput)?;
        Ok(self.at)
    }
}

impl rawzip::ReaderAt for View<'_> {
    fn read_at(&self, buffer: &mut [u8], at: u64) -> io::Result<usize> {
        Self { at, ..*self }.read(buffer)
    }
}

/// Copies an archive that can be read only once to a file that has no name.
pub(super) fn spool(bytes: &mut dyn Read) -> Result<File> {
    let mut file = temporary_file()?;
    io::copy(&mut BufReader::with_capacity(64 * 1024, bytes), &mut file)?;
    Ok(file)
}

pub(super) fn temporary_file() -> Result<File> {
    tempfile::tempfile().map_err(|error| {
        Error::from(error).within("cannot make a temporary file").with_hint("set TMPDIR to a writable folder")
    })
}

/// A member's path as we show it. Nothing is extracted, so one that climbs out does no harm.
pub(super) fn member_path(raw: &[u8]) -> String {
    let path = escaped(&raw.iter().map(|&b| if b == b'\\' { b'/' } else { b }).collect::<Vec<_>>());
    tidy(&path).unwrap_or(path)
}

/// Where a symbolic link leads. Outside the archive, that is no member's path.
pub(super) fn link_target(link: &str, target: &[u8]) -> String {
    let folder = link.rsplit_once('/').map_or("", |(folder, _)| folder);
    if target.starts_with(b"/") {
        "/".into()
    } else {
        member_path(&[folder.as_bytes(), b"/", target].concat())
    }
}

/// Stands for a path in lists, which keeps them small for millions of members.
pub(super) fn path_key(path: &str) -> u64 {
    xxh3_64(path.as_bytes())
}
