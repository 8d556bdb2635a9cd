//! Tar files, and reaching their members by name for the DTDs and entities that they hold.

use std::cell::{Cell, RefCell};
use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::ops::Range;

use foldhash::HashMap;

use super::archive::{LINKS_FOLLOWED, View, link_target, member_path, path_key, temporary_file};
use super::replaced::{Listing, Replaced};
use super::sniff::extension;
use super::unpack::{Compression, Growth, damaged, unpacking_error};
use crate::xml::limits::MAX_MARKUP;
use crate::xml::resolve::{Members, read_bounded};
use crate::{Error, Result};

pub(super) const BLOCK: usize = 512;

pub(super) fn holds_data(entry: &tar::Entry<'_, impl Read>) -> bool {
    let kind = entry.header().entry_type();
    (kind.is_file() || kind.is_contiguous() || kind.is_gnu_sparse()) && !entry.path_bytes().ends_with(b"/")
}

fn starts_with_label(first_block: &[u8]) -> bool {
    const KIND_AT: usize = 156;
    first_block.get(KIND_AT) == Some(&b'V')
}

/// Positions count all entries. Damage ends the list, and is reported when the main pass reaches it.
fn list(entries: tar::Entries<'_, impl Read>) -> Listing {
    let mut listing = Listing::default();
    for (position, entry) in entries.map_while(io::Result::ok).enumerate() {
        let path = member_path(&entry.path_bytes());
        let kind = entry.header().entry_type();
        if kind.is_hard_link() {
            listing.add_hard_link(
                position,
                &path,
                &member_path(&entry.link_name_bytes().unwrap_or_default()),
            );
        } else if kind.is_symlink() || holds_data(&entry) {
            listing.add(position, &path);
        }
    }
    listing
}

/// The bytes of a tar file, without any volume label, whose blank size the tar crate refuses.
pub(super) struct Blocks<R> {
    bytes: io::Chain<io::Cursor<Vec<u8>>, BufReader<R>>,
    /// A read found nothing more.
    pub ran_out: bool,
}

impl<R: Read> Blocks<R> {
    pub fn new(mut bytes: R) -> Result<Self> {
        let mut first = Vec::new();
        bytes.by_ref().take(BLOCK as u64).read_to_end(&mut first)?;
        if starts_with_label(&first) {
            first.clear();
        }
        Ok(Self {
            bytes: io::Cursor::new(first).chain(BufReader::with_capacity(64 * 1024, bytes)),
            ran_out: false,
        })
    }
}

impl<R: Read> Read for Blocks<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.ran_out |= !buffer.is_empty() && self.bytes.fill_buf()?.is_empty();
        self.bytes.read(buffer)
    }
}

/// A tar file has no index, so the first look-up reads through it again and sets its DTDs aside.
/// Only if some other member is wanted does a further pass set everything aside.
pub(super) struct Tar<'a> {
    file: &'a File,
    /// Outermost first.
    layers: &'a [Compression],
    aside: RefCell<Option<Result<Aside>>>,
    /// Never looked at: the main pass notes such bytes.
    has_trailing_bytes: Cell<bool>,
}

#[derive(Clone)]
enum Member {
    Kept(Range<u64>),
    NotKept,
    Link(u64),
}

struct Aside {
    file: File,
    members: HashMap<u64, Member>,
}

impl Aside {
    fn find(&self, path: &str) -> Option<&Member> {
        let follow =
            |member: &&Member| if let Member::Link(key) = member { self.members.get(key) } else { None };
        let last =
            std::iter::successors(self.members.get(&path_key(path)), follow).take(LINKS_FOLLOWED).last();
        last.filter(|member| !matches!(member, Member::Link(_)))
    }
}

impl<'a> Tar<'a> {
    pub fn new(file: &'a File, layers: &'a [Compression]) -> Self {
        Self { file, layers, aside: RefCell::new(None), has_trailing_bytes: Cell::new(false) }
    }

    /// The archive from its start, for a pass of our own.
    fn reopen<'b>(&'b self, growth: &'b Growth) -> Result<tar::Archive<Blocks<Box<dyn Read + 'b>>>> {
        growth.taken.set(self.file.metadata()?.len());
        let mut bytes: Box<dyn Read> = Box::new(View::new(self.file, 0));
        for layer in self.layers {
            bytes = Box::new(growth.watch(layer.decoder(bytes, &self.has_trailing_bytes)?));
        }
        Ok(tar::Archive::new(Blocks::new(bytes)?))
    }

    /// Positions count all entries. A compressed archive has to be unpacked once more for this.
    pub fn replaced(&self) -> Result<Replaced> {
        let mut first_block = Vec::new();
        View::new(self.file, 0).take(BLOCK as u64).read_to_end(&mut first_block)?;
        let listing = if self.layers.is_empty() && !starts_with_label(&first_block) {
            list(tar::Archive::new(View::new(self.file, 0)).entries_with_seek().map_err(unpacking_error)?)
        } else {
            list(self.reopen(&Growth::default())?.entries().map_err(unpacking_error)?)
        };
        Ok(listing.replaced())
    }

    fn set_aside(&self, everything: bool) -> Result<Aside> {
        let growth = Growth::default();
        let mut aside = Aside { file: temporary_file()?, members: HashMap::default() };
        let mut end = 0;
        let mut archive = self.reopen(&growth)?;
        // Damage is reported when the main pass reaches it; the members before it are still good.
        for entry in archive.entries().map_err(unpacking_error)?.map_while(io::Result::ok) {
            let (path, kind) = (member_path(&entry.path_bytes()), entry.header().entry_type());
            let target = entry.link_name_bytes().unwrap_or_default().into_owned();
            let member = if kind.is_symlink() {
                Member::Link(path_key(&link_target(&path, &target)))
            } else if kind.is_hard_link() {
                // It is another name for what the target is now, whatever replaces that later.
                let key = path_key(&member_path(&target));
                aside.members.get(&key).cloned().unwrap_or(Member::Link(key))
            } else if !holds_data(&entry) {
                continue;
            } else if everything || ["dtd", "ent", "mod"].contains(&extension(&path).as_str()) {
                let mut bytes = growth.watch(entry).take(MAX_MARKUP as u64 + 1);
                let start = end;
                end += io::copy(&mut bytes, &mut aside.file).map_err(unpacking_error)?;
                Member::Kept(start..end)
            } else {
                Member::NotKept
            };
            aside.members.insert(path_key(&path), member);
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
        self.with_aside(|aside| aside.find(path).is_some())
    }

    fn read(&self, path: &str) -> Result<Vec<u8>> {
        let read = |aside: &Aside| {
            let Member::Kept(range) = aside.find(path)? else { return None };
            Some(read_bounded(View::new(&aside.file, range.start).take(range.end - range.start)))
        };
        if let Some(bytes) = self.with_aside(read)? {
            return bytes;
        }
        self.aside.replace(Some(self.set_aside(true)));
        self.with_aside(read)?.unwrap_or_else(|| Err(damaged("a member is missing")))
    }
}
