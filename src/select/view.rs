//! View definitions: abstract concepts, mapped to concrete paths in each collection.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};
use toml::Spanned;

use super::translate::{filtered, rooted};
use crate::scope::{Scope, collection_names, unknown_collection};
use crate::store::Store;
use crate::stream::Stream;
use crate::xpath::{Dialect, Expr, Function, Memory, NodeStream, Path, Start, Type, improve};
use crate::{Error, Result, xml};

/// Each level nests the translated expression one deeper.
const DEEPEST_CONCEPT: usize = 32;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct ViewFile {
    name: Spanned<String>,
    #[serde(default)]
    namespaces: BTreeMap<String, String>,
    mapping: Vec<Spanned<BTreeMap<Spanned<String>, Spanned<toml::Value>>>>,
}

/// One top concept in one collection, with the concepts below it.
pub(super) struct Mapping {
    pub collection: String,
    /// Where the collection is named in the file.
    at: usize,
    /// The top concept first. Each has one or more paths, as written and as parsed.
    concepts: Vec<(String, Vec<(String, Expr)>)>,
}

impl Mapping {
    pub fn top(&self) -> &str {
        &self.concepts[0].0
    }

    /// The concept's paths as one expression, relative to its parent concept.
    pub fn expr(&self, concept: &str) -> Option<Expr> {
        let mut paths: Vec<Expr> = self
            .concepts
            .iter()
            .find(|(name, _)| name == concept)?
            .1
            .iter()
            .map(|(_, expr)| expr.clone())
            .collect();
        if paths.len() == 1 { paths.pop() } else { Some(Expr::Union(paths)) }
    }

    fn add(&mut self, concept: &str, paths: &[(String, Expr)]) {
        if !self.concepts.iter().any(|(name, _)| name == concept) {
            self.concepts.push((concept.to_owned(), Vec::new()));
        }
        for (_, known) in self.concepts.iter_mut().filter(|(name, _)| name == concept) {
            known.extend(paths.iter().filter(|path| !known.contains(path)).cloned().collect::<Vec<_>>());
        }
    }
}

pub(crate) struct View {
    pub name: String,
    pub(super) mappings: Vec<Mapping>,
}

/// A concept's path or paths, compiled.
fn paths(
    source: &str,
    concept: &str,
    value: &Spanned<toml::Value>,
    dialect: &Dialect,
) -> Result<Vec<(String, Expr)>> {
    let error = |message: String| Error::query(message).pointing(source, value.span().start);
    let items = value.get_ref().as_array().map_or(std::slice::from_ref(value.get_ref()), Vec::as_slice);
    let texts: Option<Vec<&str>> = items.iter().map(toml::Value::as_str).collect();
    let texts = texts
        .filter(|texts| !texts.is_empty())
        .ok_or_else(|| error(format!("`{concept}` needs an XPath in quotes, or a list of them")))?;
    let compile = |text: &str| {
        let expr = dialect.clone().optimize(false).compile(text).and_then(|xpath| xpath.plan()).map_err(
            |fault| {
                // Exact if the path stands in the file as it reads, on one line.
                let start = source[value.span()].find(text).filter(|_| fault.line() == Some(1));
                let column = text
                    .char_indices()
                    .nth(fault.column().unwrap_or(1) as usize - 1)
                    .map_or(text.len(), |(at, _)| at);
                let error = Error::query(fault.message())
                    .pointing(source, value.span().start + start.map_or(0, |start| start + column));
                fault.hint().into_iter().fold(error, Error::with_hint)
            },
        )?;
        if expr.kind() != Type::Nodes && !concept.contains('/') {
            return Err(error(format!("the top concept `{concept}` must select nodes")));
        }
        Ok((text.to_owned(), expr))
    };
    texts.into_iter().map(compile).collect()
}

impl View {
    pub fn parse(source: &str) -> Result<Self> {
        let error = |at: usize, message: String| Error::query(message).pointing(source, at);
        let file: ViewFile = toml::from_str(source)
            .map_err(|fault| error(fault.span().map_or(0, |span| span.start), fault.message().into()))?;
        if !xml::is_ncname(file.name.get_ref()) {
            return Err(error(
                file.name.span().start,
                "a view's name must be one word, like an XML name".into(),
            ));
        }
        let dialect = file
            .namespaces
            .iter()
            .fold(Dialect::new(), |dialect, (prefix, uri)| dialect.namespace(prefix, uri));
        let mut view = Self { name: file.name.into_inner(), mappings: Vec::new() };
        for block in &file.mapping {
            let (collection, mut concepts): (Vec<_>, Vec<_>) =
                block.get_ref().iter().partition(|(key, _)| key.get_ref() == "collection");
            let named = collection
                .first()
                .and_then(|(_, value)| Some((value.get_ref().as_str()?, value.span().start)));
            let (collection, at) = named.ok_or_else(|| {
                error(block.span().start, "this mapping needs `collection = \"NAME\"`".into())
            })?;
            if concepts.is_empty() {
                return Err(error(block.span().start, "this mapping has no concepts".into()));
            }
            concepts.sort_by_key(|(key, _)| (key.get_ref().matches('/').count(), key.span().start));
            // The mappings that this block's top concepts went to.
            let mut own: Vec<usize> = Vec::new();
            for (key, value) in concepts {
                let (concept, at_key) = (key.get_ref().as_str(), key.span().start);
                if !concept.split('/').all(xml::is_ncname) || concept.split('/').count() > DEEPEST_CONCEPT {
                    return Err(error(
                        at_key,
                        format!("`{concept}` is not a concept: up to {DEEPEST_CONCEPT} names joined by `/`"),
                    ));
                }
                let paths = paths(source, concept, value, &dialect)?;
                match concept.rsplit_once('/') {
                    None => own.push(view.mapping_for(collection, at, concept, paths)),
                    Some((parent, _)) => view
                        .add_below(collection, &own, (parent, concept), &paths)
                        .map_err(|message| error(at_key, message))?,
                }
            }
        }
        if view.mappings.is_empty() {
            Err(error(0, "a view needs at least one [[mapping]]".into()))
        } else {
            Ok(view)
        }
    }

