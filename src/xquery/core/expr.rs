//! Expressions of the core form.

use std::sync::Arc;

use super::{
    Constructor, Flwor, FunctionId, GlobalId, Join, Once, Path, Position, Predicate, Shortcut, Slot,
    StaticContext,
};
use crate::node::{Axis, Comparison, NameTest};
use crate::xquery::atomic::{AtomicType, Operator};
use crate::xquery::collation::Collation;
use crate::xquery::functions::Builtin;
use crate::xquery::item::{NodeTest, Sequence, SequenceType, Signature};

#[derive(Clone, Debug)]
pub(crate) struct Expr {
    pub kind: Kind,
    /// Where an error in it is pointed at: its operator, or else its start.
    pub at: Position,
}

#[derive(Clone, Debug)]
pub(crate) enum Kind {
    /// A literal, or `()`.
    Constant(Sequence),
    Local(Slot),
    Global(GlobalId),
    /// `.`
    ContextItem,
    /// `/` at the start of a path.
    Root,
    /// `a, b`
    Sequence(Vec<Expr>),
    /// `a to b`
    Range(Box<Expr>, Box<Expr>),

    /// One step from the context node.
    Step(Box<Step>),
    /// `a/b`. In `a//b` there is a step `descendant-or-self::node()` between the two.
    Slash(Box<Expr>, Box<Expr>),
    /// `a ! b`
    Bang(Box<Expr>, Box<Expr>),
    /// `a[b]`, where `a` is no step.
    Filter(Box<Expr>, Box<Expr>),
    Set(Box<Expr>, SetOperator, Box<Expr>),

    Or(Vec<Expr>),
    And(Vec<Expr>),
    /// `=`, `<` and the rest.
    GeneralComparison(Box<Expr>, Comparison, Box<Expr>, Collation),
    /// `eq`, `lt` and the rest.
    ValueComparison(Box<Expr>, Comparison, Box<Expr>, Collation),
    NodeComparison(Box<Expr>, NodeComparison, Box<Expr>),
    Arithmetic(Box<Expr>, Operator, Box<Expr>),
    Signed {
        is_minus: bool,
        operand: Box<Expr>,
    },
    /// `a || b`
    Concatenate(Vec<Expr>),
    /// The atomized values of the parts, with a space between those of one part and nothing between two parts.
    /// It is a string constructor.
    Template(Vec<Expr>),

    If {
        condition: Box<Expr>,
        then: Box<Expr>,
        otherwise: Box<Expr>,
    },
    Flwor(Box<Flwor>),
    /// `some` or `every`, with one variable. Several are nested.
    Quantified {
        is_every: bool,
        slot: Slot,
        source: Box<Expr>,
        condition: Box<Expr>,
    },
    Switch {
        operand: Box<Expr>,
        cases: Vec<SwitchCase>,
        default: Box<Expr>,
        collation: Collation,
    },
    /// The operand's value is put in `slot`, which the variable of every case stands for.
    Typeswitch {
        operand: Box<Expr>,
        slot: Slot,
        cases: Vec<TypeCase>,
        default: Box<Expr>,
    },
    Try {
        body: Box<Expr>,
        catches: Vec<Catch>,
    },

    InstanceOf(Box<Expr>, Box<SequenceType>),
    /// `treat as`, which fails with `XPDY0050`.
    Treat(Box<Expr>, Box<SequenceType>),
    /// The value of a variable that is declared with a type, which fails with `XPTY0004`. For the variable of a
    /// `for`, `some` or `every`, it is put around the source, with the type's occurrence changed to `*`.
    Declared(Box<Expr>, Box<SequenceType>),
    /// `cast as`, and a call of a type's constructor.
    Cast(Box<Cast>),
    Castable(Box<Cast>),

    /// A call of a function of the library.
    Builtin(Box<Call>),
    /// A call of a function that the query declares.
    Call(FunctionId, Vec<Expr>),
    /// A call of the function, map or array that an expression gives. `None` is the placeholder `?`.
    Apply {
        function: Box<Expr>,
        arguments: Vec<Option<Expr>>,
    },
    /// `name#2` for a function of the library.
    BuiltinReference {
        builtin: &'static Builtin,
        signature: Arc<Signature>,
        statics: Arc<StaticContext>,
    },
    /// `xs:date#1`
    CastReference {
        target: CastTarget,
        statics: Arc<StaticContext>,
    },
    /// An inline function, with the variables around it that it uses; or `name#2` for a declared one.
    Closure {
        id: FunctionId,
        captured: Vec<Slot>,
    },

