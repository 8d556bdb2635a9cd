//! Hands each kind of expression to the code for it, and keeps a query to its limits.

use super::{Focus, State, Subject};
use crate::budget::room_for;
use crate::node::{Kind as NodeKind, Node, NodeSource};
use crate::xquery::atomic::{Moment, Rules, Zone};
use crate::xquery::collation::Collation;
use crate::xquery::core::{Expr, Kind, Language, Program, Shortcut, Slot};
use crate::xquery::item::{Item, Sequence, SequenceBuilder};
use crate::xquery::nodes::{NodeRef, Nodes};
use crate::xquery::with_stack;
use crate::{Error, Result};

/// The caller is asked whether to stop once in so many turns, which take about a millisecond.
const TURNS_PER_TICK: u64 = 4096;
/// About how much stack one evaluation takes while its parts are evaluated.
const STACK_PER_LEVEL: usize = 1024;
/// The stack is checked against the budget once in so many levels.
const LEVELS_PER_CHECK: usize = 256;

pub(crate) struct Evaluator<'e> {
    pub program: &'e Program,
    pub state: &'e mut State,
    pub nodes: Nodes<'e>,
    /// Lists of nodes that have been used, and whose room the next path can use again.
    pub(super) spare_lists: Vec<Vec<Node>>,
}

impl<'e> Evaluator<'e> {
    pub fn new(program: &'e Program, state: &'e mut State, source: &'e dyn NodeSource) -> Self {
        Self { program, state, nodes: Nodes::new(source), spare_lists: Vec::new() }
    }

    /// When the query first asked, in the system's zone.
    pub fn now(&self) -> Moment {
        *self.state.now.get_or_init(Moment::now)
    }

    /// The zone of a date or time that has none.
    #[inline]
    pub fn zone(&self) -> Zone {
        self.state.now.get_or_init(Moment::now).zone.unwrap_or_default()
    }

