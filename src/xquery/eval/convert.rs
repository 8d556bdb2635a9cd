//! Turns values into what an operator or a function needs: atomic values, strings, truth values and types.

use std::sync::Arc;

use super::calls::signature_for;
use super::{Evaluator, Focus};
use crate::xml::is_space;
use crate::xquery::atomic::{Atomic, AtomicType, Text};
use crate::xquery::core::{Cast, CastTarget, Expr, StaticContext};
use crate::xquery::item::{
    Callee, Function, Item, ItemType, Occurrence, Sequence, SequenceBuilder, SequenceType, Signature,
};
use crate::xquery::with_stack;
use crate::{Error, Result};

impl Sequence {
    /// The effective boolean value. It fails with `FORG0006`.
    pub fn truth(&self) -> Result<bool> {
        let truth = match self.as_slice() {
            Some([]) => Some(false),
            Some([Item::Node(_), ..]) => Some(true),
            Some([Item::Atomic(Atomic::Boolean(truth))]) => Some(*truth),
            Some([Item::Atomic(value)]) => match value.as_str() {
                Some(text) => Some(!text.is_empty()),
                None => value.as_double().map(|number| number != 0.0 && !number.is_nan()),
            },
            _ => None,
        };
        truth.ok_or_else(|| {
            Error::coded("FORG0006", format!("{} cannot be taken as true or false", self.description()))
                .with_hint("exists(…) says whether there is anything")
        })
    }
}

