//! The bridge to xmltree: a DOM to events, and events to a DOM.

use xmltree::{Element, Namespace, XMLNode};

use super::chars::{check_chars, is_ncname, is_qname};
use super::event::{Attribute, Binding, Sink, StartTag, Version};
use super::limits::{MAX_DEPTH, MAX_DOM_DEPTH, MAX_NAME, too_deep, too_long};
use super::scope::{Scope, check_expanded_names};
use crate::{Error, Result};

/// Delivers `root` and everything in it. One built by hand can be malformed, so all is checked.
pub(crate) fn walk_dom(root: &Element, sink: &mut dyn Sink) -> Result<()> {
    let mut scope = Scope::default();
    start(root, &mut scope, sink)?;
    let mut open = vec![(root.children.iter(), 0)];
    while let Some((children, mark)) = open.last_mut() {
        match children.next() {
            None => {
                scope.rewind(*mark);
                open.pop();
                sink.end()?;
            }
            Some(XMLNode::Element(element)) => {
                if open.len() == MAX_DEPTH {
                    return Err(too_deep());
                }
                open.push((element.children.iter(), scope.mark()));
                start(element, &mut scope, sink)?;
            }
            Some(XMLNode::Text(text) | XMLNode::CData(text)) if text.is_empty() => {}
            Some(XMLNode::Text(text) | XMLNode::CData(text)) => {
                check_chars(text, Version::V1_0)?;
                sink.text(text)?;
            }
            Some(XMLNode::Comment(text)) => {
                check_chars(text, Version::V1_0)?;
                if text.contains("--") || text.ends_with('-') {
                    return Err(Error::xml("a comment cannot hold `--` or end with `-`"));
                }
                sink.comment(text, 0)?;
            }
            Some(XMLNode::ProcessingInstruction(target, data)) => {
                let data = data.as_deref().unwrap_or("").trim_start_matches([' ', '\t', '\n', '\r']);
                check_name(target, is_ncname(target) && !target.eq_ignore_ascii_case("xml"))?;
                check_chars(data, Version::V1_0)?;
                if data.contains("?>") {
                    return Err(Error::xml("a processing instruction cannot hold `?>`"));
                }
                sink.instruction(target, data, 0)?;
            }
        }
    }
    Ok(())
}

fn check_name(name: &str, is_valid: bool) -> Result<()> {
    if name.len() > MAX_NAME {
        return Err(too_long("a name"));
    }
    if is_valid { Ok(()) } else { Err(Error::xml(format!("`{name}` is not a valid name"))) }
}

fn start(element: &Element, scope: &mut Scope, sink: &mut dyn Sink) -> Result<()> {
    let name = match element.prefix.as_deref() {
        None | Some("") => element.name.clone(),
        Some(prefix) => format!("{prefix}:{}", element.name),
    };
    check_name(&name, is_qname(&name))?;
    let prefix = name.split_once(':').map_or("", |(prefix, _)| prefix);
    let mark = scope.mark();
    let attributes = declare(element, prefix, scope)
        .and_then(|()| attributes(element, scope))
        .map_err(|error| error.within(format_args!("in `<{name}>`")))?;
    let uri = scope.resolve(prefix, &name)?;
    sink.start(&StartTag { name: &name, uri, attributes: &attributes, bindings: scope.since(mark), line: 0 })
}

/// The prefix that an attribute key such as `xmlns:p` declares.
fn declared_prefix(key: &str) -> Option<&str> {
    if key == "xmlns" { Some("") } else { key.strip_prefix("xmlns:").filter(|prefix| !prefix.is_empty()) }
}

/// Binds what differs from the parent. An element that names no namespace takes the one in force,
/// as it does when xmltree writes it.
fn declare(element: &Element, own_prefix: &str, scope: &mut Scope) -> Result<()> {
    let mut wanted = std::collections::BTreeMap::new();
    let listed = element.namespaces.iter().flat_map(|namespaces| &namespaces.0);
    // xmltree lists the two built-in prefixes on every element that it reads.
    wanted.extend(listed.map(|(p, uri)| (p.as_str(), uri)).filter(|(p, _)| !matches!(*p, "xml" | "xmlns")));
    wanted.extend(element.attributes.iter().filter_map(|(key, uri)| Some((declared_prefix(key)?, uri))));
    wanted.extend(element.namespace.as_ref().map(|uri| (own_prefix, uri)));
    let none = String::new();
    // xmltree gives an element under `xmlns=""` no list at all, just like one built by hand.
    if element.namespace.is_none() && element.namespaces.is_some() && own_prefix.is_empty() {
        wanted.entry("").or_insert(&none);
    }
    for (prefix, uri) in wanted {
        if scope.uri(prefix) != Some(uri) {
            check_name(prefix, prefix.is_empty() || is_ncname(prefix))?;
            check_chars(uri, Version::V1_0)?;
            scope.bind(prefix, uri)?;
        }
    }
    Ok(())
}

