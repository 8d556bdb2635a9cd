//! Goes through the parts of an expression, and says how each is evaluated.

use super::{Clause, Constructor, Expr, Hop, Kind, LookupKey, NodeName, Slot, WindowCondition};

/// How a part is evaluated, for one evaluation of the whole.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    /// At most once, with the same focus.
    Plain,
    /// The same, and its errors may be caught.
    Guarded,
    /// Any number of times, with the same focus.
    Repeated,
    /// Any number of times, each with another focus.
    Refocused,
}

/// Defines the same walk for reading and for changing.
macro_rules! define_walk {
    ($parts:ident, $hop_parts:ident, $clause_parts:ident $(, $mutable:tt)?) => {
        impl Expr {
            /// Gives `visit` each direct part, in the order of the source.
            pub fn $parts<'a>(&'a $($mutable)? self, visit: &mut dyn FnMut(&'a $($mutable)? Expr, Role)) {
                use Role::{Guarded, Plain, Refocused, Repeated};
                match & $($mutable)? self.kind {
                    Kind::Constant(_)
                    | Kind::Local(_)
                    | Kind::Global(_)
                    | Kind::ContextItem
                    | Kind::Root
                    | Kind::BuiltinReference { .. }
                    | Kind::CastReference { .. }
                    | Kind::Closure { .. } => {}
                    Kind::Sequence(list)
                    | Kind::Or(list)
                    | Kind::And(list)
                    | Kind::Concatenate(list)
                    | Kind::Template(list)
                    | Kind::Call(_, list)
                    | Kind::MapConstructor(list)
                    | Kind::SquareArray(list) => list.into_iter().for_each(|part| visit(part, Plain)),
                    Kind::Range(left, right)
                    | Kind::Set(left, _, right)
                    | Kind::GeneralComparison(left, _, right, _)
                    | Kind::ValueComparison(left, _, right, _)
                    | Kind::NodeComparison(left, _, right)
                    | Kind::Arithmetic(left, _, right)
                    | Kind::Lookup(left, LookupKey::Keys(right)) => {
                        visit(left, Plain);
                        visit(right, Plain);
                    }
                    Kind::Slash(left, right) | Kind::Bang(left, right) | Kind::Filter(left, right) => {
                        visit(left, Plain);
                        visit(right, Refocused);
                    }
                    Kind::Signed { operand, .. }
                    | Kind::InstanceOf(operand, _)
                    | Kind::Treat(operand, _)
                    | Kind::Declared(operand, _)
                    | Kind::CurlyArray(operand)
                    | Kind::Shortcut(_, operand)
                    | Kind::Lookup(operand, LookupKey::All) => visit(operand, Plain),
                    Kind::Step(step) => {
                        (& $($mutable)? step.predicates).into_iter().for_each(|part| visit(part, Refocused));
                    }
                    Kind::If { condition, then, otherwise } => {
                        [condition, then, otherwise].into_iter().for_each(|part| visit(part, Plain));
                    }
                    Kind::Flwor(flwor) => {
                        let mut role = Plain;
                        for clause in & $($mutable)? flwor.clauses {
                            let is_loop = clause.is_loop();
                            clause.$clause_parts(&mut |part, own| visit(part, if own == Plain { role } else { own }));
                            if is_loop {
                                role = Repeated;
                            }
                        }
                        visit(& $($mutable)? flwor.result, role);
                    }
                    Kind::Quantified { source, condition, .. } => {
                        visit(source, Plain);
                        visit(condition, Repeated);
                    }
                    Kind::Switch { operand, cases, default, .. } => {
                        visit(operand, Plain);
                        for case in cases {
                            (& $($mutable)? case.values).into_iter().for_each(|part| visit(part, Plain));
                            visit(& $($mutable)? case.result, Plain);
                        }
                        visit(default, Plain);
                    }
                    Kind::Typeswitch { operand, cases, default, .. } => {
                        visit(operand, Plain);
                        cases.into_iter().for_each(|case| visit(& $($mutable)? case.result, Plain));
                        visit(default, Plain);
                    }
                    Kind::Try { body, catches } => {
                        visit(body, Guarded);
                        catches.into_iter().for_each(|catch| visit(& $($mutable)? catch.result, Plain));
                    }
                    Kind::Cast(cast) | Kind::Castable(cast) => visit(& $($mutable)? cast.operand, Plain),
                    Kind::Builtin(call) => {
                        (& $($mutable)? call.arguments).into_iter().for_each(|part| visit(part, Plain));
                    }
                    Kind::Apply { function, arguments } => {
                        visit(function, Plain);
                        arguments.into_iter().flatten().for_each(|part| visit(part, Plain));
                    }
                    Kind::Construct(constructor) => match & $($mutable)? **constructor {
                        Constructor::Document { content, .. }
                        | Constructor::Text(content)
                        | Constructor::Comment(content) => visit(content, Plain),
                        Constructor::Element(super::ElementConstructor { name, parts, .. })
                        | Constructor::Attribute { name, parts } => {
                            if let NodeName::Computed { name, .. } = name {
                                visit(name, Plain);
                            }
                            parts.into_iter().for_each(|part| visit(part, Plain));
                        }
                        Constructor::Instruction { target: name, content }
                        | Constructor::Namespace { prefix: name, uri: content } => {
                            visit(name, Plain);
                            visit(content, Plain);
                        }
                    },
                    Kind::Path(path) => {
                        visit(& $($mutable)? path.start, Plain);
                        (& $($mutable)? path.hops).into_iter().for_each(|hop| hop.$hop_parts(visit));
                    }
                    Kind::Pick(source, predicate) => {
                        visit(source, Plain);
                        visit(& $($mutable)? predicate.expr, Refocused);
                    }
                    Kind::Once(once) => visit(& $($mutable)? once.expr, Plain),
                    Kind::Join(join) => {
                        visit(& $($mutable)? join.source, Plain);
                        visit(& $($mutable)? join.key, Refocused);
                        visit(& $($mutable)? join.probe, Plain);
                        (& $($mutable)? join.others).into_iter().for_each(|part| visit(part, Refocused));
                        visit(& $($mutable)? join.direct, Plain);
                    }
                }
            }
        }

        impl Hop {
            pub fn $hop_parts<'a>(&'a $($mutable)? self, visit: &mut dyn FnMut(&'a $($mutable)? Expr, Role)) {
                match self {
                    Hop::Down(_) => {}
                    Hop::Step(step) => {
                        for predicate in & $($mutable)? step.predicates {
                            visit(& $($mutable)? predicate.expr, Role::Refocused);
                        }
                    }
                    Hop::Keep(part) | Hop::Each(part) | Hop::Map(part) => visit(part, Role::Refocused),
                    Hop::Indexed(indexed) => {
                        (& $($mutable)? indexed.plain).into_iter().for_each(|hop| hop.$hop_parts(visit));
                    }
                }
            }
        }

        impl Clause {
            /// The roles are those for one tuple that reaches the clause.
            pub fn $clause_parts<'a>(&'a $($mutable)? self, visit: &mut dyn FnMut(&'a $($mutable)? Expr, Role)) {
                match self {
                    Clause::For(super::For { source: part, .. })
                    | Clause::Let { value: part, .. }
                    | Clause::Where(part) => visit(part, Role::Plain),
                    Clause::Window(window) => {
                        visit(& $($mutable)? window.source, Role::Plain);
                        visit(& $($mutable)? window.start.when, Role::Repeated);
                        if let Some(end) = & $($mutable)? window.end {
                            visit(& $($mutable)? end.when, Role::Repeated);
                        }
                    }
                    Clause::OrderBy(keys) => {
                        keys.into_iter().for_each(|key| visit(& $($mutable)? key.value, Role::Plain));
                    }
                    Clause::GroupBy(_) | Clause::Count(_) => {}
                }
            }
        }
    };
}

