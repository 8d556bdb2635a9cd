//! Finds and reads the file that one `xi:include` names.

use super::output::Graft;
use super::pointer::{Picker, Pointer};
use super::{Includer, attribute, join};
use crate::xml::charset::{self, Charset};
use crate::xml::decode::{Decoding, decode_whole};
use crate::xml::event::{Sink, StartTag, Version};
use crate::xml::limits::{Expansion, MAX_ENTITY_DEPTH, MAX_MARKUP, too_large};
use crate::xml::mend::quoted;
use crate::xml::parse::{Context, parse_part};
use crate::xml::resolve::{Archive, Location, Origin};
use crate::{Error, Result};

/// What an `xi:include` asks for.
pub(super) struct Request {
    /// As seen from the including file. `None` is that file itself.
    path: Option<String>,
    /// As seen from the include's parent.
    base: String,
    form: Form,
    line: u64,
}

enum Form {
    Xml(Option<Pointer>),
    Text(Charset),
}

impl Request {
    /// `base` is the `xml:base` in force on the tag.
    pub fn of(tag: &StartTag<'_>, base: &str) -> Result<Self> {
        let href = attribute(tag, "href").filter(|href| !href.is_empty());
        let pointer = attribute(tag, "xpointer");
        if href.is_some_and(|href| href.contains('#')) {
            return Err(Error::xml("the `href` of an include cannot have a `#`")
                .with_hint("give the id as xpointer=\"…\""));
        }
        let form = match attribute(tag, "parse").unwrap_or("xml") {
            "xml" if href.is_none() && pointer.is_none() => {
                return Err(Error::xml("an include needs an `href` or an `xpointer`"));
            }
            "xml" => Form::Xml(pointer.map(Pointer::parse).transpose()?),
            "text" if pointer.is_some() => {
                return Err(Error::xml("an include of text cannot have an `xpointer`"));
            }
            "text" => {
                let label = attribute(tag, "encoding").unwrap_or("utf-8");
                let unknown = || Error::xml(format!("the encoding {} is not supported", quoted(label)));
                Form::Text(Charset::for_label(label).ok_or_else(unknown)?)
            }
            other => {
                return Err(Error::xml(format!("`parse` must be `xml` or `text`, not {}", quoted(other))));
            }
        };
        Ok(Self {
            path: href.map(|href| join(base, href)),
            base: href.map_or(String::new(), |href| join(attribute(tag, "xml:base").unwrap_or(""), href)),
            form,
            line: tag.line,
        })
    }
}

/// A part that is being read.
pub(super) struct OpenPart {
    location: Location,
    pointer: Option<Pointer>,
    bytes: usize,
}

/// A file that was found, and its bytes.
struct Part<'a> {
    location: &'a Location,
    context: Context<'a>,
    bytes: &'a [u8],
}

