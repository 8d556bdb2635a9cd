//! Decides how each part of a program is to be evaluated. Each rewrite says when it is safe. With `optimize`
//! off only `paths` runs, and it then makes a hop of each step as it was written.
//!
//! | File | Job |
//! | --- | --- |
//! | `facts` | What an expression needs and gives, as far as can be told without evaluating it |
//! | `clauses` | Turns `where` into predicates, and puts the value of a `let` where it is used |
//! | `paths` | Makes paths of hops, and spells out the arguments that calls leave out |
//! | `loops` | Finds what does not change in a loop, and the joins |
//! | `indexed` | Finds the hops that indexes can answer, and how a path can stream |
//! | `hints` | Notes on names that match nothing |
//! | `explain`, `spell` | Says all this in words, with the counts of a run; writes an expression as a query would |

mod clauses;
mod explain;
mod facts;
mod hints;
mod indexed;
mod loops;
mod paths;
mod spell;

use super::core::{Body, Program, SiteId};
use facts::Facts;
pub(crate) use facts::Gives;
pub(crate) use paths::spell_out_arguments;

/// A program that is ready to run, any number of times and on any source.
#[derive(Debug)]
pub(crate) struct Plan {
    pub program: Program,
    /// How many `SiteId`s it has.
    pub sites: usize,
    pub is_optimized: bool,
}

struct Planner {
    optimize: bool,
    facts: Facts,
    sites: usize,
}

/// Whether a body is evaluated once in a run, or again and again with other arguments or another focus.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Runs {
    Once,
    Often,
}

impl Plan {
    pub fn new(mut program: Program, optimize: bool) -> Self {
        let mut planner = Planner { optimize, facts: Facts::of(&program), sites: 0 };
        // XPath is also evaluated for each row of a table.
        let main_runs =
            if program.language == super::core::Language::XPath { Runs::Often } else { Runs::Once };
        planner.plan(&mut program.main, main_runs);
        for function in &mut program.functions {
            planner.plan(&mut function.body, Runs::Often);
        }
        let globals = program.globals.iter_mut().map(|global| &mut global.value);
        for body in globals.chain(program.context_item.iter_mut().map(|item| &mut item.value)).flatten() {
            planner.plan(body, Runs::Once);
        }
        Self { program, sites: planner.sites, is_optimized: optimize }
    }
}

impl Planner {
    fn plan(&mut self, body: &mut Body, runs: Runs) {
        paths::spell_out_arguments(&mut body.expr);
        if self.optimize {
            self.rewrite_clauses(&mut body.expr);
        }
        self.make_paths(&mut body.expr);
        if self.optimize {
            self.lift_from_loops(body, runs);
            self.use_indexes(&mut body.expr);
        }
    }

    fn new_site(&mut self) -> SiteId {
        self.sites += 1;
        SiteId(self.sites - 1)
    }
}
