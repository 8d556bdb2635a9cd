//! What a view's concepts are in one collection.

use crate::query::core::{Expr, Kind};
use crate::query::syntax::Position;

/// One top concept in one collection, with the concepts below it.
pub(in crate::query::select) struct Mapping {
    pub collection: String,
    /// Where the definition names the collection.
    pub(super) at: Position,
    pub(super) top: MappedConcept,
    pub(super) below: Vec<MappedConcept>,
}

#[derive(PartialEq)]
pub(super) struct MappedConcept {
    /// In full, such as `painting/name`.
    pub name: String,
    /// There is at least one. They start from the parent concept's nodes.
    pub paths: Vec<MappedPath>,
}

#[derive(Clone)]
pub(super) struct MappedPath {
    /// As the definition has it.
    pub text: String,
    pub expr: Expr,
}

/// All the paths of one view are read with the same namespaces, so their text decides.
impl PartialEq for MappedPath {
    fn eq(&self, other: &Self) -> bool {
        self.text == other.text
    }
}

impl MappedConcept {
    /// All its paths as one expression.
    fn expr(&self) -> Expr {
        match self.paths.as_slice() {
            [only] => only.expr.clone(),
            paths => {
                Kind::Union(paths.iter().map(|path| path.expr.clone()).collect()).at(Position::default())
            }
        }
    }

    /// Whether any of its paths gives a string, a number or a truth value rather than nodes.
    pub fn is_computed(&self) -> bool {
        self.paths.iter().any(|path| !path.expr.gives_nodes())
    }
}

impl Mapping {
    /// The name of the top concept.
    pub fn top(&self) -> &str {
        &self.top.name
    }

    /// The nodes of the top concept, starting from the collection's documents.
    pub fn top_expr(&self) -> Expr {
        self.top.expr()
    }

    /// A concept's paths as one expression, which starts from the nodes of its parent concept.
    pub fn expr(&self, concept: &str) -> Option<Expr> {
        self.concept(concept).map(MappedConcept::expr)
    }

    /// The top concept, then the others.
    pub(super) fn concepts(&self) -> impl Iterator<Item = &MappedConcept> {
        std::iter::once(&self.top).chain(&self.below)
    }

    pub(super) fn concept(&self, name: &str) -> Option<&MappedConcept> {
        self.concepts().find(|concept| concept.name == name)
    }

    /// Adds a concept below the top, or those of its paths that are new. Returns the concept as it now is.
    pub(super) fn add(&mut self, concept: &MappedConcept) -> &MappedConcept {
        let place = self.below.iter().position(|known| known.name == concept.name).unwrap_or_else(|| {
            self.below.push(MappedConcept { name: concept.name.clone(), paths: Vec::new() });
            self.below.len() - 1
        });
        let known = &mut self.below[place];
        let new: Vec<MappedPath> =
            concept.paths.iter().filter(|path| !known.paths.contains(path)).cloned().collect();
        known.paths.extend(new);
        known
    }
}
