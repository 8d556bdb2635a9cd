//! The shape of a record: which field each attribute and element goes to, and with what type.

use std::collections::VecDeque;

use super::names::NameMap;
use super::survey::{PathNumber, Survey, Tally};
use super::{Field, FieldType};

/// A shape has no more fields than this at all levels together, so that it fits an SQLite table.
pub(super) const MOST_FIELDS: usize = 1_990;
/// Elements nest no deeper than this in a record. Arrow's readers refuse much more than twice as many levels.
pub(super) const DEEPEST_FIELD: usize = 12;
/// Elements are running text if at least one in this many of those with child elements has text between
/// them. So a few stray words do not cost a million records their fields.
const MIXED_ONE_IN: u64 = 10;

/// One of a shape's objects.
#[derive(Clone, Copy, Debug)]
pub(super) struct ObjectNumber(usize);

#[derive(Clone, Debug)]
pub(super) enum Content {
    Scalar(FieldType),
    Object(ObjectNumber),
}

#[derive(Clone, Debug)]
pub(super) struct Slot {
    key: String,
    pub repeats: bool,
    pub content: Content,
}

/// The shape of elements that have more than text. The maps and options hold positions in `slots`.
#[derive(Clone, Debug, Default)]
pub(super) struct Object {
    pub slots: Vec<Slot>,
    pub attributes: NameMap<usize>,
    /// In running text, these are the elements at any depth that have attributes.
    pub elements: NameMap<usize>,
    /// `#text`.
    pub text: Option<usize>,
    /// `#xml`, which takes whatever has no slot.
    pub rest: Option<usize>,
    pub is_running_text: bool,
}

impl Object {
    /// Whether it is running text and nothing else, which is given as a bare string.
    pub fn is_string(&self) -> bool {
        self.is_running_text && self.slots.len() == 1
    }

    fn push(&mut self, key: String, repeats: bool, content: Content) -> usize {
        self.slots.push(Slot { key, repeats, content });
        self.slots.len() - 1
    }

    fn push_scalar(&mut self, key: &str, kind: FieldType) -> usize {
        self.push(key.to_owned(), false, Content::Scalar(kind))
    }

    /// Gives a group its slot. One whose spelling is taken has its namespace added to its key.
    fn push_group(&mut self, group: &Group<'_>, repeats: bool, content: Content) {
        let names = if group.is_attribute { &mut self.attributes } else { &mut self.elements };
        let clashes = names.insert(group.name, group.uri, self.slots.len());
        let mark = if group.is_attribute { "@" } else { "" };
        let namespace = if clashes { format!("{{{}}}", group.uri) } else { String::new() };
        self.push(format!("{mark}{}{namespace}", group.name), repeats, content);
    }
}

#[derive(Clone, Debug)]
pub(super) struct Shape {
    /// The record's own comes first.
    objects: Vec<Object>,
}

impl Shape {
    /// The shape that fits the elements on all of `records`. It leaves out the paths that `is_wanted` refuses.
    pub fn of(survey: &Survey, records: &[PathNumber], is_wanted: &dyn Fn(PathNumber) -> bool) -> Self {
        let mut builder = ShapeBuilder {
            survey,
            is_wanted,
            objects: Vec::new(),
            waiting: VecDeque::new(),
            room: MOST_FIELDS,
        };
        builder.reserve(records.to_vec(), 0);
        // Level by level, so that when room runs out it is the deepest fields that go without.
        while let Some(waiting) = builder.waiting.pop_front() {
            builder.objects[waiting.number.0] = builder.object(&waiting);
        }
        Self { objects: builder.objects }
    }

    pub fn record(&self) -> &Object {
        &self.objects[0]
    }

    pub fn object(&self, number: ObjectNumber) -> &Object {
        &self.objects[number.0]
    }

    /// Whether anything is kept as XML for want of a field.
    pub fn has_rest(&self) -> bool {
        self.objects.iter().any(|object| object.rest.is_some())
    }

    pub fn fields(&self) -> Vec<Field> {
        self.fields_of(self.record())
    }

    fn fields_of(&self, object: &Object) -> Vec<Field> {
        let field = |slot: &Slot| {
            let kind = match slot.content {
                Content::Scalar(ref kind) => kind.clone(),
                Content::Object(inner) if self.object(inner).is_string() => FieldType::Text,
                Content::Object(inner) => FieldType::Object(self.fields_of(self.object(inner))),
            };
            Field {
                name: slot.key.clone(),
                kind: if slot.repeats { FieldType::List(kind.into()) } else { kind },
            }
        };
        object.slots.iter().map(field).collect()
    }
}

/// The paths of one name, which share a field.
struct Group<'a> {
    name: &'a str,
    uri: &'a str,
    is_attribute: bool,
    paths: Vec<PathNumber>,
}

/// An object that has a number, but no slots yet.
struct Waiting {
    number: ObjectNumber,
    paths: Vec<PathNumber>,
    depth: usize,
}

struct ShapeBuilder<'a> {
    survey: &'a Survey,
    is_wanted: &'a dyn Fn(PathNumber) -> bool,
    objects: Vec<Object>,
    waiting: VecDeque<Waiting>,
    /// How many more fields there may be.
    room: usize,
}