impl Evaluator<'_> {
    /// `data()`
    #[inline]
    pub fn atomize(&mut self, value: Sequence) -> Result<Sequence> {
        match value.as_slice() {
            Some([Item::Node(node)]) => Ok(self.nodes.atomize(node)?.into()),
            Some(items) if items.iter().any(|item| item.as_atomic().is_none()) => {
                let mut atomized = SequenceBuilder::default();
                self.add_atomized(&value, &mut atomized)?;
                Ok(atomized.finish())
            }
            _ => Ok(value),
        }
    }

    fn add_atomized(&mut self, value: &Sequence, atomized: &mut SequenceBuilder) -> Result<()> {
        for item in value.iter() {
            self.tick()?;
            match &item {
                Item::Atomic(_) => atomized.push(item)?,
                Item::Node(node) => atomized.push(self.nodes.atomize(node)?)?,
                Item::Array(array) => {
                    with_stack(|| {
                        array.members().try_for_each(|member| self.add_atomized(member, atomized))
                    })?;
                }
                Item::Map(_) | Item::Function(_) => {
                    return Err(Error::coded(
                        "FOTY0013",
                        format!("{} has no atomic value", item.description()),
                    ));
                }
            }
        }
        Ok(())
    }

    /// `string()`
    pub fn string(&mut self, item: &Item) -> Result<Text> {
        match item {
            Item::Atomic(value) => Ok(value.text()),
            Item::Node(node) => self.nodes.string(node),
            Item::Map(_) | Item::Array(_) | Item::Function(_) => {
                Err(Error::coded("FOTY0014", format!("{} has no string value", item.description()))
                    .with_hint("serialize(…, map { 'method': 'adaptive' }) writes any value"))
            }
        }
    }

    /// `what` names the value in the error for more than one.
    #[inline]
    pub(super) fn at_most_one_atomic(&mut self, value: Sequence, what: &str) -> Result<Option<Atomic>> {
        match self.atomize(value)?.into_single() {
            Ok(Item::Atomic(value)) => Ok(Some(value)),
            Err(several) if !several.is_empty() => {
                let message = format!("{what} must be at most one value, and is {}", several.description());
                Err(Error::coded("XPTY0004", message).with_hint(FOR_SEVERAL))
            }
            _ => Ok(None),
        }
    }

    #[inline]
    pub(super) fn optional_atomic(
        &mut self,
        expr: &Expr,
        what: &str,
        focus: &Focus,
    ) -> Result<Option<Atomic>> {
        let value = self.evaluate(expr, focus)?;
        self.at_most_one_atomic(value, what).map_err(|error| error.at_offset(expr.at.0))
    }

    /// Converts a value as an argument is converted. `what` names it in the error.
    #[inline]
    pub fn coerce(
        &mut self,
        value: Sequence,
        wanted: &SequenceType,
        what: &dyn Fn() -> String,
    ) -> Result<Sequence> {
        if matches!(wanted.item, ItemType::Any) && wanted.occurrence.allows(value.len()) {
            return Ok(value);
        }
        self.convert(value, wanted, what)
    }

    fn convert(
        &mut self,
        mut value: Sequence,
        wanted: &SequenceType,
        what: &dyn Fn() -> String,
    ) -> Result<Sequence> {
        if self.is_compatible() && !wanted.matches(&value, &mut self.nodes)? {
            value = self.as_in_xpath_1(value, wanted)?;
        }
        match &wanted.item {
            _ if wanted.occurrence == Occurrence::Never => {}
            ItemType::Atomic(kind) => {
                value = self.atomize(value)?;
                value = self.promote_each(value, *kind)?;
            }
            ItemType::Function(Some(signature)) if value.as_slice().is_some() => {
                let mut functions = SequenceBuilder::default();
                for item in value.iter() {
                    functions
                        .push(under_signature(item, signature).map_err(|error| error.within(what()))?)?;
                }
                value = functions.finish();
            }
            _ => {}
        }
        if wanted.matches(&value, &mut self.nodes)? {
            return Ok(value);
        }
        let found = self.misfit(&value, wanted)?;
        let error = Error::coded("XPTY0004", format!("{} must be {wanted}, and is {found}", what()));
        Err(match &wanted.item {
            _ if value.len() > 1 && !wanted.occurrence.allows(value.len()) => error.with_hint(FOR_SEVERAL),
            ItemType::Atomic(kind) if value.len() == 1 => {
                error.with_hint(format!("write xs:{}(…) around it", kind.name()))
            }
            _ => error,
        })
    }

    /// Where one item is wanted, the first counts, and it becomes a string or a number as need be.
    fn as_in_xpath_1(&mut self, value: Sequence, wanted: &SequenceType) -> Result<Sequence> {
        if !matches!(wanted.occurrence, Occurrence::One | Occurrence::Optional) {
            return Ok(value);
        }
        let first = value.part(0..1);
        Ok(match wanted.item {
            ItemType::Atomic(AtomicType::String) => match first.single() {
                Some(item) => self.string(item)?.into(),
                None => "".into(),
            },
            ItemType::Atomic(AtomicType::Double | AtomicType::Numeric) => self.first_number(first)?.into(),
            // Arithmetic gives doubles in this mode, and `1 to $n - 1` should still work.
            ItemType::Atomic(AtomicType::Integer) => match first.single() {
                Some(Item::Atomic(whole @ Atomic::Double(number))) if number.fract() == 0.0 => {
                    whole.cast(AtomicType::Integer)?.into()
                }
                _ => first,
            },
            _ => first,
        })
    }

    /// XPath 1.0's `number()`.
    pub(super) fn first_number(&mut self, value: Sequence) -> Result<f64> {
        let first = self.atomize(value.part(0..1))?.get(0);
        Ok(first.as_ref().and_then(Item::as_atomic).map_or(f64::NAN, Atomic::number))
    }

    fn promote_each(&mut self, values: Sequence, wanted: AtomicType) -> Result<Sequence> {
        if let Some(Item::Atomic(value)) = values.single() {
            return Ok(promoted(value, wanted)?.map_or(values, Sequence::from));
        }
        if wanted == AtomicType::AnyAtomic
            || (values.as_range().is_some() && AtomicType::Integer.derives_from(wanted))
        {
            return Ok(values);
        }
        let mut all = SequenceBuilder::default();
        for item in values.iter() {
            self.tick()?;
            let changed = item.as_atomic().map(|value| promoted(value, wanted)).transpose()?.flatten();
            all.push(changed.map_or(item, Item::from))?;
        }
        Ok(all.finish())
    }

    /// What is wrong with a value that does not match a type.
    fn misfit(&mut self, value: &Sequence, wanted: &SequenceType) -> Result<String> {
        if value.len() > 1 && wanted.occurrence.allows(value.len()) {
            for item in value.iter() {
                self.tick()?;
                if !wanted.item.matches(&item, &mut self.nodes)? {
                    return Ok(format!("a sequence with {} in it", item.description()));
                }
            }
        }
        Ok(value.description())
    }

    pub(super) fn check_type(
        &mut self,
        value: &Sequence,
        wanted: &SequenceType,
        code: &'static str,
    ) -> Result<()> {
        if wanted.matches(value, &mut self.nodes)? {
            return Ok(());
        }
        let found = self.misfit(value, wanted)?;
        let error = Error::coded(code, format!("the value must be {wanted}, and is {found}"));
        Err(match wanted.item {
            ItemType::Atomic(kind) if value.len() == 1 => {
                error.with_hint(format!("a declared type converts nothing; xs:{}(…) does", kind.name()))
            }
            _ => error,
        })
    }

    pub(super) fn checked(
        &mut self,
        operand: &Expr,
        wanted: &SequenceType,
        code: &'static str,
        focus: &Focus,
    ) -> Result<Sequence> {
        let value = self.evaluate(operand, focus)?;
        self.check_type(&value, wanted, code)?;
        Ok(value)
    }

    pub(super) fn cast_expression(&mut self, cast: &Cast, focus: &Focus) -> Result<Sequence> {
        let value = self.evaluate(&cast.operand, focus)?;
        self.cast(value, cast.target, cast.allows_empty, &cast.statics)
    }

    pub(super) fn castable(&mut self, cast: &Cast, focus: &Focus) -> Result<Sequence> {
        let value = self.evaluate(&cast.operand, focus)?;
        let value = self.atomize(value)?;
        match self.cast(value, cast.target, cast.allows_empty, &cast.statics) {
            Err(error) if error.full_code().is_none() => Err(error),
            outcome => Ok(outcome.is_ok().into()),
        }
    }

    pub(super) fn cast(
        &mut self,
        value: Sequence,
        target: CastTarget,
        allows_empty: bool,
        statics: &StaticContext,
    ) -> Result<Sequence> {
        let Some(value) = self.at_most_one_atomic(value, "what is cast")? else {
            if allows_empty {
                return Ok(Sequence::EMPTY);
            }
            let name = target.name();
            return Err(Error::coded("XPTY0004", format!("there is nothing to cast as xs:{name}"))
                .with_hint(format!("`cast as xs:{name}?` lets that pass")));
        };
        match target {
            CastTarget::Atomic(kind) => {
                Ok(value.cast_with(kind, &|prefix| statics.uri_of(prefix).map(str::to_owned))?.into())
            }
            CastTarget::List(kind) => {
                let (Atomic::String(text, _) | Atomic::Untyped(text)) = &value else {
                    return Err(Error::coded(
                        "XPTY0004",
                        format!("only a string can be cast as xs:{}", target.name()),
                    ));
                };
                let mut tokens = SequenceBuilder::default();
                for token in text.split(is_space).filter(|token| !token.is_empty()) {
                    tokens.push(Atomic::string(token).cast(kind)?)?;
                }
                if tokens.len() == 0 {
                    return Err(Error::coded("FORG0001", format!("an xs:{} cannot be empty", target.name())));
                }
                Ok(tokens.finish())
            }
        }
    }
}

