//! Reads the documents of one file, with the stages that the options add, and words its refusals.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::io::Read;
use std::path::PathBuf;
use std::sync::Arc;

use super::content::{Content, Unit};
use super::document::Document;
use super::recover::{KeptCopy, Mender, OneRoot, Survey};
use super::tag::Tags;
use super::window::Window;
use super::{FileBytes, Parsed, Settings};
use crate::xml::decode::{CHUNK, Decoder, Decoding};
use crate::xml::dtd::{Cache, Dtd};
use crate::xml::event::{Binding, Discard, Sink, Version};
use crate::xml::limits::{Expansion, is_fault};
use crate::xml::mend::MendLog;
use crate::xml::resolve::{Origin, Resolver};
use crate::xml::scope::Scope;
use crate::xml::xinclude;
use crate::{Error, ErrorKind, Result};

/// What reading a file depends on, beside its bytes.
#[derive(Clone, Copy)]
pub(in crate::xml) struct Context<'a> {
    pub settings: &'a Settings,
    pub cache: &'a RefCell<Cache>,
    pub expansion: &'a Expansion,
    pub name: &'a str,
    pub origin: Origin<'a>,
    /// Whether another document includes it. That one accounts for its bytes and expands its includes.
    pub is_part: bool,
    /// Whether this is the first of the two readings that mending takes, which tells nobody anything.
    pub is_survey: bool,
    pub may_be_html: bool,
    /// A fragment has no declaration to give its version.
    pub fragment_version: Option<Version>,
}

impl<'a> Context<'a> {
    pub(super) fn new<'f: 'a>(
        settings: &'a Settings,
        cache: &'a RefCell<Cache>,
        expansion: &'a Expansion,
        file: &FileBytes<'f>,
    ) -> Self {
        let FileBytes { name, origin, may_be_html, .. } = *file;
        Self {
            settings,
            cache,
            expansion,
            name,
            origin,
            is_part: false,
            is_survey: false,
            may_be_html,
            fragment_version: None,
        }
    }

    /// It gathers in `found` the files that it finds.
    pub fn resolver(&self, version: Version, found: &'a RefCell<BTreeSet<PathBuf>>) -> Resolver<'a> {
        Resolver {
            origin: self.origin,
            dtd_dir: self.settings.dtd_dir.as_deref(),
            encoding: self.settings.encoding,
            version,
            found: Some(found),
            series_expansion: Some(self.expansion).filter(|_| self.settings.syntax.series),
            only: self.settings.known_parts.as_ref(),
        }
    }
}

/// Reads a file that another includes, and leaves its own includes as they are.
pub(in crate::xml) fn parse_part(context: Context<'_>, bytes: &[u8], sink: &mut dyn Sink) -> Result<Parsed> {
    let look_ahead = |read: &mut dyn FnMut(&mut dyn Read)| read(&mut &*bytes);
    let mut unread = bytes;
    let file = FileBytes {
        look_ahead: Some(&look_ahead),
        ..FileBytes::new(context.name, &mut unread, context.origin)
    };
    let context = Context { is_part: true, may_be_html: false, ..context };
    FileReader::with(context, &mut Buffers::default(), file, Unit::Document, |reader| {
        let mut parsed = reader.read_document(sink)?;
        parsed.notes.extend(reader.mend_note());
        Ok(parsed)
    })
}

#[derive(Debug, Default)]
pub(super) struct Buffers {
    raw: Vec<u8>,
    text: String,
    tags: Tags,
}

pub(super) struct FileReader<'a> {
    pub context: Context<'a>,
    pub window: Window<'a>,
    tags: &'a mut Tags,
    unit: Unit,
    pub mender: Option<Mender>,
    /// That of the last document, which serves the next unless that has a declaration or a DOCTYPE.
    last_dtd: Option<Arc<Dtd>>,
    /// The bytes of the earlier documents.
    bytes_before: u64,
    has_noted_includes: bool,
}