impl<'a> ShapeBuilder<'a> {
    fn add(&mut self, object: Object) -> ObjectNumber {
        self.objects.push(object);
        ObjectNumber(self.objects.len() - 1)
    }

    fn reserve(&mut self, paths: Vec<PathNumber>, depth: usize) -> ObjectNumber {
        let number = self.add(Object::default());
        self.waiting.push_back(Waiting { number, paths, depth });
        number
    }

    fn take_room(&mut self, fields: usize) -> bool {
        let has_room = fields <= self.room;
        if has_room {
            self.room -= fields;
        }
        has_room
    }

    /// Groups paths by name, in order of first appearance.
    fn groups(&self, mut paths: Vec<PathNumber>) -> Vec<Group<'a>> {
        paths.retain(|&path| (self.is_wanted)(path));
        paths.sort_unstable();
        let mut groups: Vec<Group<'a>> = Vec::new();
        let mut places = foldhash::HashMap::default();
        for number in paths {
            let path = self.survey.path(number);
            let place = *places.entry((path.is_attribute, &path.name, &path.uri)).or_insert(groups.len());
            if place == groups.len() {
                groups.push(Group {
                    name: &path.name,
                    uri: &path.uri,
                    is_attribute: path.is_attribute,
                    paths: Vec::new(),
                });
            }
            groups[place].paths.push(number);
        }
        groups
    }

    fn children(&self, parents: &[PathNumber]) -> Vec<Group<'a>> {
        self.groups(parents.iter().flat_map(|&parent| &self.survey.path(parent).children).copied().collect())
    }

    fn attributes(&self, owners: &[PathNumber]) -> Vec<Group<'a>> {
        self.children(owners).into_iter().filter(|group| group.is_attribute).collect()
    }

    fn object(&mut self, waiting: &Waiting) -> Object {
        let tally = self.survey.total(&waiting.paths);
        let is_running_text = tally.mixed > 0 && tally.mixed >= tally.with_children.div_ceil(MIXED_ONE_IN);
        let mut object = Object { is_running_text, ..Object::default() };
        // What one path's survey missed could land in a field that another's gave, and not fit it.
        let is_unsure = tally.overflowed && waiting.paths.len() > 1;
        let mut needs_rest = tally.overflowed;

        for group in self.children(&waiting.paths) {
            if is_running_text && !group.is_attribute {
                continue;
            }
            let is_too_deep = !group.is_attribute && waiting.depth >= DEEPEST_FIELD;
            if is_unsure || is_too_deep || !self.add_slot(&mut object, group, waiting) {
                needs_rest = true;
            }
        }
        if tally.with_text > 0 || (object.slots.is_empty() && !needs_rest) {
            object.text = Some(object.push_scalar("#text", tally.candidates.best()));
        }
        if is_running_text {
            needs_rest |= !self.add_inline_slots(&mut object, &waiting.paths);
        }
        if needs_rest {
            object.rest = Some(object.push_scalar("#xml", FieldType::Text));
        }
        object
    }

    /// False if there is no room.
    fn add_slot(&mut self, object: &mut Object, group: Group<'_>, parent: &Waiting) -> bool {
        let tally = self.survey.total(&group.paths);
        let is_scalar =
            !tally.overflowed && group.paths.iter().all(|&path| self.survey.path(path).children.is_empty());
        // An object is charged for the `#text` and `#xml` that it may turn out to need.
        if !self.take_room(if is_scalar { 1 } else { 2 }) {
            return false;
        }
        let content = if is_scalar {
            Content::Scalar(scalar_type(tally))
        } else {
            Content::Object(self.reserve(group.paths.clone(), parent.depth + 1))
        };
        object.push_group(&group, tally.repeats, content);
        true
    }

    /// Gives running text a list for each kind of tag in it that has attributes, since its string cannot
    /// hold those. False if some are left without.
    fn add_inline_slots(&mut self, object: &mut Object, paths: &[PathNumber]) -> bool {
        let survey = self.survey;
        let mut inside = survey.descendants(paths);
        if survey.total(paths).overflowed || survey.total(&inside).overflowed {
            return false;
        }
        inside
            .retain(|&path| survey.path(path).children.iter().any(|&child| survey.path(child).is_attribute));
        let mut is_complete = true;
        for group in self.groups(inside) {
            let attributes = self.attributes(&group.paths);
            if !self.take_room(attributes.len() + 1) {
                is_complete = false;
                continue;
            }
            let mut inline = Object::default();
            for attribute in &attributes {
                inline.push_group(
                    attribute,
                    false,
                    Content::Scalar(scalar_type(survey.total(&attribute.paths))),
                );
            }
            let tally = survey.total(&group.paths);
            if tally.with_text > 0 || tally.with_children > 0 {
                inline.text = Some(inline.push_scalar("#text", FieldType::Text));
            }
            let inline = self.add(inline);
            object.push_group(&group, true, Content::Object(inline));
        }
        is_complete
    }
}

/// An empty element is the empty string, which no other type can hold.
fn scalar_type(tally: Tally) -> FieldType {
    if tally.any_empty { FieldType::Text } else { tally.candidates.best() }
}
