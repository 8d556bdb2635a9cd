//! Notes on the parts of a query that can never match.

use std::collections::BTreeSet;

use super::Plan;
use crate::node::Summary;
use crate::note::Note;
use crate::xquery::core::{Constructor, ElementConstructor, Hop, Kind, NodeName, PlainStep};
use crate::xquery::item::NodeTest;

impl Plan {
    /// Notes on the names in its steps that nothing in the index has. There are none if the query may build nodes
    /// of such names itself.
    pub fn hints(&self, summary: &Summary) -> BTreeSet<Note> {
        let program = &self.program;
        let functions = program.functions.iter().map(|function| &function.body);
        let bodies =
            functions.chain(program.globals.iter().flat_map(|global| &global.value)).chain([&program.main]);
        let mut steps: Vec<&PlainStep> = Vec::new();
        let mut built = Vec::new();
        for expr in bodies.flat_map(|body| body.expr.descendants()) {
            match &expr.kind {
                Kind::Path(path) => add_steps(&path.hops, &mut steps),
                Kind::Builtin(call) if call.builtin.is_unrepeatable && call.builtin.name() != "trace" => {
                    return BTreeSet::new();
                }
                Kind::Construct(constructor) => match &**constructor {
                    Constructor::Element(ElementConstructor { name, .. })
                    | Constructor::Attribute { name, .. } => {
                        let NodeName::Fixed(name) = name else { return BTreeSet::new() };
                        built.push(name);
                    }
                    _ => {}
                },
                _ => {}
            }
        }
        let absence = |step: &PlainStep| {
            let (NodeTest::Element(test) | NodeTest::Attribute(test)) = &step.test else { return None };
            let is_built = built.iter().any(|name| test.matches_parts(name.written(), name.uri()));
            test.absence(summary, matches!(step.test, NodeTest::Attribute(_))).filter(|_| !is_built)
        };
        steps.into_iter().filter_map(absence).map(Note::AbsentName).collect()
    }
}

fn add_steps<'a>(hops: &'a [Hop], steps: &mut Vec<&'a PlainStep>) {
    for hop in hops {
        match hop {
            Hop::Down(descent) => steps.extend(&descent.steps),
            Hop::Step(hop) => steps.push(&hop.step),
            Hop::Indexed(indexed) => add_steps(&indexed.plain, steps),
            Hop::Keep(_) | Hop::Each(_) | Hop::Map(_) => {}
        }
    }
}
