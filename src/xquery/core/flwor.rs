//! FLWOR expressions: `for`, `let`, `where`, `order by`, `return` and their like.

use super::{Expr, Position, Slot};
use crate::xquery::collation::Collation;
use crate::xquery::item::SequenceType;

#[derive(Clone, Debug)]
pub(crate) struct Flwor {
    pub clauses: Vec<Clause>,
    pub result: Expr,
}

#[derive(Clone, Debug)]
pub(crate) enum Clause {
    For(For),
    Let {
        slot: Slot,
        value: Expr,
    },
    Window(Box<Window>),
    Where(Expr),
    /// Every variable that the clauses before it bind keeps its slot, and holds the values of a whole group.
    GroupBy(Vec<GroupingKey>),
    /// It is always stable.
    OrderBy(Vec<OrderKey>),
    Count(Slot),
}

#[derive(Clone, Debug)]
pub(crate) struct For {
    pub slot: Slot,
    /// `at $i`
    pub position: Option<Slot>,
    pub allows_empty: bool,
    pub source: Expr,
}

#[derive(Clone, Debug)]
pub(crate) struct Window {
    pub is_sliding: bool,
    pub slot: Slot,
    pub declared_type: Option<SequenceType>,
    pub source: Expr,
    pub start: WindowCondition,
    pub end: Option<WindowCondition>,
    /// `only end`
    pub needs_end: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct WindowCondition {
    pub item: Option<Slot>,
    pub position: Option<Slot>,
    pub previous: Option<Slot>,
    pub next: Option<Slot>,
    pub when: Expr,
}

/// `group by $k as T := value` has become `let $k as T := data(value) group by $k`.
#[derive(Clone, Debug)]
pub(crate) struct GroupingKey {
    pub slot: Slot,
    pub collation: Collation,
    pub at: Position,
}

#[derive(Clone, Debug)]
pub(crate) struct OrderKey {
    pub value: Expr,
    pub is_descending: bool,
    pub is_empty_greatest: bool,
    pub collation: Collation,
}
