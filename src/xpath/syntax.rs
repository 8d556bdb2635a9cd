//! Parses XPath. Whether a word is a name or an operator depends on where it stands, so there is no
//! separate lexer.

use super::compiled::Dialect;
use super::functions::{Function, SIGNATURES, replacement};
use super::tree::{AXES, Axis, Expr, Operator, Path, Start, Step, Test, Type};
use crate::node::{Comparison, NameTest};
use crate::xml::{XML_NAMESPACE, is_name_char, is_name_start, is_space};
use crate::{Error, Result, suggest};

/// Every later stage recurses over the tree, so this bounds their stacks too.
const DEEPEST_NESTING: usize = 64;
const NODE_TYPES: [&str; 4] = ["node", "text", "comment", "processing-instruction"];

pub(crate) struct Parser<'a> {
    source: &'a str,
    dialect: &'a Dialect,
    pub at: usize,
    depth: usize,
    /// In a select statement: `contains` and `not` are operators, and keywords have any case.
    statement: bool,
}

impl<'a> Parser<'a> {
    pub fn for_statement(source: &'a str, dialect: &'a Dialect) -> Self {
        Self { source, dialect, at: 0, depth: 0, statement: true }
    }

    pub fn parse(source: &'a str, dialect: &'a Dialect) -> Result<Expr> {
        let mut parser = Self { statement: false, ..Self::for_statement(source, dialect) };
        let expr = parser.expression()?;
        if parser.rest().is_empty() {
            Ok(expr)
        } else {
            Err(parser.expected("an operator or the end of the query"))
        }
    }

