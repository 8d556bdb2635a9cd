//! The routes that read a document around one element. They hop from element to element, so their cost
//! follows what they return and the depth, never the number of siblings.

use axum::http::StatusCode;
use metid::{Hit, Index, NodeKind};
use serde_json::{Value, json};

use super::api::{Answer, Call};
use super::fault::{Blame, Fault, Result};
use super::listing::{Listed, attributes, clipped, id};
use super::parameters::Parameters;

const ELEMENTS: u64 = 100;
const MOST_ELEMENTS: u64 = 1000;
/// In characters, for one text or attribute value.
pub const LONGEST_TEXT: usize = 100_000;
/// Running text goes on through this many elements that only wrap another, as in `<sub><i>n</i></sub>`.
const WRAPPERS: usize = 2;

/// The element that a request names. Any other node stands for the element that holds it.
fn locate(index: &Index, mut parameters: Parameters) -> Result<Hit> {
    let place = (parameters.parsed("id")?, parameters.text("document")?, parameters.text("path")?);
    parameters.finish()?;
    let (document, path) = match place {
        (Some(id), None, None) => return index.element(id).blame("id"),
        (None, Some(document), path) => (document, path),
        _ => return Err(Fault::query("give either `id`, or `document` with an optional `path`")),
    };
    let root = index.root(&document).blame("document")?;
    let Some(path) = path else { return Ok(root) };
    let found = root.query(&path).and_then(|value| value.into_hits()?.next().transpose()).blame("path")?;
    match found {
        Some(node) if node.id().is_some() => Ok(node),
        Some(node) => Ok(node.parent()?.unwrap_or(root)),
        None => {
            Err(Fault::new(StatusCode::NOT_FOUND, "not-found", format!("{document} has nothing at {path}"))
                .hint("the document may have changed since")
                .about("path"))
        }
    }
}

/// From the root down.
fn ancestors(element: &Hit) -> metid::Result<Vec<Hit>> {
    element.ancestors().collect()
}

fn link(element: &Hit) -> metid::Result<Value> {
    let children = element.metid()?.map(|metid| metid.cn);
    Ok(json!({ "id": id(element), "name": element.name()?, "children": children }))
}

pub fn element(call: Call<'_>) -> Result<Answer> {
    let element = locate(&call.index, call.parameters)?;
    let (ancestors, mut fields) = (ancestors(&element)?, element.brief()?);
    let mut outward = outward(&element, &ancestors);
    let relatives = [
        ("parent", ancestors.last().cloned()),
        ("child", element.children().next().transpose()?),
        ("previous", element.previous_sibling()?),
        ("next", element.next_sibling()?),
        ("following", outward.find_map(|holder| holder.next_sibling().transpose()).transpose()?),
    ];
    fields["namespace"] = element.namespace()?.into();
    fields["ancestors"] = ancestors.iter().map(link).collect::<metid::Result<_>>()?;
    for (name, relative) in relatives {
        fields[name] = relative.as_ref().map(link).transpose()?.into();
    }
    Ok(Answer::Object(fields))
}

/// Receives the tags of a stretch in document order. `holders` are the element's ancestors, from the root down.
pub trait Tags {
    fn start(&mut self, element: &Hit, holders: &[Hit]) -> metid::Result<()>;
    fn end(&mut self, element: &Hit, holders: &[Hit]) -> metid::Result<()>;
}

/// Some elements that start one after another.
pub struct Stretch {
    first: Hit,
    /// The elements that hold the first.
    pub holders: Vec<Hit>,
    length: u64,
}

impl Stretch {
    /// Takes the parameters that name a stretch, and refuses any that are left after them.
    pub fn of(index: &Index, mut parameters: Parameters) -> Result<Self> {
        let before = parameters.number("before", MOST_ELEMENTS)?.unwrap_or(0);
        let mut length = 1 + parameters.number("after", MOST_ELEMENTS)?.unwrap_or(ELEMENTS);
        let mut first = locate(index, parameters)?;
        for _ in 0..before {
            let Some(previous) = first.previous_element()? else { break };
            first = previous;
            length += 1;
        }
        Ok(Self { holders: ancestors(&first)?, first, length })
    }

