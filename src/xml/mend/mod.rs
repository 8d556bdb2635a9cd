//! What `--recover` changed, and how that is told.

mod log;

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

pub(super) use log::{Flaw, MendLog, quoted};

/// The sort of fault that was mended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum MendKind {
    /// Bytes that are not valid in the file's encoding.
    BadBytes,
    /// A character that XML forbids, written as itself or as a reference.
    IllegalCharacter,
    /// One character written as the two halves that UTF-16 has for it.
    SurrogatePair,
    /// An `&` that begins no reference.
    BareAmpersand,
    /// A `<` that begins no markup, or a `]]>` that ends none.
    BareBracket,
    /// A reference to an entity that is not declared, or cannot be expanded.
    UnknownEntity,
    /// A prefix that is not declared.
    UnknownPrefix,
    /// A name that XML cannot hold, or that a tag gives twice.
    BadName,
    /// A tag, comment, instruction, declaration or DOCTYPE that is not written as XML requires.
    MalformedMarkup,
    /// An element without an end tag.
    UnclosedElement,
    /// An end tag without a start tag.
    StrayEndTag,
    /// Text or elements outside the root element.
    OutsideRoot,
    /// A document that ends too soon.
    CutOff,
}

impl MendKind {
    /// What to call `count` faults of this kind.
    fn noun(self, count: u64) -> &'static str {
        let [one, several] = match self {
            Self::BadBytes => ["run of bad bytes", "runs of bad bytes"],
            Self::IllegalCharacter => ["illegal character", "illegal characters"],
            Self::SurrogatePair => ["surrogate pair", "surrogate pairs"],
            Self::BareAmpersand => ["bare ampersand", "bare ampersands"],
            Self::BareBracket => ["bare angle bracket", "bare angle brackets"],
            Self::UnknownEntity => ["unknown entity", "unknown entities"],
            Self::UnknownPrefix => ["unknown prefix", "unknown prefixes"],
            Self::BadName => ["bad name", "bad names"],
            Self::MalformedMarkup => ["piece of malformed markup", "pieces of malformed markup"],
            Self::UnclosedElement => ["unclosed element", "unclosed elements"],
            Self::StrayEndTag => ["stray end tag", "stray end tags"],
            Self::OutsideRoot => ["piece outside the root", "pieces outside the root"],
            Self::CutOff => ["cut-off end", "cut-off ends"],
        };
        if count == 1 { one } else { several }
    }
}

impl fmt::Display for MendKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.noun(1))
    }
}

/// One change that was made to a damaged document as it was read. It prints as `a.xml:3:18: mended: …`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Mend {
    /// The file or archive member.
    pub file: String,
    /// From 1.
    pub line: u64,
    /// In characters, from 1.
    pub column: u64,
    /// The sort of fault.
    pub kind: MendKind,
    /// What was found, and what was made of it.
    pub message: String,
}

impl fmt::Display for Mend {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}:{}: mended: {}", self.file, self.line, self.column, self.message)
    }
}

/// How many mends have been made so far.
#[derive(Default)]
pub(crate) struct MendCounts {
    all: AtomicU64,
    cut_offs: AtomicU64,
}

impl MendCounts {
    pub(crate) fn all(&self) -> u64 {
        self.all.load(Ordering::Relaxed)
    }

    /// It grows before the end tags that a cut-off document is given.
    pub(crate) fn cut_offs(&self) -> u64 {
        self.cut_offs.load(Ordering::Relaxed)
    }
}

/// Is told of each mend as it is made, on the thread that reads.
#[derive(Clone)]
pub(crate) struct MendObserver {
    observe: Arc<dyn Fn(&Mend) + Send + Sync>,
    /// Whether the user hears of each mend through it, so that no note need give their places.
    lists: bool,
}

impl MendObserver {
    pub(crate) fn new(observer: impl Fn(&Mend) + Send + Sync + 'static) -> Self {
        Self { observe: Arc::new(observer), lists: true }
    }

    pub(crate) fn tell(&self, mend: &Mend) {
        (self.observe)(mend);
    }

    /// One that counts each mend, and passes it on to any `listing`.
    pub(crate) fn counting(counts: Arc<MendCounts>, listing: Option<Self>) -> Self {
        let lists = listing.is_some();
        let observe = move |mend: &Mend| {
            counts.all.fetch_add(1, Ordering::Relaxed);
            counts.cut_offs.fetch_add(u64::from(mend.kind == MendKind::CutOff), Ordering::Relaxed);
            listing.iter().for_each(|listing| (listing.observe)(mend));
        };
        Self { observe: Arc::new(observe), lists }
    }
}

impl fmt::Debug for MendObserver {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("MendObserver")
    }
}
