//! Reads a view's definition, which is TOML. `docs/select.md` describes it.

use std::collections::BTreeMap;

use serde::Deserialize;
use toml::Spanned;

use super::View;
use super::mapping::{MappedConcept, MappedPath, Mapping};
use crate::query::Dialect;
use crate::query::syntax::Position;
use crate::{Error, Result, xml};

/// Each level nests the translated expression one deeper.
const DEEPEST_CONCEPT: usize = 32;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct ViewFile {
    name: Spanned<String>,
    #[serde(default)]
    namespaces: BTreeMap<String, String>,
    mapping: Vec<Block>,
}

/// One `[[mapping]]`: the key `collection`, and a key for each concept.
type Block = Spanned<BTreeMap<Spanned<String>, Spanned<toml::Value>>>;

fn start_of<T>(spanned: &Spanned<T>) -> Position {
    Position(spanned.span().start)
}

impl View {
    pub fn parse(source: &str) -> Result<Self> {
        let file: ViewFile = toml::from_str(source).map_err(|fault| {
            Position(fault.span().map_or(0, |span| span.start)).error(source, fault.message())
        })?;
        if !xml::is_ncname(file.name.get_ref()) {
            return Err(
                start_of(&file.name).error(source, "a view's name must be one word, like an XML name")
            );
        }
        let mut dialect = Dialect::new();
        for (prefix, uri) in &file.namespaces {
            dialect = dialect.namespace(prefix, uri);
        }
        let mut reader = Reader { source, dialect, mappings: Vec::new() };
        for block in &file.mapping {
            reader.read_block(block)?;
        }
        if reader.mappings.is_empty() {
            return Err(Position(0).error(source, "a view needs at least one [[mapping]]"));
        }
        Ok(Self { name: file.name.into_inner(), mappings: reader.mappings })
    }
}

struct Reader<'a> {
    source: &'a str,
    dialect: Dialect,
    mappings: Vec<Mapping>,
}

impl Reader<'_> {
    fn read_block(&mut self, block: &Block) -> Result<()> {
        let named =
            block.get_ref().iter().find(|(key, _)| key.get_ref() == "collection").map(|(_, value)| value);
        let Some((collection, named_at)) =
            named.and_then(|value| Some((value.get_ref().as_str()?, start_of(value))))
        else {
            return Err(start_of(block).error(self.source, "this mapping needs `collection = \"NAME\"`"));
        };
        let mut entries: Vec<_> =
            block.get_ref().iter().filter(|(key, _)| key.get_ref() != "collection").collect();
        if entries.is_empty() {
            return Err(start_of(block).error(self.source, "this mapping has no concepts"));
        }
        // Parents come before their children, and otherwise the order is the file's.
        entries.sort_by_key(|(key, _)| (key.get_ref().matches('/').count(), key.span().start));

        // The places in `self.mappings` that this block's top concepts went to.
        let mut own_mappings = Vec::new();
        for (key, value) in entries {
            let concept = self.read_concept(key, value)?;
            if concept.name.contains('/') {
                self.add_below(&concept, collection, &own_mappings)
                    .map_err(|error| error.pointing(self.source, key.span().start))?;
            } else {
                own_mappings.push(self.add_top(concept, collection, named_at));
            }
        }
        Ok(())
    }

    fn read_concept(&self, key: &Spanned<String>, value: &Spanned<toml::Value>) -> Result<MappedConcept> {
        let name = key.get_ref();
        if !name.split('/').all(xml::is_ncname) || name.split('/').count() > DEEPEST_CONCEPT {
            let message = format!("`{name}` is not a concept: up to {DEEPEST_CONCEPT} names joined by `/`");
            return Err(start_of(key).error(self.source, message));
        }
        let items = value.get_ref().as_array().map_or(std::slice::from_ref(value.get_ref()), Vec::as_slice);
        let texts: Option<Vec<&str>> = items.iter().map(toml::Value::as_str).collect();
        let Some(texts) = texts.filter(|texts| !texts.is_empty()) else {
            let message = format!("`{name}` needs an XPath in quotes, or a list of them");
            return Err(start_of(value).error(self.source, message));
        };
        let paths = texts.into_iter().map(|text| self.read_path(text, value)).collect::<Result<_>>()?;
        let concept = MappedConcept { name: name.clone(), paths };
        if !name.contains('/') && concept.is_computed() {
            return Err(
                start_of(value).error(self.source, format!("the top concept `{name}` must select nodes"))
            );
        }
        Ok(concept)
    }

    /// `text` is `value`, or one of its items.
    fn read_path(&self, text: &str, value: &Spanned<toml::Value>) -> Result<MappedPath> {
        match self.dialect.compile(text).and_then(|xpath| xpath.bound()) {
            Ok(expr) => Ok(MappedPath { text: text.to_owned(), expr }),
            Err(fault) => Err(self.moved_to_file(&fault, text, value)),
        }
    }

    /// An error that points into the XPath `text`, made to point into the definition. The place is
    /// exact if the XPath stands there as it reads, on one line.
    fn moved_to_file(&self, fault: &Error, text: &str, value: &Spanned<toml::Value>) -> Error {
        let characters_before = fault.column().map_or(0, |column| column as usize - 1);
        let bytes_before = text.char_indices().nth(characters_before).map_or(text.len(), |(byte, _)| byte);
        let offset = match self.source[value.span()].find(text) {
            Some(text_start) if fault.line() == Some(1) => text_start + bytes_before,
            _ => 0,
        };
        let error = Position(value.span().start + offset).error(self.source, fault.message());
        match fault.hint() {
            Some(hint) => error.with_hint(hint),
            None => error,
        }
    }

    /// Returns the place of the concept's mapping. Blocks with the same collection and the same top
    /// paths are one mapping, or each node would come twice.
    fn add_top(&mut self, top: MappedConcept, collection: &str, at: Position) -> usize {
        let is_same = |mapping: &Mapping| mapping.collection == collection && mapping.top == top;
        self.mappings.iter().position(is_same).unwrap_or_else(|| {
            self.mappings.push(Mapping { collection: collection.into(), at, top, below: Vec::new() });
            self.mappings.len() - 1
        })
    }

    /// Adds a concept to those of the block's own mappings that have its parent. If none has, it goes
    /// to the collection's earlier mappings that do.
    fn add_below(&mut self, concept: &MappedConcept, collection: &str, own_mappings: &[usize]) -> Result<()> {
        let name = &concept.name;
        let parent = name.rsplit_once('/').map_or("", |(parent, _)| parent);
        let has_parent =
            |mapping: &Mapping| mapping.collection == collection && mapping.concept(parent).is_some();
        let mut targets: Vec<usize> =
            (0..self.mappings.len()).filter(|&place| has_parent(&self.mappings[place])).collect();
        if targets.is_empty() {
            return Err(Error::query(format!(
                "`{name}` has no parent: map `{parent}` in this collection too"
            )));
        }
        if targets.iter().any(|place| own_mappings.contains(place)) {
            targets.retain(|place| own_mappings.contains(place));
        }
        for place in targets {
            let mapping = &mut self.mappings[place];
            if mapping.concept(parent).is_some_and(MappedConcept::is_computed) {
                let message = format!("`{parent}` is a computed value, so it can have no concepts below it");
                return Err(Error::query(message));
            }
            let merged = mapping.add(concept);
            if merged.paths.len() > 1 && merged.is_computed() {
                return Err(Error::query(format!("`{name}` has several paths, so each must select nodes")));
            }
        }
        Ok(())
    }
}
