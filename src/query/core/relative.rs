//! Makes an expression start from other nodes than its context node.

use super::{Expr, Kind, LocationPath, Start, Step, Test};
use crate::node::Axis;
use crate::query::functions;

/// `expr` with the nodes of `base` in place of its context node.
pub(in crate::query) fn relative_to(mut expr: Expr, base: &Expr) -> Expr {
    match expr.kind {
        Kind::Path(LocationPath { start: Start::Context, steps }) => {
            base.clone().followed_by(Vec::new(), steps)
        }
        Kind::Path(LocationPath { start: Start::Root, steps }) => {
            documents_of(base).followed_by(Vec::new(), steps)
        }
        _ => {
            for operand in expr.operands_mut() {
                operand.replace_with(|operand| relative_to(operand, base));
            }
            expr
        }
    }
}

/// The document nodes of `nodes`: `nodes/ancestor-or-self::node()[not(..)]`.
fn documents_of(nodes: &Expr) -> Expr {
    let at = nodes.at;
    let parent = LocationPath { start: Start::Context, steps: vec![Step::new(Axis::Parent, Test::Node, at)] };
    let has_no_parent = Kind::Path(parent).at(at).passed_to(&functions::NOT);
    let topmost = Step { predicates: vec![has_no_parent], ..Step::new(Axis::AncestorOrSelf, Test::Node, at) };
    nodes.clone().followed_by(Vec::new(), vec![topmost])
}
