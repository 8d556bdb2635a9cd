//! Parses operators, calls and literals. There is a method for each level of precedence, from the
//! loosest to the tightest, and each calls the next for its operands.

use super::{Expr, Grammar, Kind, Position, Scanner};
use crate::node::Comparison;
use crate::query::operator::{Operation, Operator};
use crate::xml::is_name_start;
use crate::{Error, Result, xquery};

/// Every later stage recurses over the tree, so this bounds their stacks too.
pub(in crate::query) const DEEPEST_NESTING: usize = 64;

/// The code of the error for that. Such a query is not tried again as XPath 3.1.
pub(in crate::query) const TOO_DEEP: &str = "XPDY0130";

pub(in crate::query) fn too_deep(source: &str, at: Position) -> Error {
    at.error(source, format!("the query is nested more than {DEEPEST_NESTING} levels deep")).recoded(TOO_DEEP)
}

/// These look like calls, and are node tests.
const NODE_TESTS: [&str; 4] = ["node", "text", "comment", "processing-instruction"];

/// The method that parses an operator's operands.
type ParseOperand<'a> = fn(&mut Parser<'a>) -> Result<Expr<'a>>;

pub(in crate::query) struct Parser<'a> {
    pub scanner: Scanner<'a>,
    /// How many expressions enclose the one being read.
    depth: usize,
    /// Whether a condition may be XPath 3.1. Only a statement's may, outside its calls and predicates.
    pub allows_newer: bool,
}

impl<'a> Parser<'a> {
    pub fn new(source: &'a str, grammar: Grammar) -> Self {
        Self { scanner: Scanner::new(source, grammar), depth: 0, allows_newer: false }
    }

