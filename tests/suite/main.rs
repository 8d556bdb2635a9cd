//! The integration tests, in one binary because linking many is slow. Those that read the shared data
//! through `METID_TEST_DATA`, or need Debian's `sqlite3`, `xmllint` or `lxml`, are `#[ignore]`d.

mod harness;
mod model;
mod random_xpath;

mod archives;
mod cases;
mod command;
mod crash;
mod damage;
mod docs;
mod dumps;
mod edits;
mod export;
mod files;
mod form;
mod format;
mod groups;
mod history;
mod layers;
mod limits;
#[cfg(unix)]
mod links;
mod navigation;
#[cfg(unix)]
mod permissions;
mod plans;
mod reading;
mod refresh;
mod saving;
mod scope;
mod search;
mod select;
#[cfg(feature = "web")]
mod serve;
mod sql_limits;
mod stemming;
mod tables;
mod upkeep;
mod variables;
mod work;
mod xpath;
mod xpath_oracles;
mod xquery;
