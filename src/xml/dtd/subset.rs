//! Reading a subset of the DTD: parameter entities, conditional sections and declarations.

use std::sync::Arc;

use foldhash::HashMap;

use super::grammar::{self, AttributeDefinition, Declaration, Definition, Literal};
use super::{Dtd, Entity, General, Kind, collapse_spaces, normalise};
use crate::xml::chars::is_name_start;
use crate::xml::event::Version;
use crate::xml::lex::{At, Cursor, Fault, Lexed, Position, Reference};
use crate::xml::limits::{Expansion, MAX_MARKUP, check_nesting, too_large};
use crate::xml::resolve::{Loaded, Location, Resolver};
use crate::{Error, Result};

/// Roughly what one declaration costs to hold, beyond its text.
const OVERHEAD: usize = 128;

/// A subset or a parameter entity that is being read.
#[derive(Clone)]
struct Frame {
    /// Empty for a subset.
    entity: String,
    text: Arc<str>,
    at: usize,
    /// The file, when `text` is the whole of one.
    file: Option<Arc<str>>,
    base: Arc<Location>,
    /// Outside the document itself, where references may stand inside declarations.
    is_external: bool,
    /// For a frame opened between declarations, which must hold whole ones: the sections open then.
    sections: Option<usize>,
}

pub(super) struct Subset<'a> {
    dtd: &'a mut Dtd,
    resolver: &'a Resolver<'a>,
    expansion: Expansion,
    frame: Frame,
    outer: Vec<Frame>,
    /// Where the first frame's text begins in its file.
    origin: Position,
    /// Open `INCLUDE` sections.
    sections: usize,
    files: HashMap<Location, Loaded>,
    /// Whether the current declaration refers to a parameter entity that we do not have.
    has_gap: bool,
}

impl<'a> Subset<'a> {
    /// Reads the internal subset from offset `at` of the DOCTYPE. Gives the offset of its `]`.
    pub fn read_internal(
        dtd: &'a mut Dtd,
        resolver: &'a Resolver<'a>,
        doctype: Cursor<'_>,
        origin: Position,
    ) -> Result<usize> {
        let loaded = Loaded { name: "".into(), text: doctype.text.into(), start: doctype.at };
        let mut subset = Self::new(dtd, resolver, loaded, resolver.base(), origin);
        subset.frame.file = None;
        subset.frame.is_external = false;
        let end = subset.run();
        let charged = resolver
            .series_expansion
            .map_or(Ok(()), |series| series.charge(subset.expansion.excess() as usize));
        end.and_then(|end| charged.map(|()| end).map_err(|error| origin.mark(error)))
    }

    pub fn read_external(dtd: &'a mut Dtd, resolver: &'a Resolver<'a>, location: &Location) -> Result<()> {
        Self::new(dtd, resolver, resolver.load(location)?, location.folder(), Position::START).run().map(drop)
    }

    fn new(
        dtd: &'a mut Dtd,
        resolver: &'a Resolver<'a>,
        file: Loaded,
        base: Location,
        origin: Position,
    ) -> Self {
        let expansion = Expansion::default();
        expansion.credit(file.text.len());
        let frame = Frame {
            entity: String::new(),
            text: file.text,
            at: file.start,
            file: Some(file.name),
            base: Arc::new(base),
            is_external: true,
            sections: Some(0),
        };
        Self {
            dtd,
            resolver,
            expansion,
            frame,
            outer: Vec::new(),
            origin,
            sections: 0,
            files: HashMap::default(),
            has_gap: false,
        }
    }

    fn run(&mut self) -> Result<usize> {
        loop {
            match self.step() {
                Ok(true) => {}
                Ok(false) => return Ok(self.frame.at),
                Err(fault) => return Err(self.place(fault)),
            }
        }
    }

    /// Places a fault of the current frame in the innermost file.
    fn place(&mut self, Fault { mut at, mut error }: Fault) -> Error {
        if error.file().is_some() {
            return error;
        }
        if self.frame.file.is_none() && !self.outer.is_empty() {
            error = error.within(format_args!("in `%{};`", self.frame.entity));
        }
        while self.frame.file.is_none()
            && let Some(outer) = self.outer.pop()
        {
            at = outer.at.saturating_sub(self.frame.entity.len() + "%;".len());
            self.frame = outer;
        }
        let before =
            &self.frame.text[..(0..=at).rfind(|&i| self.frame.text.is_char_boundary(i)).unwrap_or(0)];
        match &self.frame.file {
            Some(file) => Position::START.after(before).mark(error).in_file(file),
            None => self.origin.after(before).mark(error),
        }
    }