define_walk!(parts, parts, parts);
define_walk!(parts_mut, parts_mut, parts_mut, mut);

impl Clause {
    /// Whether it can make several tuples of one.
    pub fn is_loop(&self) -> bool {
        matches!(self, Self::For(_) | Self::Window(_))
    }

    /// The variables that it binds.
    pub fn slots(&self) -> Vec<Slot> {
        match self {
            Self::For(clause) => [clause.slot].into_iter().chain(clause.position).collect(),
            Self::Let { slot, .. } | Self::Count(slot) => vec![*slot],
            Self::Window(window) => {
                let conditions = [&window.start].into_iter().chain(&window.end);
                conditions.flat_map(WindowCondition::slots).chain([window.slot]).collect()
            }
            Self::Where(_) | Self::GroupBy(_) | Self::OrderBy(_) => Vec::new(),
        }
    }
}

impl WindowCondition {
    fn slots(&self) -> impl Iterator<Item = Slot> {
        [self.item, self.position, self.previous, self.next].into_iter().flatten()
    }
}

impl Expr {
    /// The variables that it binds itself, and not in its parts.
    pub fn own_slots(&self) -> Vec<Slot> {
        match &self.kind {
            Kind::Flwor(flwor) => flwor.clauses.iter().flat_map(Clause::slots).collect(),
            Kind::Quantified { slot, .. } | Kind::Typeswitch { slot, .. } => vec![*slot],
            Kind::Try { catches, .. } => catches.iter().flat_map(|catch| catch.slots).collect(),
            _ => Vec::new(),
        }
    }

    /// The operands of `and`, or else the expression alone.
    pub fn conjuncts(&self) -> &[Self] {
        if let Kind::And(conditions) = &self.kind { conditions } else { std::slice::from_ref(self) }
    }

    /// It and all that is in it, with each whole before its parts.
    pub fn descendants(&self) -> impl Iterator<Item = &Self> {
        let mut waiting = vec![self];
        std::iter::from_fn(move || {
            let next = waiting.pop()?;
            let start = waiting.len();
            next.parts(&mut |part, _| waiting.push(part));
            waiting[start..].reverse();
            Some(next)
        })
    }
}
