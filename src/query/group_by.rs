//! Counts a query's nodes by the value of a key, and works out further columns for each group.

use std::cmp::Reverse;

use foldhash::HashMap;

use super::core::{Kind, Slot, Type};
use super::eval::{CellIdentity, Evaluator, Focus, SlotColumn};
use super::syntax::Position;
use super::table::{TableBatch, positions};
use super::value::{NodeLists, make_set};
use super::{Cell, Table, TableColumn};
use crate::Result;
use crate::budget::Charge;
use crate::node::{Node, NodeSource};
use crate::stream::{Ready, Stream};

/// The nodes that have one value of the key.
struct Group {
    value: Cell,
    count: u64,
    /// The row of the table that was counted last.
    latest: Option<usize>,
    /// All of them, if there are columns to work out from them.
    members: Vec<Node>,
}

/// A row for each value of the key, which is the one column of `keyed`: the value, how many nodes have it, and then `columns`, whose
/// paths start from all of those. The most frequent comes first, and after that the first to appear.
///
/// A node is in a group for each of its values, and in that of `Cell::Empty` if it has none.
pub(crate) fn group_by(
    source: &dyn NodeSource,
    mut keyed: Table,
    columns: &[TableColumn],
) -> Result<Ready<Vec<Cell>>> {
    let mut groups = find_groups(source, &mut keyed, !columns.is_empty())?;
    groups.sort_by_key(|group| Reverse(group.count));

    let mut rows = Vec::with_capacity(groups.len());
    let mut members = NodeLists::default();
    for mut group in groups {
        make_set(&mut group.members);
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
    let mut row = 0;
    let mut charge = Charge::default();
    while let Some(TableBatch { nodes, rows }) = keyed.next_batch(source)? {
        for (node, key) in nodes.into_iter().zip(rows.into_iter().flatten()) {
            row += 1;
            for value in key.split() {
                let groups_before = groups.len();
                // The value of a new group is held twice.
                let bytes_if_new = size_of::<Group>() + 2 * value.bytes();
                let place = *place_by_value.entry(CellIdentity::of(&value)).or_insert_with(|| {
                    groups.push(Group { value, count: 0, latest: None, members: Vec::new() });
                    groups.len() - 1
                });
                charge.add(
                    bytes_if_new * (groups.len() - groups_before)
                        + usize::from(keep_members) * size_of::<Node>(),
                )?;
                let group = &mut groups[place];
                // A node that has a value twice counts once.
                if group.latest.replace(row) != Some(row) {
                    group.count += 1;
                    group.members.extend(keep_members.then_some(node));
                }
            }
        }
        source.tick()?;
    }
    Ok(groups)
}