    /// Reads one item, and says whether more follow.
    fn step(&mut self) -> Lexed<bool> {
        let text = Arc::clone(&self.frame.text);
        let mut cursor = Cursor::new(&text, self.frame.at);
        cursor.space();
        self.frame.at = cursor.at;
        let rest = cursor.rest();
        if rest.is_empty() {
            if self.frame.sections.is_some_and(|before| before != self.sections) {
                return Err(Fault::new(cursor.at, "a conditional section is not closed where it was opened"));
            }
            return Ok(self.leave());
        } else if rest.starts_with('%') {
            self.enter(cursor, Some(self.sections))?;
            return Ok(true);
        } else if rest.starts_with(']') && self.outer.is_empty() && !self.frame.is_external {
            return Ok(false);
        } else if rest.starts_with("<!--") {
            cursor.comment()?;
        } else if rest.starts_with("<?") {
            cursor.instruction()?;
        } else if self.sections > 0 && cursor.eat("]]>") {
            self.sections -= 1;
        } else if rest.starts_with("<![") {
            return self.section().map(|()| true);
        } else if rest.starts_with("<!") {
            return self.declaration().map(|()| true);
        } else {
            return Err(cursor.expected("a declaration"));
        }
        self.frame.at = cursor.at;
        Ok(true)
    }

    fn leave(&mut self) -> bool {
        self.outer.pop().map(|outer| self.frame = outer).is_some()
    }

    /// Opens the parameter entity whose reference `cursor` is at, if we have it.
    fn enter(&mut self, mut cursor: Cursor<'_>, sections: Option<usize>) -> Lexed<()> {
        let start = cursor.at;
        cursor.at += 1;
        let name = cursor.name()?;
        cursor.expect(";")?;
        self.frame.at = cursor.at;
        if let Some(frame) = self.open(name, sections).at(start)? {
            self.outer.push(std::mem::replace(&mut self.frame, frame));
        }
        Ok(())
    }

    fn open(&mut self, name: &str, sections: Option<usize>) -> Result<Option<Frame>> {
        let open: Vec<_> =
            self.outer.iter().chain([&self.frame]).skip(1).map(|f| f.entity.as_str()).collect();
        check_nesting(name, open.into_iter())?;
        let mut frame = Frame { entity: name.to_owned(), file: None, at: 0, sections, ..self.frame.clone() };
        match self.dtd.parameters.get(name).cloned() {
            Some(Entity::Internal(text)) => frame.text = text,
            Some(Entity::External { system, base }) => {
                self.expansion.charge(Expansion::FILE)?;
                let Some(location) = self.resolver.find(&system, &base, true)? else {
                    if self.dtd.missing.len() < 16 && !self.dtd.missing.iter().any(|known| **known == *system)
                    {
                        self.dtd.missing.push(system.to_string());
                    }
                    self.has_gap = true;
                    return Ok(None);
                };
                let loaded = self.load(&location)?;
                frame.text = loaded.text;
                frame.at = loaded.start;
                frame.file = Some(loaded.name);
                frame.base = Arc::new(location.folder());
                frame.is_external = true;
            }
            _ if self.dtd.standalone && !self.frame.is_external => {
                return Err(Error::xml(format!("parameter entity `%{name};` is not declared")));
            }
            _ => {
                self.has_gap = true;
                return Ok(None);
            }
        }
        self.expansion.charge(frame.text.len())?;
        Ok(Some(frame))
    }

    fn load(&mut self, location: &Location) -> Result<Loaded> {
        if let Some(loaded) = self.files.get(location) {
            return Ok(loaded.clone());
        }
        let loaded = self.resolver.load(location)?;
        self.expansion.credit(loaded.text.len());
        self.hold(loaded.text.len())?;
        self.files.insert(location.clone(), loaded.clone());
        Ok(loaded)
    }

    fn hold(&mut self, bytes: usize) -> Result<()> {
        self.dtd.weight += bytes + OVERHEAD;
        if self.dtd.weight > MAX_MARKUP {
            return Err(too_large("the DTD").with_hint("pass --ignore-dtd to read the document without it"));
        }
        Ok(())
    }