    /// Blocks with the same collection and top paths are one mapping, or each node would come twice.
    fn mapping_for(
        &mut self,
        collection: &str,
        at: usize,
        concept: &str,
        paths: Vec<(String, Expr)>,
    ) -> usize {
        let top = (concept.to_owned(), paths);
        self.mappings
            .iter()
            .position(|mapping| mapping.collection == collection && mapping.concepts[0] == top)
            .unwrap_or_else(|| {
                self.mappings.push(Mapping { collection: collection.into(), at, concepts: vec![top] });
                self.mappings.len() - 1
            })
    }

    /// Adds to the block's `own` mapping; or if that lacks the parent, to the collection's earlier ones.
    fn add_below(
        &mut self,
        collection: &str,
        own: &[usize],
        (parent, concept): (&str, &str),
        paths: &[(String, Expr)],
    ) -> Result<(), String> {
        let fits = |mapping: &Mapping| mapping.collection == collection && mapping.expr(parent).is_some();
        let mut targets: Vec<usize> =
            (0..self.mappings.len()).filter(|&index| fits(&self.mappings[index])).collect();
        if targets.iter().any(|index| own.contains(index)) {
            targets.retain(|index| own.contains(index));
        }
        for &index in &targets {
            let mapping = &mut self.mappings[index];
            mapping.add(concept, paths);
            let is_value = |expr: &Expr| expr.kind() != Type::Nodes;
            if mapping.expr(parent).is_some_and(|expr| is_value(&expr)) {
                return Err(format!("`{parent}` is a computed value, so it can have no concepts below it"));
            }
            if matches!(mapping.expr(concept), Some(Expr::Union(paths)) if paths.iter().any(is_value)) {
                return Err(format!("`{concept}` has several paths, so each must select nodes"));
            }
        }
        if targets.is_empty() {
            Err(format!("`{concept}` has no parent: map `{parent}` in this collection too"))
        } else {
            Ok(())
        }
    }

    /// Every concept of any mapping, as `painting/name`.
    pub(super) fn concepts(&self) -> BTreeSet<&str> {
        self.mappings.iter().flat_map(|mapping| &mapping.concepts).map(|(name, _)| name.as_str()).collect()
    }

    /// Fails if it maps a collection that the index does not have.
    pub fn check(&self, store: &Store, source: &str) -> Result<()> {
        let known = collection_names(store)?;
        let unknown = self.mappings.iter().find(|mapping| !known.contains(&mapping.collection));
        unknown.map_or(Ok(()), |mapping| {
            Err(unknown_collection(&mapping.collection, &known).pointing(source, mapping.at))
        })
    }
}

/// One path of one concept of a view, and how much it matches.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct ViewMapping {
    /// The view's name.
    pub view: String,
    /// Such as `painting/name`.
    pub concept: String,
    /// The collection that it is mapped in.
    pub collection: String,
    /// The XPath as written.
    pub path: String,
    /// The nodes that it selects; for a computed value, the parents for which that is not empty.
    pub matches: u64,
}

/// Each view's concepts in order of name, each with its mappings in the order of the file.
pub(crate) fn describe_views(store: &Store, scope: &Scope) -> Result<Vec<ViewMapping>> {
    let mut lines = Vec::new();
    for (_, definition) in store.views()? {
        let (view, first) = (View::parse(&definition)?, lines.len());
        for mapping in &view.mappings {
            let ranges = scope.clone().in_collection(&mapping.collection).ranges(store)?;
            for (concept, paths) in &mapping.concepts {
                let ancestors =
                    concept.match_indices('/').filter_map(|(end, _)| mapping.expr(&concept[..end]));
                let parents = ancestors.reduce(|above, below| rooted(below, &above));
                for (path, expr) in paths {
                    let nodes = match parents.clone() {
                        Some(parents) if expr.kind() == Type::Nodes => rooted(expr.clone(), &parents),
                        Some(parents) => filtered(parents, Expr::Call(Function::String, vec![expr.clone()])),
                        None => Expr::Path(Path {
                            start: Start::Nodes(Box::new(expr.clone()), Vec::new()),
                            steps: Vec::new(),
                        }),
                    };
                    let matches =
                        NodeStream::new(improve(nodes), Memory::new(ranges.clone(), true)).count(store)?;
                    let (view, concept, collection) =
                        (view.name.clone(), concept.clone(), mapping.collection.clone());
                    lines.push(ViewMapping { view, concept, collection, path: path.clone(), matches });
                }
            }
        }
        lines[first..].sort_by(|one, other| one.concept.split('/').cmp(other.concept.split('/')));
    }
    Ok(lines)
}