    /// Keys and values, in turn.
    MapConstructor(Vec<Expr>),
    /// `[a, b]`
    SquareArray(Vec<Expr>),
    /// `array { a }`
    CurlyArray(Box<Expr>),
    /// `a?key`. A unary lookup has the context item for `a`.
    Lookup(Box<Expr>, LookupKey),

    Construct(Box<Constructor>),

    // Planning makes the rest. It leaves no `Step`, `Slash`, `Bang` or `Filter`.
    Path(Box<Path>),
    /// `a[b]`, where `b` may count positions in all of `a`.
    Pick(Box<Expr>, Box<Predicate>),
    Shortcut(Shortcut, Box<Expr>),
    Once(Box<Once>),
    Join(Box<Join>),
}

impl Kind {
    pub fn at(self, at: Position) -> Expr {
        Expr { kind: self, at }
    }
}

impl Expr {
    /// Moves the expression out, and leaves `()` in its place.
    pub fn take(&mut self) -> Self {
        std::mem::replace(self, Kind::Constant(Sequence::EMPTY).at(self.at))
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Step {
    pub axis: Axis,
    pub test: NodeTest,
    pub predicates: Vec<Expr>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum SetOperator {
    Union,
    Intersect,
    Except,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum NodeComparison {
    /// `is`
    Is,
    /// `<<`
    Precedes,
    /// `>>`
    Follows,
}

#[derive(Clone, Debug)]
pub(crate) struct SwitchCase {
    pub values: Vec<Expr>,
    pub result: Expr,
}

#[derive(Clone, Debug)]
pub(crate) struct TypeCase {
    /// Any one of them may match.
    pub types: Vec<SequenceType>,
    pub result: Expr,
}

#[derive(Clone, Debug)]
pub(crate) struct Catch {
    /// Each is `Any`, `Local` or `Expanded`.
    pub codes: Vec<NameTest>,
    /// For the variables of [`Catch::VARIABLES`], in that order.
    pub slots: [Slot; 7],
    pub result: Expr,
}

impl Catch {
    /// The local names of the variables that describe the error.
    pub const VARIABLES: [&str; 7] =
        ["code", "description", "value", "module", "line-number", "column-number", "additional"];
}

#[derive(Clone, Debug)]
pub(crate) struct Cast {
    pub operand: Expr,
    pub target: CastTarget,
    /// Whether the type is followed by `?`, as that of a constructor always is.
    pub allows_empty: bool,
    pub statics: Arc<StaticContext>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum CastTarget {
    Atomic(AtomicType),
    /// `xs:NMTOKENS`, `xs:IDREFS` or `xs:ENTITIES`, with the type of its items.
    List(AtomicType),
}

impl CastTarget {
    /// The type with this local name in the namespace of XML Schema, if anything can be cast to it.
    pub fn with_constructor(local: &str) -> Option<Self> {
        match local {
            "NMTOKENS" => Some(Self::List(AtomicType::NmToken)),
            "IDREFS" => Some(Self::List(AtomicType::IdRef)),
            "ENTITIES" => Some(Self::List(AtomicType::Entity)),
            "anyAtomicType" | "NOTATION" => None,
            _ => AtomicType::named(local).map(Self::Atomic),
        }
    }

    /// Its local name.
    pub fn name(self) -> &'static str {
        match self {
            Self::Atomic(kind) => kind.name(),
            Self::List(AtomicType::IdRef) => "IDREFS",
            Self::List(AtomicType::Entity) => "ENTITIES",
            Self::List(_) => "NMTOKENS",
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Call {
    pub builtin: &'static Builtin,
    /// For this number of arguments.
    pub signature: Arc<Signature>,
    /// As many as were written.
    pub arguments: Vec<Expr>,
    pub statics: Arc<StaticContext>,
}

#[derive(Clone, Debug)]
pub(crate) enum LookupKey {
    /// `?*`
    All,
    /// A name has become a string.
    Keys(Box<Expr>),
}
