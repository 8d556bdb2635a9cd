//! Delivers an HTML tree as events that XML can hold.

use std::borrow::Cow;

use foldhash::HashSet;
use html5ever::{QualName, ns};

use super::tree::{Data, Node, Tree};
use crate::xml::chars::{first_forbidden, is_char, is_ncname};
use crate::xml::event::{Attribute, Doctype, Sink, StartTag, split_name};
use crate::xml::lex::Position;
use crate::xml::limits::{
    MAX_ATTRIBUTES, MAX_DEPTH, MAX_MARKUP, MAX_NAME, too_deep, too_large, too_long, too_many_attributes,
};
use crate::xml::mend::{Flaw, MendKind, MendLog, quoted};
use crate::xml::parse::{stand_in_namespace, valid_comment, valid_name};
use crate::xml::scope::Scope;
use crate::{Error, ErrorKind, Result};

pub(super) fn deliver(tree: &Tree, log: &mut MendLog, sink: &mut dyn Sink) -> Result<()> {
    let mut walk = Walk { log, sink, scope: Scope::default(), marks: Vec::new(), position: Position::START };
    let mut next = tree[Tree::DOCUMENT].first_child;
    while let Some(mut id) = next {
        // html5ever does not count columns.
        walk.position = Position { line: tree[id].line, column: 1 };
        walk.enter(&tree[id]).map_err(|error| walk.place(error))?;
        next = tree[id].first_child;
        while next.is_none()
            && let Some(parent) = tree[id].parent
        {
            walk.leave(&tree[id])?;
            next = tree[id].next;
            id = parent;
        }
    }
    Ok(())
}

struct Walk<'a> {
    log: &'a mut MendLog,
    sink: &'a mut dyn Sink,
    scope: Scope,
    /// The scope's mark before each open element.
    marks: Vec<usize>,
    position: Position,
}

fn written(name: &QualName) -> String {
    match name.prefix.as_deref().filter(|prefix| !prefix.is_empty()) {
        Some(prefix) => format!("{prefix}:{}", &*name.local),
        None => name.local.to_string(),
    }
}

