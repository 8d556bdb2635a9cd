//! Global variables, and calls of every kind of function.

use std::sync::Arc;

use arrayvec::ArrayVec;

use super::state::GlobalValue;
use super::{Context, Evaluator, Focus, Subject};
use crate::budget::Charge;
use crate::xquery::atomic::{Atomic, AtomicType, QName};
use crate::xquery::core::{
    self, Body, CastTarget, DeclaredFunction, Expr, FunctionId, Global, GlobalId, Slot, StaticContext,
};
use crate::xquery::functions::{self, Builtin, Call, Implied};
use crate::xquery::item::{Callee, Function, Item, ItemType, Occurrence, Sequence, SequenceType, Signature};
use crate::xquery::{namespace, with_stack};
use crate::{Error, Result, suggest};

/// How many calls can be under way at once.
const MOST_CALLS: usize = 100_000;
/// From so many calls on, the variables of each count against the budget.
const MANY_CALLS: usize = 32;
/// The arguments of nearly every call fit in a list of this size on the stack.
const FEW_ARGUMENTS: usize = 4;

impl Evaluator<'_> {
    /// Checks what the caller has given, and sets the focus at the top of the query.
    pub fn begin(&mut self) -> Result<()> {
        for global in self.program.globals.iter().filter(|global| global.is_undeclared) {
            if self.given_value(global).is_none() {
                return Err(self.no_value(global, "XPST0008", "unknown variable").at_offset(global.at.0));
            }
        }
        self.state.top_focus = match &self.state.inputs.context {
            Context::Absent => Focus::ABSENT,
            Context::Documents => Focus { subject: Subject::Documents, position: 1, size: 1 },
            Context::Item(item) => Focus::on(item.clone()),
        };
        let Some(declared) = &self.program.context_item else { return Ok(()) };
        let is_given = declared.is_external && !matches!(self.state.inputs.context, Context::Absent);
        let value = match &declared.value {
            Some(body) if !is_given => {
                self.state.top_focus = Focus::ABSENT;
                let value = self.run_body(body, Vec::new(), &Focus::ABSENT)?;
                let not_one = |value: Sequence| {
                    Error::coded(
                        "XPTY0004",
                        format!("the context must be one item, and is {}", value.description()),
                    )
                };
                let item = value.into_single().map_err(|value| not_one(value).at_offset(declared.at.0))?;
                self.state.top_focus = Focus::on(item.clone());
                item.into()
            }
            _ if is_given => self.context(&self.state.top_focus.clone())?,
            _ => Sequence::EMPTY,
        };
        for item in value.iter() {
            let checked = self.check_type(&item.into(), &declared.declared_type, "XPTY0004");
            checked.map_err(|error| error.at_offset(declared.at.0))?;
        }
        Ok(())
    }

    fn given_value(&self, global: &Global) -> Option<Sequence> {
        // A caller who gives no namespace gives the name as the query writes it.
        let is_its = |name: &QName| {
            if name.uri().is_empty() { name.written() == global.name.written() } else { *name == global.name }
        };
        let (_, value) =
            self.state.inputs.variables.iter().rfind(|(name, _)| global.is_external && is_its(name))?;
        Some(value.clone())
    }

    fn no_value(&self, global: &Global, code: &'static str, complaint: &str) -> Error {
        let name = global.name.written();
        let given = self.state.inputs.variables.iter().map(|(name, _)| name.written());
        let bound = self.program.main.slots.iter().map(|name| &**name);
        let declared = self.program.globals.iter().map(|global| global.name.written());
        let is_bound = |name: &str| bound.clone().any(|own| own == name);
        let hint = match name.split_once('-') {
            _ if is_bound(name) => {
                format!("`${name}` is bound elsewhere; a comma ends a `return`, so write `return (a, b)`")
            }
            Some((first, rest)) if is_bound(first) => {
                format!("a name may have `-` in it; write `${first} - {rest}`")
            }
            _ => suggest::nearest(
                name,
                given.chain(bound.clone()).chain(declared).filter(|other| *other != name),
            )
            .unwrap_or_else(|| format!("give it a value, as with --var {name}=VALUE")),
        };
        Error::coded(code, format!("{complaint} `${name}`")).with_hint(hint)
    }

    /// A global variable is evaluated when it is first needed.
    pub(super) fn global(&mut self, id: GlobalId) -> Result<Sequence> {
        let global = &self.program.globals[id.0];
        match &self.state.globals[id.0] {
            GlobalValue::Known(value) => return Ok(value.clone()),
            GlobalValue::BeingEvaluated => {
                let message = format!("the value of `${}` depends on itself", global.name.written());
                return Err(Error::coded("XQDY0054", message));
            }
            GlobalValue::Unknown => self.state.globals[id.0] = GlobalValue::BeingEvaluated,
        }
        let value = self.first_value(global).map_err(|error| error.at_offset(global.at.0));
        self.state.has_global_failed |= value.is_err();
        self.state.globals[id.0] = GlobalValue::Known(value.clone()?);
        value
    }

    fn first_value(&mut self, global: &Global) -> Result<Sequence> {
        let value = match (self.given_value(global), &global.value) {
            (Some(given), _) => match (given.single(), &global.declared_type) {
                // Text from a command line takes the type that the query declares.
                (Some(Item::Atomic(Atomic::Untyped(_))), Some(wanted)) => {
                    self.coerce(given, wanted, &|| format!("`${}`", global.name.written()))?
                }
                _ => given,
            },
            (None, Some(body)) => self.run_body(body, Vec::new(), &self.state.top_focus.clone())?,
            (None, None) => return Err(self.no_value(global, "XPDY0002", "no value was given to")),
        };
        if let Some(wanted) = &global.declared_type {
            self.check_type(&value, wanted, "XPTY0004")?;
        }
        Ok(value)
    }

    /// Evaluates a body with variables of its own, of which `first_slots` are the first.
    fn run_body(&mut self, body: &Body, first_slots: Vec<Sequence>, focus: &Focus) -> Result<Sequence> {
        if self.state.calls >= MOST_CALLS {
            return Err(Error::coded(
                "XPDY0130",
                format!("functions are nested more than {MOST_CALLS} calls deep"),
            )
            .with_hint("check that the recursion ends; for a long loop, use `for` or fold-left()"));
        }
        let mut waiting = Charge::default();
        if self.state.calls >= MANY_CALLS {
            waiting.add(self.state.slots[self.state.frame..].iter().map(Sequence::weight).sum())?;
        }
        self.tick()?;
        let frame = self.state.slots.len();
        let outer_frame = std::mem::replace(&mut self.state.frame, frame);
        self.state.slots.extend(first_slots);
        self.state.slots.resize(frame + body.slots.len(), Sequence::EMPTY);
        self.state.calls += 1;
        let result = self.evaluate(&body.expr, focus);
        self.state.calls -= 1;
        self.state.slots.truncate(frame);
        self.state.frame = outer_frame;
        result
    }

    pub(super) fn builtin_call(&mut self, call: &core::Call, focus: &Focus) -> Result<Sequence> {
        let mut few: ArrayVec<Sequence, FEW_ARGUMENTS> = ArrayVec::new();
        let mut many = Vec::new();
        for (place, (argument, wanted)) in call.arguments.iter().zip(&call.signature.parameters).enumerate() {
            let value =
                self.argument(argument, wanted, &|| nth_argument(place, call.builtin.name()), focus)?;
            if call.arguments.len() <= FEW_ARGUMENTS { few.push(value) } else { many.push(value) }
        }
        let arguments = if many.is_empty() { &few[..] } else { &many[..] };
        (call.builtin.body)(&mut Call { evaluator: self, arguments, statics: &call.statics, focus })
    }

    #[inline]
    fn argument(
        &mut self,
        expr: &Expr,
        wanted: &SequenceType,
        what: &dyn Fn() -> String,
        focus: &Focus,
    ) -> Result<Sequence> {
        let value = self.evaluate(expr, focus)?;
        self.coerce(value, wanted, what).map_err(|error| error.at_offset(expr.at.0))
    }

    pub(super) fn declared_call(
        &mut self,
        id: FunctionId,
        arguments: &[Expr],
        focus: &Focus,
    ) -> Result<Sequence> {
        let function = &self.program.functions[id.0];
        let name = name_in_errors(function.name.as_ref());
        let mut values = Vec::with_capacity(arguments.len());
        for (place, (argument, wanted)) in arguments.iter().zip(&function.signature.parameters).enumerate() {
            values.push(self.argument(argument, wanted, &|| nth_argument(place, name), focus)?);
        }
        let result = self.run_body(&function.body, values, &Focus::ABSENT)?;
        self.coerce(result, &function.signature.result, &|| format!("the result of {name}()"))
    }

    pub(super) fn dynamic_call(
        &mut self,
        function: &Expr,
        arguments: &[Option<Expr>],
        focus: &Focus,
    ) -> Result<Sequence> {
        let callee = self.evaluate(function, focus)?;
        let Some(callee) = callee.single() else { return Err(not_a_function(&callee.description())) };
        let mut values = Vec::with_capacity(arguments.len());
        for argument in arguments {
            values.push(argument.as_ref().map(|argument| self.evaluate(argument, focus)).transpose()?);
        }
        if values.iter().all(Option::is_some) {
            return self.apply(callee, values.into_iter().flatten().collect());
        }

        let signature = signature_for(callee, values.len())?;
        let mut parameters = Vec::new();
        for (place, (value, wanted)) in values.iter_mut().zip(&signature.parameters).enumerate() {
            match value.take() {
                Some(fixed) => {
                    *value = Some(self.coerce(fixed, wanted, &|| nth_argument(place, "function"))?)
                }
                None => parameters.push(wanted.clone()),
            }
        }
        let signature = Arc::new(Signature { parameters, result: signature.result.clone() });
        Ok(Function::new(None, signature, Callee::Partial { target: callee.clone(), arguments: values })?
            .into())
    }

    /// Calls a function, map or array. The arguments are converted to the types of its signature.
    pub fn apply(&mut self, callee: &Item, mut arguments: Vec<Sequence>) -> Result<Sequence> {
        self.tick()?;
        let signature = signature_for(callee, arguments.len())?;
        let name =
            name_in_errors(if let Item::Function(function) = callee { function.name.as_ref() } else { None });
        for (place, (value, wanted)) in arguments.iter_mut().zip(&signature.parameters).enumerate() {
            *value = self.coerce(std::mem::take(value), wanted, &|| nth_argument(place, name))?;
        }
        let key = arguments.first().and_then(Sequence::single).and_then(Item::as_atomic);
        match (callee, key) {
            (Item::Map(map), Some(key)) => Ok(map.get(key).cloned().unwrap_or_default()),
            (Item::Array(array), Some(Atomic::Integer(position, _))) => array.member(*position).cloned(),
            (Item::Function(function), _) => {
                let result = with_stack(|| self.run(&function.callee, arguments))?;
                self.coerce(result, &signature.result, &|| format!("the result of {name}()"))
            }
            _ => Err(not_a_function(&callee.description())),
        }
    }

    fn run(&mut self, callee: &Callee, mut arguments: Vec<Sequence>) -> Result<Sequence> {
        match callee {
            Callee::Declared { id, captured } => {
                let function = &self.program.functions[id.0];
                arguments.resize(function.body.slots.len(), Sequence::EMPTY);
                for (slot, value) in function.captures.iter().zip(captured) {
                    arguments[slot.0] = value.clone();
                }
                self.run_body(&function.body, arguments, &Focus::ABSENT)
            }
            Callee::Builtin { builtin, statics, focus } => {
                if let Some(implied) = builtin.implied_argument(arguments.len()) {
                    let mut value = self.context(focus)?;
                    if let (Implied::ContextString, Some(item)) = (implied, value.get(0)) {
                        value = self.string(&item)?.into();
                    }
                    let place = arguments.len();
                    let wanted = &builtin.signature(place + 1).parameters[place];
                    arguments.push(self.coerce(value, wanted, &|| nth_argument(place, builtin.name()))?);
                }
                (builtin.body)(&mut Call { evaluator: self, arguments: &arguments, statics, focus })
            }
            Callee::Cast { target, statics } => {
                self.cast(arguments.pop().unwrap_or_default(), *target, true, statics)
            }
            Callee::Partial { target, arguments: fixed } => {
                let mut given = arguments.into_iter();
                let all = fixed.iter().filter_map(|fixed| fixed.clone().or_else(|| given.next()));
                self.apply(target, all.collect())
            }
        }
    }

    pub(super) fn closure(&self, id: FunctionId, captured: &[Slot]) -> Result<Function> {
        let function = &self.program.functions[id.0];
        let captured = captured.iter().map(|&slot| self.slot(slot).clone()).collect();
        let signature = Arc::clone(&function.signature);
        Function::new(function.name.clone(), signature, Callee::Declared { id, captured })
    }

    pub(super) fn builtin_item(
        builtin: &'static Builtin,
        signature: Arc<Signature>,
        statics: &Arc<StaticContext>,
        focus: &Focus,
    ) -> Result<Function> {
        let focus =
            if builtin.needs_focus(signature.parameters.len()) { focus.clone() } else { Focus::ABSENT };
        let callee = Callee::Builtin { builtin, statics: Arc::clone(statics), focus };
        Function::new(Some(builtin.qname()), signature, callee)
    }

    pub(super) fn cast_item(target: CastTarget, statics: &Arc<StaticContext>) -> Result<Function> {
        let optional = |kind| SequenceType { item: ItemType::Atomic(kind), occurrence: Occurrence::Optional };
        let result = match target {
            CastTarget::Atomic(kind) => optional(kind),
            CastTarget::List(kind) => SequenceType { occurrence: Occurrence::Any, ..optional(kind) },
        };
        let name = Some(QName::new(namespace::XS, "xs", target.name()));
        let signature = Arc::new(Signature { parameters: vec![optional(AtomicType::AnyAtomic)], result });
        Function::new(name, signature, Callee::Cast { target, statics: Arc::clone(statics) })
    }

    /// The function of this name and arity, of the library or of the query.
    pub fn function_named(
        &mut self,
        name: &QName,
        arity: usize,
        statics: &Arc<StaticContext>,
        focus: &Focus,
    ) -> Result<Option<Item>> {
        let is_wanted = |function: &DeclaredFunction| {
            function.name.as_ref() == Some(name) && function.signature.parameters.len() == arity
        };
        let function = if let Some(builtin) = functions::find(name, arity) {
            Some(Self::builtin_item(builtin, builtin.signature(arity), statics, focus))
        } else if name.uri() == namespace::XS && arity == 1 {
            CastTarget::with_constructor(name.local()).map(|target| Self::cast_item(target, statics))
        } else {
            self.program.functions.iter().position(is_wanted).map(|id| self.closure(FunctionId(id), &[]))
        };
        Ok(function.transpose()?.map(Item::from))
    }
}

