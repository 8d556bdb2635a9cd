//! Parses operators. Those that stand between two expressions are in one table, with how tightly each binds.

use super::parser::Parser;
use super::scanner::leading_word;
use super::syntax_error;
use super::tree::{ArrowTarget, BinaryOperator, Expr, Kind, ListOperator, TypeOperator};
use crate::Result;
use crate::node::Comparison;
use crate::xquery::atomic::Operator;
use crate::xquery::core::{Language, NodeComparison, Position, SetOperator};

/// From the loosest to the tightest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Precedence {
    /// Looser than every operator.
    Whole,
    Or,
    And,
    Comparison,
    /// In XPath 1.0, where comparisons can be chained, `<` and its like bind tighter than `=` and `!=`.
    Relation,
    Concatenation,
    Range,
    Sum,
    Product,
    Union,
    Intersection,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Infix {
    List(ListOperator),
    Binary(BinaryOperator),
}

/// An operator at the start of the unread text.
struct NextOperator {
    infix: Infix,
    length: usize,
    precedence: Precedence,
}

/// Each comes before any that it starts with.
const SYMBOLS: [&str; 13] = ["||", "|", "!=", "<<", "<=", "<", ">>", ">=", ">", "=", "+", "-", "*"];

fn infix_named(token: &str) -> Option<Infix> {
    use BinaryOperator::{Arithmetic, General, Node, Range, Set, Value};
    Some(Infix::Binary(match token {
        "or" => return Some(Infix::List(ListOperator::Or)),
        "and" => return Some(Infix::List(ListOperator::And)),
        "||" => return Some(Infix::List(ListOperator::Concatenate)),
        "=" => General(Comparison::Equal),
        "!=" => General(Comparison::NotEqual),
        "<" => General(Comparison::Less),
        "<=" => General(Comparison::AtMost),
        ">" => General(Comparison::Greater),
        ">=" => General(Comparison::AtLeast),
        "eq" => Value(Comparison::Equal),
        "ne" => Value(Comparison::NotEqual),
        "lt" => Value(Comparison::Less),
        "le" => Value(Comparison::AtMost),
        "gt" => Value(Comparison::Greater),
        "ge" => Value(Comparison::AtLeast),
        "is" => Node(NodeComparison::Is),
        "<<" => Node(NodeComparison::Precedes),
        ">>" => Node(NodeComparison::Follows),
        "to" => Range,
        "+" => Arithmetic(Operator::Add),
        "-" => Arithmetic(Operator::Subtract),
        "*" => Arithmetic(Operator::Multiply),
        "div" => Arithmetic(Operator::Divide),
        "idiv" => Arithmetic(Operator::IntegerDivide),
        "mod" => Arithmetic(Operator::Modulo),
        "|" | "union" => Set(SetOperator::Union),
        "intersect" => Set(SetOperator::Intersect),
        "except" => Set(SetOperator::Except),
        _ => return None,
    }))
}

impl Infix {
    fn precedence(self, language: Language) -> Precedence {
        use BinaryOperator::{Arithmetic, Bang, DoubleSlash, General, Node, Range, Set, Slash, Value};
        match self {
            Self::List(ListOperator::Comma) => Precedence::Whole,
            Self::List(ListOperator::Or) => Precedence::Or,
            Self::List(ListOperator::And) => Precedence::And,
            Self::List(ListOperator::Concatenate) => Precedence::Concatenation,
            Self::Binary(General(Comparison::Equal | Comparison::NotEqual)) => Precedence::Comparison,
            Self::Binary(General(_)) if language == Language::XPath => Precedence::Relation,
            Self::Binary(General(_) | Value(_) | Node(_)) => Precedence::Comparison,
            Self::Binary(Range) => Precedence::Range,
            Self::Binary(Arithmetic(Operator::Add | Operator::Subtract)) => Precedence::Sum,
            Self::Binary(Arithmetic(_)) => Precedence::Product,
            Self::Binary(Set(SetOperator::Union)) => Precedence::Union,
            Self::Binary(Set(_) | Bang | Slash | DoubleSlash) => Precedence::Intersection,
        }
    }