    /// What is left, after any white space.
    pub fn rest(&mut self) -> &'a str {
        let rest = self.source[self.at..].trim_start_matches(is_space);
        self.at = self.source.len() - rest.len();
        rest
    }

    pub fn symbol(&mut self, symbol: &str) -> bool {
        let found = self.rest().starts_with(symbol);
        self.at += if found { symbol.len() } else { 0 };
        found
    }

    fn expect(&mut self, symbol: &str) -> Result<()> {
        if self.symbol(symbol) { Ok(()) } else { Err(self.expected(&format!("`{symbol}`"))) }
    }

    /// The name without a colon that starts exactly here.
    fn word_here(&self) -> &'a str {
        let rest = &self.source[self.at..];
        if rest.starts_with(is_name_start) {
            &rest[..rest.find(|c| !is_name_char(c)).unwrap_or(rest.len())]
        } else {
            ""
        }
    }

    pub fn word(&mut self) -> Option<&'a str> {
        self.rest();
        let word = self.word_here();
        self.at += word.len();
        Some(word).filter(|word| !word.is_empty())
    }

    pub fn keyword(&mut self, keyword: &str) -> bool {
        self.rest();
        let word = self.word_here();
        let found = word == keyword || (self.statement && word.eq_ignore_ascii_case(keyword));
        self.at += if found { word.len() } else { 0 };
        found
    }

    pub fn error(&self, at: usize, message: impl Into<String>) -> Error {
        Error::query(message).pointing(self.source, at)
    }

    pub fn expected(&mut self, what: &str) -> Error {
        let rest = self.rest();
        let found = match (self.word_here(), rest.chars().next()) {
            (_, None) => "the end".to_owned(),
            ("", Some(c)) => format!("`{c}`"),
            (word, _) => format!("`{word}`"),
        };
        let error = self.error(self.at, format!("expected {what}, found {found}"));
        self.likely_cause(rest).into_iter().fold(error, Error::with_hint)
    }

    /// Recognises the habits that people bring from XPath 2 and from other languages.
    fn likely_cause(&self, rest: &str) -> Option<&'static str> {
        let before = self.source[..self.at].trim_end_matches(is_space);
        let opens_clause = ["for", "some", "every", "let"].iter().any(|word| before.ends_with(word));
        let is_exponent = rest
            .strip_prefix(['e', 'E'])
            .is_some_and(|power| power.starts_with(|c: char| c.is_ascii_digit() || c == '-'));
        Some(match (self.word_here(), rest.chars().next()?) {
            ("eq" | "ne" | "lt" | "le" | "gt" | "ge", _) => "that is XPath 2; write =, !=, <, <=, > or >=",
            ("to", _) => "ranges are XPath 2; write position() >= 2 and position() <= 5",
            ("except" | "intersect" | "union", _) => "that is XPath 2; use `|`, or a predicate with not()",
            ("instance" | "cast" | "castable" | "treat" | "idiv" | "is", _) => {
                "that is XPath 2, and this is XPath 1.0"
            }
            ("like" | "LIKE", _) => {
                "write contains(x, 'part') for letters, or x contains \"word\" in a statement"
            }
            ("group" | "GROUP", _) => "`metid query` has --group-by, and --count counts rows",
            (_, '>') if before.ends_with('<') => "write `!=`",
            ("AND" | "OR", _) => "operators are in lower case",
            (_, '$') if opens_clause => "`for`, `some` and `every` are XPath 2; use a predicate, or --column",
            (_, ',') if !self.statement => "sequences are XPath 2; join paths with `|`, or use --column",
            (_, '(') if before.ends_with('/') => "a bracketed step is XPath 2; write a/b | a/c",
            (_, '|') if before.ends_with('|') => "`||` is XPath 3; use concat(), or `or`",
            (_, '=') if before.ends_with('=') => "equality is a single `=`",
            (_, '&') => "write `and`",
            (_, '“' | '”' | '‘' | '’') => "strings take straight quotes",
            _ if is_exponent && before.ends_with(|c: char| c.is_ascii_digit()) => {
                "exponents are XPath 2; write the number out"
            }
            _ => return None,
        })
    }

    fn deeper(&mut self) -> Result<()> {
        if self.depth > DEEPEST_NESTING {
            return Err(
                self.error(self.at, format!("the query is nested more than {DEEPEST_NESTING} levels deep"))
            );
        }
        self.depth += 1;
        Ok(())
    }

    /// Parses as much as is one expression.
    pub fn expression(&mut self) -> Result<Expr> {
        let depth = self.depth;
        self.deeper()?;
        let expr = self.list("or", Expr::Or, |parser| parser.list("and", Expr::And, Self::negation));
        self.depth = depth;
        expr
    }

    fn list(
        &mut self,
        operator: &str,
        make: fn(Vec<Expr>) -> Expr,
        operand: fn(&mut Self) -> Result<Expr>,
    ) -> Result<Expr> {
        let mut list = vec![operand(self)?];
        while self.keyword(operator) {
            list.push(operand(self)?);
        }
        Ok(if list.len() == 1 { list.remove(0) } else { make(list) })
    }

    pub fn negation(&mut self) -> Result<Expr> {
        let (at, depth) = (self.at, self.depth);
        if self.statement
            && self.keyword("not")
            && self.rest().starts_with(|c: char| is_name_start(c) || c == '(')
        {
            self.deeper()?;
            let operand = self.negation()?;
            self.depth = depth;
            return Ok(Expr::Call(Function::Not, vec![operand]));
        }
        self.at = at;
        let left = self.comparisons(&[Comparison::NotEqual, Comparison::Equal], Self::relation)?;
        if self.statement && self.keyword("contains") {
            return Ok(Expr::Call(Function::ContainsText, vec![left, self.relation()?]));
        }
        Ok(left)
    }

    fn relation(&mut self) -> Result<Expr> {
        let sum = |parser: &mut Self| {
            parser.arithmetic(&[("+", Operator::Add), ("-", Operator::Subtract)], Self::product)
        };
        self.comparisons(
            &[Comparison::AtMost, Comparison::AtLeast, Comparison::Less, Comparison::Greater],
            sum,
        )
    }

    fn comparisons(
        &mut self,
        operators: &[Comparison],
        operand: fn(&mut Self) -> Result<Expr>,
    ) -> Result<Expr> {
        let (mut expr, depth, mut chained) = (operand(self)?, self.depth, false);
        while let Some(&how) = operators.iter().find(|how| self.symbol(how.symbol())) {
            if std::mem::replace(&mut chained, true) {
                self.deeper()?;
            }
            expr = Expr::Compare(Box::new(expr), how, Box::new(operand(self)?));
        }
        self.depth = depth;
        Ok(expr)
    }

    fn product(&mut self) -> Result<Expr> {
        self.arithmetic(
            &[("*", Operator::Multiply), ("div", Operator::Divide), ("mod", Operator::Modulo)],
            Self::signed,
        )
    }

    fn arithmetic(
        &mut self,
        operators: &[(&str, Operator)],
        operand: fn(&mut Self) -> Result<Expr>,
    ) -> Result<Expr> {
        let (first, mut rest) = (operand(self)?, Vec::new());
        while let Some(&(_, operator)) = operators
            .iter()
            .find(|(text, _)| if text.len() == 1 { self.symbol(text) } else { self.keyword(text) })
        {
            rest.push((operator, operand(self)?));
        }
        Ok(if rest.is_empty() { first } else { Expr::Arithmetic(Box::new(first), rest) })
    }

    fn signed(&mut self) -> Result<Expr> {
        let signs = std::iter::from_fn(|| self.symbol("-").then_some(())).count();
        let mut operands = Vec::new();
        while operands.is_empty() || self.symbol("|") {
            self.rest();
            operands.push((self.at, self.path()?));
        }
        let expr = if operands.len() == 1 {
            operands.remove(0).1
        } else {
            Expr::Union(
                operands
                    .into_iter()
                    .map(|(at, operand)| self.nodes(operand, at, "`|`"))
                    .collect::<Result<_>>()?,
            )
        };
        Ok(match signs {
            0 => expr,
            _ if signs % 2 == 0 => Expr::Call(Function::Number, vec![expr]),
            _ => Expr::Negate(Box::new(expr)),
        })
    }

    fn nodes(&self, expr: Expr, at: usize, user: &str) -> Result<Expr> {
        if expr.kind() == Type::Nodes {
            Ok(expr)
        } else {
            Err(self.error(at, format!("{user} needs a node set, and this is not one")))
        }
    }

    fn path(&mut self) -> Result<Expr> {
        let (rest, at) = (self.rest(), self.at);
        let mut path = Path { start: Start::Context, steps: Vec::new() };
        if let Some(after) = rest.strip_prefix('/') {
            path.start = Start::Root;
            let starts_step = |c: char| is_name_start(c) || matches!(c, '/' | '.' | '@' | '*');
            if !after.trim_start_matches(is_space).starts_with(starts_step) {
                self.at += 1;
                return Ok(Expr::Path(path));
            }
        } else if let Some(primary) = self.primary()? {
            if !self.rest().starts_with(['[', '/']) {
                return Ok(primary);
            }
            let primary = self.nodes(primary, at, "a step or predicate")?;
            path.start = Start::Nodes(Box::new(primary), self.predicates()?);
        } else {
            path.steps.push(self.step("an expression")?);
        }
        loop {
            if self.symbol("//") {
                path.steps.push(Step::new(Axis::DescendantOrSelf, Test::Node, self.at - 2));
            } else if !self.symbol("/") {
                return Ok(Expr::Path(path));
            }
            path.steps.push(self.step("a name, `*`, `@` or a node test")?);
        }
    }

    fn predicates(&mut self) -> Result<Vec<Expr>> {
        let mut predicates = Vec::new();
        while self.symbol("[") {
            predicates.push(self.expression()?);
            self.expect("]")?;
        }
        Ok(predicates)
    }

    pub fn literal(&mut self) -> Result<Option<&'a str>> {
        let rest = self.rest();
        let Some(quote) = rest.chars().next().filter(|c| matches!(c, '"' | '\'')) else { return Ok(None) };
        let (text, _) =
            rest[1..].split_once(quote).ok_or_else(|| self.error(self.at, "this string is not closed"))?;
        self.at += text.len() + 2;
        Ok(Some(text))
    }

    /// A name with or without a prefix.
    fn qualified_name(&mut self) -> &'a str {
        let start = self.at;
        self.at += self.word_here().len();
        if self.at > start
            && self.source[self.at..].strip_prefix(':').is_some_and(|rest| rest.starts_with(is_name_start))
        {
            self.at += 1;
            self.at += self.word_here().len();
        }
        &self.source[start..self.at]
    }

    /// `None` where a location path starts instead.
    fn primary(&mut self) -> Result<Option<Expr>> {
        let (rest, at) = (self.rest(), self.at);
        if let Some(text) = self.literal()? {
            return Ok(Some(Expr::Text(text.to_owned())));
        }
        if rest.strip_prefix('.').unwrap_or(rest).starts_with(|c: char| c.is_ascii_digit()) {
            let digits = |text: &str| text.bytes().take_while(u8::is_ascii_digit).count();
            let whole = digits(rest);
            let length = whole + rest[whole..].strip_prefix('.').map_or(0, |fraction| 1 + digits(fraction));
            self.at += length;
            return Ok(Some(Expr::Number(crate::node::to_number(&rest[..length]))));
        }
        if self.symbol("$") {
            let name = self.qualified_name();
            return if name.is_empty() {
                Err(self.expected("a variable's name"))
            } else {
                Ok(Some(Expr::Variable(name.into(), at)))
            };
        }
        if self.symbol("(") {
            let inner = self.expression()?;
            return self.expect(")").map(|()| Some(inner));
        }
        let name = self.qualified_name();
        if name.is_empty() || NODE_TYPES.contains(&name) || !self.symbol("(") {
            self.at = at;
            return Ok(None);
        }
        self.call(name, at).map(Some)
    }

    fn call(&mut self, name: &str, at: usize) -> Result<Expr> {
        if name == "index" && self.dialect.xql {
            self.expect(")")?;
            return Ok(Expr::Arithmetic(
                Box::new(Expr::call(Function::Position)),
                vec![(Operator::Subtract, Expr::Number(1.0))],
            ));
        }
        let Some(signature) = SIGNATURES.iter().find(|signature| signature.name == name) else {
            let hint = match name {
                "if" => Some("`if` is XPath 2; write a[condition] | b[not(condition)]".to_owned()),
                "index" => Some("index() is XQL, which --xql turns on; position() counts from 1".to_owned()),
                _ => replacement(name)
                    .map(str::to_owned)
                    .or_else(|| suggest::nearest(name, SIGNATURES.iter().map(|known| known.name))),
            };
            let error = self.error(at, format!("unknown function `{name}()`"));
            return Err(hint.into_iter().fold(error, Error::with_hint));
        };
        let mut arguments = Vec::new();
        while !self.symbol(")") {
            if !arguments.is_empty() && !self.symbol(",") {
                return Err(self.expected("`,` or `)`"));
            }
            self.rest();
            let (start, argument) = (self.at, self.expression()?);
            let needs_nodes = signature.takes_nodes && arguments.is_empty();
            arguments.push(if needs_nodes {
                self.nodes(argument, start, &format!("{name}()"))?
            } else {
                argument
            });
        }
        if !(signature.least..=signature.most).contains(&arguments.len()) {
            let wanted = match (signature.least, signature.most) {
                (1, 1) => "1 argument".to_owned(),
                (least, usize::MAX) => format!("at least {least} arguments"),
                (least, most) if least == most => format!("{least} arguments"),
                (least, most) => format!("{least} or {most} arguments"),
            };
            return Err(self.error(at, format!("{name}() takes {wanted}, not {}", arguments.len())));
        }
        if arguments.is_empty() && signature.most == 1 {
            arguments.push(Expr::context());
        }
        Ok(Expr::Call(signature.function, arguments))
    }

    fn step(&mut self, wanted: &str) -> Result<Step> {
        self.rest();
        let at = self.at;
        for (symbol, axis) in [("..", Axis::Parent), (".", Axis::Itself)] {
            if self.symbol(symbol) {
                return Ok(Step { predicates: self.predicates()?, ..Step::new(axis, Test::Node, at) });
            }
        }
        let axis = match self.word() {
            Some(name) if self.symbol("::") => {
                AXES.iter().find(|(known, _)| *known == name).map(|&(_, axis)| axis).ok_or_else(|| {
                    let hint = suggest::nearest(name, AXES.iter().map(|&(known, _)| known));
                    hint.into_iter().fold(self.error(at, format!("unknown axis `{name}`")), Error::with_hint)
                })?
            }
            _ => {
                self.at = at;
                if self.symbol("@") { Axis::Attribute } else { Axis::Child }
            }
        };
        let test = self.test(if self.at == at { wanted } else { "a name, `*` or a node test" })?;
        Ok(Step { predicates: self.predicates()?, ..Step::new(axis, test, at) })
    }

    fn test(&mut self, wanted: &str) -> Result<Test> {
        let (rest, at) = (self.rest(), self.at);
        if self.symbol("*") {
            if !rest.strip_prefix("*:").is_some_and(|local| local.starts_with(is_name_start)) {
                return Ok(Test::Name(NameTest::Any));
            }
            self.at += 1;
            return Ok(Test::Name(NameTest::Local(self.word().unwrap_or("").into())));
        }
        let name = self.qualified_name();
        if name.is_empty() {
            return Err(self.expected(wanted));
        }
        if !name.contains(':') && self.source[self.at..].starts_with(":*") {
            self.at += 2;
            return self.name_test(name, None, at).map(Test::Name);
        }
        if !self.symbol("(") {
            let (prefix, local) = crate::xml::split_name(name);
            return self.name_test(prefix, Some(local), at).map(Test::Name);
        }
        let test = match name {
            "node" => Test::Node,
            "text" => Test::Text,
            "comment" => Test::Comment,
            "processing-instruction" => Test::Instruction(self.literal()?.map(str::to_owned)),
            _ => {
                let error =
                    self.error(at, format!("a function cannot be a step, and `{name}()` is no node test"));
                return Err(error.with_hint(format!(
                    "that is XPath 2; write {name}(path), or --column 'value={name}(.)' for each result"
                )));
            }
        };
        self.expect(")").map(|()| test)
    }

    fn name_test(&self, prefix: &str, local: Option<&str>, at: usize) -> Result<NameTest> {
        let bound =
            self.dialect.namespaces.iter().rfind(|(known, _)| known == prefix).map(|(_, uri)| uri.as_str());
        let uri = match (bound.filter(|_| !prefix.is_empty()), prefix) {
            (Some(uri), _) => uri,
            (None, "xml") => XML_NAMESPACE,
            (None, "") if self.dialect.strict => "",
            (None, _) if self.dialect.strict => {
                return Err(self
                    .error(at, format!("the prefix `{prefix}` is not bound"))
                    .with_hint(format!("pass --ns {prefix}=URI")));
            }
            (None, "") => return Ok(NameTest::Written(local.unwrap_or("").into())),
            (None, _) => {
                return Ok(local.map_or(NameTest::Prefix(prefix.into()), |local| {
                    NameTest::Written(format!("{prefix}:{local}"))
                }));
            }
        };
        Ok(NameTest::Expanded { uri: uri.into(), local: local.map(str::to_owned) })
    }
}
