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
const LONGEST_TEXT: usize = 100_000;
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
    let mut outward = std::iter::once(&element).chain(ancestors.iter().rev());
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

/// Lists tags and texts in document order.
struct Pieces {
    /// The elements whose end tags are still to come.
    open: Vec<Hit>,
    list: Vec<Value>,
}

impl Pieces {
    /// Whether what stands in the innermost open element is running text, and not laid out in lines.
    fn is_inline(&self) -> metid::Result<bool> {
        for holder in self.open.iter().rev().take(1 + WRAPPERS) {
            let children = holder.metid()?.map_or(0, |metid| metid.cn);
            if holder.is_mixed()? || children == 0 {
                return Ok(true);
            } else if children > 1 {
                break;
            }
        }
        Ok(false)
    }

    fn items(&mut self, items: &[Hit]) -> metid::Result<()> {
        let inline = self.is_inline()?;
        for item in items {
            let mut piece = json!({
                "kind": item.kind(),
                "id": self.open.last().map(id),
                "depth": self.open.len(),
                "inline": inline,
                "text": clipped(item.text()?, LONGEST_TEXT),
            });
            if item.kind() == NodeKind::ProcessingInstruction {
                piece["name"] = item.name()?.into();
            }
            self.list.push(piece);
        }
        Ok(())
    }

    fn start(&mut self, element: &Hit) -> metid::Result<()> {
        if self.open.is_empty() {
            self.items(
                &element
                    .query("preceding-sibling::node()")?
                    .into_hits()?
                    .collect::<metid::Result<Vec<_>>>()?,
            )?;
        }
        self.list.push(json!({
            "kind": "start",
            "id": id(element),
            "depth": self.open.len(),
            "inline": self.is_inline()?,
            "name": element.name()?,
            "line": element.line()?,
            "attributes": attributes(element, LONGEST_TEXT)?,
        }));
        self.open.push(element.clone());
        self.items(&element.head()?)
    }

    /// Ends the open elements at `depth` and below.
    fn end(&mut self, depth: usize) -> metid::Result<()> {
        while self.open.len() > depth {
            let inline = self.is_inline()?;
            let Some(element) = self.open.pop() else { break };
            self.list.push(json!({
                "kind": "end",
                "id": id(&element),
                "depth": self.open.len(),
                "inline": inline,
                "name": element.name()?,
            }));
            self.items(&element.tail()?)?;
        }
        Ok(())
    }
}

pub fn read(Call { index, mut parameters, .. }: Call<'_>) -> Result<Answer> {
    let before = parameters.number("before", MOST_ELEMENTS)?.unwrap_or(0);
    let mut wanted = 1 + parameters.number("after", MOST_ELEMENTS)?.unwrap_or(ELEMENTS);
    let mut first = locate(&index, parameters)?;
    for _ in 0..before {
        let Some(previous) = first.previous_element()? else { break };
        (first, wanted) = (previous, wanted + 1);
    }
    let (previous, mut pieces) =
        (first.previous_element()?, Pieces { open: ancestors(&first)?, list: Vec::new() });
    let mut next = Some(first);
    for _ in 0..wanted {
        let Some(element) = next else { break };
        pieces.start(&element)?;
        next = element.next_element()?;
        let metid = next.as_ref().map(Hit::metid).transpose()?.flatten();
        pieces.end(metid.map_or(0, |metid| metid.cd as usize))?;
    }
    Ok(Answer::Object(json!({
        "pieces": pieces.list,
        "previous": previous.as_ref().map(link).transpose()?,
        "next": next.as_ref().map(link).transpose()?,
    })))
}
