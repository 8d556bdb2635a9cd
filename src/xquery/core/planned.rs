//! The expressions that only a plan has. Each says how something is to be evaluated.

use super::{Expr, Position, Slot};
use crate::node::{Axis, Comparison};
use crate::xquery::item::NodeTest;

/// Names a part of a plan for which a run keeps something, such as a table or a count.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct SiteId(pub usize);

/// A start, and the hops that lead on from all of its items at once.
#[derive(Clone, Debug)]
pub(crate) struct Path {
    pub start: Expr,
    pub hops: Vec<Hop>,
    /// How what the start gives, or a first `Hop::Indexed`, can be cut into parts that go through the other hops
    /// one after another. `None` if it must be kept whole.
    pub streams_by: Option<Unit>,
}

/// What must stay in one part.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Unit {
    Item,
    /// A node, with those inside it.
    Subtree,
    Document,
}

#[derive(Clone, Debug)]
pub(crate) enum Hop {
    Down(Descent),
    Step(StepHop),
    /// A predicate that counts no positions.
    Keep(Expr),
    /// `/a`, where `a` is no step.
    Each(Expr),
    /// `! a`
    Map(Expr),
    Indexed(Indexed),
}

/// Steps with no predicates that the path summary takes all at once, so that only the last one's nodes are read.
#[derive(Clone, Debug)]
pub(crate) struct Descent {
    pub site: SiteId,
    pub steps: Vec<PlainStep>,
    pub at: Position,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct PlainStep {
    pub axis: Axis,
    pub test: NodeTest,
}

/// A step that is taken from each node on its own.
#[derive(Clone, Debug)]
pub(crate) struct StepHop {
    pub site: SiteId,
    pub step: PlainStep,
    pub predicates: Vec<Predicate>,
    pub at: Position,
}

#[derive(Clone, Debug)]
pub(crate) struct Predicate {
    pub expr: Expr,
    pub manner: Manner,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Manner {
    /// It is never a number, and asks for no position.
    Test,
    /// It is the same for every item.
    Fixed,
    /// `[last()]`
    Last,
    /// It only compares `position()` with what is the same for every item, as `[position() < 3]` does.
    Bounded,
    /// It is evaluated for each item at its position. This is right for any predicate.
    General,
}

/// Hops that XPath 1.0's engine can take for a whole set, with look-ups of values and words.
#[derive(Clone, Debug)]
pub(crate) struct Indexed {
    pub site: SiteId,
    pub steps: Vec<SetStep>,
    /// What the conditions compare with or look for. None depends on the focus.
    pub operands: Vec<Expr>,
    /// Whether any of the steps goes up or sideways.
    pub leaves_subtree: bool,
    /// The same hops as they are taken from a few small nodes, or from built ones.
    pub plain: Vec<Hop>,
}

#[derive(Clone, Debug)]
pub(crate) struct SetStep {
    pub step: PlainStep,
    pub conditions: Vec<Condition>,
}

/// A predicate that means the same in XPath 1.0, and raises no error. Operands are places in `Indexed::operands`.
#[derive(Clone, Debug)]
pub(crate) enum Condition {
    Exists(Vec<SetStep>),
    Equals { path: Vec<SetStep>, operand: usize },
    HoldsWords { path: Vec<SetStep>, words: usize, choices: Option<usize> },
    Position(u32),
    Last,
    Not(Box<Condition>),
    All(Vec<Condition>),
    Any(Vec<Condition>),
}

/// A call that need not hold all of its argument.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Shortcut {
    Count,
    Exists,
    Empty,
    Not,
}

/// How much of the focus an expression looks at.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum FocusUse {
    #[default]
    Nothing,
    /// Only the root of the context node.
    Root,
    Item,
    Position,
}

/// All that the value of an expression depends on, apart from global variables.
#[derive(Clone, Debug, Default)]
pub(crate) struct Needs {
    pub slots: Vec<Slot>,
    pub focus: FocusUse,
}

/// An expression in a loop, which is evaluated again only when something that it needs has changed.
#[derive(Clone, Debug)]
pub(crate) struct Once {
    pub site: SiteId,
    pub expr: Expr,
    pub needs: Needs,
}

/// `source[key = probe]` in a loop in which only `probe` changes. It is answered from a table of the keys.
#[derive(Clone, Debug)]
pub(crate) struct Join {
    pub site: SiteId,
    pub source: Expr,
    /// It is evaluated with each item of `source` as the context.
    pub key: Expr,
    pub how: Comparison,
    /// Whether it is `=` or the like, and not `eq`.
    pub is_general: bool,
    pub probe: Expr,
    /// Further predicates, which the matches must pass.
    pub others: Vec<Expr>,
    /// Those of `source` and `key`.
    pub needs: Needs,
    /// The whole as it was written. It serves until a table pays, and for values that none can hold.
    pub direct: Expr,
}
