//! The core form, which says what a query means. Names are resolved, abbreviations are spelled out, and each
//! part remembers its place in the source.
//!
//! | File | Holds |
//! | --- | --- |
//! | `program` | A whole query: its body, functions and global variables |
//! | `context` | How a query is to be read, and what its functions may ask about where they were written |
//! | `expr`, `flwor`, `construct` | Expressions; the clauses of `for` and `let`; node constructors |
//! | `planned` | The expressions that only a plan has |
//! | `parts` | Going through the parts of an expression |

mod construct;
mod context;
mod expr;
mod flwor;
mod parts;
mod planned;
mod program;

pub(crate) use construct::{Constructor, ElementConstructor, NodeName};
pub(crate) use context::{DecimalFormat, Language, Reading, StaticContext};
pub(crate) use expr::{
    Call, Cast, CastTarget, Catch, Expr, Kind, LookupKey, NodeComparison, SetOperator, Step, SwitchCase,
    TypeCase,
};
pub(crate) use flwor::{Clause, Flwor, For, GroupingKey, OrderKey, Window, WindowCondition};
pub(crate) use parts::Role;
pub(crate) use planned::{
    Condition, Descent, FocusUse, Hop, Indexed, Join, Manner, Needs, Once, Path, PlainStep, Predicate,
    SetStep, Shortcut, SiteId, StepHop, Unit,
};
pub(crate) use program::{
    Body, ContextItem, DeclaredFunction, FunctionId, Global, GlobalId, Module, Position, Program, Slot,
};
