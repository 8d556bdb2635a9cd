//! The way down through compression and archives to the documents of one input.

use std::cell::Cell;
use std::fs::File;
use std::io::Read;
use std::path::Path;
use std::sync::atomic::{AtomicU64, Ordering};

use super::archive::{View, member_path, path_key, spool};
use super::replaced::Replaced;
use super::sniff::{Format, HEAD, has_markup_after_text, is_html, is_tar, sniff, unread_packing};
use super::tar::{BLOCK, Blocks, Tar, holds_data};
use super::unpack::{Compression, Growth, Meter, unpacking_error, with_unpacked};
use super::zip::{Zip, split_zip};
use super::{Entry, Include, Outcome};
use crate::xml::event::Sink;
use crate::xml::limits::MAX_LAYERS;
use crate::xml::parse::{Breakdown, FileBytes, LookAhead, Parsed, Parser};
use crate::xml::resolve::{Archive, Members, Origin};
use crate::{Error, Result};

/// A file or a member, and how we came to it.
#[derive(Clone, Copy)]
pub(super) struct Item<'a> {
    pub name: &'a str,
    pub explicit: bool,
    pub origin: Origin<'a>,
    /// The file that gives these bytes again when read through `compression`.
    pub file: Option<&'a File>,
    pub compression: &'a [Compression],
    pub layers: usize,
}

impl<'a> Item<'a> {
    pub fn new(name: &'a str) -> Self {
        Self { name, explicit: true, origin: Origin::default(), file: None, compression: &[], layers: 0 }
    }
}

/// An archive whose members are being visited.
struct Container<'a> {
    item: Item<'a>,
    members: &'a dyn Members,
    serial: u64,
    include: Include,
    replaced: Replaced,
}

pub(super) struct Descent<'a> {
    pub parser: &'a mut Parser,
    pub include: &'a Include,
    pub archives: &'a mut u64,
    pub growth: &'a Growth,
    pub progress: Option<&'a AtomicU64>,
    pub visit: &'a mut dyn FnMut(Entry<'_>) -> Result<()>,
    /// The name of the outermost file.
    pub input: &'a str,
    pub outcome: Outcome,
    /// Whether the error on its way up came from `visit`.
    pub stopped: bool,
    /// Progress reported for raw bytes that the meter has yet to read.
    pub reported: u64,
}

