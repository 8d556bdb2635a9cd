//! Parses FLWOR expressions: `for`, `let`, `where`, `order by`, `return` and their like.

use super::parser::Parser;
use super::tree::{Clause, EmptyOrder, GroupingKey, Kind, OrderKey, Window, WindowCondition};
use crate::Result;

impl<'a> Parser<'a> {
    /// Given that `for` or `let` comes next, whether it opens a clause.
    pub fn is_at_binding_clause(&self) -> bool {
        let mut ahead = self.scanner.after_word();
        ahead.is_at("$") || matches!(ahead.next_word(), "tumbling" | "sliding")
    }

    pub fn flwor(&mut self) -> Result<Kind<'a>> {
        const KEYWORDS: [&str; 7] = ["for", "let", "where", "group", "order", "stable", "count"];
        let mut clauses = Vec::new();
        while KEYWORDS.contains(&self.scanner.next_word()) {
            let at = self.scanner.position();
            if !clauses.is_empty() {
                self.xquery_only(at, "further clauses before `return`")?;
            }
            match self.scanner.word().unwrap_or("") {
                "for" if matches!(self.scanner.next_word(), "tumbling" | "sliding") => {
                    self.xquery_only(at, "windows")?;
                    clauses.push(self.window()?);
                }
                "for" => clauses.extend(self.separated(",", Self::for_binding)?),
                "let" => clauses.extend(self.separated(",", Self::let_binding)?),
                "where" => clauses.push(Clause::Where(self.single()?)),
                "count" => clauses.push(Clause::Count(self.variable_name()?)),
                "group" => {
                    self.scanner.expect_keyword("by")?;
                    clauses.push(Clause::GroupBy(self.separated(",", Self::grouping_key)?));
                }
                order_or_stable => {
                    if order_or_stable == "stable" {
                        self.scanner.expect_keyword("order")?;
                    }
                    self.scanner.expect_keyword("by")?;
                    clauses.push(Clause::OrderBy(self.separated(",", Self::order_key)?));
                }
            }
        }
        Ok(Kind::Flwor(clauses, Box::new(self.introduced_by("return")?)))
    }

    fn for_binding(&mut self) -> Result<Clause<'a>> {
        let variable = self.clause_variable()?;
        let at = self.scanner.position();
        let allows_empty = self.scanner.keywords("allowing", "empty");
        let position = self.after_keyword("at", Self::variable_name)?;
        if allows_empty || position.is_some() {
            self.xquery_only(at, if allows_empty { "`allowing empty`" } else { "`at`" })?;
        }
        Ok(Clause::For { variable, allows_empty, position, source: self.introduced_by("in")? })
    }

    fn let_binding(&mut self) -> Result<Clause<'a>> {
        let variable = self.clause_variable()?;
        self.scanner.expect_symbol(":=")?;
        Ok(Clause::Let { variable, value: self.single()? })
    }

    fn window(&mut self) -> Result<Clause<'a>> {
        let is_sliding = self.scanner.either("sliding", "tumbling")?;
        self.scanner.expect_keyword("window")?;
        let variable = self.variable()?;
        let source = self.introduced_by("in")?;
        let start = self.window_condition("start")?;
        let needs_end = self.scanner.keyword("only");
        let has_end = is_sliding || needs_end || self.scanner.next_word() == "end";
        let end = if has_end { Some(self.window_condition("end")?) } else { None };
        Ok(Clause::Window(Box::new(Window { is_sliding, variable, source, start, end, needs_end })))
    }

    fn window_condition(&mut self, keyword: &str) -> Result<WindowCondition<'a>> {
        self.scanner.expect_keyword(keyword)?;
        Ok(WindowCondition {
            item: self.optional_variable_name()?,
            position: self.after_keyword("at", Self::variable_name)?,
            previous: self.after_keyword("previous", Self::variable_name)?,
            next: self.after_keyword("next", Self::variable_name)?,
            when: self.introduced_by("when")?,
        })
    }

    fn grouping_key(&mut self) -> Result<GroupingKey<'a>> {
        const HINT: &str = "to group by an expression, give it a name: group by $key := …";
        let variable = self.variable().map_err(|error| error.with_hint(HINT))?;
        if self.scanner.is_at("/") {
            return Err(self.scanner.expected("`:=`").with_hint(HINT));
        }
        let has_value =
            variable.declared_type.is_some() || self.scanner.is_at(":=") || self.scanner.is_at("=");
        let value = if has_value {
            self.scanner.expect_symbol(":=")?;
            Some(self.single()?)
        } else {
            None
        };
        Ok(GroupingKey { variable, value, collation: self.after_keyword("collation", Self::uri_literal)? })
    }

    fn order_key(&mut self) -> Result<OrderKey<'a>> {
        Ok(OrderKey {
            value: self.single()?,
            is_descending: !self.scanner.keyword("ascending") && self.scanner.keyword("descending"),
            empty: self.after_keyword("empty", Self::empty_order)?,
            collation: self.after_keyword("collation", Self::uri_literal)?,
        })
    }

    pub fn empty_order(&mut self) -> Result<EmptyOrder> {
        Ok(if self.scanner.either("greatest", "least")? { EmptyOrder::Greatest } else { EmptyOrder::Least })
    }
}
