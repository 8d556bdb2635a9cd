//! Functions that tell about the context node.

use super::Parameter::Value;
use super::{Body, Call, Function, Reads};
use crate::query::eval::{Context, Evaluated};
use crate::query::value::PerRow;

pub(super) const FUNCTIONS: &[Function] =
    &[POSITION, LAST, Function::new("lang", &[Value], Body::Boolean(lang)).reading(Reads::ContextNode)];

pub(in crate::query) const POSITION: Function =
    Function::new("position", &[], Body::Number(position)).reading(Reads::Position);

pub(in crate::query) const LAST: Function =
    Function::new("last", &[], Body::Number(last)).reading(Reads::Position);

fn position(call: &mut Call<'_, '_>) -> Evaluated<PerRow<f64>> {
    Ok(call.positions().iter().map(|context| f64::from(context.position)).collect())
}

fn last(call: &mut Call<'_, '_>) -> Evaluated<PerRow<f64>> {
    Ok(call.positions().iter().map(|context| f64::from(context.size)).collect())
}

fn lang(call: &mut Call<'_, '_>) -> Evaluated<PerRow<bool>> {
    let wanted = call.texts(0)?;
    let Context::Nodes(nodes) = call.context() else { return Ok(PerRow::constant(false)) };
    let evaluator = &mut *call.evaluator;
    let mut truths = Vec::with_capacity(nodes.len());
    for (row, &node) in nodes.iter().enumerate() {
        let element = if node.is_container() { node } else { evaluator.groups.parent(node)?.unwrap_or(node) };
        evaluator.lineage.move_to(evaluator.source, element.id)?;
        let tag = evaluator.lineage.language(evaluator.source)?;
        truths.push(tag.is_some_and(|tag| is_language(tag, wanted.at(row))));
    }
    Ok(truths.into())
}

/// Whether the `xml:lang` value `tag` is the language `wanted` or a variety of it.
fn is_language(tag: &str, wanted: &str) -> bool {
    let Some((start, rest)) = tag.split_at_checked(wanted.len()) else { return false };
    start.eq_ignore_ascii_case(wanted) && (rest.is_empty() || rest.starts_with('-'))
}