fn name_in_errors(name: Option<&QName>) -> &str {
    name.map_or("function", QName::written)
}

fn nth_argument(place: usize, function: &str) -> String {
    format!("argument {} of {function}()", place + 1)
}

fn not_a_function(description: &str) -> Error {
    Error::coded(
        "XPTY0004",
        format!("only a function, a map or an array can be called, and this is {description}"),
    )
}

/// The signature of what is to be called with so many arguments.
pub(super) fn signature_for(callee: &Item, arguments: usize) -> Result<&Arc<Signature>> {
    use std::sync::LazyLock;
    fn taking(kind: AtomicType) -> Arc<Signature> {
        let key = SequenceType { item: ItemType::Atomic(kind), occurrence: Occurrence::One };
        Arc::new(Signature { parameters: vec![key], result: SequenceType::ANY })
    }
    static OF_MAPS: LazyLock<Arc<Signature>> = LazyLock::new(|| taking(AtomicType::AnyAtomic));
    static OF_ARRAYS: LazyLock<Arc<Signature>> = LazyLock::new(|| taking(AtomicType::Integer));
    let signature = match callee {
        Item::Function(function) => &function.signature,
        Item::Map(_) => &*OF_MAPS,
        Item::Array(_) => &*OF_ARRAYS,
        Item::Atomic(_) | Item::Node(_) => return Err(not_a_function(&callee.description())),
    };
    let parameters = signature.parameters.len();
    if parameters != arguments {
        let noun = if parameters == 1 { "argument" } else { "arguments" };
        return Err(Error::coded(
            "XPTY0004",
            format!("the function takes {parameters} {noun}, not {arguments}"),
        ));
    }
    Ok(signature)
}
