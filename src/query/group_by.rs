//! Counts a query's nodes by the value of a key, and works out further columns for each group.

use std::cmp::Reverse;

use foldhash::HashMap;

use super::core::{Kind, Slot, Type};
use super::eval::{CellIdentity, Evaluator, Focus, NodeStream, SlotColumn};
use super::syntax::Position;
use super::table::{TableBatch, positions};
use super::value::NodeLists;
use super::{Cell, Table, TableColumn};
use crate::Result;
use crate::node::{Node, NodeSource};
use crate::stream::{Ready, Stream};

/// The nodes that have one value of the key.
struct Group {
    value: Cell,
    count: u64,
    /// The one that was counted last.
    latest: Option<Node>,
    /// All of them, if there are columns to work out from them.
    members: Vec<Node>,
}

/// A row for each value of `key`: the value, how many of `nodes` have it, and then `columns`, whose
/// paths start from all of those. The most frequent comes first, and after that the first to appear.
///
/// A node is in a group for each of its values, and in that of `Cell::Empty` if it has none.
pub(crate) fn group_by(
    source: &dyn NodeSource,
    nodes: NodeStream,
    key: TableColumn,
    columns: &[TableColumn],
) -> Result<Ready<Vec<Cell>>> {
    let mut keyed = Table::new(nodes, vec![key]);
    let mut groups = find_groups(source, &mut keyed, !columns.is_empty())?;
    groups.sort_by_key(|group| Reverse(group.count));

    let mut rows = Vec::with_capacity(groups.len());
    let mut members = NodeLists::default();
    for group in groups {
        rows.push(vec![group.value, Cell::Number(group.count as f64)]);
        members.push(group.members);
    }
    // Functions that need one context node, such as `lang()`, get the group's first.
    let first_members = members.firsts().nodes;
    let positions = positions(0, rows.len(), rows.len());
    let slots = [SlotColumn::Nodes(members)];
    let focus = Focus::on(&first_members).with_positions(&positions).with_slots(&slots);
    let all_members =
        Kind::Slot(Slot { index: 0, result_type: Type::Nodes, text: ".".into() }).at(Position::default());
    for column in columns {
        column.add_hints(source, keyed.state());
        let cells =
            column.relative_to(&all_members).cells(focus, &mut Evaluator::new(source, keyed.state()))?;
        rows.iter_mut().zip(cells).for_each(|(row, cell)| row.push(cell));
    }
    Ok(Ready { results: Some(rows), notes: keyed.notes() })
}

/// The groups in order of first appearance. `keyed` is a table whose one column is the key.
fn find_groups(source: &dyn NodeSource, keyed: &mut Table, keep_members: bool) -> Result<Vec<Group>> {
    let mut groups: Vec<Group> = Vec::new();
    let mut place_by_value: HashMap<CellIdentity, usize> = HashMap::default();
    while let Some(TableBatch { nodes, rows }) = keyed.next_batch(source)? {
        for (node, key) in nodes.into_iter().zip(rows.into_iter().flatten()) {
            for value in key.split() {
                let place = *place_by_value.entry(CellIdentity::of(&value)).or_insert_with(|| {
                    groups.push(Group { value, count: 0, latest: None, members: Vec::new() });
                    groups.len() - 1
                });
                let group = &mut groups[place];
                // A node that has a value twice counts once.
                if group.latest.replace(node) != Some(node) {
                    group.count += 1;
                    group.members.extend(keep_members.then_some(node));
                }
            }
        }
        source.tick()?;
    }
    Ok(groups)
}
