//! Tree patterns as SQL. A pattern becomes one statement, which any SQLite from 3.37 on can run.
//!
//! | File | Holds |
//! | --- | --- |
//! | `generator` | The state of a statement that is being written: its aliases and its values |
//! | `statement` | The whole statement, with a named set of elements for each main step |
//! | `steps` | Name tests, positions, and the joins that follow steps inside a condition |
//! | `conditions` | Conditions and their operands |
//! | `run` | Running a statement or handing it out, and telling SQLite's limits from damage |

mod conditions;
mod generator;
mod run;
mod statement;
mod steps;

pub(crate) use run::PatternQuery;
