//! Records from an index.

use std::collections::VecDeque;
use std::sync::Arc;

use foldhash::HashMap;

use super::divider::SurroundingsFinder;
use super::layout::{KindNumber, Layout, Piece, Role, WrapperNumber};
use super::record::{RecordBuilder, does_not_fit};
use super::survey::{Survey, Surveyor};
use super::{CHUNK_BYTES, Pieces, RecordSource};
use crate::node::{Groups, IdRange, Kind, Node, NodeSource, PathId};
use crate::stream::Stream;
use crate::{Error, Result, XPath};

/// How many blocks of a path's group are listed at a time.
const BLOCKS_PER_WINDOW: usize = 8;

/// Lends the nodes of an index, always in the same state.
pub(crate) type Snapshot =
    Box<dyn Fn(&mut dyn FnMut(&dyn NodeSource) -> Result<()>) -> Result<()> + Send + Sync>;

pub(crate) struct Indexed {
    pub snapshot: Snapshot,
    pub scope: Vec<IdRange>,
    /// Selects the records. Without it, they are picked from whole documents.
    pub xpath: Option<XPath>,
}

pub(crate) struct Surveyed {
    pub survey: Survey,
    /// The notes on the XPath.
    pub notes: Vec<String>,
}

impl Indexed {
    pub fn survey(&self, wants_types: bool) -> Result<Surveyed> {
        let mut surveyor = Surveyor::new(wants_types);
        let mut tops = self.tops()?;
        (self.snapshot)(&mut |source| {
            while let Some(nodes) = tops.next_chunk(source)? {
                for node in nodes {
                    source.tick()?;
                    source.walk(self.walkable(source, node)?, &mut surveyor)?;
                }
            }
            Ok(())
        })?;
        Ok(Surveyed { survey: surveyor.finish(), notes: tops.notes() })
    }

    /// The records if an XPath selects them, and otherwise the documents.
    fn tops(&self) -> Result<Box<dyn Stream<Node>>> {
        Ok(match &self.xpath {
            Some(xpath) => Box::new(xpath.nodes(self.scope.clone())?),
            None => Box::new(OnPaths {
                paths: vec![PathId::DOCUMENT],
                ranges: self.scope.iter().copied().collect(),
            }),
        })
    }

    /// The element that a selected node stands for.
    fn walkable(&self, source: &dyn NodeSource, node: Node) -> Result<Node> {
        match node.kind() {
            Kind::Element => Ok(node),
            Kind::Document => Groups::new(source).children(node)?.pop().ok_or_else(does_not_fit),
            _ => {
                let xpath = self.xpath.as_ref().map_or("", XPath::source);
                Err(Error::query(format!("records are elements, and `{xpath}` selects other nodes"))
                    .with_hint("end it at the elements that hold them"))
            }
        }
    }
}

/// The nodes on some paths, in document order.
struct OnPaths {
    paths: Vec<PathId>,
    /// The ids that have not been searched yet.
    ranges: VecDeque<IdRange>,
}

impl Stream<Node> for OnPaths {
    fn next_chunk(&mut self, source: &dyn NodeSource) -> Result<Option<Vec<Node>>> {
        let Some(range) = self.ranges.pop_front() else { return Ok(None) };
        let mut groups = Groups::new(source);
        let mut window = range;
        for &path in &self.paths {
            let end = groups.boundary(path, range.first, BLOCKS_PER_WINDOW)?;
            window.last = window.last.min(end.unwrap_or(range.last));
        }
        if window.last < range.last {
            self.ranges.push_front(IdRange { first: window.last.next(), last: range.last });
        }
        let mut nodes = Vec::new();
        for &path in &self.paths {
            groups.collect(path, &[window], &mut nodes)?;
        }
        nodes.sort_unstable();
        Ok(Some(nodes))
    }
}

