//! The second reading: the events of one record become its values.

use super::names::{data_attributes, is_blank, is_nil};
use super::prose::Prose;
use super::shape::{Content, Object, Shape, Slot};
use super::types::convert;
use super::{Datum, FieldType};
use crate::xml::{Attribute, Sink, StartTag, Writer, escape_attribute, is_space};
use crate::{Error, ErrorKind, Result};

/// For what the survey did not see, and so has no place.
pub(super) fn does_not_fit() -> Error {
    Error::new(ErrorKind::Io, "the XML has changed since the table's columns were worked out")
        .with_hint("make the table again, when nothing is writing to its source")
}

/// An open element whose shape is an object.
struct OpenObject<'a> {
    object: &'a Object,
    /// Its place among its parent's slots.
    slot: usize,
    values: Vec<Datum>,
    text: String,
    /// The XML of what has no slot.
    rest: String,
    has_children: bool,
    is_nil: bool,
}

/// An open element that holds only text.
struct OpenScalar<'a> {
    slot: usize,
    kind: &'a FieldType,
    is_nil: bool,
}

/// An open tag in running text that is listed for its attributes.
struct OpenInline {
    slot: usize,
    /// Its place in that slot's list.
    item: usize,
    text_slot: Option<usize>,
    /// How many tags are open in the running text, itself included.
    depth: usize,
}

/// An open element that has no slot, and is being kept as XML.
struct OpenRest {
    writer: Writer<Vec<u8>>,
    depth: usize,
}

/// Takes the events of records of one shape, one record after another.
pub(super) struct RecordBuilder<'a> {
    shape: &'a Shape,
    objects: Vec<OpenObject<'a>>,
    scalar: Option<OpenScalar<'a>>,
    scalar_text: String,
    rest: Option<OpenRest>,
    prose: Prose,
    inlines: Vec<OpenInline>,
    finished: Option<Vec<Datum>>,
}

fn absent_values(object: &Object) -> Vec<Datum> {
    object.slots.iter().map(|slot| if slot.repeats { Datum::List(Vec::new()) } else { Datum::Null }).collect()
}

fn scalar_in(slot: &Slot, text: &str) -> Result<Datum> {
    match &slot.content {
        Content::Scalar(kind) => convert(text, kind).ok_or_else(does_not_fit),
        Content::Object(_) => Err(does_not_fit()),
    }
}

impl<'a> OpenObject<'a> {
    fn new(object: &'a Object, slot: usize, tag: &StartTag<'_>) -> Result<Self> {
        let mut open = Self {
            object,
            slot,
            values: absent_values(object),
            text: String::new(),
            rest: String::new(),
            has_children: false,
            is_nil: is_nil(tag),
        };
        for attribute in data_attributes(tag) {
            match object.attributes.get(&attribute.name, &attribute.uri) {
                Some(slot) => open.values[slot] = scalar_in(&object.slots[slot], &attribute.value)?,
                None => open.keep_as_xml(attribute),
            }
        }
        Ok(open)
    }

    fn keep_as_xml(&mut self, attribute: &Attribute) {
        self.rest += &format!("{}=\"{}\" ", attribute.name, escape_attribute(&attribute.value));
    }

    #[inline]
    fn put(&mut self, slot: usize, value: Datum) -> Result<()> {
        match &mut self.values[slot] {
            Datum::List(items) => items.push(value),
            place @ Datum::Null => *place = value,
            _ => return Err(does_not_fit()),
        }
        Ok(())
    }

    fn into_values(mut self) -> Result<Vec<Datum>> {
        if !is_blank(&self.text) {
            let slot = self.object.text.ok_or_else(does_not_fit)?;
            let text = if self.has_children { self.text.trim_matches(is_space) } else { &self.text };
            self.values[slot] = scalar_in(&self.object.slots[slot], text)?;
        }
        if !self.rest.is_empty() {
            let slot = self.object.rest.ok_or_else(does_not_fit)?;
            self.values[slot] = Datum::Text(self.rest.trim_end().to_owned());
        }
        Ok(self.values)
    }
}

impl<'a> RecordBuilder<'a> {
    pub fn new(shape: &'a Shape) -> Self {
        Self {
            shape,
            objects: Vec::new(),
            scalar: None,
            scalar_text: String::new(),
            rest: None,
            prose: Prose::default(),
            inlines: Vec::new(),
            finished: None,
        }
    }

    /// The values of the record that has just ended, if one has.
    #[inline]
    pub fn take_finished(&mut self) -> Option<Vec<Datum>> {
        self.finished.take()
    }

