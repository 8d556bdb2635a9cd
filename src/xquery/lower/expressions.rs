//! Lowers expressions, apart from calls, FLWOR expressions and node constructors.

use super::Lowerer;
use crate::Result;
use crate::node::Axis;
use crate::xquery::atomic::{Atomic, AtomicType, QName};
use crate::xquery::core::{
    Cast, Catch, Expr, Kind, Language, LookupKey, Position, Slot, Step, SwitchCase, TypeCase,
};
use crate::xquery::item::{NodeTest, Sequence};
use crate::xquery::quoting::quoted;
use crate::xquery::syntax::tree::{
    self, ArrowTarget, BinaryOperator, KindTest, ListOperator, Name, NumberKind, TypeOperator,
};
use crate::xquery::syntax::{DEEPEST_NESTING, error_at, too_deep};
use crate::xquery::{namespace, with_stack};

impl Lowerer {
    pub fn expr(&mut self, mut written: &tree::Expr<'_>) -> Result<Expr> {
        while let tree::Kind::Bracketed(inner) = &written.kind {
            written = inner;
        }
        let outer_depth = self.depth;
        self.descend(written.at)?;
        let kind = with_stack(|| self.kind(written))?;
        self.depth = outer_depth;
        Ok(kind.at(written.at))
    }

    /// Counts one more level above all that is still to be lowered of the current expression.
    pub fn descend(&mut self, at: Position) -> Result<()> {
        self.depth += 1;
        if self.depth > DEEPEST_NESTING { Err(too_deep(at)) } else { Ok(()) }
    }

    /// Lowers an expression that the core form will wrap in further `levels`.
    pub fn wrapped(&mut self, written: &tree::Expr<'_>, levels: usize) -> Result<Expr> {
        self.depth += levels;
        let expr = self.expr(written)?;
        self.depth -= levels;
        Ok(expr)
    }

    pub fn boxed(&mut self, written: &tree::Expr<'_>) -> Result<Box<Expr>> {
        self.expr(written).map(Box::new)
    }

