//! Revisions, the differences between them, and news for subscribers. `store` keeps all that these rest on.
//!
//! | File | Answers |
//! | --- | --- |
//! | `when` | How is a revision named? |
//! | `timeline` | Which revision is that, and which revisions does a document have? |
//! | `difference` | Which documents differ between two revisions or two files, and in which rows? |
//! | `subscription` | What does a subscriber ask for? |
//! | `news` | Which results have appeared, changed or gone? |

mod difference;
mod news;
mod subscription;
mod timeline;
mod when;

pub(crate) use difference::{CHANGE_COLUMNS, RevisionDiff, file_diff};
pub(crate) use news::{Bulletin, NEWS_COLUMNS, compare_results, record_result, record_value};
pub use subscription::Subscription;
pub use timeline::Revision;
pub(crate) use timeline::Timeline;
pub use when::When;
