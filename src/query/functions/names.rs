//! Functions that give the name of a node set's first node, or an empty string if it has none.

use super::Parameter::Nodes;
use super::{Body, Call, Function, Last};
use crate::node::{Kind, Name};
use crate::query::eval::Evaluated;
use crate::query::value::Texts;

pub(super) const FUNCTIONS: &[Function] = &[
    Function::new("name", &[Nodes], Body::Text(|call| part_of_name(call, |name| &name.written)))
        .with_last(Last::DefaultsToContext),
    Function::new("local-name", &[Nodes], Body::Text(|call| part_of_name(call, Name::local)))
        .with_last(Last::DefaultsToContext),
    Function::new("namespace-uri", &[Nodes], Body::Text(|call| part_of_name(call, |name| &name.uri)))
        .with_last(Last::DefaultsToContext),
];

fn part_of_name(call: &mut Call<'_, '_>, part: fn(&Name) -> &str) -> Evaluated<Texts> {
    let lists = call.nodes(0)?;
    let mut names = Texts::with_capacity(lists.rows());
    for row in 0..lists.rows() {
        match lists.at(row).first() {
            None => names.push(""),
            // The summary lends these names, where the source would copy them.
            Some(node) if matches!(node.kind(), Kind::Element | Kind::Attribute) => {
                names.push(part(call.evaluator.summary.name(node.path)));
            }
            Some(&node) => names.push(part(&call.evaluator.source.name_of(node)?)),
        }
    }
    Ok(names)
}
