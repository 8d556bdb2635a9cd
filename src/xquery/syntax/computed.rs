//! Parses computed constructors, such as `element name { content }`.

use super::parser::Parser;
use super::tree::{Constructor, Expr, Kind, NodeName};
use crate::Result;

impl<'a> Parser<'a> {
    /// Parses a computed constructor, if the `word` that comes next starts one.
    pub fn computed_constructor(&mut self, word: &str) -> Result<Option<Kind<'a>>> {
        let has_name = match word {
            "element" | "attribute" | "processing-instruction" | "namespace" => true,
            "document" | "text" | "comment" => false,
            _ => return Ok(None),
        };
        let mut ahead = self.scanner.after_word();
        if has_name {
            ahead.name();
        }
        if !ahead.is_at("{") {
            return Ok(None);
        }
        self.xquery_only(self.scanner.here(), "constructors of nodes")?;
        self.scanner.word();
        let constructor = match word {
            "document" => Constructor::Document(self.enclosed()?),
            "text" => Constructor::Text(self.enclosed()?),
            "comment" => Constructor::Comment(self.enclosed()?),
            "element" => Constructor::Element(self.node_name()?, self.enclosed()?),
            "attribute" => Constructor::Attribute(self.node_name()?, self.enclosed()?),
            "namespace" if self.scanner.is_at("{") => {
                Constructor::Namespace { prefix: self.enclosed()?, uri: self.enclosed()? }
            }
            "namespace" => Constructor::Namespace { prefix: self.plain_name()?, uri: self.enclosed()? },
            _ => Constructor::Instruction { target: self.plain_name()?, content: self.enclosed()? },
        };
        Ok(Some(Kind::Construct(Box::new(constructor))))
    }

    fn node_name(&mut self) -> Result<NodeName<'a>> {
        match self.scanner.name() {
            Some(name) => Ok(NodeName::Fixed(name)),
            None => self.computed_name().map(NodeName::Computed),
        }
    }

    /// Parses a name that can have no prefix, or an expression for one.
    fn plain_name(&mut self) -> Result<Expr<'a>> {
        let at = self.scanner.position();
        match self.scanner.word() {
            Some(word) => Ok(Kind::String(word.into()).at(at)),
            None => self.computed_name(),
        }
    }

    /// Unlike content, the expression for a name cannot be left out.
    fn computed_name(&mut self) -> Result<Expr<'a>> {
        self.scanner.expect_symbol("{")?;
        let name = self.expression()?;
        self.scanner.expect_symbol("}")?;
        Ok(name)
    }
}
