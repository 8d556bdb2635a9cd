//! The paths of one document, numbered from 1 as they appear. There may be millions, so they are compact.

use foldhash::HashMap;

#[derive(Clone, Copy, Default)]
struct Path {
    uri: u32,
    /// The path that counts for all those below the same parent with the same written name.
    counter: u32,
    /// The last parent that had such a child, and how many it has had.
    counted: (u32, u32),
}

/// Numbers strings.
#[derive(Default)]
struct Strings(HashMap<Box<str>, u32>);

impl Strings {
    fn number(&mut self, text: &str) -> u32 {
        let next = self.0.len() as u32;
        self.0.get(text).copied().unwrap_or_else(|| *self.0.entry(text.into()).or_insert(next))
    }
}

#[derive(Default)]
pub(super) struct LocalPaths {
    names: Strings,
    uris: Strings,
    /// The namespace asked for last, which is nearly always the next one too, for elements and for attributes.
    last_uris: [Option<(String, u32)>; 2],
    paths: Vec<Path>,
    /// By parent and by twice the name's number, plus 1 for an attribute.
    first_namesakes: HashMap<(u32, u32), u32>,
    /// By the first namesake and the namespace.
    later_namesakes: HashMap<(u32, u32), u32>,
}

impl LocalPaths {
    /// The path one step below `parent`, and whether it is new.
    pub fn below(&mut self, parent: u32, name: &str, uri: &str, attribute: bool) -> (u32, bool) {
        let uri = match &mut self.last_uris[usize::from(attribute)] {
            Some((last, number)) if last == uri => *number,
            last => last.insert((uri.to_owned(), self.uris.number(uri))).1,
        };
        let (name, next) = (self.names.number(name) << 1 | u32::from(attribute), self.paths.len() as u32 + 1);
        let counter = *self.first_namesakes.entry((parent, name)).or_insert(next);
        let path = match self.paths.get(counter as usize - 1) {
            Some(first) if first.uri != uri => *self.later_namesakes.entry((counter, uri)).or_insert(next),
            _ => counter,
        };
        self.paths.extend((path == next).then_some(Path { uri, counter, counted: (0, 0) }));
        (path, path == next)
    }

    /// Counts a child of the element `parent` on `path`. Gives how many of its name came before it.
    pub fn count(&mut self, path: u32, parent: u32) -> u32 {
        let counter = self.paths[path as usize - 1].counter;
        let counted = &mut self.paths[counter as usize - 1].counted;
        let before = if counted.0 == parent { counted.1 } else { 0 };
        *counted = (parent, before + 1);
        before
    }
}
