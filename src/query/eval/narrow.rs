//! Predicates that are applied to each row's own list, because they count positions in it or use the
//! row's variables.

use super::focus::Variables;
use super::trace::Measure;
use super::{ContextPosition, Evaluated, Evaluator, Focus};
use crate::node::Counting;
use crate::query::plan::{JoinKeys, ListMethod, ListPredicate, Pick, Plan};
use crate::query::value::{HashIndex, KeyLists, NodeLists, Span, Tuples};

impl Evaluator<'_> {
    /// Keeps in each list the nodes that pass all the predicates. If any of those uses a variable, the
    /// lists must belong to the rows of `variables`.
    pub(super) fn narrow(
        &mut self,
        mut lists: NodeLists,
        predicates: &[ListPredicate],
        counting: Counting,
        variables: Variables<'_>,
    ) -> Evaluated<NodeLists> {
        for predicate in predicates {
            let variables = if predicate.is_correlated {
                lists.spread_over(variables.rows);
                variables
            } else {
                Variables::NONE
            };
            let part = &predicate.part;
            lists = match &predicate.method {
                ListMethod::Pick(pick) => {
                    self.under_line_for(part, "taken by position", |_| pick_from_each(lists, *pick, counting))
                }
                ListMethod::Join(keys) => self.under_line_for(part, "hash join", |evaluator| {
                    evaluator.join_each(&lists, keys, variables)
                })?,
                ListMethod::Test(condition) => {
                    self.under_line_for(part, "evaluated for batches of nodes", |evaluator| {
                        evaluator.test_each(&lists, condition, counting, variables)
                    })?
                }
            };
            self.state.work.add(lists.rows());
            if self.state.trace.is_on() {
                self.state.trace.add(part.id, Measure::Kept, lists.total_length());
            }
        }
        Ok(lists)
    }

    /// Evaluates the condition for each node of each list, with its position there and its row's variables.
    fn test_each(
        &mut self,
        lists: &NodeLists,
        condition: &Plan,
        counting: Counting,
        variables: Variables<'_>,
    ) -> Evaluated<NodeLists> {
        lists.check_flattening()?;
        let flat = lists.flattened();
        self.state.work.add(flat.nodes.len());
        let positions = positions_in(&flat, counting);
        let tuples = variables.select(flat.row_of_each_node());
        let focus = Focus::on(&flat.nodes).with_positions(&positions).with_variables(&tuples);
        let truths = self.truths_of_all(condition, focus)?;

        let mut kept = NodeLists::default();
        for span in &flat.spans {
            kept.push(span.range().filter(|&index| truths[index]).map(|index| flat.nodes[index]));
        }
        Ok(kept)
    }

    /// Keeps in each list the nodes that have a key in common with the list's row. However many lists
    /// share a node, its keys are worked out once.
    fn join_each(
        &mut self,
        lists: &NodeLists,
        keys: &JoinKeys,
        variables: Variables<'_>,
    ) -> Evaluated<NodeLists> {
        let mut node_keys = KeyLists::new(keys.kind);
        self.add_keys_of_all(&keys.inner, Focus::on(&lists.nodes), &mut node_keys)?;
        let index = HashIndex::of_rows(node_keys);

        let tuples: Tuples = variables.select(0..variables.rows);
        let mut row_keys = KeyLists::new(keys.kind);
        self.add_keys_of_all(&keys.outer, Focus::of_tuples(&tuples), &mut row_keys)?;

        let mut kept = NodeLists::default();
        let mut places = Vec::new();
        for row in 0..lists.rows() {
            index.find_any(row_keys.at(row), lists.span(row), &mut places);
            kept.push(places.iter().map(|&place| lists.nodes[place]));
            kept.check_growth(lists.nodes.len(), lists.rows())?;
        }
        self.state.work.add(kept.nodes.len());
        Ok(kept)
    }
}

fn pick_from_each(mut lists: NodeLists, pick: Pick, counting: Counting) -> NodeLists {
    for span in &mut lists.spans {
        let kept = pick.places_kept(span.len());
        *span = match counting {
            Counting::FromFirst => Span::new(span.start + kept.start, span.start + kept.end),
            Counting::FromLast => Span::new(span.end - kept.end, span.end - kept.start),
        };
    }
    // Later work is done for every node that is stored, even one that is in no row any more.
    let is_mostly_unused = lists.total_length() <= lists.nodes.len() / 2;
    if is_mostly_unused { lists.flattened() } else { lists }
}

/// The position of each node in its own list, for lists that lie end to end.
fn positions_in(flat: &NodeLists, counting: Counting) -> Vec<ContextPosition> {
    let mut positions = Vec::with_capacity(flat.nodes.len());
    for span in &flat.spans {
        let size = span.len() as u32;
        let in_this_list = |position| ContextPosition { position, size };
        match counting {
            Counting::FromFirst => positions.extend((1..=size).map(in_this_list)),
            Counting::FromLast => positions.extend((1..=size).rev().map(in_this_list)),
        }
    }
    positions
}
