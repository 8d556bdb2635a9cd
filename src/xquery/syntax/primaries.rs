//! Parses literals, variables, calls, functions, maps, arrays and string constructors.

use super::literals::verbatim;
use super::parser::Parser;
use super::tree::{Expr, Function, Kind, Name, NumberKind, SequenceType, Variable};
use super::types::KIND_TESTS;
use super::{error_at, syntax_error};
use crate::Result;
use crate::xml::is_name_start;
use crate::xquery::core::{Language, Position};

/// Before a bracket these mean something else, as the names of kind tests do, so no function has them.
const RESERVED_NAMES: [&str; 8] =
    ["array", "empty-sequence", "function", "if", "item", "map", "switch", "typeswitch"];

/// What comes before the body of a function.
pub(super) struct FunctionHead<'a> {
    parameters: Vec<Variable<'a>>,
    result: Option<SequenceType<'a>>,
}

impl<'a> Parser<'a> {
    /// Parses a primary expression. If none comes next, it reads nothing and returns `None`.
    pub fn primary(&mut self) -> Result<Option<Expr<'a>>> {
        let at = self.scanner.position();
        let kind = if let Some(literal) = self.literal()? {
            literal
        } else if self.scanner.is_at("$") {
            Kind::Variable(self.variable_name()?)
        } else if self.scanner.symbol("(") {
            Kind::Bracketed(Box::new(self.expression_until(")")?))
        } else if self.scanner.symbol(".") {
            Kind::ContextItem
        } else if self.scanner.symbol("[") {
            Kind::SquareArray(self.list_until("]", Self::single)?)
        } else if self.scanner.symbol("?") {
            Kind::Lookup(None, self.lookup_key()?)
        } else if self.is_at_direct_constructor() {
            self.xquery_only(at, "constructors of nodes")?;
            return self.direct_constructor().map(Some);
        } else if self.scanner.symbol("``[") {
            self.xquery_only(at, "string constructors")?;
            self.template(at)?
        } else if self.scanner.is_at("%") {
            self.inline_function()?
        } else {
            return Ok(self.named_primary()?.map(|kind| kind.at(at)));
        };
        Ok(Some(kind.at(at)))
    }

    /// Reads a string or a number, if one comes next.
    fn literal(&mut self) -> Result<Option<Kind<'a>>> {
        if let Some(text) = self.string()? {
            return Ok(Some(Kind::String(text)));
        }
        let Some((written, kind)) = self.scanner.number() else {
            return Ok(None);
        };
        // XPath 1.0 allows `10div 3`.
        if self.language == Language::XQuery && self.scanner.unread().starts_with(is_name_start) {
            return Err(self.scanner.expected_here("a space or an operator after the number"));
        }
        Ok(Some(Kind::Number(written, kind)))
    }

    /// Parses a primary expression that starts with a name. It returns `None` if the name starts a node test.
    fn named_primary(&mut self) -> Result<Option<Kind<'a>>> {
        let mut ahead = self.scanner;
        let Some(name) = ahead.name() else {
            return Ok(None);
        };
        let word = name.as_word().unwrap_or("");
        if ahead.is_at("(") {
            if KIND_TESTS.contains(&word) {
                return Ok(None);
            }
            if word == "function" {
                return self.inline_function().map(Some);
            }
            check_function_name(name)?;
            self.scanner = ahead;
            return Ok(Some(Kind::Call(name, self.arguments()?)));
        }
        if ahead.symbol("#") {
            check_function_name(name)?;
            self.scanner = ahead;
            return Ok(Some(Kind::Reference(name, self.arity()?)));
        }
        if !matches!(word, "map" | "array" | "ordered" | "unordered") || !ahead.symbol("{") {
            return self.computed_constructor(word);
        }
        self.scanner = ahead;
        Ok(Some(match word {
            "map" => Kind::Map(self.list_until("}", Self::map_entry)?.into_iter().flatten().collect()),
            "array" => Kind::CurlyArray(Box::new(self.expression_until("}")?)),
            _ => {
                self.xquery_only(name.at, "`ordered` or `unordered`")?;
                Kind::Bracketed(Box::new(self.expression_until("}")?))
            }
        }))
    }

    fn arity(&mut self) -> Result<usize> {
        let at = self.scanner.position();
        let mut ahead = self.scanner;
        let Some((digits, NumberKind::Integer)) = ahead.number() else {
            return Err(self.scanner.expected("the number of the function's arguments"));
        };
        self.scanner = ahead;
        digits.parse().map_err(|_| error_at(at, "FOAR0002", "no function takes so many arguments"))
    }

    /// Parses `key: value`.
    fn map_entry(&mut self) -> Result<[Expr<'a>; 2]> {
        let key = self.single()?;
        if self.scanner.is_at(":=") || !self.scanner.symbol(":") {
            let hint = "an entry is written key: value, with a space after the colon if both are names";
            return Err(self.scanner.expected("`:` and a value").with_hint(hint));
        }
        Ok([key, self.single()?])
    }

    fn inline_function(&mut self) -> Result<Kind<'a>> {
        let annotations = self.annotations()?;
        self.scanner.expect_keyword("function")?;
        let head = self.function_head()?;
        Ok(Kind::Inline(Box::new(self.function_body(annotations, head)?)))
    }

    pub fn function_head(&mut self) -> Result<FunctionHead<'a>> {
        self.scanner.expect_symbol("(")?;
        let parameters = self.list_until(")", Self::variable)?;
        Ok(FunctionHead { parameters, result: self.after_keyword("as", Self::sequence_type)? })
    }

    pub fn function_body(
        &mut self,
        annotations: Vec<Name<'a>>,
        head: FunctionHead<'a>,
    ) -> Result<Function<'a>> {
        Ok(Function { annotations, parameters: head.parameters, result: head.result, body: self.enclosed()? })
    }

    /// Parses any annotations, and returns their names. None that we know has values, so those are dropped.
    pub fn annotations(&mut self) -> Result<Vec<Name<'a>>> {
        let mut names = Vec::new();
        while self.scanner.symbol("%") {
            let name = self.scanner.expect_name("the name of an annotation")?;
            self.xquery_only(name.at, "annotations")?;
            names.push(name);
            if self.scanner.symbol("(") {
                self.separated(",", |parser| {
                    parser.literal()?.ok_or_else(|| parser.scanner.expected("a string or a number"))
                })?;
                self.scanner.expect_symbol(")")?;
            }
        }
        Ok(names)
    }

    /// Parses the rest of a string constructor, which was opened `at`.
    fn template(&mut self, at: Position) -> Result<Kind<'a>> {
        const INTERPOLATION: &str = "`{";
        const END: &str = "]``";
        let mut parts = Vec::new();
        loop {
            let start = self.scanner.here();
            let unread = self.scanner.unread();
            let mut candidates = unread.match_indices(['`', ']']).map(|(offset, _)| offset);
            let is_delimiter = |text: &str| text.starts_with(INTERPOLATION) || text.starts_with(END);
            let Some(length) = candidates.find(|&offset| is_delimiter(&unread[offset..])) else {
                return Err(
                    syntax_error(at, "this string constructor is not closed").with_hint("end it with ]``")
                );
            };
            if length > 0 {
                parts.push(Kind::String(verbatim(&mut self.scanner, length)?).at(start));
            }
            if self.scanner.exactly(END) {
                return Ok(Kind::Template(parts));
            }
            self.scanner.exactly(INTERPOLATION);
            parts.push(self.expression_until("}`")?);
        }
    }
}

/// Refuses a name that no function can have.
pub(super) fn check_function_name(name: Name<'_>) -> Result<()> {
    let word = name.as_word().unwrap_or("");
    if !RESERVED_NAMES.contains(&word) && !KIND_TESTS.contains(&word) {
        return Ok(());
    }
    let error = syntax_error(name.at, format!("`{word}` cannot be the name of a function"));
    Err(match word {
        "if" | "switch" | "typeswitch" => error
            .with_hint(format!("after an operator or `/`, put the whole `{word}` expression in brackets")),
        "map" => error.with_hint("a map is written map { key: value }"),
        "array" => error.with_hint("an array is written [a, b]"),
        _ => error,
    })
}
