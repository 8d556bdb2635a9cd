//! XQuery.

mod command;