    #[inline]
    pub fn rules<'a>(&self, collation: &'a Collation) -> Rules<'a> {
        Rules { collation, zone: self.zone() }
    }

    /// Whether the rules of XPath 1.0 compatibility mode hold.
    #[inline]
    pub fn is_compatible(&self) -> bool {
        self.program.language == Language::XPath
    }

    /// Counts one turn of a loop, and now and then fails if the caller has asked for the work to stop.
    #[inline]
    pub fn tick(&mut self) -> Result<()> {
        self.state.work += 1;
        if self.state.work.is_multiple_of(TURNS_PER_TICK) { self.nodes.source.tick() } else { Ok(()) }
    }

    /// The same for many turns that have been made at once.
    #[inline]
    pub fn tick_for(&mut self, turns: usize) -> Result<()> {
        let before = self.state.work;
        // A range of integers can be far longer than any work that was done on it.
        self.state.work += turns.min(u32::MAX as usize) as u64;
        if before / TURNS_PER_TICK == self.state.work / TURNS_PER_TICK {
            Ok(())
        } else {
            self.nodes.source.tick()
        }
    }

    #[inline]
    pub(super) fn slot(&self, slot: Slot) -> &Sequence {
        &self.state.slots[self.state.frame + slot.0]
    }

    #[inline]
    pub fn bind(&mut self, slot: Slot, value: impl Into<Sequence>) {
        self.state.slots[self.state.frame + slot.0] = value.into();
    }

    /// Runs `work`, which evaluates `expr` in some way, one level further in. Its error is placed at `expr`.
    #[inline]
    pub(super) fn inside<T>(&mut self, expr: &Expr, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if (self.state.depth + 1).is_multiple_of(LEVELS_PER_CHECK) {
            room_for(self.state.depth * STACK_PER_LEVEL).map_err(|error| error.at_offset(expr.at.0))?;
        }
        self.state.depth += 1;
        let result = with_stack(|| work(self));
        self.state.depth -= 1;
        result.map_err(|error| error.at_offset(expr.at.0))
    }

    /// The whole value of an expression.
    #[inline]
    pub fn evaluate(&mut self, expr: &Expr, focus: &Focus) -> Result<Sequence> {
        match &expr.kind {
            Kind::Constant(value) => Ok(value.clone()),
            Kind::Local(slot) => Ok(self.slot(*slot).clone()),
            _ => self.inside(expr, |evaluator| evaluator.dispatch(expr, focus)),
        }
    }

    fn dispatch(&mut self, expr: &Expr, focus: &Focus) -> Result<Sequence> {
        match &expr.kind {
            Kind::Constant(_) | Kind::Local(_) => self.evaluate(expr, focus),
            Kind::Global(id) => self.global(*id),
            Kind::ContextItem => self.context(focus),
            Kind::Root => self.root(focus),
            Kind::Sequence(parts) => self.concatenation(parts, focus),
            Kind::Range(first, last) => self.range(first, last, focus),
            Kind::Set(left, operator, right) => self.combine_sets(left, *operator, right, focus),

            Kind::Or(_)
            | Kind::And(_)
            | Kind::GeneralComparison(..)
            | Kind::Quantified { .. }
            | Kind::Shortcut(Shortcut::Exists | Shortcut::Empty | Shortcut::Not, _) => {
                self.decide(expr, focus).map(Sequence::from)
            }
            Kind::Shortcut(Shortcut::Count, operand) => self.count(operand, focus).map(Sequence::from),
            Kind::ValueComparison(left, how, right, collation) => {
                self.compare_values(left, *how, right, collation, focus)
            }
            Kind::NodeComparison(left, how, right) => self.compare_nodes(left, *how, right, focus),
            Kind::Arithmetic(left, operator, right) => self.arithmetic(left, *operator, right, focus),
            Kind::Signed { is_minus, operand } => self.signed(*is_minus, operand, focus),
            Kind::Concatenate(parts) => self.concatenate(parts, focus),
            Kind::Template(parts) => self.template(parts, focus).map(Sequence::from),

            Kind::If { .. } | Kind::Switch { .. } | Kind::Typeswitch { .. } => {
                let branch = self.branch(expr, focus)?;
                self.evaluate(branch, focus)
            }
            Kind::Flwor(flwor) => self.flwor(flwor, focus),
            Kind::Try { body, catches } => self.try_catch(body, catches, focus),

            Kind::InstanceOf(operand, wanted) => {
                let value = self.evaluate(operand, focus)?;
                wanted.matches(&value, &mut self.nodes).map(Sequence::from)
            }
            Kind::Treat(operand, wanted) => self.checked(operand, wanted, "XPDY0050", focus),
            Kind::Declared(operand, wanted) => self.checked(operand, wanted, "XPTY0004", focus),
            Kind::Cast(cast) => self.cast_expression(cast, focus),
            Kind::Castable(cast) => self.castable(cast, focus),

            Kind::Builtin(call) => self.builtin_call(call, focus),
            Kind::Call(id, arguments) => self.declared_call(*id, arguments, focus),
            Kind::Apply { function, arguments } => self.dynamic_call(function, arguments, focus),
            Kind::BuiltinReference { builtin, signature, statics } => {
                Ok(Self::builtin_item(builtin, signature.clone(), statics, focus)?.into())
            }
            Kind::CastReference { target, statics } => Ok(Self::cast_item(*target, statics)?.into()),
            Kind::Closure { id, captured } => Ok(self.closure(*id, captured)?.into()),

            Kind::MapConstructor(parts) => self.map_of(parts, focus),
            Kind::SquareArray(members) => self.array_of_members(members, focus),
            Kind::CurlyArray(content) => self.array_of_items(content, focus),
            Kind::Lookup(subject, key) => self.look_up(subject, key, focus),
            Kind::Construct(constructor) => self.construct(constructor, focus),

            Kind::Path(path) => self.path(path, focus),
            Kind::Pick(source, predicate) => self.pick(source, predicate, focus),
            Kind::Once(once) => self.once(once, focus),
            Kind::Join(join) => self.join(join, focus),
            Kind::Step(_) | Kind::Slash(..) | Kind::Bang(..) | Kind::Filter(..) => {
                Err(Error::query("a path was not planned"))
            }
        }
    }

    /// The effective boolean value of an expression.
    #[inline]
    pub fn truth(&mut self, expr: &Expr, focus: &Focus) -> Result<bool> {
        self.inside(expr, |evaluator| evaluator.decide(expr, focus))
    }

    fn decide(&mut self, expr: &Expr, focus: &Focus) -> Result<bool> {
        match &expr.kind {
            Kind::Or(operands) => self.is_any(operands, true, focus),
            Kind::And(operands) => Ok(!self.is_any(operands, false, focus)?),
            Kind::GeneralComparison(left, how, right, collation) => {
                self.compare_generally(left, *how, right, collation, focus)
            }
            Kind::Quantified { is_every, slot, source, condition } => {
                self.quantified(*is_every, *slot, source, condition, focus)
            }
            Kind::Shortcut(Shortcut::Not, operand) => Ok(!self.truth(operand, focus)?),
            Kind::Shortcut(Shortcut::Exists, operand) => Ok(!self.leading(operand, 1, focus)?.is_empty()),
            Kind::Shortcut(Shortcut::Empty, operand) => Ok(self.leading(operand, 1, focus)?.is_empty()),
            // Two items are enough to tell that there are too many values.
            Kind::Path(_) | Kind::Flwor(_) => self.leading(expr, 2, focus)?.truth(),
            _ => self.dispatch(expr, focus)?.truth(),
        }
    }

    /// Whether any of the operands has this truth value. Those after it are not evaluated.
    fn is_any(&mut self, operands: &[Expr], wanted: bool, focus: &Focus) -> Result<bool> {
        for operand in operands {
            if self.truth(operand, focus)? == wanted {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn concatenation(&mut self, parts: &[Expr], focus: &Focus) -> Result<Sequence> {
        let mut all = SequenceBuilder::default();
        for part in parts {
            let value = self.evaluate(part, focus)?;
            self.tick_for(value.len())?;
            all.append(value)?;
        }
        Ok(all.finish())
    }

    /// `.`
    pub fn context(&mut self, focus: &Focus) -> Result<Sequence> {
        match &focus.subject {
            Subject::Item(item) => Ok(item.clone().into()),
            Subject::Documents => self.documents(),
            Subject::Absent => Err(Focus::absent()),
        }
    }

    /// `/`
    fn root(&mut self, focus: &Focus) -> Result<Sequence> {
        let Subject::Item(item) = &focus.subject else { return self.context(focus) };
        let Item::Node(node) = item else {
            let message = format!("`/` needs a node as its context, and has {}", item.description());
            return Err(Error::coded("XPTY0020", message).with_hint("collection() gives every document"));
        };
        let root = node.root();
        if root.kind() != NodeKind::Document {
            return Err(Error::coded("XPDY0050", "`/` needs a document, and the context node is in none")
                .with_hint("root() gives the top of any tree"));
        }
        Ok(root.into())
    }

    /// The document nodes in scope.
    pub fn documents(&mut self) -> Result<Sequence> {
        if let Some(documents) = &self.state.documents {
            return Ok(documents.clone());
        }
        let mut nodes = Vec::new();
        self.nodes.groups.collect(crate::node::PathId::DOCUMENT, &self.state.inputs.scope, &mut nodes)?;
        let documents = Sequence::collect(nodes.into_iter().map(NodeRef::Stored))?;
        Ok(self.state.documents.insert(documents).clone())
    }
}