impl Walk<'_> {
    fn place(&self, error: Error) -> Error {
        if error.kind() == ErrorKind::Xml { self.position.mark(error) } else { error }
    }

    fn enter(&mut self, node: &Node) -> Result<()> {
        match &node.data {
            Data::Element { name, attributes, .. } => self.start(name, attributes),
            Data::Text(text) if !text.is_empty() => {
                let text = self.legal(text);
                self.sink.text(&text)
            }
            Data::Comment(text) => {
                let legal = self.legal(text);
                let valid = valid_comment(&legal);
                if valid != legal {
                    self.record(MendKind::MalformedMarkup, "`--` in a comment became `- -`".into());
                }
                self.sink.comment(&valid, node.line)
            }
            // Its identifiers are left out, since they name no DTD that XML could read.
            Data::Doctype(name) if is_ncname(name) && name.len() <= MAX_NAME => {
                self.sink.doctype(&Doctype { text: format!("<!DOCTYPE {name}>"), ids: Vec::new() })
            }
            Data::Document | Data::Doctype(_) | Data::Text(_) => Ok(()),
        }
    }

    fn leave(&mut self, node: &Node) -> Result<()> {
        let Some(mark) = self.marks.pop_if(|_| matches!(node.data, Data::Element { .. })) else {
            return Ok(());
        };
        self.scope.rewind(mark);
        self.sink.end()
    }

    fn record(&mut self, kind: MendKind, message: String) {
        self.log.record(Flaw { position: self.position, kind, message });
    }

    /// A form feed is white space in HTML, and becomes a space. Any other forbidden character becomes U+FFFD.
    fn legal<'t>(&mut self, text: &'t str) -> Cow<'t, str> {
        if first_forbidden(text).is_none() {
            return Cow::Borrowed(text);
        }
        let replace = |c: char| match c {
            _ if is_char(c) => c,
            '\u{C}' => {
                self.record(MendKind::IllegalCharacter, "a form feed became a space".into());
                ' '
            }
            _ => {
                self.log.record(Flaw::illegal_character(self.position, c));
                char::REPLACEMENT_CHARACTER
            }
        };
        Cow::Owned(text.chars().map(replace).collect())
    }

    /// The name as XML can hold it. Its prefix, which means nothing to HTML, is declared if it is not yet.
    fn name(&mut self, written: &str) -> Result<String> {
        let mut name = valid_name(written).into_owned();
        if name.starts_with("xmlns:") {
            name = format!("_{}", name.replace(':', "_"));
        }
        if name.len() > MAX_NAME {
            return Err(too_long("this name"));
        } else if name != written {
            self.record(
                MendKind::BadName,
                format!("XML cannot hold the name {}, which became {}", quoted(written), quoted(&name)),
            );
        }
        let (prefix, _) = split_name(&name);
        if self.scope.uri(prefix).is_none() {
            self.scope.bind(prefix, &stand_in_namespace(prefix))?;
        }
        Ok(name)
    }

    fn start(&mut self, element: &QualName, given: &[html5ever::Attribute]) -> Result<()> {
        if self.marks.len() == MAX_DEPTH {
            return Err(too_deep());
        } else if given.len() > MAX_ATTRIBUTES {
            return Err(too_many_attributes());
        }
        let mark = self.scope.mark();
        self.marks.push(mark);
        // HTML's own elements are in no namespace, so that `//p` finds them in any tool. SVG and MathML keep theirs.
        let default = if element.ns == ns!(html) { "" } else { &*element.ns };
        if self.scope.uri("") != Some(default) {
            self.scope.bind("", default)?;
        }
        let mut attributes = Vec::with_capacity(given.len());
        for attribute in given {
            let name = written(&attribute.name);
            let value = self.legal(&attribute.value).into_owned();
            match name.strip_prefix("xmlns:").filter(|prefix| is_ncname(prefix) && name.len() <= MAX_NAME) {
                Some(prefix) if self.scope.check(prefix, &value).is_ok() => {
                    self.scope.bind(prefix, &value)?
                }
                // It has no effect in HTML, and would have one in XML.
                _ if name == "xmlns" => {}
                _ => attributes.push(Attribute { name, uri: String::new(), value }),
            }
        }
        let name = self.name(&written(element))?;
        self.settle_names(&mut attributes)?;
        let uri = self.scope.resolve(split_name(&name).0, &name)?;
        let line = self.position.line;
        self.sink.start(&StartTag {
            name: &name,
            uri,
            attributes: &attributes,
            bindings: self.scope.since(mark),
            line,
        })
    }

    /// Makes the attributes' names valid and distinct, and gives them their namespaces.
    fn settle_names(&mut self, attributes: &mut [Attribute]) -> Result<()> {
        let mut seen = HashSet::default();
        let mut suffix = 1;
        let mut bytes = 0;
        for attribute in attributes {
            let valid = self.name(&attribute.name)?;
            let (prefix, _) = split_name(&valid);
            if !prefix.is_empty() {
                attribute.uri = self.scope.resolve(prefix, &valid)?.to_owned();
            }
            bytes += attribute.uri.len();
            if bytes > MAX_MARKUP {
                return Err(too_large("this tag"));
            }
            attribute.name.clone_from(&valid);
            while !seen.insert(format!("{} {}", split_name(&attribute.name).1, attribute.uri)) {
                suffix += 1;
                attribute.name = format!("{valid}_{suffix}");
            }
            if attribute.name != valid {
                self.record(
                    MendKind::BadName,
                    format!("{} is given twice, and became {}", quoted(&valid), quoted(&attribute.name)),
                );
            }
        }
        Ok(())
    }
}
