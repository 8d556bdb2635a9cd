//! Parses paths: their steps, and the predicates, arguments and lookups that follow an expression.

use super::operators::binary;
use super::parser::Parser;
use super::tree::{Argument, BinaryOperator, Expr, Kind, KindTest, LookupKey, NodeTest, NumberKind, Step};
use super::{hinted, syntax_error};
use crate::node::Axis;
use crate::xml::is_name_start;
use crate::xquery::core::Language;
use crate::xquery::quoting::quoted;
use crate::{Result, suggest};

impl<'a> Parser<'a> {
    pub fn path(&mut self) -> Result<Expr<'a>> {
        let at = self.scanner.position();
        let mut path = if self.scanner.is_at("/") {
            if self.lone_slash() {
                return Ok(Kind::Root.at(at));
            }
            Kind::Root.at(at)
        } else {
            self.step("an expression")?
        };
        loop {
            let slash = self.scanner.position();
            let operator = if self.scanner.exactly("//") {
                BinaryOperator::DoubleSlash
            } else if self.scanner.exactly("/") {
                BinaryOperator::Slash
            } else {
                return Ok(path);
            };
            path = binary(path, operator, self.step("a step, such as a name, `*` or `@name`")?, slash);
        }
    }

    /// Reads the `/` that comes next if it is a whole path, which it is unless what follows could start a step.
    fn lone_slash(&mut self) -> bool {
        let mut ahead = self.scanner;
        ahead.exactly("/");
        let rest = ahead.rest();
        let starts_tag = self.language == Language::XQuery
            && rest.strip_prefix('<').is_some_and(|after| !after.starts_with(['<', '=']));
        let starts_step = |c: char| is_name_start(c) || c.is_ascii_digit() || "/*@.($\"'[?%`".contains(c);
        !starts_tag && !rest.starts_with(starts_step) && self.scanner.exactly("/")
    }

    /// Parses one step. If there is none, the error says that `wanted` was expected.
    fn step(&mut self, wanted: &str) -> Result<Expr<'a>> {
        let at = self.scanner.position();
        let mut step = if self.scanner.symbol("..") {
            Step { axis: Some(Axis::Parent), test: NodeTest::Kind(KindTest::Any), predicates: Vec::new() }
        } else if let Some(axis) = self.axis()? {
            let test = self.node_test("a name, `*` or a test such as `node()`")?;
            Step { axis: Some(axis), test, predicates: Vec::new() }
        } else if let Some(primary) = self.primary()? {
            return self.postfixes(primary);
        } else {
            Step { axis: None, test: self.node_test(wanted)?, predicates: Vec::new() }
        };
        while self.scanner.is_at("[") {
            step.predicates.push(self.predicate()?);
        }
        Ok(Kind::Step(Box::new(step)).at(at))
    }

    /// Reads `@` or `name::` if one of them comes next.
    fn axis(&mut self) -> Result<Option<Axis>> {
        let at = self.scanner.position();
        if self.scanner.symbol("@") {
            return Ok(Some(Axis::Attribute));
        }
        let mut ahead = self.scanner;
        let Some(name) = ahead.word().filter(|_| ahead.symbol("::")) else {
            return Ok(None);
        };
        self.scanner = ahead;
        match Axis::ALL.into_iter().find(|axis| axis.name() == name) {
            Some(Axis::Namespace) if self.language == Language::XQuery => {
                Err(syntax_error(at, "XQuery has no namespace axis")
                    .with_hint("use in-scope-prefixes() and namespace-uri-for-prefix()"))
            }
            Some(axis) => Ok(Some(axis)),
            None => {
                let hint = suggest::nearest(name, Axis::ALL.into_iter().map(Axis::name));
                Err(hinted(syntax_error(at, format!("unknown axis {}", quoted(name))), hint))
            }
        }
    }

    fn node_test(&mut self, wanted: &str) -> Result<NodeTest<'a>> {
        if let Some(test) = self.kind_test()? {
            return Ok(NodeTest::Kind(test));
        }
        self.scanner.name_test().map(NodeTest::Name).ok_or_else(|| self.scanner.expected(wanted))
    }

    fn predicate(&mut self) -> Result<Expr<'a>> {
        self.scanner.expect_symbol("[")?;
        let predicate = self.expression()?;
        self.scanner.expect_symbol("]")?;
        Ok(predicate)
    }

    fn postfixes(&mut self, mut expr: Expr<'a>) -> Result<Expr<'a>> {
        loop {
            let at = self.scanner.position();
            let kind = if self.scanner.is_at("[") {
                Kind::Filter(Box::new(expr), Box::new(self.predicate()?))
            } else if self.scanner.is_at("(") {
                Kind::Apply(Box::new(expr), self.arguments()?)
            } else if self.scanner.symbol("?") {
                Kind::Lookup(Some(Box::new(expr)), self.lookup_key()?)
            } else {
                return Ok(expr);
            };
            expr = kind.at(at);
        }
    }

    /// Parses the arguments of a call, with their brackets.
    pub fn arguments(&mut self) -> Result<Vec<Argument<'a>>> {
        self.scanner.expect_symbol("(")?;
        self.list_until(")", |parser| {
            let mut ahead = parser.scanner;
            if ahead.symbol("?") && ahead.rest().starts_with([',', ')']) {
                parser.scanner = ahead;
                return Ok(None);
            }
            parser.single().map(Some)
        })
    }

    /// Parses what follows the `?` of a lookup.
    pub fn lookup_key(&mut self) -> Result<LookupKey<'a>> {
        let at = self.scanner.position();
        let mut ahead = self.scanner;
        let key = if self.scanner.symbol("*") {
            return Ok(LookupKey::All);
        } else if self.scanner.symbol("(") {
            self.expression_until(")")?
        } else if let Some(name) = self.scanner.word() {
            Kind::String(name.into()).at(at)
        } else if let Some((digits, NumberKind::Integer)) = ahead.number() {
            self.scanner = ahead;
            Kind::Number(digits, NumberKind::Integer).at(at)
        } else {
            let error = self.scanner.expected("a name, an integer, `*` or `(` after `?`");
            return Err(error.with_hint("put any other key in brackets: $map?(\"a b\")"));
        };
        Ok(LookupKey::Keys(Box::new(key)))
    }
}