impl Descent<'_> {
    pub fn open(&mut self, item: Item<'_>, bytes: &mut dyn Read) -> Result<()> {
        let mut head = Vec::with_capacity(HEAD);
        let syntax = self.parser.syntax();
        let read = bytes.take(HEAD as u64).read_to_end(&mut head);
        let format = sniff(&head, item.name, item.explicit, syntax);
        if let Err(error) = read {
            // The start of a compressed file that was cut short may be worth keeping.
            if format == Format::Xml && !head.is_empty() && (syntax.recover || syntax.series) {
                let mut bytes = head.as_slice().chain(Breakdown(Some(error.into())));
                return self.deliver_xml(item, &head, &mut bytes);
            }
            return Err(error.into());
        }
        let bytes = &mut head.as_slice().chain(bytes);
        match format {
            Format::Xml => self.deliver_xml(item, &head, bytes),
            Format::Html => {
                let file = FileBytes::new(item.name, bytes, item.origin);
                self.deliver_whole(item, file, Parser::parse_html)
            }
            Format::Impostor => {
                let hint = if is_html(&head, item.name) {
                    "pass --html to read it as HTML"
                } else if has_markup_after_text(&head) {
                    "remove what stands before its first tag, or pass --recover to keep that as text"
                } else {
                    "XML may be plain, or packed with gzip, bzip2, xz, zstd, zip or tar; unpack anything else first"
                };
                let error = Error::xml("this is not XML: it does not begin with `<`").with_hint(hint);
                self.deliver_failure(item, error.at(1, 1))
            }
            Format::SplitZip => Err(split_zip()),
            Format::Other => {
                let why = unread_packing(item.name, item.compression.is_empty());
                self.outcome.notes.extend(why.map(|why| format!("{}: skipped, because {why}", item.name)));
                self.skip(item)
            }
            _ if item.layers == MAX_LAYERS => {
                Err(Error::xml(format!("it is packed in more than the limit of {MAX_LAYERS} layers"))
                    .with_hint("unpack the outer ones first"))
            }
            Format::Compressed(compression) => {
                let all = [item.compression, &[compression]].concat();
                let inner = Item { compression: &all, layers: item.layers + 1, ..item };
                let has_trailing_bytes = Cell::new(false);
                self.open(inner, &mut self.growth.watch(compression.decoder(bytes, &has_trailing_bytes)?))?;
                if has_trailing_bytes.get() {
                    let note =
                        format!("{}: trailing bytes after its compressed data were ignored", item.name);
                    self.outcome.notes.push(note);
                }
                Ok(())
            }
            Format::Zip => match item.file.filter(|_| item.compression.is_empty()) {
                Some(file) => self.zip(item, file, true),
                None => self.zip(item, &spool(bytes)?, false),
            },
            Format::Tar => match item.file {
                Some(file) => self.tar(item, bytes, &Tar::new(file, item.compression)),
                None => {
                    let file = spool(bytes)?;
                    self.tar(item, &mut View::new(&file, 0), &Tar::new(&file, &[]))
                }
            },
        }
    }

    /// Its path in the outermost archive.
    fn path_of<'a>(&self, item: Item<'a>) -> Option<&'a str> {
        item.name.get(self.input.len() + 1..)
    }

    fn mark_unread(&mut self, item: Item<'_>) {
        self.outcome.unread.push(path_key(self.path_of(item).unwrap_or_default()));
    }

    /// Delivers a document that cannot be read.
    fn deliver_failure(&mut self, item: Item<'_>, error: Error) -> Result<()> {
        self.mark_unread(item);
        let read = &mut |_: &mut dyn Sink| Err(error.clone().in_file(item.name));
        let entry = Entry { name: item.name, member: self.path_of(item), in_series: None, read };
        (self.visit)(entry).inspect_err(|_| self.stopped = true)
    }

    /// Delivers a file that is one document.
    fn deliver_whole(
        &mut self,
        item: Item<'_>,
        file: FileBytes<'_>,
        parse: fn(&mut Parser, FileBytes<'_>, &mut dyn Sink) -> Result<Parsed>,
    ) -> Result<()> {
        let member = self.path_of(item);
        let mut file = Some(file);
        // An entry is used up by being read, so the file is always there.
        let read =
            &mut |sink: &mut dyn Sink| parse(self.parser, file.take().ok_or_else(Error::interrupted)?, sink);
        (self.visit)(Entry { name: item.name, member, in_series: None, read })
            .inspect_err(|_| self.stopped = true)
    }

    fn deliver_xml(&mut self, item: Item<'_>, head: &[u8], bytes: &mut dyn Read) -> Result<()> {
        let look_ahead = item.file.map(|file| {
            move |read: &mut dyn FnMut(&mut dyn Read)| {
                let growth = Growth::default();
                let mut view = View::new(file, 0);
                with_unpacked(&mut Meter::new(&mut view, &growth, None), item.compression, &growth, read);
            }
        });
        let file = FileBytes {
            look_ahead: look_ahead.as_ref().map(|look_ahead| look_ahead as LookAhead<'_>),
            may_be_html: is_html(head, item.name),
            ..FileBytes::new(item.name, bytes, item.origin)
        };
        if !self.parser.syntax().series {
            return self.deliver_whole(item, file, Parser::parse);
        }
        let member = self.path_of(item);
        let series = self.parser.parse_series(file, &mut |place, read| {
            let entry = Entry { name: item.name, member, in_series: Some(place), read };
            (self.visit)(entry).inspect_err(|_| self.stopped = true)
        })?;
        self.outcome.notes.extend(series.notes);
        if series.has_gaps {
            self.mark_unread(item);
        }
        Ok(())
    }

    fn container<'a>(
        &mut self,
        item: Item<'a>,
        members: &'a dyn Members,
        replaced: Replaced,
    ) -> Container<'a> {
        *self.archives += 1;
        self.outcome.is_archive = true;
        let include = if item.explicit { self.include.clone() } else { self.include.for_members() };
        Container { item, members, serial: *self.archives, include, replaced }
    }

    /// A zip is read through its index; `is_input` says that the meter has not seen its bytes go by.
    fn zip(&mut self, item: Item<'_>, file: &File, is_input: bool) -> Result<()> {
        let size = file.metadata()?.len();
        let seen = self.growth.taken.get();
        if is_input {
            self.growth.taken.set(size);
        }
        let zip = Zip::open(file, self.growth)?;
        let container = self.container(item, &zip, zip.replaced());
        let mut position = 0;
        let first = zip.each(|member, path, offset| {
            if let Some(progress) = self.progress.filter(|_| is_input) {
                let reached = offset.min(size).saturating_sub(seen).max(self.reported);
                progress.fetch_add(reached - self.reported, Ordering::Relaxed);
                self.reported = reached;
            }
            self.member(&container, position, path, |descent, item| match member.is_link {
                true => descent.skip_link(item),
                false => zip.with_member(member, |bytes| descent.open(item, bytes)),
            })?;
            position += 1;
            Ok(())
        })?;
        if first > 0 {
            self.doubt(
                item,
                "its directory leaves out its first members; if zips were joined into it, split them",
            );
        }
        Ok(())
    }

    /// Notes that an archive may hold, or have held, more than was read.
    fn doubt(&mut self, item: Item<'_>, why: &str) {
        self.outcome.notes.push(format!("{}: {why}", item.name));
        self.mark_unread(item);
    }

    fn tar(&mut self, item: Item<'_>, bytes: &mut dyn Read, members: &Tar<'_>) -> Result<()> {
        let container = self.container(item, members, members.replaced()?);
        let mut archive = tar::Archive::new(Blocks::new(bytes)?);
        for (position, entry) in archive.entries().map_err(unpacking_error)?.enumerate() {
            let mut entry = entry.map_err(unpacking_error)?;
            let path = member_path(&entry.path_bytes());
            let kind = entry.header().entry_type();
            if kind.is_symlink() || kind.is_hard_link() {
                self.member(&container, position, &path, Self::skip_link)?;
            } else if kind.is_gnu_sparse() {
                self.member(&container, position, &path, |d, item| {
                    d.open(item, &mut d.growth.watch(&mut entry))
                })?;
            } else if holds_data(&entry) {
                self.member(&container, position, &path, |descent, item| descent.open(item, &mut entry))?;
            }
        }
        let mut rest = archive.into_inner();
        if rest.ran_out {
            self.doubt(item, "it lacks the blocks that end a tar file, so it may have been cut short");
        }
        // Tar files joined end to end are one more way to lose documents unawares.
        let mut block = Vec::new();
        while rest.by_ref().take(BLOCK as u64).read_to_end(&mut block)? > 0 {
            if is_tar(&block) {
                return Err(Error::xml("a second tar archive follows the end of the first")
                    .with_hint("unpack them with tar --ignore-zeros"));
            }
            block.clear();
        }
        Ok(())
    }

    /// What it leads to is read under its own name.
    fn skip_link(&mut self, item: Item<'_>) -> Result<()> {
        self.outcome.skip(item.name);
        Ok(())
    }

    fn skip(&mut self, item: Item<'_>) -> Result<()> {
        self.outcome.skip(item.name);
        self.mark_unread(item);
        Ok(())
    }

    /// Reads one member. If it cannot be unpacked, it is delivered as a document that fails.
    fn member(
        &mut self,
        container: &Container<'_>,
        position: usize,
        path: &str,
        read: impl FnOnce(&mut Self, Item<'_>) -> Result<()>,
    ) -> Result<()> {
        let final_path = container.replaced.final_path(position, path);
        if !container.include.matches(Path::new(final_path.unwrap_or(path))) {
            return Ok(());
        }
        let Some(path) = final_path else {
            let note = format!("{}/{path}: only the last member of this name is read", container.item.name);
            self.outcome.notes.push(note);
            return Ok(());
        };
        let Container { item: outer, members, serial, .. } = *container;
        let name = format!("{}/{path}", outer.name);
        let archive = Some(Archive { name: outer.name, serial, members, member: path });
        let origin = Origin { archive, ..outer.origin };
        let item = Item { explicit: false, origin, layers: outer.layers + 1, ..Item::new(&name) };
        match read(self, item) {
            Err(error) if self.stopped => return Err(error),
            Err(error) if self.growth.check().is_ok() => self.deliver_failure(item, error)?,
            _ => {}
        }
        self.growth.check()
    }
}