    /// Whether it can stand in a chain such as `a + b + c`.
    fn can_be_chained(self, language: Language) -> bool {
        match self {
            Self::Binary(BinaryOperator::General(_)) => language == Language::XPath,
            Self::Binary(BinaryOperator::Value(_) | BinaryOperator::Node(_) | BinaryOperator::Range) => false,
            _ => true,
        }
    }
}

impl<'a> Parser<'a> {
    /// Parses an expression that does not start with a keyword such as `if` or `for`.
    pub fn operation(&mut self) -> Result<Expr<'a>> {
        self.tighter_than(Precedence::Whole)
    }

    pub fn operand_of_and(&mut self) -> Result<Expr<'a>> {
        self.tighter_than(Precedence::And)
    }

    /// Parses an operand, and the operators after it that bind tighter than `floor`.
    fn tighter_than(&mut self, floor: Precedence) -> Result<Expr<'a>> {
        let first = self.typed()?;
        // Of two elements in a row, the second is read as `<` and a path, which fails only further on.
        let is_before_tag = matches!(first.kind, Kind::Construct(_)) && self.is_at_direct_constructor();
        let at = self.scanner.position();
        self.operators_after(first, floor).map_err(|error| {
            if is_before_tag && error.code() == Some("XPST0003") {
                syntax_error(at, "expected an operator, found another tag")
                    .with_hint("put a comma between the two, and brackets around both: (<a/>, <b/>)")
            } else {
                error
            }
        })
    }

    fn operators_after(&mut self, mut left: Expr<'a>, floor: Precedence) -> Result<Expr<'a>> {
        let mut previous: Option<Infix> = None;
        while let Some(next) = self.next_operator().filter(|next| next.precedence > floor) {
            let at = self.scanner.position();
            if let Some(previous) = previous {
                self.check_chain(previous, &next, at)?;
            }
            self.scanner.take(next.length);
            let right = self.tighter_than(next.precedence)?;
            match (next.infix, &mut left.kind) {
                (Infix::List(_), Kind::List(_, operands)) if previous == Some(next.infix) => {
                    operands.push(right)
                }
                (Infix::List(operator), _) => left = Kind::List(operator, vec![left, right]).at(at),
                (Infix::Binary(operator), _) => left = binary(left, operator, right, at),
            }
            previous = Some(next.infix);
        }
        Ok(left)
    }

    fn next_operator(&mut self) -> Option<NextOperator> {
        let rest = self.scanner.rest();
        let token = match leading_word(rest) {
            "" => SYMBOLS.into_iter().find(|symbol| rest.starts_with(symbol))?,
            word => word,
        };
        let infix = infix_named(token)?;
        Some(NextOperator { infix, length: token.len(), precedence: infix.precedence(self.language) })
    }

    fn check_chain(&self, previous: Infix, next: &NextOperator, at: Position) -> Result<()> {
        let is_chain = previous.precedence(self.language) == next.precedence;
        if !is_chain || (previous.can_be_chained(self.language) && next.infix.can_be_chained(self.language)) {
            return Ok(());
        }
        Err(if next.precedence == Precedence::Range {
            syntax_error(at, "a range has only one `to`")
        } else {
            syntax_error(at, "comparisons cannot be chained").with_hint("write a < b and b < c")
        })
    }

    /// Parses an operand with any of `cast as`, `castable as`, `treat as` and `instance of`, in that order.
    fn typed(&mut self) -> Result<Expr<'a>> {
        let mut expr = self.arrows()?;
        if !self.scanner.rest().starts_with(['c', 't', 'i']) {
            return Ok(expr);
        }
        for keyword in ["cast", "castable"] {
            let at = self.scanner.position();
            if self.scanner.keywords(keyword, "as") {
                let target = self.scanner.expect_name("the name of an atomic type")?;
                let allows_empty = self.scanner.symbol("?");
                let is_test = keyword == "castable";
                expr = Kind::Cast { operand: Box::new(expr), target, allows_empty, is_test }.at(at);
            }
        }
        for (first, second, operator) in
            [("treat", "as", TypeOperator::TreatAs), ("instance", "of", TypeOperator::InstanceOf)]
        {
            let at = self.scanner.position();
            if self.scanner.keywords(first, second) {
                expr = Kind::Typed(Box::new(expr), operator, Box::new(self.sequence_type()?)).at(at);
            }
        }
        Ok(expr)
    }

    fn arrows(&mut self) -> Result<Expr<'a>> {
        let mut expr = self.signed()?;
        while self.scanner.symbol("=>") {
            let at = self.scanner.position();
            let target = if self.scanner.is_at("$") {
                ArrowTarget::Computed(Box::new(Kind::Variable(self.variable_name()?).at(at)))
            } else if self.scanner.symbol("(") {
                ArrowTarget::Computed(Box::new(self.expression_until(")")?))
            } else {
                ArrowTarget::Named(self.scanner.expect_name("a function")?)
            };
            let mut arguments = vec![Some(expr)];
            arguments.extend(self.arguments()?);
            expr = Kind::Arrow(target, arguments).at(at);
        }
        Ok(expr)
    }

    fn signed(&mut self) -> Result<Expr<'a>> {
        let at = self.scanner.position();
        if !self.scanner.rest().starts_with(['-', '+']) {
            return self.value();
        }
        let mut is_minus = false;
        while self.scanner.rest().starts_with(['-', '+']) {
            is_minus ^= self.scanner.take(1) == "-";
        }
        let mut operand = self.value()?;
        // XPath 1.0 reads `-a | b` as `-(a | b)`. Read the later way, it could only be a type error.
        while self.language == Language::XPath && self.scanner.is_at("|") && !self.scanner.is_at("||") {
            let bar = self.scanner.position();
            self.scanner.take("|".len());
            operand = binary(operand, BinaryOperator::Set(SetOperator::Union), self.value()?, bar);
        }
        Ok(Kind::Signed { is_minus, operand: Box::new(operand) }.at(at))
    }

    /// Parses `validate`, an expression under pragmas, or paths with `!` between them.
    fn value(&mut self) -> Result<Expr<'a>> {
        let at = self.scanner.position();
        if self.scanner.is_at("(#") {
            self.xquery_only(at, "pragmas")?;
            return Ok(self.pragmas()?.at(at));
        }
        if self.validation_mode() {
            self.xquery_only(at, "`validate`")?;
            self.scanner.expect_symbol("{")?;
            self.expression()?;
            self.scanner.expect_symbol("}")?;
            return Ok(Kind::Validate.at(at));
        }
        let mut expr = self.path()?;
        while self.scanner.is_at("!") && !self.scanner.is_at("!=") {
            let bang = self.scanner.position();
            self.scanner.take("!".len());
            expr = binary(expr, BinaryOperator::Bang, self.path()?, bang);
        }
        Ok(expr)
    }

    /// Reads all that is before the brace of a `validate`, if one comes next.
    fn validation_mode(&mut self) -> bool {
        let mut ahead = self.scanner;
        if !ahead.keyword("validate") {
            return false;
        }
        let has_mode = ahead.keyword("lax")
            || ahead.keyword("strict")
            || (ahead.keyword("type") && ahead.name().is_some());
        let found = has_mode || ahead.is_at("{");
        if found {
            self.scanner = ahead;
        }
        found
    }

    fn pragmas(&mut self) -> Result<Kind<'a>> {
        let mut names = Vec::new();
        while self.scanner.is_at("(#") {
            let at = self.scanner.position();
            self.scanner.take("(#".len());
            self.scanner.skip_space();
            if leading_word(self.scanner.unread()).is_empty() {
                return Err(self.scanner.expected_here("the name of a pragma"));
            }
            names.push(self.scanner.expect_name("the name of a pragma")?);
            if !self.scanner.skip_space() && !self.scanner.unread().starts_with("#)") {
                return Err(self.scanner.expected_here("white space or `#)`"));
            }
            self.verbatim_until("#)", "pragma", at)?;
        }
        let body = self.enclosed()?;
        let is_empty = matches!(body.kind, Kind::Empty);
        Ok(Kind::Pragmas(names, (!is_empty).then(|| Box::new(body))))
    }
}

pub(super) fn binary<'a>(
    left: Expr<'a>,
    operator: BinaryOperator,
    right: Expr<'a>,
    at: Position,
) -> Expr<'a> {
    Kind::Binary(Box::new(left), operator, Box::new(right)).at(at)
}
