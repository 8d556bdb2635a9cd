//! Reaching the members of zip and tar files by name, for the DTDs and entities that they hold.

use std::cell::RefCell;
use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom};
use std::ops::Range;

use foldhash::HashMap;
use xxhash_rust::xxh3::xxh3_64;
use zip::ZipArchive;
use zip::result::ZipError;

use super::sniff::extension;
use super::unpack::{Compression, Growth, damaged, unpacking_error};
use super::walk::escaped;
use crate::xml::limits::MAX_MARKUP;
use crate::xml::resolve::{Members, read_bounded, tidy};
use crate::{Error, Result};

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
        self.at = match to {
            SeekFrom::Start(at) => at,
            SeekFrom::Current(by) => self.at.checked_add_signed(by).ok_or(io::ErrorKind::InvalidInput)?,
            SeekFrom::End(_) => self.file.seek(to)?,
        };
        Ok(self.at)
    }
}

/// Copies an archive that can be read only once to a file that has no name.
pub(super) fn spool(bytes: &mut dyn Read) -> Result<File> {
    let mut file = temporary_file()?;
    io::copy(&mut BufReader::with_capacity(64 * 1024, bytes), &mut file)?;
    Ok(file)
}

fn temporary_file() -> Result<File> {
    tempfile::tempfile().map_err(|error| {
        Error::from(error).within("cannot make a temporary file").with_hint("set TMPDIR to a writable folder")
    })
}

/// A member's path as we show it. Nothing is extracted, so one that climbs out does no harm.
pub(super) fn member_path(raw: &[u8]) -> String {
    let path = escaped(&raw.iter().map(|&b| if b == b'\\' { b'/' } else { b }).collect::<Vec<_>>());
    tidy(&path).unwrap_or(path)
}

pub(super) fn zip_error(error: ZipError) -> Error {
    match error {
        ZipError::Io(error) => unpacking_error(error),
        error => damaged(error),
    }
}

pub(super) struct ZipMember {
    pub path: String,
    pub offset: u64,
    pub handle: ZipHandle,
}

pub(super) enum ZipHandle {
    Index(usize),
    Link,
    /// Hidden from the zip crate by a later member of the same name.
    Shadowed {
        offset: u64,
        crc: u32,
        packed: u64,
        size: u64,
    },
}

pub(super) struct Zip<'a> {
    file: &'a File,
    archive: ZipArchive<View<'a>>,
    growth: &'a Growth,
    /// In stored order, without folders.
    pub members: Vec<ZipMember>,
    by_path: HashMap<u64, usize>,
}

impl<'a> Zip<'a> {
    pub fn open(file: &'a File, growth: &'a Growth) -> Result<Self> {
        let archive = ZipArchive::new(View::new(file, 0)).map_err(zip_error)?;
        let mut members = Vec::new();
        let mut records = foldhash::HashSet::default();
        for index in 0..archive.len() {
            let entry = archive.by_index_data(index).map_err(zip_error)?;
            records.insert(entry.central_header_start());
            if !entry.is_dir() {
                let handle = if entry.is_symlink() { ZipHandle::Link } else { ZipHandle::Index(index) };
                members.push(ZipMember {
                    path: member_path(entry.name_raw()),
                    offset: entry.header_start(),
                    handle,
                });
            }
        }
        if archive.has_duplicate_names() {
            add_shadowed(file, &archive, &records, &mut members).map_err(unpacking_error)?;
        }
        members.sort_by_key(|member| member.offset);
        let files =
            members.iter().enumerate().filter(|(_, member)| !matches!(member.handle, ZipHandle::Link));
        let by_path = files.map(|(index, member)| (xxh3_64(member.path.as_bytes()), index)).collect();
        Ok(Self { file, archive, growth, members, by_path })
    }

    pub fn with_member<T>(
        &self,
        member: &ZipMember,
        read: impl FnOnce(&mut dyn Read) -> Result<T>,
    ) -> Result<T> {
        match member.handle {
            ZipHandle::Link => read(&mut io::empty()),
            ZipHandle::Index(index) => {
                read(&mut self.growth.watch(self.archive.clone().by_index(index).map_err(zip_error)?))
            }
            ZipHandle::Shadowed { offset, crc, packed, size } => {
                let options = zip::read::ZipReadOptions::new()
                    .override_crc(crc)
                    .override_compressed_size(packed)
                    .override_uncompressed_size(size);
                let mut view = View::new(self.file, offset);
                let found = zip::read::read_zipfile_from_stream_with_options(&mut view, options);
                let bytes = found.map_err(zip_error)?.ok_or_else(|| damaged("a member is missing"))?;
                read(&mut self.growth.watch(bytes))
            }
        }
    }
}

