//! What can be told about an expression without evaluating it.

use crate::xquery::atomic::{Atomic, AtomicType};
use crate::xquery::core::{
    CastTarget, Clause, Expr, FocusUse, Hop, Kind, Needs, Program, Role, Shortcut, Slot,
};
use crate::xquery::functions::Reads;
use crate::xquery::item::{Item, ItemType};
use crate::xquery::with_stack;

/// The functions that give items of their first argument, and no others.
const REARRANGERS: [&str; 8] =
    ["filter", "head", "remove", "reverse", "sort", "subsequence", "tail", "unordered"];

pub(super) struct Facts {
    /// For each declared function, whether it is repeatable.
    repeatable_functions: Vec<bool>,
}

impl Facts {
    pub fn of(program: &Program) -> Self {
        let mut facts = Self { repeatable_functions: vec![true; program.functions.len()] };
        let mut callers = vec![Vec::new(); program.functions.len()];
        let mut waiting = Vec::new();
        for (caller, function) in program.functions.iter().enumerate() {
            if !facts.is_repeatable(&function.body.expr) {
                waiting.push(caller);
            }
            for part in function.body.expr.descendants() {
                if let Kind::Call(id, _) = part.kind {
                    callers[id.0].push(caller);
                }
            }
        }
        while let Some(function) = waiting.pop() {
            facts.repeatable_functions[function] = false;
            waiting.append(&mut callers[function]);
        }
        facts
    }

    /// Whether its value is the same whenever all that it needs is. One that makes new nodes is not.
    pub fn is_repeatable(&self, expr: &Expr) -> bool {
        expr.descendants().all(|part| match &part.kind {
            Kind::Construct(_) | Kind::Apply { .. } => false,
            Kind::Call(id, _) => self.repeatable_functions[id.0],
            Kind::Builtin(call) => {
                let takes_function = call
                    .signature
                    .parameters
                    .iter()
                    .any(|wanted| matches!(wanted.item, ItemType::Function(_)));
                !call.builtin.is_unrepeatable && !takes_function
            }
            _ => true,
        })
    }
}

/// What sort of items an expression gives.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Gives {
    Nodes,
    Booleans,
    /// Atomic values that are neither truth values nor numbers.
    Texts,
    /// Atomic values of any type.
    Values,
    Anything,
}

impl Gives {
    fn of_type(kind: AtomicType) -> Self {
        match kind {
            AtomicType::Boolean => Self::Booleans,
            AtomicType::String | AtomicType::AnyUri | AtomicType::Untyped => Self::Texts,
            _ => Self::Values,
        }
    }

    fn or(self, other: Self) -> Self {
        if self == other { self } else { Self::Anything }
    }

    pub fn may_be_number(self) -> bool {
        matches!(self, Self::Values | Self::Anything)
    }
}

impl Expr {
    pub(crate) fn gives(&self) -> Gives {
        with_stack(|| match &self.kind {
            Kind::Root | Kind::Step(_) | Kind::Set(..) | Kind::Construct(_) => Gives::Nodes,
            Kind::Or(_)
            | Kind::And(_)
            | Kind::GeneralComparison(..)
            | Kind::ValueComparison(..)
            | Kind::NodeComparison(..)
            | Kind::Quantified { .. }
            | Kind::InstanceOf(..)
            | Kind::Castable(_)
            | Kind::Shortcut(Shortcut::Exists | Shortcut::Empty | Shortcut::Not, _) => Gives::Booleans,
            Kind::Concatenate(_) | Kind::Template(_) => Gives::Texts,
            Kind::Constant(value) => match value.single() {
                Some(Item::Atomic(Atomic::String(..))) => Gives::Texts,
                _ => Gives::Values,
            },
            Kind::Range(..)
            | Kind::Arithmetic(..)
            | Kind::Signed { .. }
            | Kind::Shortcut(Shortcut::Count, _) => Gives::Values,
            Kind::Cast(cast) => match cast.target {
                CastTarget::Atomic(kind) | CastTarget::List(kind) => Gives::of_type(kind),
            },
            Kind::Builtin(call) => match call.signature.result.item {
                ItemType::Atomic(kind) => Gives::of_type(kind),
                ItemType::Node(_) => Gives::Nodes,
                _ if REARRANGERS.contains(&call.builtin.name()) => {
                    call.arguments.first().map_or(Gives::Anything, Self::gives)
                }
                _ => Gives::Anything,
            },
            Kind::Slash(_, last) | Kind::Bang(_, last) => last.gives(),
            Kind::Filter(source, _) | Kind::Pick(source, _) => source.gives(),
            Kind::If { then, otherwise, .. } => then.gives().or(otherwise.gives()),
            Kind::Flwor(flwor) => flwor.result.gives(),
            Kind::Sequence(parts) => {
                parts.iter().map(Self::gives).reduce(Gives::or).unwrap_or(Gives::Anything)
            }
            Kind::Once(once) => once.expr.gives(),
            Kind::Join(join) => join.source.gives(),
            Kind::Path(path) => match path.hops.iter().rfind(|hop| !matches!(hop, Hop::Keep(_))) {
                Some(Hop::Each(last) | Hop::Map(last)) => last.gives(),
                Some(_) => Gives::Nodes,
                None => path.start.gives(),
            },
            _ => Gives::Anything,
        })
    }