impl<'a> FileReader<'a> {
    /// Calls `work` with a reader at the start of the file.
    pub fn with<T>(
        context: Context<'_>,
        buffers: &mut Buffers,
        file: FileBytes<'_>,
        unit: Unit,
        work: impl FnOnce(&mut FileReader<'_>) -> T,
    ) -> T {
        let mut copy;
        let mut bytes: &mut dyn Read = &mut *file.bytes;
        let mut mender = None;
        if context.settings.syntax.recover {
            let mut survey = Survey::default();
            let mut take_survey = |bytes: &mut dyn Read| survey = survey_of(context, buffers, bytes, unit);
            match file.look_ahead {
                Some(look_ahead) => look_ahead(&mut take_survey),
                None => {
                    copy = KeptCopy::of(bytes);
                    take_survey(&mut copy);
                    copy.rewind();
                    bytes = &mut copy;
                }
            }
            mender =
                Some(Mender::new(MendLog::new(context.name, context.settings.on_mend.clone()), Some(survey)));
        }
        let result = work(&mut FileReader::new(context, buffers, bytes, unit, mender));
        // The consumer is about to write any long tag, and needs the memory.
        buffers.text.clear();
        buffers.text.shrink_to(4 * CHUNK);
        result
    }

    fn new(
        context: Context<'a>,
        buffers: &'a mut Buffers,
        bytes: &'a mut dyn Read,
        unit: Unit,
        mender: Option<Mender>,
    ) -> Self {
        let decoding = Decoding {
            forced: context.settings.encoding,
            version: context.fragment_version,
            stops_at_seams: unit == Unit::OneOfSeries,
            mends: mender.is_some(),
        };
        let window = Window::new(Decoder::new(bytes, &mut buffers.raw, decoding), &mut buffers.text);
        let tags = &mut buffers.tags;
        Self {
            context,
            window,
            tags,
            unit,
            mender,
            last_dtd: None,
            bytes_before: 0,
            has_noted_includes: false,
        }
    }

    pub fn last_dtd(&self) -> Arc<Dtd> {
        self.last_dtd.clone().unwrap_or_default()
    }

    /// What there is to say of the mends so far.
    pub fn mend_note(&self) -> Option<String> {
        self.mender.as_ref()?.log.note()
    }

    pub fn read_fragment(&mut self, scope: &[Binding], sink: &mut dyn Sink) -> Result<()> {
        self.read_events(scope, sink).map(drop)
    }

    /// Reads the document that begins at the window's cursor.
    pub fn read_document(&mut self, sink: &mut dyn Sink) -> Result<Parsed> {
        let Context { settings, is_part, is_survey, name, .. } = self.context;
        let version = self.window.decoder.version();
        if version != Version::V1_0 {
            sink.version(version);
        }
        if !settings.syntax.xinclude || is_part || is_survey {
            return self.read_with_one_root(sink);
        }
        let context = self.context;
        let result = xinclude::expand(context, version, sink, &mut |sink| self.read_with_one_root(sink));
        result.map_err(|error| if error.kind() == ErrorKind::Xml { error.in_file(name) } else { error })
    }

    fn read_with_one_root(&mut self, sink: &mut dyn Sink) -> Result<Parsed> {
        let Some(mender) = &self.mender else { return self.read_events(&[], sink) };
        let mends_before = mender.log.total();
        let mut one_root = OneRoot::new(sink, mender.outside_root(self.unit));
        let parsed = self.read_events(&[], &mut one_root)?;
        let outside = one_root.finish()?;
        let mut mends = 0;
        if let Some(mender) = &mut self.mender {
            mender.found.outside = outside;
            mends = mender.log.total() - mends_before;
        }
        Ok(Parsed { mends, ..parsed })
    }

    fn read_events(&mut self, scope: &[Binding], sink: &mut dyn Sink) -> Result<Parsed> {
        let context = self.context;
        let version = self.window.decoder.version();
        let inherited = self.last_dtd.take().filter(|dtd| dtd.version == version);
        let dtd = inherited.unwrap_or_else(|| Arc::new(Dtd::empty(context.settings.ignore_dtd, version)));
        // The last document may have ended in a panic, and left its tags behind.
        self.tags.reset(Scope::with(scope, version)?);
        let mut content = Content::new(sink, self.tags, dtd, context.expansion, self.unit);
        content.marks_from = context.settings.known_parts.is_some().then_some(0);
        content.is_mending = self.mender.is_some();
        content.mender = self.mender.as_mut().map(Mender::begin_document);
        let found = RefCell::default();
        let resolver = context.resolver(version, &found);
        let mut document = Document {
            context,
            window: &mut self.window,
            content,
            resolver,
            standalone: false,
            has_sequel: false,
        };
        let result = document.read().map_err(|error| refusal(error, &mut document));
        let Content { dtd, has_includes, .. } = document.content;
        self.tags.reset(Scope::default());
        let mut notes = std::mem::take(&mut self.window.decoder.notes);
        let bytes = self.take_bytes();
        result?;

        if has_includes
            && !context.settings.syntax.xinclude
            && !std::mem::replace(&mut self.has_noted_includes, true)
        {
            notes.push("its XInclude elements were kept as they are; pass --xinclude to expand them".into());
        }
        let notes = notes.iter().map(|note| format!("{}: {note}", context.name)).collect();
        let parts = dtd.files.iter().cloned().chain(found.take()).collect();
        self.last_dtd = Some(dtd);
        Ok(Parsed { bytes, notes, parts, version, ..Parsed::default() })
    }

    /// The bytes since the last call. Between roots, what is decoded but unused counts as if it were UTF-8.
    fn take_bytes(&mut self) -> u64 {
        let until = self.window.decoder.bytes_used().saturating_sub(self.window.rest().len() as u64);
        let bytes = until.saturating_sub(self.bytes_before);
        self.bytes_before += bytes;
        bytes
    }
}

/// Reads the file to its end, to learn what mending needs to know in advance.
fn survey_of(context: Context<'_>, buffers: &mut Buffers, bytes: &mut dyn Read, unit: Unit) -> Survey {
    let expansion = Expansion::default();
    expansion.credit(context.expansion.read() as usize);
    let context = Context { is_survey: true, expansion: &expansion, ..context };
    let mender = Mender::new(MendLog::new(context.name, None), None);
    let mut reader = FileReader::new(context, buffers, bytes, unit, Some(mender));
    // The second reading meets any error again, and reports it.
    if unit == Unit::OneOfSeries {
        _ = reader.read_series(&mut |_, _| Ok(()));
    } else {
        _ = reader.read_document(&mut Discard);
    }
    reader.mender.map(Mender::into_survey).unwrap_or_default()
}

/// Gives an error its file, and names the option that would read the file.
fn refusal(mut error: Error, document: &mut Document<'_, '_>) -> Error {
    let Context { settings, name, may_be_html, is_part, .. } = document.context;
    let sink_failure = document.content.sink_failure.take();
    let is_input_at_fault = sink_failure.is_none() && is_fault(&error);
    // The consumer's own trouble, such as a full disk, has no place in the document.
    if let Some(failure) = sink_failure.filter(|failure| failure.kind() != ErrorKind::Xml) {
        return failure;
    } else if document.content.unit == Unit::Fragment {
        return error;
    }
    let has_nothing_to_mend = !document.content.has_root
        && document.window.decoder.is_finished()
        && document.window.rest().is_empty();
    let advice = if !is_input_at_fault || settings.known_parts.is_some() {
        None
    } else if may_be_html {
        Some("pass --html to read it as HTML")
    } else if document.has_sequel && document.content.unit == Unit::Document && !is_part {
        Some("pass --series if the file holds several documents")
    } else if settings.syntax.recover || has_nothing_to_mend || error.message().contains("EBCDIC") {
        None
    } else {
        Some("pass --recover to mend such faults")
    };
    if let Some(advice) = advice {
        let hint = error.hint().map_or(advice.to_owned(), |hint| format!("{hint}; or {advice}"));
        error = error.with_hint(hint);
    }
    // Several documents can fail on one DTD, and each must be named.
    if error.file().is_some() && !is_part {
        error.within(format_args!("read for {name}"))
    } else {
        error.in_file(name)
    }
}
