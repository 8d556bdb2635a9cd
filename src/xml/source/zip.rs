//! Zip files. The directory is read as a stream, since it may list millions of members.

use std::cell::{Cell, OnceCell};
use std::fs::File;
use std::io::{BufReader, Read};

use foldhash::HashMap;
use rawzip::{
    CompressionMethod, MAX_CENTRAL_DIRECTORY_RECORD_SIZE, ZipArchive, ZipArchiveEntryWayfinder, ZipLocator,
};

use super::archive::{LINKS_FOLLOWED, View, link_target, member_path, path_key};
use super::replaced::{Listing, Replaced};
use super::unpack::{Compression, Growth, damaged, unpacking_error};
use super::zip_names::{decode_unmarked, name_of};
use crate::xml::resolve::{Members, read_bounded};
use crate::{Error, Result};

/// A file or a link in the archive.
#[derive(Clone, Copy)]
pub(super) struct Member {
    place: ZipArchiveEntryWayfinder,
    method: CompressionMethod,
    is_encrypted: bool,
    pub is_link: bool,
}

pub(super) struct Zip<'a> {
    archive: ZipArchive<View<'a>>,
    growth: &'a Growth,
    /// Made when a document first asks for a DTD or an entity.
    by_path: OnceCell<Result<HashMap<u64, Member>>>,
}

fn zip_error(error: rawzip::Error) -> Error {
    match error.into_kind() {
        rawzip::ErrorKind::IO(error) => unpacking_error(error),
        kind => damaged(kind),
    }
}

pub(super) fn split_zip() -> Error {
    Error::xml("this is one part of a split zip")
        .with_hint("join the parts first: zip -s 0 NAME.zip --out whole.zip")
}

impl<'a> Zip<'a> {
    pub fn open(file: &'a File, growth: &'a Growth) -> Result<Self> {
        let (size, mut buffer) = (file.metadata()?.len(), vec![0; rawzip::RECOMMENDED_BUFFER_SIZE]);
        let located = ZipLocator::new().locate_in_reader(View::new(file, 0), &mut buffer, size);
        Ok(Self {
            archive: located.map_err(|(_, error)| zip_error(error))?,
            growth,
            by_path: OnceCell::new(),
        })
    }

    /// Gives `visit` each member with its path and offset. Returns where the first one begins.
    pub fn each(&self, mut visit: impl FnMut(Member, &str, u64) -> Result<()>) -> Result<u64> {
        let mut buffer = vec![0; MAX_CENTRAL_DIRECTORY_RECORD_SIZE];
        let (mut entries, mut count) = (self.archive.entries(&mut buffer), 0u64);
        let mut first = self.archive.directory_offset();
        while let Some(entry) = entries.next_entry().map_err(zip_error)? {
            (count, first) = (count + 1, first.min(entry.local_header_offset()));
            let member = Member {
                place: entry.wayfinder(),
                method: entry.compression_method(),
                is_encrypted: entry.flags().is_encrypted(),
                is_link: entry.mode().is_symlink(),
            };
            let path = name_of(&entry);
            if !matches!(path.last(), Some(b'/' | b'\\')) {
                visit(member, &member_path(&path), entry.local_header_offset())?;
            }
        }
        // Some writers let a count of 16 bits wrap, so only too few members show a fault.
        match self.archive.entries_hint() {
            stated if count < stated && stated != u64::from(u16::MAX) => {
                Err(damaged(format!("its directory lists {count} of its {stated} members")))
            }
            _ => Ok(first),
        }
    }

    /// Positions count the members that `each` visits.
    pub fn replaced(&self) -> Replaced {
        let mut listing = Listing::default();
        let mut position = 0;
        // Damage is reported when the main pass reaches it.
        let _ = self.each(|_, path, _| {
            listing.add(position, path);
            position += 1;
            Ok(())
        });
        listing.replaced()
    }

    pub fn with_member<T>(&self, member: Member, read: impl FnOnce(&mut dyn Read) -> Result<T>) -> Result<T> {
        if member.is_encrypted {
            return Err(Error::xml("it is encrypted").with_hint("unpack it with its password first"));
        }
        let entry = self.archive.get_entry(member.place).map_err(zip_error)?;
        let packed = entry.reader();
        // The member's checksum shows whether anything is missing, so these need no note.
        let has_trailing_bytes = Cell::new(false);
        let bytes: Box<dyn Read> = match member.method {
            CompressionMethod::STORE => Box::new(packed),
            CompressionMethod::DEFLATE => Box::new(flate2::read::DeflateDecoder::new(packed)),
            // What Windows chooses for large files.
            CompressionMethod::DEFLATE64 => {
                Box::new(deflate64::Deflate64Decoder::with_buffer(BufReader::new(packed)))
            }
            CompressionMethod::BZIP2 => Compression::Bzip2.decoder(packed, &has_trailing_bytes)?,
            CompressionMethod::XZ => Compression::Xz.decoder(packed, &has_trailing_bytes)?,
            CompressionMethod::ZSTD => Compression::Zstd.decoder(packed, &has_trailing_bytes)?,
            other => {
                return Err(Error::xml(format!(
                    "it is packed with the method {other}, which is not supported"
                ))
                .with_hint("unpack it with another tool first, such as 7z"));
            }
        };
        read(&mut self.growth.watch(entry.verifying_reader(bytes)))
    }

    fn find(&self, path: &str) -> Result<Option<Member>> {
        let list = || {
            let mut members = HashMap::default();
            self.each(|member, path, _| Ok(_ = members.insert(path_key(path), member))).map(|_| members)
        };
        let (members, mut path) =
            (self.by_path.get_or_init(list).as_ref().map_err(Error::clone)?, path.to_owned());
        for _ in 0..LINKS_FOLLOWED {
            match members.get(&path_key(&path)) {
                Some(&link) if link.is_link => {
                    let target = self.with_member(link, |bytes| read_bounded(bytes.take(4096)))?;
                    path = link_target(&path, &decode_unmarked(&target));
                }
                found => return Ok(found.copied()),
            }
        }
        Ok(None)
    }
}

impl Members for Zip<'_> {
    fn contains(&self, path: &str) -> Result<bool> {
        Ok(self.find(path)?.is_some())
    }

    fn read(&self, path: &str) -> Result<Vec<u8>> {
        let member = self.find(path)?.ok_or_else(|| damaged("a member is missing"))?;
        self.with_member(member, |bytes| read_bounded(bytes))
    }
}