    /// Whether it is sure to give no more than one item.
    pub(crate) fn gives_at_most_one(&self) -> bool {
        with_stack(|| match &self.kind {
            Kind::Builtin(call) => !call.signature.result.occurrence.allows(2),
            Kind::Cast(cast) => matches!(cast.target, CastTarget::Atomic(_)),
            Kind::If { then, otherwise, .. } => then.gives_at_most_one() && otherwise.gives_at_most_one(),
            Kind::Flwor(flwor) => {
                !flwor.clauses.iter().any(Clause::is_loop) && flwor.result.gives_at_most_one()
            }
            Kind::Slash(start, last) | Kind::Bang(start, last) => {
                start.gives_at_most_one() && last.gives_at_most_one()
            }
            Kind::Filter(source, predicate) => {
                let is_position = match &predicate.kind {
                    Kind::Builtin(call) => call.builtin.name() == "last",
                    Kind::Constant(_) => predicate.gives() == Gives::Values,
                    _ => false,
                };
                is_position || source.gives_at_most_one()
            }
            Kind::Constant(_)
            | Kind::Or(_)
            | Kind::And(_)
            | Kind::GeneralComparison(..)
            | Kind::ValueComparison(..)
            | Kind::NodeComparison(..)
            | Kind::Arithmetic(..)
            | Kind::Signed { .. }
            | Kind::Concatenate(_)
            | Kind::Quantified { .. }
            | Kind::InstanceOf(..)
            | Kind::Castable(_) => true,
            _ => false,
        })
    }

    /// How much it looks at its own focus. The focus of a predicate inside it is another.
    pub(crate) fn focus_use(&self) -> FocusUse {
        let mut most = self.own_focus_use();
        self.parts(&mut |part, role| {
            if role != Role::Refocused {
                most = most.max(with_stack(|| part.focus_use()));
            }
        });
        most
    }

    /// The same, without its parts.
    fn own_focus_use(&self) -> FocusUse {
        match &self.kind {
            Kind::Root => FocusUse::Root,
            Kind::ContextItem | Kind::Step(_) => FocusUse::Item,
            Kind::Builtin(call) => match call.builtin.reads {
                Reads::ArgumentsOnly => FocusUse::Nothing,
                Reads::ContextItem => FocusUse::Item,
                Reads::Position => FocusUse::Position,
            },
            Kind::BuiltinReference { builtin, signature, .. }
                if builtin.needs_focus(signature.parameters.len()) =>
            {
                FocusUse::Position
            }
            _ => FocusUse::Nothing,
        }
    }

    /// The variables that it reads itself, and not in its parts.
    pub(super) fn slots_read(&self) -> Vec<Slot> {
        match &self.kind {
            Kind::Local(slot) => vec![*slot],
            Kind::Closure { captured, .. } => captured.clone(),
            Kind::Flwor(flwor) => {
                let keys = flwor.clauses.iter().flat_map(|clause| match clause {
                    Clause::GroupBy(keys) => &keys[..],
                    _ => &[],
                });
                keys.map(|key| key.slot).collect()
            }
            _ => Vec::new(),
        }
    }

    /// The variables that it reads and does not bind, in ascending order.
    pub(crate) fn free_slots(&self) -> Vec<Slot> {
        let mut slots: Vec<Slot> = self.descendants().flat_map(Self::slots_read).collect();
        let mut bound: Vec<Slot> = self.descendants().flat_map(Self::own_slots).collect();
        bound.sort_unstable();
        slots.sort_unstable();
        slots.dedup();
        slots.retain(|slot| bound.binary_search(slot).is_err());
        slots
    }

    pub(super) fn needs(&self) -> Needs {
        Needs { slots: self.free_slots(), focus: self.focus_use() }
    }

    /// Whether it is small enough to be copied or moved. That bounds how much rewriting can grow or deepen a query.
    pub(super) fn is_small(&self) -> bool {
        const MOST_PARTS: usize = 200;
        self.descendants().nth(MOST_PARTS).is_none()
    }

    /// As a predicate, it is never a position and asks for none.
    pub(super) fn is_test(&self) -> bool {
        !self.gives().may_be_number() && self.focus_use() != FocusUse::Position
    }
}