    /// Collects the text up to and with `end`, expanding the parameter entities outside quotes.
    fn gather(&mut self, end: u8) -> Lexed<String> {
        let mut gathered = String::new();
        self.has_gap = false;
        loop {
            let text = Arc::clone(&self.frame.text);
            let mut cursor = Cursor::new(&text, self.frame.at);
            let start = cursor.at;
            let plain = cursor.bytes().iter().position(|&b| b == end || matches!(b, b'"' | b'\'' | b'%'));
            cursor.at = plain.map_or(text.len(), |plain| start + plain);
            let found = cursor.peek();
            if found == Some(b'%') && cursor.rest()[1..].starts_with(is_name_start) {
                self.check_reference_allowed(cursor.at)?;
                gathered.extend([&text[start..cursor.at], " "]);
                self.enter(cursor, None)?;
                continue;
            }
            match found {
                Some(b'"' | b'\'') => _ = cursor.literal()?,
                Some(_) => cursor.at += 1,
                None => {}
            }
            gathered.push_str(&text[start..cursor.at]);
            self.frame.at = cursor.at;
            if gathered.len() > MAX_MARKUP {
                return Err(too_large("this declaration")).at(start);
            } else if found == Some(end) {
                return Ok(gathered);
            } else if found.is_none() {
                if self.frame.sections.is_some() || !self.leave() {
                    return Err(cursor.expected(&format!("`{}`", char::from(end))));
                }
                gathered.push(' ');
            }
        }
    }

    fn check_reference_allowed(&self, at: usize) -> Lexed<()> {
        if self.frame.is_external {
            return Ok(());
        }
        Err(Fault::new(at, "in the internal subset, a parameter entity cannot be used inside a declaration"))
    }

    fn section(&mut self) -> Lexed<()> {
        if self.outer.is_empty() && !self.frame.is_external {
            return Err(Fault::new(self.frame.at, "a conditional section belongs in an external DTD"));
        }
        self.frame.at += "<![".len();
        match self.gather(b'[')?.trim_matches([' ', '\t', '\n', '\r', '[']) {
            "INCLUDE" => self.sections += 1,
            "IGNORE" => self.skip_section()?,
            "" if self.has_gap => self.skip_section()?,
            _ => return Err(Fault::new(self.frame.at - 1, "expected `INCLUDE` or `IGNORE` before this `[`")),
        }
        Ok(())
    }

    fn skip_section(&mut self) -> Lexed<()> {
        let mut depth = 1;
        while depth > 0 {
            let text = Arc::clone(&self.frame.text);
            let mut cursor = Cursor::new(&text, self.frame.at);
            match memchr::memchr2(b'<', b']', cursor.bytes()) {
                Some(plain) => cursor.at += plain,
                None if self.frame.sections.is_none() && self.leave() => continue,
                None => return Err(Fault::new(text.len(), "an `IGNORE` section is never closed")),
            }
            if cursor.eat("<![") {
                depth += 1;
            } else if cursor.eat("]]>") {
                depth -= 1;
            } else {
                cursor.at += 1;
            }
            self.frame.at = cursor.at;
        }
        Ok(())
    }

    fn declaration(&mut self) -> Lexed<()> {
        let start = self.frame.at;
        let source = Arc::clone(&self.frame.text);
        let base = Arc::clone(&self.frame.base);
        let text = self.gather(b'>')?;
        let depth = self.outer.len();
        let end = self.frame.at;
        let applied = match grammar::declaration(&text) {
            Ok(Declaration::Entity { name, is_parameter, definition }) => {
                self.declare_entity(name, is_parameter, definition, base)
            }
            Ok(Declaration::Attributes { element, definitions }) => {
                definitions.iter().try_for_each(|definition| self.declare_attribute(element, definition))
            }
            Ok(Declaration::Other) => Ok(()),
            // Part of it was to come from a file that is missing, which is no error.
            Err(_) if self.has_gap && !self.dtd.missing.is_empty() => Ok(()),
            Err(fault) => Err(fault),
        };
        applied.map_err(|fault| {
            while self.outer.len() > depth && self.leave() {}
            let at = match Arc::ptr_eq(&source, &self.frame.text) {
                true if source.get(start..end) == Some(&text) => start + fault.at,
                // Offsets in expanded text mean nothing in the file.
                true => start,
                false => end,
            };
            Fault { at, ..fault }
        })
    }

