//! Keeps track of the variables in scope, gives each binding a slot, and finds what an inline function captures.

use std::mem;
use std::sync::Arc;

use foldhash::HashMap;

use super::Lowerer;
use super::annotations::Annotated;
use crate::xquery::atomic::QName;
use crate::xquery::core::{Body, DeclaredFunction, FunctionId, Global, GlobalId, Kind, Language, Slot};
use crate::xquery::syntax::tree::{self, Name};
use crate::xquery::syntax::{error_at, hinted};
use crate::{Error, Result, suggest};

/// The local variables of one body.
#[derive(Default)]
pub(super) struct Frame {
    /// The name of each slot.
    slots: Vec<Arc<str>>,
    /// The slot that each name now stands for.
    in_scope: HashMap<QName, Slot>,
    /// The bindings in force, with the latest last.
    bindings: Vec<LocalBinding>,
    captures: Vec<Capture>,
}

struct LocalBinding {
    name: QName,
    /// What the name stands for once this binding has ended.
    hidden: Option<Slot>,
}

/// A variable that an inline function takes from the body around it.
struct Capture {
    outer: Slot,
    inner: Slot,
}

impl Frame {
    /// A slot that no name stands for yet.
    pub fn new_slot(&mut self, label: &str) -> Slot {
        self.slots.push(label.into());
        Slot(self.slots.len() - 1)
    }

    /// The slots that are made from now on are this one and those after it.
    pub fn next_slot(&self) -> Slot {
        Slot(self.slots.len())
    }

    pub fn name_slot(&mut self, name: QName, slot: Slot) {
        let hidden = self.in_scope.insert(name.clone(), slot);
        self.bindings.push(LocalBinding { name, hidden });
    }

    pub fn bind(&mut self, name: QName) -> Slot {
        let slot = self.new_slot(name.written());
        self.name_slot(name, slot);
        slot
    }

    /// The slot of a variable that has been bound since `first` was the next slot.
    pub fn bound_since(&self, first: Slot, name: &QName) -> Option<Slot> {
        let is_captured = |slot| self.captures.iter().any(|capture| capture.inner == slot);
        self.in_scope.get(name).copied().filter(|&slot| slot >= first && !is_captured(slot))
    }

    /// The name stays in scope for the rest of the body, so the variable is captured only once.
    fn capture(&mut self, name: &QName, outer: Slot) -> Slot {
        let inner = self.new_slot(name.written());
        self.in_scope.insert(name.clone(), inner);
        self.captures.push(Capture { outer, inner });
        inner
    }
}

impl Lowerer {
    /// Lowers an expression that has the current frame to itself, and leaves an empty frame.
    pub fn body(&mut self, written: &tree::Expr<'_>) -> Result<Body> {
        let expr = self.expr(written)?;
        Ok(Body { expr, slots: mem::take(&mut self.frame).slots })
    }

    /// The variables that `lower` binds go out of scope after it.
    pub fn scoped<T>(&mut self, lower: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let outer_bindings = self.frame.bindings.len();
        let lowered = lower(self)?;
        for LocalBinding { name, hidden } in self.frame.bindings.drain(outer_bindings..).rev() {
            match hidden {
                Some(slot) => self.frame.in_scope.insert(name, slot),
                None => self.frame.in_scope.remove(&name),
            };
        }
        Ok(lowered)
    }

    pub fn bind(&mut self, written: Name<'_>) -> Result<Slot> {
        Ok(self.frame.bind(self.settings.expand(written, "")?))
    }

    /// Binds a variable whose name must differ from those of the slots from `first` on, or fail with `code`.
    pub fn bind_distinct(&mut self, written: Name<'_>, first: Slot, code: &'static str) -> Result<Slot> {
        let name = self.settings.expand(written, "")?;
        if self.frame.bound_since(first, &name).is_some() {
            return Err(error_at(written.at, code, format!("two variables here are named `${written}`")));
        }
        Ok(self.frame.bind(name))
    }

    pub fn bind_parameters(&mut self, parameters: &[tree::Variable<'_>]) -> Result<()> {
        for parameter in parameters {
            self.bind_distinct(parameter.name, Slot(0), "XQST0039")?;
        }
        Ok(())
    }

    pub fn inline_function(&mut self, function: &tree::Function<'_>) -> Result<Kind> {
        self.settings.annotations(&function.annotations, Annotated::InlineFunction)?;
        let signature = self.settings.signature(function)?;
        self.outer_frames.push(mem::take(&mut self.frame));
        self.bind_parameters(&function.parameters)?;
        let expr = self.expr(&function.body)?;
        let frame = mem::replace(&mut self.frame, self.outer_frames.pop().unwrap_or_default());

        let id = FunctionId(self.functions.len());
        let captures = frame.captures.iter().map(|capture| capture.inner).collect();
        let body = Body { expr, slots: frame.slots };
        self.functions.push(DeclaredFunction { name: None, signature, body, captures });
        Ok(Kind::Closure { id, captured: frame.captures.iter().map(|capture| capture.outer).collect() })
    }

    pub fn variable(&mut self, written: Name<'_>) -> Result<Kind> {
        let name = self.settings.expand(written, "")?;
        if let Some(slot) = self.local_variable(&name) {
            return Ok(Kind::Local(slot));
        }
        match self.visible.variables.get(&name) {
            Some(&id) if self.visible.initializing == Some(id) => {
                Err(error_at(written.at, "XPST0008", format!("`${written}` is used in its own value")))
            }
            Some(&id) => Ok(Kind::Global(id)),
            None if self.visible.private.contains(&name) => {
                Err(error_at(written.at, "XPST0008", format!("`${written}` is private to its module")))
            }
            None if self.visible.admits_undeclared => {
                Ok(Kind::Global(self.undeclared_variable(name, written)))
            }
            None => Err(self.unknown_variable(written)),
        }
    }

    /// A variable of an outer body is handed inwards, through each inline function in between.
    fn local_variable(&mut self, name: &QName) -> Option<Slot> {
        if let Some(&slot) = self.frame.in_scope.get(name) {
            return Some(slot);
        }
        let owner = self.outer_frames.iter().rposition(|frame| frame.in_scope.contains_key(name))?;
        let mut slot = *self.outer_frames[owner].in_scope.get(name)?;
        for frame in &mut self.outer_frames[owner + 1..] {
            slot = frame.capture(name, slot);
        }
        Some(self.frame.capture(name, slot))
    }

    pub fn admits_undeclared_variables(&self) -> bool {
        !self.settings.is_strict || self.settings.statics.language == Language::XPath
    }

    fn undeclared_variable(&mut self, name: QName, written: Name<'_>) -> GlobalId {
        let id = GlobalId(self.globals.len());
        self.visible.variables.insert(name.clone(), id);
        self.globals.push(Global {
            name,
            declared_type: None,
            is_external: true,
            is_undeclared: true,
            value: None,
            at: written.at,
        });
        id
    }

    fn unknown_variable(&self, written: Name<'_>) -> Error {
        let locals = self.outer_frames.iter().chain([&self.frame]).flat_map(|frame| frame.in_scope.keys());
        let known = locals.chain(self.visible.variables.keys()).map(QName::written);
        let error = error_at(written.at, "XPST0008", format!("unknown variable `${written}`"));
        hinted(error, suggest::nearest(&written.to_string(), known))
    }
}
