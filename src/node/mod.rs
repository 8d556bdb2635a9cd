//! Nodes as queries see them, whether they are kept in an index file or in memory.
//!
//! | File | Holds |
//! | --- | --- |
//! | `ids` | The typed ids of elements, documents, paths and names |
//! | `position` | [`Node`], which names any XPath node and sorts in document order |
//! | `axis` | The thirteen directions in which a step can go |
//! | `row` | What is known of one element, and of the texts and remarks between its tags |
//! | `summary` | The path summary: every distinct path from a root, with its count |
//! | `source` | [`NodeSource`], the one interface through which queries read nodes |
//! | `tree` | A compact tree in memory, which is one such source. The store is the other |
//! | `derived` | What can be worked out from any source, such as a node's name or its XML |
//! | `groups` | Cursors over each path's nodes, by which queries navigate |
//! | `values` | The string values of a block of a group, kept once they have been read |
//! | `lineage` | What an element inherits from its ancestors |
//! | `references` | Where a reference to a document or an id leads |
//! | `names`, `numbers` | XPath's tests on names, and its rules for numbers and comparisons |
//! | `words` | The words and phrases of a word query, and how they are found in a text |
//! | `vocabulary` | What a typed word stands for in a source |
//! | `roles`, `region` | What the markup says of each path, and which nodes a search is limited to |

mod axis;
mod derived;
mod groups;
mod ids;
mod lineage;
mod names;
mod numbers;
mod position;
mod references;
mod region;
mod roles;
mod row;
mod source;
mod summary;
mod tree;
mod values;
mod vocabulary;
mod words;

pub(crate) use axis::{Axis, Counting};
pub(crate) use groups::{BLOCK_ENTRIES, BlockStart, Entry, Groups, gallop};
pub(crate) use ids::{DocumentId, ElementId, IdRange, NameId, PathId};
pub(crate) use lineage::Lineage;
pub(crate) use names::{Name, NameTest};
pub(crate) use numbers::{Comparison, format_number, to_double, to_number};
pub(crate) use position::{Kind, Node, Side};
pub(crate) use references::{paths_of_ids, resolve_reference};
pub(crate) use region::{ElementOnPath, Parts, Region};
pub(crate) use roles::PathRoles;
pub(crate) use row::{Item, Row, missing};
pub(crate) use source::{IdAttribute, NodeSource};
pub(crate) use summary::{Summary, SummaryMark, SummaryPath};
pub(crate) use tree::{DocumentHeading, Tree, TreeReader, TreeSize};
pub(crate) use values::{BlockValues, Value};
pub(crate) use words::{
    Field, Phrase, QueryWord, Sighting, SpellingTest, WordMatcher, WordPattern, WordScope,
};