    /// Gives every tag up to the next start tag after the stretch. The answer links to what lies outside.
    pub fn walk(self, tags: &mut impl Tags) -> metid::Result<Answer> {
        let previous = self.first.previous_element()?;
        let mut open = self.holders;
        let mut next = Some(self.first);
        for _ in 0..self.length {
            let Some(element) = next else { break };
            tags.start(&element, &open)?;
            next = element.next_element()?;
            open.push(element);
            let metid = next.as_ref().map(Hit::metid).transpose()?.flatten();
            let next_depth = metid.map_or(0, |metid| metid.cd as usize);
            for depth in (next_depth..open.len()).rev() {
                tags.end(&open[depth], &open[..depth])?;
            }
            open.truncate(next_depth);
        }
        Ok(Answer::Object(json!({
            "previous": previous.as_ref().map(link).transpose()?,
            "next": next.as_ref().map(link).transpose()?,
        })))
    }
}

/// Whether what stands in the first of `outward`, an element and its ancestors, is running text, and not
/// laid out in lines.
fn is_inline<'a>(outward: impl Iterator<Item = &'a Hit>) -> metid::Result<bool> {
    for holder in outward.take(1 + WRAPPERS) {
        let children = holder.metid()?.map_or(0, |metid| metid.cn);
        if holder.is_mixed()? || children == 0 {
            return Ok(true);
        } else if children > 1 {
            break;
        }
    }
    Ok(false)
}

/// Tags and texts in document order.
struct Pieces(Vec<Value>);

impl Pieces {
    /// `outward` is the element that holds the items, and then its ancestors.
    fn items<'a>(
        &mut self,
        items: &[Hit],
        depth: usize,
        outward: impl Iterator<Item = &'a Hit>,
    ) -> metid::Result<()> {
        let mut outward = outward.peekable();
        let holder = outward.peek().copied();
        let inline = is_inline(outward)?;
        for item in items {
            let mut piece = json!({
                "kind": item.kind(),
                "id": holder.map(id),
                "depth": depth,
                "inline": inline,
                "text": clipped(item.text()?, LONGEST_TEXT),
            });
            if item.kind() == NodeKind::ProcessingInstruction {
                piece["name"] = item.name()?.into();
            }
            self.0.push(piece);
        }
        Ok(())
    }
}

/// An element, and then its ancestors from the nearest.
fn outward<'a>(element: &'a Hit, holders: &'a [Hit]) -> impl Iterator<Item = &'a Hit> {
    std::iter::once(element).chain(holders.iter().rev())
}

impl Tags for Pieces {
    fn start(&mut self, element: &Hit, holders: &[Hit]) -> metid::Result<()> {
        if holders.is_empty() {
            let prolog = element.query("preceding-sibling::node()")?.into_hits()?;
            self.items(&prolog.collect::<metid::Result<Vec<_>>>()?, 0, std::iter::empty())?;
        }
        self.0.push(json!({
            "kind": "start",
            "id": id(element),
            "depth": holders.len(),
            "inline": is_inline(holders.iter().rev())?,
            "name": element.name()?,
            "line": element.line()?,
            "attributes": attributes(element, LONGEST_TEXT)?,
        }));
        self.items(&element.head()?, holders.len() + 1, outward(element, holders))
    }

    fn end(&mut self, element: &Hit, holders: &[Hit]) -> metid::Result<()> {
        self.0.push(json!({
            "kind": "end",
            "id": id(element),
            "depth": holders.len(),
            "inline": is_inline(outward(element, holders))?,
            "name": element.name()?,
        }));
        self.items(&element.tail()?, holders.len(), holders.iter().rev())
    }
}

pub fn read(call: Call<'_>) -> Result<Answer> {
    let mut pieces = Pieces(Vec::new());
    let answer = Stretch::of(&call.index, call.parameters)?.walk(&mut pieces)?;
    Ok(answer.with("pieces", pieces.0))
}