    fn start_inline(&mut self, tag: &StartTag<'_>) -> Result<()> {
        self.prose.start(tag);
        let Some(holder) = self.objects.last_mut().filter(|_| data_attributes(tag).next().is_some()) else {
            return Ok(());
        };
        let Some(slot) = holder.object.elements.get(tag.name, tag.uri) else {
            holder.rest += &format!("<{} ", tag.name);
            data_attributes(tag).for_each(|attribute| holder.keep_as_xml(attribute));
            holder.rest += "/>";
            return Ok(());
        };
        let Content::Object(inline) = holder.object.slots[slot].content else { return Err(does_not_fit()) };
        let inline = self.shape.object(inline);
        let values = OpenObject::new(inline, slot, tag)?.into_values()?;
        let Datum::List(items) = &mut holder.values[slot] else { return Err(does_not_fit()) };
        // Only the innermost listed tag repeats its text, so that nesting cannot multiply it.
        if let Some(outer) = self.inlines.last_mut() {
            outer.text_slot = None;
        }
        let depth = self.prose.depth();
        self.inlines.push(OpenInline { slot, item: items.len(), text_slot: inline.text, depth });
        items.push(Datum::Object(values));
        Ok(())
    }

    fn end_inline(&mut self) {
        let depth = self.prose.depth();
        let text = self.prose.end();
        if let Some(inline) = self.inlines.pop_if(|inline| inline.depth == depth)
            && let Some(text_slot) = inline.text_slot.filter(|_| !is_blank(text))
            && let Some(holder) = self.objects.last_mut()
            && let Datum::List(items) = &mut holder.values[inline.slot]
            && let Datum::Object(values) = &mut items[inline.item]
        {
            values[text_slot] = Datum::Text(text.to_owned());
        }
    }

    fn end_object(&mut self) -> Result<()> {
        let Some(mut open) = self.objects.pop() else { return Ok(()) };
        if open.object.is_running_text {
            open.text = self.prose.take();
        }
        let Some(parent) = self.objects.last_mut() else {
            self.finished = Some(open.into_values()?);
            return Ok(());
        };
        let slot = open.slot;
        let is_nil = open.is_nil && is_blank(&open.text) && open.rest.is_empty();
        let value = if is_nil && open.values.iter().all(Datum::is_absent) {
            Datum::Null
        } else if !open.object.is_string() {
            Datum::Object(open.into_values()?)
        } else if open.rest.is_empty() {
            Datum::Text(open.text)
        } else {
            return Err(does_not_fit());
        };
        parent.put(slot, value)
    }
}

impl Sink for RecordBuilder<'_> {
    fn start(&mut self, tag: &StartTag<'_>) -> Result<()> {
        if let Some(rest) = &mut self.rest {
            rest.depth += 1;
            return rest.writer.start(tag);
        }
        if self.scalar.is_some() {
            return Err(does_not_fit());
        }
        let Some(parent) = self.objects.last_mut() else {
            self.objects.push(OpenObject::new(self.shape.record(), 0, tag)?);
            return Ok(());
        };
        if parent.object.is_running_text {
            return self.start_inline(tag);
        }
        parent.has_children = true;
        if !parent.text.is_empty() && !parent.text.ends_with(is_space) {
            parent.text.push(' ');
        }
        let object = parent.object;
        let Some(slot) = object.elements.get(tag.name, tag.uri) else {
            let writer = Writer::fragment(Vec::new(), Vec::new());
            return self.rest.insert(OpenRest { writer, depth: 1 }).writer.start(tag);
        };
        match &object.slots[slot].content {
            Content::Scalar(_) if data_attributes(tag).next().is_some() => return Err(does_not_fit()),
            Content::Scalar(kind) => {
                self.scalar_text.clear();
                self.scalar = Some(OpenScalar { slot, kind, is_nil: is_nil(tag) });
            }
            Content::Object(inner) => {
                self.objects.push(OpenObject::new(self.shape.object(*inner), slot, tag)?)
            }
        }
        Ok(())
    }

    fn end(&mut self) -> Result<()> {
        let Some(parent) = self.objects.last_mut() else { return Ok(()) };
        if let Some(scalar) = self.scalar.take() {
            let value = if scalar.is_nil && is_blank(&self.scalar_text) {
                Datum::Null
            } else {
                convert(&self.scalar_text, scalar.kind).ok_or_else(does_not_fit)?
            };
            return parent.put(scalar.slot, value);
        }
        if let Some(rest) = &mut self.rest {
            rest.writer.end()?;
            rest.depth -= 1;
            if let Some(rest) = self.rest.take_if(|rest| rest.depth == 0) {
                parent.rest += &String::from_utf8_lossy(&rest.writer.finish()?);
            }
            return Ok(());
        }
        if self.prose.depth() > 0 {
            self.end_inline();
            return Ok(());
        }
        self.end_object()
    }

    fn text(&mut self, text: &str) -> Result<()> {
        if self.scalar.is_some() {
            self.scalar_text.push_str(text);
        } else if let Some(rest) = &mut self.rest {
            rest.writer.text(text)?;
        } else if let Some(open) = self.objects.last_mut() {
            if open.object.is_running_text {
                self.prose.text(text);
            } else if open.object.text.is_some() || !is_blank(text) {
                open.text.push_str(text);
            }
        }
        Ok(())
    }
}