    fn exprs(&mut self, written: &[tree::Expr<'_>]) -> Result<Vec<Expr>> {
        written.iter().map(|expr| self.expr(expr)).collect()
    }

    fn kind(&mut self, written: &tree::Expr<'_>) -> Result<Kind> {
        use tree::Kind as Written;
        let at = written.at;
        match &written.kind {
            Written::Empty => Ok(Kind::Constant(Sequence::EMPTY)),
            Written::String(text) => Ok(Kind::Constant(Sequence::from(&**text))),
            Written::Number(digits, kind) => self.number(digits, *kind, at),
            Written::Variable(name) => self.variable(*name),
            Written::ContextItem => Ok(Kind::ContextItem),
            Written::Bracketed(inner) => self.kind(inner),
            Written::Root => Ok(Kind::Root),
            Written::Step(step) => self.step(step, at),
            Written::Filter(base, predicate) => Ok(Kind::Filter(self.boxed(base)?, self.boxed(predicate)?)),

            Written::List(operator, operands) => self.list(*operator, operands),
            Written::Binary(left, operator, right) => self.binary(left, *operator, right, at),
            Written::Signed { is_minus, operand } => {
                Ok(Kind::Signed { is_minus: *is_minus, operand: self.boxed(operand)? })
            }
            Written::Typed(operand, operator, wanted) => self.typed(operand, *operator, wanted),
            Written::Cast { operand, target, allows_empty, is_test } => {
                let cast = self.cast(operand, *target, *allows_empty)?;
                Ok(if *is_test { Kind::Castable(cast) } else { Kind::Cast(cast) })
            }

            Written::If { condition, then, otherwise } => Ok(Kind::If {
                condition: self.boxed(condition)?,
                then: self.boxed(then)?,
                otherwise: self.boxed(otherwise)?,
            }),
            Written::Flwor(clauses, result) => self.flwor(clauses, result, at),
            Written::Quantified { is_every, variable, source, condition } => {
                self.quantified(*is_every, variable, source, condition)
            }
            Written::Switch { operand, cases, default } => self.switch(operand, cases, default),
            Written::Typeswitch { operand, cases, default } => self.typeswitch(operand, cases, default),
            Written::Try(body, catches) => Ok(Kind::Try {
                body: self.boxed(body)?,
                catches: catches.iter().map(|catch| self.catch(catch)).collect::<Result<_>>()?,
            }),
            Written::Validate => {
                Err(error_at(at, "XQST0075", "`validate` is not supported, since schemas are not read"))
            }
            Written::Pragmas(names, body) => self.pragmas(names, body.as_deref(), at),

            Written::Call(name, arguments) | Written::Arrow(ArrowTarget::Named(name), arguments) => {
                self.call(*name, arguments)
            }
            Written::Apply(function, arguments)
            | Written::Arrow(ArrowTarget::Computed(function), arguments) => {
                Ok(Kind::Apply { function: self.boxed(function)?, arguments: self.arguments(arguments)? })
            }
            Written::Reference(name, arity) => self.reference(*name, *arity),
            Written::Inline(function) => self.inline_function(function),

            Written::Map(keys_and_values) => self.exprs(keys_and_values).map(Kind::MapConstructor),
            Written::SquareArray(members) => self.exprs(members).map(Kind::SquareArray),
            Written::CurlyArray(members) => self.boxed(members).map(Kind::CurlyArray),
            Written::Lookup(base, key) => self.lookup(base.as_deref(), key, at),
            Written::Template(parts) => self.exprs(parts).map(Kind::Template),
            Written::Construct(constructor) => self.constructor(constructor),
        }
    }

    fn number(&mut self, digits: &str, kind: NumberKind, at: Position) -> Result<Kind> {
        let as_double = || digits.parse().ok().map(Atomic::Double);
        let number = match kind {
            NumberKind::Integer => digits.parse().ok().map(Atomic::integer),
            NumberKind::Decimal => Atomic::string(digits).cast(AtomicType::Decimal).ok(),
            NumberKind::Double => as_double(),
        };
        // In XPath 1.0 every number is a double, and so none is too large.
        let number =
            number.or_else(|| as_double().filter(|_| self.settings.statics.language == Language::XPath));
        if let Some(number) = number {
            return Ok(Kind::Constant(number.into()));
        }
        // The standard makes this an error at run time, where a query can catch it or never reach it.
        let code = Atomic::QName(QName::new(namespace::ERR, "err", "FOAR0002"));
        let message =
            Atomic::string(format!("{} is too large; add `e0` to make it a double", quoted(digits)));
        let arguments = [code, message].map(|value| Kind::Constant(value.into()).at(at));
        self.library_call("error", arguments.into(), at)
    }

    fn step(&mut self, step: &tree::Step<'_>, at: Position) -> Result<Kind> {
        let axis = match (step.axis, &step.test) {
            (Some(axis), _) => axis,
            (None, tree::NodeTest::Kind(KindTest::Attribute { .. })) => Axis::Attribute,
            (None, tree::NodeTest::Kind(KindTest::Namespace)) => Axis::Namespace,
            (None, _) => Axis::Child,
        };
        if axis == Axis::Namespace && self.settings.statics.language == Language::XQuery {
            let message = "this step would go along the namespace axis, which XQuery lacks";
            return Err(error_at(at, "XQST0134", message));
        }
        let test = self.settings.node_test(&step.test, axis)?;
        let mut predicates = Vec::new();
        for predicate in &step.predicates {
            if !predicates.is_empty() {
                self.descend(predicate.at)?;
            }
            predicates.push(self.expr(predicate)?);
        }
        Ok(Kind::Step(Box::new(Step { axis, test, predicates })))
    }

    fn list(&mut self, operator: ListOperator, operands: &[tree::Expr<'_>]) -> Result<Kind> {
        let operands = self.exprs(operands)?;
        Ok(match operator {
            ListOperator::Comma => Kind::Sequence(operands),
            ListOperator::Or => Kind::Or(operands),
            ListOperator::And => Kind::And(operands),
            ListOperator::Concatenate => Kind::Concatenate(operands),
        })
    }

    fn binary(
        &mut self,
        left: &tree::Expr<'_>,
        operator: BinaryOperator,
        right: &tree::Expr<'_>,
        at: Position,
    ) -> Result<Kind> {
        if operator == BinaryOperator::DoubleSlash {
            self.descend(at)?;
        }
        let left = self.boxed(left)?;
        let right = self.boxed(right)?;
        let collation = || self.settings.statics.collation.clone();
        Ok(match operator {
            BinaryOperator::General(how) => Kind::GeneralComparison(left, how, right, collation()),
            BinaryOperator::Value(how) => Kind::ValueComparison(left, how, right, collation()),
            BinaryOperator::Node(how) => Kind::NodeComparison(left, how, right),
            BinaryOperator::Range => Kind::Range(left, right),
            BinaryOperator::Arithmetic(operator) => Kind::Arithmetic(left, operator, right),
            BinaryOperator::Set(operator) => Kind::Set(left, operator, right),
            BinaryOperator::Bang => Kind::Bang(left, right),
            BinaryOperator::Slash => Kind::Slash(left, right),
            BinaryOperator::DoubleSlash => {
                let step = Step { axis: Axis::DescendantOrSelf, test: NodeTest::Any, predicates: Vec::new() };
                let subtrees = Kind::Slash(left, Box::new(Kind::Step(Box::new(step)).at(at)));
                Kind::Slash(Box::new(subtrees.at(at)), right)
            }
        })
    }

    fn typed(
        &mut self,
        operand: &tree::Expr<'_>,
        operator: TypeOperator,
        wanted: &tree::SequenceType<'_>,
    ) -> Result<Kind> {
        let operand = self.boxed(operand)?;
        let wanted = Box::new(self.settings.sequence_type(wanted)?);
        Ok(match operator {
            TypeOperator::InstanceOf => Kind::InstanceOf(operand, wanted),
            TypeOperator::TreatAs => Kind::Treat(operand, wanted),
        })
    }

    fn cast(&mut self, operand: &tree::Expr<'_>, target: Name<'_>, allows_empty: bool) -> Result<Box<Cast>> {
        Ok(Box::new(Cast {
            operand: self.expr(operand)?,
            target: self.settings.cast_target(target)?,
            allows_empty,
            statics: self.settings.statics.clone(),
        }))
    }

    fn switch(
        &mut self,
        operand: &tree::Expr<'_>,
        written_cases: &[tree::SwitchCase<'_>],
        default: &tree::Expr<'_>,
    ) -> Result<Kind> {
        let operand = self.boxed(operand)?;
        let mut cases = Vec::new();
        for case in written_cases {
            cases.push(SwitchCase { values: self.exprs(&case.values)?, result: self.expr(&case.result)? });
        }
        let collation = self.settings.statics.collation.clone();
        Ok(Kind::Switch { operand, cases, default: self.boxed(default)?, collation })
    }

    fn typeswitch(
        &mut self,
        operand: &tree::Expr<'_>,
        cases: &[tree::TypeCase<'_>],
        default: &tree::TypeCase<'_>,
    ) -> Result<Kind> {
        let operand = self.boxed(operand)?;
        let first_variable = cases.iter().chain([default]).find_map(|case| case.variable);
        let slot = self.frame.new_slot(first_variable.map_or("operand", |name| name.local));
        let cases = cases.iter().map(|case| self.type_case(case, slot)).collect::<Result<_>>()?;
        Ok(Kind::Typeswitch {
            operand,
            slot,
            cases,
            default: Box::new(self.type_case(default, slot)?.result),
        })
    }

    fn type_case(&mut self, case: &tree::TypeCase<'_>, slot: Slot) -> Result<TypeCase> {
        self.scoped(|this| {
            if let Some(name) = case.variable {
                this.frame.name_slot(this.settings.expand(name, "")?, slot);
            }
            Ok(TypeCase {
                types: this.settings.sequence_types(&case.types)?,
                result: this.expr(&case.result)?,
            })
        })
    }

    fn catch(&mut self, catch: &tree::Catch<'_>) -> Result<Catch> {
        let settings = &self.settings;
        let codes =
            catch.codes.iter().map(|&code| settings.standard_name_test(code, settings.element_namespace()));
        let codes = codes.collect::<Result<_>>()?;
        self.scoped(|this| {
            let slots =
                Catch::VARIABLES.map(|local| this.frame.bind(QName::new(namespace::ERR, "err", local)));
            Ok(Catch { codes, slots, result: this.expr(&catch.result)? })
        })
    }

    /// We know no pragma, so only the expression under them counts.
    fn pragmas(&mut self, names: &[Name<'_>], body: Option<&tree::Expr<'_>>, at: Position) -> Result<Kind> {
        for &name in names {
            self.settings.expand(name, "")?;
        }
        match body {
            Some(body) => Ok(self.expr(body)?.kind),
            None => {
                Err(error_at(at, "XQST0079", "this pragma is unknown, and has no expression to fall back on"))
            }
        }
    }

    fn lookup(
        &mut self,
        base: Option<&tree::Expr<'_>>,
        key: &tree::LookupKey<'_>,
        at: Position,
    ) -> Result<Kind> {
        let base = match base {
            Some(base) => self.boxed(base)?,
            None => Box::new(Kind::ContextItem.at(at)),
        };
        let key = match key {
            tree::LookupKey::All => LookupKey::All,
            tree::LookupKey::Keys(keys) => LookupKey::Keys(self.boxed(keys)?),
        };
        Ok(Kind::Lookup(base, key))
    }
}