fn attributes(element: &Element, scope: &Scope) -> Result<Vec<Attribute>> {
    let mut attributes = Vec::with_capacity(element.attributes.len());
    for (name, value) in element.attributes.iter().filter(|(key, _)| declared_prefix(key).is_none()) {
        check_name(name, is_qname(name))?;
        check_chars(value, Version::V1_0)?;
        let uri = name.split_once(':').map_or(Ok(""), |(prefix, _)| scope.resolve(prefix, name))?;
        attributes.push(Attribute { name: name.clone(), uri: uri.to_owned(), value: value.clone() });
    }
    check_expanded_names(&attributes)?;
    Ok(attributes)
}

/// Builds one element. What stands outside it has no place in an `xmltree::Element` and is left out.
pub(crate) struct DomBuilder {
    inherited: Option<Namespace>,
    open: Vec<Element>,
    root: Option<Element>,
}

impl DomBuilder {
    pub(crate) fn new(inherited: Vec<Binding>) -> Self {
        Self { inherited: extended(None, &inherited), open: Vec::new(), root: None }
    }

    pub(crate) fn finish(self) -> Result<Element> {
        self.root.ok_or_else(|| Error::xml("there is no whole element to build a DOM from"))
    }

    fn add(&mut self, node: XMLNode) -> Result<()> {
        if let Some(parent) = self.open.last_mut() {
            parent.children.push(node);
        }
        Ok(())
    }
}

/// xmltree keeps on each element all the bindings in force there.
fn extended(mut namespaces: Option<Namespace>, bindings: &[Binding]) -> Option<Namespace> {
    for Binding { prefix, uri } in bindings {
        namespaces.get_or_insert_with(Namespace::empty).force_put(prefix.as_str(), uri.as_str());
    }
    namespaces
}

impl Sink for DomBuilder {
    fn start(&mut self, tag: &StartTag<'_>) -> Result<()> {
        if self.root.is_some() {
            return Err(Error::xml("a DOM has only one root element"));
        }
        if self.open.len() == MAX_DOM_DEPTH {
            return Err(Error::xml(format!("a DOM cannot be deeper than the limit of {MAX_DOM_DEPTH}"))
                .with_hint("take the XML as text, or select a deeper element"));
        }
        let (prefix, local) =
            tag.name.split_once(':').map_or((None, tag.name), |(p, local)| (Some(p), local));
        let around = self.open.last().map_or(&self.inherited, |parent| &parent.namespaces);
        self.open.push(Element {
            prefix: prefix.map(str::to_owned),
            namespace: (!tag.uri.is_empty()).then(|| tag.uri.to_owned()),
            namespaces: extended(around.clone(), tag.bindings),
            name: local.to_owned(),
            attributes: tag.attributes.iter().map(|a| (a.name.clone(), a.value.clone())).collect(),
            children: Vec::new(),
        });
        Ok(())
    }

    fn end(&mut self) -> Result<()> {
        let element = self.open.pop().ok_or_else(|| Error::xml("an end tag has no start tag"))?;
        if self.open.is_empty() {
            self.root = Some(element);
            return Ok(());
        }
        self.add(XMLNode::Element(element))
    }

    fn text(&mut self, text: &str) -> Result<()> {
        if let Some(XMLNode::Text(earlier)) = self.open.last_mut().and_then(|e| e.children.last_mut()) {
            earlier.push_str(text);
            return Ok(());
        }
        self.add(XMLNode::Text(text.to_owned()))
    }

    fn comment(&mut self, text: &str, _line: u64) -> Result<()> {
        self.add(XMLNode::Comment(text.to_owned()))
    }

    fn instruction(&mut self, target: &str, data: &str, _line: u64) -> Result<()> {
        self.add(XMLNode::ProcessingInstruction(
            target.to_owned(),
            (!data.is_empty()).then(|| data.to_owned()),
        ))
    }
}
