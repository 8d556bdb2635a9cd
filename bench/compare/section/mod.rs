//! The experiments, one to a module.

mod build;
mod command;
mod edits;
mod history;
mod join;
mod labels;
mod letid;
mod memory;
mod refresh;
mod scaling;
mod search;
mod siblings;
mod split;
mod table;
mod warm;
mod xmark;

use std::fmt;

use clap::ValueEnum;

use crate::Result;
use crate::results::Results;
use crate::workbench::Workbench;

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
pub enum Section {
    Build,
    Warm,
    Xmark,
    Command,
    Scaling,
    Letid,
    Search,
    Edits,
    Refresh,
    Join,
    Siblings,
    Table,
    Split,
    History,
    Memory,
    Huge,
}

impl Section {
    pub fn run(self, bench: &Workbench, results: &mut Results) -> Result<()> {
        match self {
            Self::Build => build::run(bench, results),
            Self::Warm => warm::run(bench, results),
            Self::Xmark => xmark::run(bench, results),
            Self::Command => command::run(bench, results),
            Self::Scaling => scaling::run(bench, results),
            Self::Letid => letid::run(bench, results).and_then(|()| labels::run(bench, results)),
            Self::Search => search::run(bench, results),
            Self::Edits => edits::run(bench, results),
            Self::Refresh => refresh::run(bench, results),
            Self::Join => join::run(bench, results),
            Self::Siblings => siblings::run(bench, results),
            Self::Table => table::run(bench, results),
            Self::Split => split::run(bench, results),
            Self::History => history::run(bench, results),
            Self::Memory => memory::run(bench, results),
            Self::Huge => split::run_huge(bench, results),
        }
    }
}

impl fmt::Display for Section {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("{self:?}").to_lowercase())
    }
}