/// The paths of the index on which a layout has records.
fn record_paths(source: &dyn NodeSource, layout: &Layout) -> HashMap<PathId, KindNumber> {
    let summary = source.summary();
    let mut kinds = HashMap::default();
    let mut waiting = vec![(PathId::DOCUMENT, WrapperNumber::TOP)];
    while let Some((parent, wrapper)) = waiting.pop() {
        for &path in summary.path(parent).children.iter().filter(|&&path| !summary.path(path).attribute) {
            let name = summary.name(path);
            match layout.role(wrapper, &name.written, &name.uri) {
                Some(Role::Record(kind)) => _ = kinds.insert(path, kind),
                Some(Role::Wrapper { children, .. }) => waiting.push((path, children)),
                Some(Role::Surrounding | Role::Ignored) | None => {}
            }
        }
    }
    kinds
}

impl RecordSource for Arc<Indexed> {
    fn pieces(&self, layout: Arc<Layout>) -> Result<Box<dyn Pieces>> {
        let mut kinds = HashMap::default();
        let nodes = if self.xpath.is_some() {
            self.tops()?
        } else {
            (self.snapshot)(&mut |source| {
                kinds = record_paths(source, &layout);
                Ok(())
            })?;
            let documents = layout.surroundings.as_ref().map(|_| PathId::DOCUMENT);
            let paths = kinds.keys().copied().chain(documents).collect();
            Box::new(OnPaths { paths, ranges: self.scope.iter().copied().collect() })
        };
        let walk = Walk { layout, kinds, nodes, waiting: VecDeque::new() };
        Ok(Box::new(IndexedPieces { indexed: Arc::clone(self), walk }))
    }
}

struct IndexedPieces {
    indexed: Arc<Indexed>,
    walk: Walk,
}

impl Pieces for IndexedPieces {
    fn next_chunk(&mut self) -> Result<Option<Vec<Piece>>> {
        let mut chunk = None;
        (self.indexed.snapshot)(&mut |source| {
            chunk = self.walk.next_chunk(&self.indexed, source)?;
            Ok(())
        })?;
        Ok(chunk)
    }
}

struct Walk {
    layout: Arc<Layout>,
    /// Empty if an XPath selects the records. Their kinds then go by name.
    kinds: HashMap<PathId, KindNumber>,
    nodes: Box<dyn Stream<Node>>,
    waiting: VecDeque<Node>,
}

impl Walk {
    fn next_chunk(&mut self, indexed: &Indexed, source: &dyn NodeSource) -> Result<Option<Vec<Piece>>> {
        source.tick()?;
        if self.waiting.is_empty() {
            let Some(nodes) = self.nodes.next_chunk(source)? else { return Ok(None) };
            self.waiting = nodes.into();
        }
        let mut chunk = Vec::new();
        let mut bytes = 0;
        while bytes < CHUNK_BYTES
            && let Some(node) = self.waiting.pop_front()
        {
            let piece = self.piece(indexed, source, node)?;
            bytes += piece.size();
            chunk.push(piece);
        }
        Ok(Some(chunk))
    }

    fn piece(&self, indexed: &Indexed, source: &dyn NodeSource, node: Node) -> Result<Piece> {
        if let Some(surroundings) =
            self.layout.surroundings.as_ref().filter(|_| node.path == PathId::DOCUMENT)
        {
            let mut finder = SurroundingsFinder::new(&self.layout, &surroundings.shape)?;
            source.walk(node, &mut finder)?;
            return finder.finish().map(Piece::Surroundings);
        }
        let record = indexed.walkable(source, node)?;
        let kind = self.kind(source, record).ok_or_else(does_not_fit)?;
        let mut builder = RecordBuilder::new(&self.layout.shapes[self.layout.kind(kind).shape.0]);
        source.walk(record, &mut builder)?;
        Ok(Piece::Record { kind, values: builder.take_finished().ok_or_else(does_not_fit)? })
    }

    fn kind(&self, source: &dyn NodeSource, record: Node) -> Option<KindNumber> {
        if let Some(&kind) = self.kinds.get(&record.path) {
            return Some(kind);
        }
        let summary = source.summary();
        let name = summary.name(record.path);
        match self.layout.role(WrapperNumber::TOP, &name.written, &name.uri)? {
            Role::Record(kind) => Some(kind),
            Role::Wrapper { .. } | Role::Surrounding | Role::Ignored => None,
        }
    }
}