/// Lists the records of the central directory that are not `known`. They all precede the last known one.
fn add_shadowed(
    file: &File,
    archive: &ZipArchive<View<'_>>,
    known: &foldhash::HashSet<u64>,
    members: &mut Vec<ZipMember>,
) -> io::Result<()> {
    let mut at = archive.central_directory_start();
    let last = known.iter().copied().max().unwrap_or(0);
    while at < last {
        let mut view = View::new(file, at);
        let mut record = [0; 46];
        view.read_exact(&mut record)?;
        let field = |bytes: Range<usize>| record[bytes].iter().rev().fold(0, |n, &b| n << 8 | u64::from(b));
        let mut name = vec![0; field(28..30) as usize];
        view.read_exact(&mut name)?;
        if !known.contains(&at) && !name.ends_with(b"/") {
            let offset = field(42..46) + archive.offset();
            let (crc, packed, size) = (field(16..20) as u32, field(20..24), field(24..28));
            let handle = ZipHandle::Shadowed { offset, crc, packed, size };
            members.push(ZipMember { path: member_path(&name), offset, handle });
        }
        at += 46 + field(28..30) + field(30..32) + field(32..34);
    }
    Ok(())
}

impl Members for Zip<'_> {
    fn contains(&self, path: &str) -> Result<bool> {
        Ok(self.by_path.contains_key(&xxh3_64(path.as_bytes())))
    }

    fn read(&self, path: &str) -> Result<Vec<u8>> {
        let index =
            self.by_path.get(&xxh3_64(path.as_bytes())).ok_or_else(|| damaged("a member is missing"))?;
        self.with_member(&self.members[*index], |bytes| read_bounded(bytes))
    }
}

pub(super) fn holds_data(entry: &tar::Entry<'_, impl Read>) -> bool {
    let kind = entry.header().entry_type();
    (kind.is_file() || kind.is_contiguous() || kind.is_gnu_sparse()) && !entry.path_bytes().ends_with(b"/")
}

/// A tar file has no index, so the first look-up reads through it again and sets its DTDs aside.
/// Only if some other member is wanted does a further pass set everything aside.
pub(super) struct Tar<'a> {
    file: &'a File,
    /// Outermost first.
    layers: &'a [Compression],
    aside: RefCell<Option<Result<Aside>>>,
}

struct Aside {
    file: File,
    /// By the hash of the path, which keeps the list small for millions of members.
    members: HashMap<u64, Option<Range<u64>>>,
}

impl<'a> Tar<'a> {
    pub fn new(file: &'a File, layers: &'a [Compression]) -> Self {
        Self { file, layers, aside: RefCell::new(None) }
    }

    fn set_aside(&self, everything: bool) -> Result<Aside> {
        let growth = Growth::default();
        growth.taken.set(self.file.metadata()?.len());
        let mut bytes: Box<dyn Read> = Box::new(BufReader::new(View::new(self.file, 0)));
        for layer in self.layers {
            bytes = Box::new(growth.watch(layer.decoder(bytes)?));
        }
        let mut aside = Aside { file: temporary_file()?, members: HashMap::default() };
        let mut end = 0;
        let mut archive = tar::Archive::new(bytes);
        // Damage is reported when the main pass reaches it; the members before it are still good.
        for entry in archive.entries().map_err(unpacking_error)?.map_while(io::Result::ok).filter(holds_data)
        {
            let path = member_path(&entry.path_bytes());
            let mut range = None;
            if everything || ["dtd", "ent", "mod"].contains(&extension(&path).as_str()) {
                let mut bytes = growth.watch(entry).take(MAX_MARKUP as u64 + 1);
                let start = end;
                end += io::copy(&mut bytes, &mut aside.file).map_err(unpacking_error)?;
                range = Some(start..end);
            }
            aside.members.insert(xxh3_64(path.as_bytes()), range);
        }
        Ok(aside)
    }

    fn with_aside<T>(&self, look: impl FnOnce(&Aside) -> T) -> Result<T> {
        let mut aside = self.aside.borrow_mut();
        aside.get_or_insert_with(|| self.set_aside(false)).as_ref().map(look).map_err(Error::clone)
    }
}

impl Members for Tar<'_> {
    fn contains(&self, path: &str) -> Result<bool> {
        self.with_aside(|aside| aside.members.contains_key(&xxh3_64(path.as_bytes())))
    }

    fn read(&self, path: &str) -> Result<Vec<u8>> {
        let read = |aside: &Aside| {
            let range = aside.members.get(&xxh3_64(path.as_bytes()))?.as_ref()?;
            Some(read_bounded(View::new(&aside.file, range.start).take(range.end - range.start)))
        };
        if let Some(bytes) = self.with_aside(read)? {
            return bytes;
        }
        self.aside.replace(Some(self.set_aside(true)));
        self.with_aside(read)?.unwrap_or_else(|| Err(damaged("a member is missing")))
    }
}
