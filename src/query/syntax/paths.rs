//! Parses location paths: their steps, node tests and predicates.

use super::{Expr, Kind, Parser, Position, Start, Step, Test};
use crate::node::Axis;
use crate::xml::{is_name_start, is_space};
use crate::{Result, suggest};

impl<'a> Parser<'a> {
    /// Parses a location path, or a primary expression with any predicates and steps after it.
    pub(super) fn path(&mut self) -> Result<Expr<'a>> {
        let at = self.scanner.position();
        let mut steps = Vec::new();
        let start = if let Some(after_slash) = self.scanner.rest().strip_prefix('/') {
            if !continues_path(after_slash) {
                self.scanner.expect_symbol("/")?;
                return Ok(Expr { kind: Kind::Path { start: Start::Root, steps }, at });
            }
            Start::Root
        } else if let Some(primary) = self.primary()? {
            if !self.scanner.rest().starts_with(['[', '/']) {
                return Ok(primary);
            }
            Start::Nodes { nodes: Box::new(primary), predicates: self.predicates()? }
        } else {
            steps.push(self.step("an expression")?);
            Start::Context
        };
        loop {
            let slash = self.scanner.position();
            if self.scanner.symbol("//") {
                let axis = Axis::DescendantOrSelf;
                steps.push(Step { axis, test: Test::Node, predicates: Vec::new(), at: slash });
            } else if !self.scanner.symbol("/") {
                return Ok(Expr { kind: Kind::Path { start, steps }, at });
            }
            steps.push(self.step("a name, `*`, `@` or a node test")?);
        }
    }

    fn predicates(&mut self) -> Result<Vec<Expr<'a>>> {
        let mut predicates = Vec::new();
        while self.scanner.symbol("[") {
            predicates.push(self.inner_expression()?);
            self.scanner.expect_symbol("]")?;
        }
        Ok(predicates)
    }

    /// Parses one step. If there is none, the error says that `wanted` was expected.
    fn step(&mut self, wanted: &str) -> Result<Step<'a>> {
        let at = self.scanner.position();
        let (axis, test) = if self.scanner.symbol("..") {
            (Axis::Parent, Test::Node)
        } else if self.scanner.symbol(".") {
            (Axis::Itself, Test::Node)
        } else if let Some(axis) = self.axis()? {
            (axis, self.node_test("a name, `*` or a node test")?)
        } else {
            (Axis::Child, self.node_test(wanted)?)
        };
        Ok(Step { axis, test, predicates: self.predicates()?, at })
    }

    /// Reads `@` or `name::` if one of them comes next.
    fn axis(&mut self) -> Result<Option<Axis>> {
        let at = self.scanner.position();
        if self.scanner.symbol("@") {
            return Ok(Some(Axis::Attribute));
        }
        let Some(name) = self.scanner.word().filter(|_| self.scanner.symbol("::")) else {
            self.scanner.rewind(at);
            return Ok(None);
        };
        if let Some(axis) = Axis::ALL.into_iter().find(|axis| axis.name() == name) {
            return Ok(Some(axis));
        }
        let error = self.scanner.error(at, format!("unknown axis `{name}`"));
        Err(match suggest::nearest(name, Axis::ALL.into_iter().map(Axis::name)) {
            Some(hint) => error.with_hint(hint),
            None => error,
        })
    }

    fn node_test(&mut self, wanted: &str) -> Result<Test<'a>> {
        let at = self.scanner.position();
        let Some(name) = self.scanner.name_pattern() else {
            return Err(self.scanner.expected(wanted));
        };
        if name.contains('*') || !self.scanner.symbol("(") {
            return Ok(Test::Name { written: name, at });
        }
        let test = self.kind_test(name, at)?;
        self.scanner.expect_symbol(")")?;
        Ok(test)
    }

    /// Parses a test such as `text()`, whose name and opening bracket have been read.
    fn kind_test(&mut self, name: &str, at: Position) -> Result<Test<'a>> {
        match name {
            "node" => Ok(Test::Node),
            "text" => Ok(Test::Text),
            "comment" => Ok(Test::Comment),
            "processing-instruction" => Ok(Test::Instruction { target: self.scanner.string()? }),
            _ => Err(self.scanner.error(at, format!("`{name}()` is no node test of XPath 1.0"))),
        }
    }
}

/// Whether the text after a leading `/` belongs to the same path. If not, the path is `/` alone.
fn continues_path(after_slash: &str) -> bool {
    let starts_step = |c: char| is_name_start(c) || matches!(c, '/' | '.' | '@' | '*');
    after_slash.trim_start_matches(is_space).starts_with(starts_step)
}
