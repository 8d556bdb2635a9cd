//! Files, folders, streams and archives, as a series of documents.

mod archive;
mod descent;
mod include;
mod replaced;
mod sniff;
mod streams;
mod tar;
mod unpack;
mod walk;
mod zip;
mod zip_names;

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::AtomicU64;

use archive::{View, path_key};
use descent::{Descent, Item};
pub(crate) use include::Include;
use unpack::{Growth, Meter};
pub(crate) use walk::{FoundFile, UNFINISHED_PREFIX, as_reached, walk};

use super::charset::Charset;
use super::event::Sink;
use super::mend::MendObserver;
use super::parse::{Parsed, Parser, ReadDocument, SeriesPlace, Settings, Syntax};
use super::resolve::Origin;
use crate::{Error, Result};

#[derive(Clone, Debug, Default)]
pub(crate) struct ReadOptions {
    /// Overrides what documents declare, but not a byte-order mark.
    pub encoding: Option<String>,
    pub dtd_dir: Option<PathBuf>,
    pub ignore_dtd: bool,
    pub syntax: Syntax,
    pub on_mend: Option<MendObserver>,
    /// Chooses among the members of archives.
    pub include: Include,
}

pub(crate) enum Input<'a> {
    File(&'a FoundFile),
    /// Standard input or bytes in memory, which may be compressed or an archive too.
    Stream {
        name: &'a str,
        bytes: &'a mut dyn Read,
    },
}

impl<'a> Input<'a> {
    pub(crate) fn name(&self) -> &'a str {
        match *self {
            Self::File(file) => &file.name,
            Self::Stream { name, .. } => name,
        }
    }
}

#[derive(Debug, Default)]
pub(crate) struct Outcome {
    /// Files and members that are not XML.
    pub skipped: u64,
    /// The names of the first `MOST_NAMES` of them.
    pub skipped_names: Vec<String>,
    /// Of the raw bytes, as `hash_file` gives it.
    pub hash: u64,
    pub is_archive: bool,
    pub notes: Vec<String>,
    /// The sorted keys of the members that were skipped or not read to their end. The input's is that of "".
    unread: Vec<u64>,
}

impl Outcome {
    pub(crate) const MOST_NAMES: usize = 10_000;

    fn skip(&mut self, name: &str) {
        self.skipped += 1;
        if self.skipped_names.len() < Self::MOST_NAMES {
            self.skipped_names.push(name.to_owned());
        }
    }

    /// Whether a member that was not delivered may be there all the same, in something unreadable.
    pub(crate) fn may_hide(&self, member: &str) -> bool {
        // Later members of one name are known by a number in brackets.
        let ends = member.match_indices(['/', ' ']).map(|(at, _)| at).chain([0, member.len()]);
        ends.into_iter().any(|end| self.unread.binary_search(&path_key(&member[..end])).is_ok())
    }
}

/// One document, not yet read.
pub(crate) struct Entry<'a> {
    name: &'a str,
    member: Option<&'a str>,
    in_series: Option<SeriesPlace>,
    /// An error from it is the document's own, and need not stop those after it.
    read: ReadDocument<'a>,
}

impl Entry<'_> {
    /// Such as `plays/a.xml`, `a.xml.gz` or `dump.zip/a.xml`.
    pub(crate) fn name(&self) -> &str {
        self.name
    }

    /// The path inside the archive.
    pub(crate) fn member(&self) -> Option<&str> {
        self.member
    }

    /// `None` unless the file is read as a series.
    pub(crate) fn in_series(&self) -> Option<SeriesPlace> {
        self.in_series
    }

    pub(crate) fn parse(self, sink: &mut dyn Sink) -> Result<Parsed> {
        (self.read)(sink)
    }
}

/// Reads inputs. It remembers the DTDs that it has seen, so use a new one when files may have changed.
#[derive(Debug)]
pub(crate) struct Reader {
    parser: Parser,
    include: Include,
    progress: Option<Arc<AtomicU64>>,
    archives: u64,
}

impl Reader {
    pub(crate) fn new(options: ReadOptions) -> Result<Self> {
        let encoding = options.encoding.map(|label| {
            Charset::for_label(&label).ok_or_else(|| {
                Error::query(format!("`{label}` is not a known encoding"))
                    .with_hint("use a label such as utf-8, windows-1252, iso-8859-2, shift_jis or gbk")
            })
        });
        let dtd_dir = options.dtd_dir.map(|path| {
            path.canonicalize().ok().filter(|real| real.is_dir()).ok_or_else(|| {
                Error::not_found("no such folder")
                    .in_file(path.display())
                    .with_hint("--dtd-dir takes the folder that holds the DTDs")
            })
        });
        if options.syntax.html && !cfg!(feature = "html") {
            return Err(Error::query("this build of metid cannot read HTML")
                .with_hint("build it with the feature `html`"));
        }
        let parser = Parser::new(Settings {
            encoding: encoding.transpose()?,
            dtd_dir: dtd_dir.transpose()?,
            ignore_dtd: options.ignore_dtd,
            syntax: options.syntax,
            on_mend: options.on_mend,
            known_parts: None,
        });
        Ok(Self { parser, include: options.include, progress: None, archives: 0 })
    }

    /// Adds the raw bytes of each input to `counter` as they are used.
    pub(crate) fn on_progress(&mut self, counter: Arc<AtomicU64>) {
        self.progress = Some(counter);
    }

    /// Calls `visit` for each document in the input, in stored order. An error means that the input
    /// itself could not be read, or that `visit` returned it.
    pub(crate) fn read(
        &mut self,
        input: Input<'_>,
        visit: &mut dyn FnMut(Entry<'_>) -> Result<()>,
    ) -> Result<Outcome> {
        match input {
            Input::Stream { name, bytes } => self.descend(Item::new(name), bytes, visit),
            Input::File(found) => {
                let mut file = File::open(&found.path).map_err(|e| Error::from(e).in_file(&found.name))?;
                let mut item = Item { explicit: found.explicit, ..Item::new(&found.name) };
                if !found.is_regular {
                    return self.descend(item, &mut file, visit);
                }
                item.origin = Origin {
                    boundary: Some(&found.boundary),
                    folder: Some(&found.folder),
                    ..Origin::default()
                };
                item.file = Some(&file);
                self.descend(item, &mut View::new(&file, 0), visit)
            }
        }
    }

    fn descend(
        &mut self,
        item: Item<'_>,
        bytes: &mut dyn Read,
        visit: &mut dyn FnMut(Entry<'_>) -> Result<()>,
    ) -> Result<Outcome> {
        let growth = Growth::default();
        let mut meter = Meter::new(bytes, &growth, self.progress.as_deref());
        let mut descent = Descent {
            parser: &mut self.parser,
            include: &self.include,
            archives: &mut self.archives,
            growth: &growth,
            progress: self.progress.as_deref(),
            visit,
            input: item.name,
            outcome: Outcome::default(),
            stopped: false,
            reported: 0,
        };
        match descent.open(item, &mut meter) {
            Err(error) if descent.stopped => return Err(error),
            opened => opened.map_err(|error| error.in_file(item.name))?,
        }
        meter.already_reported(descent.reported);
        let hash = meter.finish().map_err(|error| error.in_file(item.name))?;
        descent.outcome.unread.sort_unstable();
        Ok(Outcome { hash, ..descent.outcome })
    }
}

/// The XXH3-64 of a file's bytes.
pub(crate) fn hash_file(path: &Path) -> Result<u64> {
    let hash = || Meter::new(&mut File::open(path)?, &Growth::default(), None).finish();
    hash().map_err(|error| error.in_file(path.display()))
}