const FOR_SEVERAL: &str =
    "take the first with (…)[1], go through them with `for`, or join them with string-join()";

/// What `value` becomes where `wanted` is expected, unless it stays as it is.
#[inline]
fn promoted(value: &Atomic, wanted: AtomicType) -> Result<Option<Atomic>> {
    use AtomicType as Type;
    match (value, wanted) {
        (_, Type::AnyAtomic) | (Atomic::Untyped(_), Type::Untyped) => Ok(None),
        (Atomic::Untyped(text) | Atomic::AnyUri(text), Type::String) => {
            Ok(Some(Atomic::string(Arc::clone(text))))
        }
        (Atomic::Untyped(_), Type::QName | Type::Notation) => {
            Err(Error::coded("XPTY0117", "an untyped value cannot be taken as a name")
                .with_hint("use resolve-QName()"))
        }
        (Atomic::Untyped(_), Type::Numeric) => value.cast(Type::Double).map(Some),
        (Atomic::Untyped(_), _)
        | (Atomic::Integer(..) | Atomic::Decimal(_), Type::Double | Type::Float)
        | (Atomic::Float(_), Type::Double) => value.cast(wanted).map(Some),
        _ => Ok(None),
    }
}

/// The same function, whose arguments and result are converted to these types as well as to its own.
fn under_signature(item: Item, signature: &Arc<Signature>) -> Result<Item> {
    if matches!(item, Item::Atomic(_) | Item::Node(_)) {
        return Ok(item);
    }
    let arity = signature.parameters.len();
    let own = signature_for(&item, arity)?;
    let name = match &item {
        Item::Function(_) if own == signature => return Ok(item),
        Item::Function(function) => function.name.clone(),
        _ => None,
    };
    let callee = Callee::Partial { target: item, arguments: vec![None; arity] };
    Ok(Function::new(name, Arc::clone(signature), callee)?.into())
}