    fn declare_entity(
        &mut self,
        name: &str,
        is_parameter: bool,
        definition: Definition<'_>,
        base: Arc<Location>,
    ) -> Lexed<()> {
        let entity = match definition {
            Definition::Value(literal) => Entity::Internal(self.entity_value(literal)?.into()),
            Definition::External(system) => Entity::External { system: system.into(), base },
            Definition::Unparsed => Entity::Unparsed,
        };
        let bytes = match &entity {
            Entity::Internal(text) | Entity::External { system: text, .. } => text.len(),
            Entity::Unparsed => 0,
        };
        self.hold(name.len() + bytes).at(0)?;
        if is_parameter {
            self.dtd.parameters.entry(name.to_owned()).or_insert(entity);
        } else if !(self.has_gap && matches!(entity, Entity::Internal(_))) {
            // A value with a hole in it stays undeclared, so that using it is an error and not a loss.
            let is_outside = self.frame.is_external;
            self.dtd.entities.entry(name.to_owned()).or_insert(General { entity, is_outside });
        }
        Ok(())
    }

    /// Expands parameter entities and character references; general entities wait until they are used.
    fn entity_value(&mut self, literal: Literal<'_>) -> Lexed<String> {
        let mut value = String::new();
        let mut cursor = Cursor::new(literal.text, 0);
        let depth = self.outer.len();
        let shifted = |fault: Fault| Fault { at: literal.at + fault.at, ..fault };
        while let Some(start) =
            copy_until_parameter(&mut cursor, self.dtd.version, &mut value).map_err(shifted)?
        {
            self.check_reference_allowed(start).map_err(shifted)?;
            let resume = self.frame.at;
            self.enter(cursor, None).map_err(shifted)?;
            let frame = self.outer.get_mut(depth).unwrap_or(&mut self.frame);
            cursor.at = std::mem::replace(&mut frame.at, resume);
            self.include(depth, &mut value).map_err(|fault| shifted(Fault { at: start, ..fault }))?;
        }
        Ok(value)
    }

    /// Appends what the frames above `depth` expand to.
    fn include(&mut self, depth: usize, value: &mut String) -> Lexed<()> {
        while self.outer.len() > depth {
            let text = Arc::clone(&self.frame.text);
            let mut cursor = Cursor::new(&text, self.frame.at);
            match copy_until_parameter(&mut cursor, self.dtd.version, value)? {
                _ if value.len() > MAX_MARKUP => return Err(too_large("this entity")).at(0),
                Some(_) => self.enter(cursor, None)?,
                None => _ = self.leave(),
            }
        }
        Ok(())
    }

    fn declare_attribute(&mut self, element: &str, definition: &AttributeDefinition<'_>) -> Lexed<()> {
        let mut default = None;
        if let Some(literal) = definition.default {
            self.dtd.defaults_use_entities |= literal.text.contains('&');
            let value = default.insert(String::new());
            // A reference that is itself outside the document may use what is declared there.
            let standalone = self.dtd.standalone;
            self.dtd.standalone &= !self.frame.is_external;
            let normalised = normalise(literal.text, self.dtd, &self.expansion, value);
            self.dtd.standalone = standalone;
            normalised.map_err(|fault| Fault { at: literal.at + fault.at, ..fault })?;
            if definition.kind != Kind::Text {
                collapse_spaces(value);
            }
        }
        self.hold(element.len() + definition.name.len() + default.as_ref().map_or(0, String::len)).at(0)?;
        let list = self.dtd.attributes.entry(element.to_owned()).or_default();
        list.declare(definition.name, definition.kind, default);
        Ok(())
    }
}

/// Copies part of an entity's value, stopping at the next `%`, whose offset it gives.
fn copy_until_parameter(
    cursor: &mut Cursor<'_>,
    version: Version,
    value: &mut String,
) -> Lexed<Option<usize>> {
    loop {
        let rest = cursor.rest();
        let plain = memchr::memchr2(b'%', b'&', rest.as_bytes()).unwrap_or(rest.len());
        value.push_str(&rest[..plain]);
        cursor.at += plain;
        let start = cursor.at;
        match cursor.peek() {
            None => return Ok(None),
            Some(b'%') => return Ok(Some(start)),
            Some(_) => match cursor.reference(version)? {
                Reference::Char(c) if rest[plain..].starts_with("&#") => value.push(c),
                _ => value.push_str(&cursor.text[start..cursor.at]),
            },
        }
    }
}
