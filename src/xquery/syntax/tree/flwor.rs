//! The clauses of `for` and `let` as they are written. A clause that binds several variables is several clauses.

use super::{Expr, Name, UriLiteral, Variable};

pub(crate) enum Clause<'a> {
    For { variable: Variable<'a>, allows_empty: bool, position: Option<Name<'a>>, source: Expr<'a> },
    Let { variable: Variable<'a>, value: Expr<'a> },
    Window(Box<Window<'a>>),
    Where(Expr<'a>),
    GroupBy(Vec<GroupingKey<'a>>),
    OrderBy(Vec<OrderKey<'a>>),
    Count(Name<'a>),
}

pub(crate) struct Window<'a> {
    pub is_sliding: bool,
    pub variable: Variable<'a>,
    pub source: Expr<'a>,
    pub start: WindowCondition<'a>,
    pub end: Option<WindowCondition<'a>>,
    /// `only end`
    pub needs_end: bool,
}

pub(crate) struct WindowCondition<'a> {
    pub item: Option<Name<'a>>,
    pub position: Option<Name<'a>>,
    pub previous: Option<Name<'a>>,
    pub next: Option<Name<'a>>,
    pub when: Expr<'a>,
}

pub(crate) struct GroupingKey<'a> {
    pub variable: Variable<'a>,
    pub value: Option<Expr<'a>>,
    pub collation: Option<UriLiteral>,
}

pub(crate) struct OrderKey<'a> {
    pub value: Expr<'a>,
    pub is_descending: bool,
    pub empty: Option<EmptyOrder>,
    pub collation: Option<UriLiteral>,
}

/// Where a key that is the empty sequence sorts.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum EmptyOrder {
    Least,
    Greatest,
}