    /// Parses as much as is one expression.
    pub fn expression(&mut self) -> Result<Expr<'a>> {
        self.nested(Self::disjunction)
    }

    fn nested(&mut self, parse: ParseOperand<'a>) -> Result<Expr<'a>> {
        self.go_deeper()?;
        let expr = parse(self)?;
        self.depth -= 1;
        Ok(expr)
    }

    fn go_deeper(&mut self) -> Result<()> {
        if self.depth > DEEPEST_NESTING {
            let at = self.scanner.position();
            return Err(too_deep(self.scanner.source(), at));
        }
        self.depth += 1;
        Ok(())
    }

    fn disjunction(&mut self) -> Result<Expr<'a>> {
        self.joined_by("or", Kind::Or, Self::conjunction)
    }

    fn conjunction(&mut self) -> Result<Expr<'a>> {
        self.joined_by("and", Kind::And, Self::condition)
    }

    /// Parses an expression that has no `and` or `or` outside brackets.
    pub fn condition(&mut self) -> Result<Expr<'a>> {
        if self.scanner.grammar() == Grammar::XPath {
            return self.equality();
        }
        let at = self.scanner.position();
        // With no name or bracket after it, `not` is itself a name.
        let starts_operand = |c: char| is_name_start(c) || c == '(';
        if self.scanner.keyword("not") && self.scanner.rest().starts_with(starts_operand) {
            let operand = self.nested(Self::condition)?;
            return Ok(Expr { kind: Kind::Not(Box::new(operand)), at });
        }
        self.scanner.rewind(at);
        let subject = if self.allows_newer { self.older_or_newer()? } else { self.equality()? };
        if !self.scanner.keyword("contains") {
            return Ok(subject);
        }
        let words = self.relation()?;
        Ok(Expr { kind: Kind::Contains(Box::new(subject), Box::new(words)), at })
    }

    /// Parses an operand of `and` as whichever of XPath 1.0 and 3.1 reads more of it.
    fn older_or_newer(&mut self) -> Result<Expr<'a>> {
        let at = self.scanner.position();
        let depth = self.depth;
        let source = self.scanner.source();
        let newer_length = xquery::xpath_operand_length(&source[at.0..]).map_err(|error| {
            let offset = at.0 + error.offset().unwrap_or(0);
            error.pointing(source, offset)
        });
        let older = self.equality();
        self.depth = depth;
        let older_length = self.scanner.text_since(at).len();
        let (length, older) = match (newer_length, older) {
            (Ok(length), Ok(older)) if length == older_length => (length, Some(Box::new(older))),
            (Ok(length), Ok(older)) if length < older_length => return Ok(older),
            (Ok(length), _) => (length, None),
            (Err(newer), Err(older)) => return Err(if is_further(&older, &newer) { older } else { newer }),
            (Err(newer), Ok(older)) => {
                // What follows may be a slip in XPath 3.1, or a word of the statement.
                let next = self.scanner.position();
                return if is_further(&newer, &next.error(source, "")) { Err(newer) } else { Ok(older) };
            }
        };
        self.scanner.rewind(Position(at.0 + length));
        Ok(Expr { kind: Kind::Newer { text: &source[at.0..at.0 + length], older }, at })
    }

    /// Parses an argument or a predicate. If that is XPath 3.1, so is all of the condition that it is in.
    pub(super) fn inner_expression(&mut self) -> Result<Expr<'a>> {
        let allows_newer = std::mem::replace(&mut self.allows_newer, false);
        let expr = self.expression();
        self.allows_newer = allows_newer;
        expr
    }

    fn equality(&mut self) -> Result<Expr<'a>> {
        self.comparisons(&[Comparison::NotEqual, Comparison::Equal], Self::relation)
    }

    fn relation(&mut self) -> Result<Expr<'a>> {
        // `<=` must be tried before `<`, which it starts with.
        let operators = [Comparison::AtMost, Comparison::AtLeast, Comparison::Less, Comparison::Greater];
        self.comparisons(&operators, Self::sum)
    }

    fn sum(&mut self) -> Result<Expr<'a>> {
        self.arithmetic(&[Operator::Add, Operator::Subtract], Self::product)
    }

    fn product(&mut self) -> Result<Expr<'a>> {
        self.arithmetic(&[Operator::Multiply, Operator::Divide, Operator::Modulo], Self::signed)
    }

    fn signed(&mut self) -> Result<Expr<'a>> {
        let at = self.scanner.position();
        let mut minus_signs = 0;
        while self.scanner.symbol("-") {
            minus_signs += 1;
        }
        let operand = self.joined_by("|", Kind::Union, Self::path)?;
        if minus_signs == 0 {
            return Ok(operand);
        }
        Ok(Expr { kind: Kind::Signed { minus_signs, operand: Box::new(operand) }, at })
    }

    /// Reads `operator`, which is a word or a symbol, if it comes next.
    fn operator(&mut self, operator: &str) -> bool {
        if operator.starts_with(is_name_start) {
            self.scanner.keyword(operator)
        } else {
            self.scanner.symbol(operator)
        }
    }

    /// Parses one operand, or several with `operator` between them, which `combine` makes one.
    fn joined_by(
        &mut self,
        operator: &str,
        combine: fn(Vec<Expr<'a>>) -> Kind<'a>,
        operand: ParseOperand<'a>,
    ) -> Result<Expr<'a>> {
        let first = operand(self)?;
        if !self.operator(operator) {
            return Ok(first);
        }
        let at = first.at;
        let mut operands = vec![first, operand(self)?];
        while self.operator(operator) {
            operands.push(operand(self)?);
        }
        Ok(Expr { kind: combine(operands), at })
    }

    fn comparisons(&mut self, operators: &[Comparison], operand: ParseOperand<'a>) -> Result<Expr<'a>> {
        let outer_depth = self.depth;
        let mut left = operand(self)?;
        let mut is_chained = false;
        while let Some(&how) = operators.iter().find(|how| self.scanner.symbol(how.symbol())) {
            // `a = b = c` is `(a = b) = c`, so each further comparison deepens the tree.
            if is_chained {
                self.go_deeper()?;
            }
            is_chained = true;
            let right = operand(self)?;
            left = Expr { at: left.at, kind: Kind::Compare(Box::new(left), how, Box::new(right)) };
        }
        self.depth = outer_depth;
        Ok(left)
    }

    fn arithmetic(&mut self, operators: &[Operator], operand: ParseOperand<'a>) -> Result<Expr<'a>> {
        let first = operand(self)?;
        let mut operations = Vec::new();
        while let Some(&operator) = operators.iter().find(|operator| self.operator(operator.symbol())) {
            operations.push(Operation { operator, operand: operand(self)? });
        }
        if operations.is_empty() {
            return Ok(first);
        }
        Ok(Expr { at: first.at, kind: Kind::Arithmetic(Box::new(first), operations) })
    }

    /// Parses a literal, a variable, an expression in brackets or a call. If none of them comes next,
    /// it reads nothing and returns `None`.
    pub(super) fn primary(&mut self) -> Result<Option<Expr<'a>>> {
        let at = self.scanner.position();
        let kind = if let Some(text) = self.scanner.string()? {
            Kind::Text(text)
        } else if let Some(number) = self.scanner.number() {
            Kind::Number(number)
        } else if self.scanner.symbol("$") {
            let name = self.scanner.qualified_name();
            Kind::Variable(name.ok_or_else(|| self.scanner.expected("a variable's name"))?)
        } else if self.scanner.symbol("(") {
            let inner = self.expression()?;
            self.scanner.expect_symbol(")")?;
            Kind::Bracketed(Box::new(inner))
        } else if let Some(name) = self.scanner.qualified_name()
            && !NODE_TESTS.contains(&name)
            && self.scanner.symbol("(")
        {
            self.call(name)?
        } else {
            self.scanner.rewind(at);
            return Ok(None);
        };
        Ok(Some(Expr { kind, at }))
    }

    /// Parses the rest of a call, whose name and opening bracket have been read.
    fn call(&mut self, name: &'a str) -> Result<Kind<'a>> {
        let mut arguments = Vec::new();
        while !self.scanner.symbol(")") {
            if !arguments.is_empty() && !self.scanner.symbol(",") {
                return Err(self.scanner.expected("`,` or `)`"));
            }
            arguments.push(self.inner_expression()?);
        }
        Ok(Kind::Call { name, arguments })
    }
}

fn is_further(one: &Error, other: &Error) -> bool {
    (one.line(), one.column()) > (other.line(), other.column())
}
