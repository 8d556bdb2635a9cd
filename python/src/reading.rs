//! The keyword arguments that say how XML is read.

use std::path::PathBuf;
use std::sync::{Arc, Mutex};

use metid::{AddOptions, Mend};

use crate::arguments::{Globs, Maybe};
use crate::session::lock;

/// They are the same for everything that reads XML.
#[derive(Default)]
pub struct Reading<'a> {
    pub encoding: Option<&'a str>,
    pub dtd_dir: Option<PathBuf>,
    pub ignore_dtd: bool,
    pub recover: bool,
    pub series: bool,
    pub xinclude: bool,
    pub html: bool,
    /// One name or several.
    pub split: Option<Globs>,
    pub key: Option<&'a str>,
    pub deletions: Option<&'a str>,
}

impl Reading<'_> {
    pub fn options(self) -> AddOptions {
        AddOptions::new()
            .maybe(self.encoding, AddOptions::encoding)
            .maybe(self.dtd_dir, AddOptions::dtd_dir)
            .ignore_dtd(self.ignore_dtd)
            .recover(self.recover)
            .series(self.series)
            .xinclude(self.xinclude)
            .html(self.html)
            .maybe(self.split, |options, names| names.0.into_iter().fold(options, AddOptions::split))
            .maybe(self.key, AddOptions::key)
            .maybe(self.deletions, AddOptions::deletions)
    }
}

/// Collects the mends of one load.
#[derive(Default)]
pub struct MendList(Arc<Mutex<Vec<Mend>>>);

impl MendList {
    /// The options, with the mends going into this list if that `is_wanted`.
    pub fn watching(&self, options: AddOptions, is_wanted: bool) -> AddOptions {
        let mends = Arc::clone(&self.0);
        if is_wanted { options.on_mend(move |mend| lock(&mends).push(mend.clone())) } else { options }
    }

    pub fn take(&self) -> Vec<Mend> {
        std::mem::take(&mut lock(&self.0))
    }
}