impl Includer<'_> {
    /// Delivers what is asked for. Gives the reason if that is missing, in which case a fallback applies.
    pub(super) fn include(&mut self, request: &Request) -> Result<Option<Error>> {
        let resolver = self.context.resolver(self.whole.version, &self.whole.files);
        self.context.expansion.charge(Expansion::FILE)?;
        let own_name = self.context.name.rsplit('/').next().unwrap_or_default();
        let path = request.path.as_deref().unwrap_or(own_name);
        let location = match self.own.filter(|_| request.path.is_none()) {
            Some(own) => Some(own.clone()),
            None => resolver.find(path, &resolver.base(), false)?,
        };
        let Some(location) = location else {
            resolver.note_missing(path, &resolver.base());
            let error = Error::xml(format!("the included file {} was not found", quoted(path))).with_hint(
                "only files inside the folder or archive being indexed are read; put it there or pass --dtd-dir",
            );
            return Ok(Some(error));
        };

        let name = resolver.name_of(&location);
        let bytes = resolver.read(&location, "this included file").map_err(|error| error.in_file(&name))?;
        self.account_for(&location, &bytes)?;
        match &request.form {
            Form::Text(charset) => {
                let decoding =
                    Decoding { forced: Some(*charset), version: Some(Version::V1_0), ..Decoding::default() };
                let text = decode_whole(&bytes, decoding).map_err(|error| {
                    error.in_file(&name).with_hint("included text is UTF-8 unless the include has an `encoding`, and must be text that XML can hold")
                })?;
                self.output.text(&text).map(|()| None)
            }
            Form::Xml(pointer) => {
                let origin = origin_of(&location, self.context.origin);
                let part = Part {
                    location: &location,
                    context: Context { name: &name, origin, ..self.context },
                    bytes: &bytes,
                };
                self.enter(&part, pointer.as_ref())?;
                let missing = self.include_xml(&part, pointer.as_ref(), request);
                self.whole.state.borrow_mut().open.pop();
                missing
            }
        }
    }

    fn account_for(&self, location: &Location, bytes: &[u8]) -> Result<()> {
        let expansion = self.context.expansion;
        if expansion.credit_file(location, bytes.len()) { Ok(()) } else { expansion.charge(bytes.len()) }
    }

    /// Refuses a loop, or a nest of parts that is past a limit.
    fn enter(&self, part: &Part<'_>, pointer: Option<&Pointer>) -> Result<()> {
        let open = &mut self.whole.state.borrow_mut().open;
        let name = part.context.name;
        if open.iter().any(|outer| outer.location == *part.location && outer.pointer.as_ref() == pointer) {
            return Err(Error::xml(format!("the includes form a loop: {name} comes to include itself")));
        } else if open.len() == MAX_ENTITY_DEPTH {
            let message = format!("includes are nested deeper than the limit of {MAX_ENTITY_DEPTH}");
            return Err(Error::xml(message).with_hint("write the inner ones out"));
        } else if open.iter().map(|outer| outer.bytes).sum::<usize>() + part.bytes.len() > MAX_MARKUP {
            return Err(too_large("this nest of included files").with_hint("make them separate documents"));
        } else if self.whole.version == Version::V1_0
            && charset::declared(part.bytes).version == Version::V1_1
        {
            return Err(Error::xml(format!("{name} is XML 1.1, and cannot be included in XML 1.0"))
                .with_hint("give both the same version"));
        }
        open.push(OpenPart {
            location: part.location.clone(),
            pointer: pointer.cloned(),
            bytes: part.bytes.len(),
        });
        Ok(())
    }

    fn include_xml(
        &mut self,
        part: &Part<'_>,
        pointer: Option<&Pointer>,
        request: &Request,
    ) -> Result<Option<Error>> {
        let whole = self.whole;
        let read = |sink: &mut dyn Sink| -> Result<()> {
            let parsed = parse_part(part.context, part.bytes, sink)?;
            whole.files.borrow_mut().extend(parsed.parts);
            let mut state = whole.state.borrow_mut();
            state.mends += parsed.mends;
            state.notes.extend(parsed.notes);
            Ok(())
        };
        let mut graft = Graft { output: &mut self.output, line: request.line, base: &request.base, depth: 0 };
        let mut includer = Includer::new(part.context, whole, Some(part.location), &mut graft);
        let Some(pointer) = pointer else { return read(&mut includer).map(|()| None) };

        // Choosing first leaves the part's other includes alone, which may lead back here.
        let mut picker = Picker::new(pointer, &mut includer);
        read(&mut picker)?;
        let mut is_found = picker.is_found();
        if !is_found && picker.has_passed_includes() && request.path.is_some() {
            part.context.expansion.charge(part.bytes.len())?;
            let mut picker = Picker::new(pointer, &mut graft);
            read(&mut Includer::new(part.context, whole, Some(part.location), &mut picker))?;
            is_found = picker.is_found();
        }
        let missing = || {
            Error::xml(format!(
                "{} has no element at the pointer {}",
                part.context.name,
                quoted(&pointer.written)
            ))
            .with_hint("an id is an `xml:id`, or an attribute that the DTD declares to be one")
        };
        Ok((!is_found).then(missing))
    }
}

/// A part may read what the document may, and starts from its own folder.
fn origin_of<'a>(location: &'a Location, including: Origin<'a>) -> Origin<'a> {
    match location {
        Location::Disk(path) => Origin { folder: path.parent(), archive: None, ..including },
        Location::Member(member) => {
            Origin { archive: including.archive.map(|archive| Archive { member, ..archive }), ..including }
        }
        Location::Nowhere => including,
    }
}
