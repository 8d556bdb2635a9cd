//! What the sections share: the scratch folder, the peers, and the indexes already built.

use std::cell::RefCell;
use std::collections::HashMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use metid::Index;
use rusqlite::Connection;
use tempfile::TempDir;

use crate::Result;
use crate::basex::Basex;
use crate::data::{self, DataSet};
use crate::options::Options;
use crate::process::{self, Usage};
use crate::timing::Effort;

pub struct Workbench {
    pub options: Options,
    pub basex: Option<Basex>,
    /// Its version, if it takes part.
    pub xmllint: Option<String>,
    scratch: TempDir,
    builds: RefCell<HashMap<String, Usage>>,
}

impl Workbench {
    pub fn new(options: Options) -> Result<Self> {
        // Not the system's temporary folder: that may be in memory, where a commit costs nothing.
        let scratch = tempfile::Builder::new().prefix("scratch-").tempdir_in(options.out.canonicalize()?)?;
        let peers = !options.quick && !options.no_peers;
        if peers && scratch.path().to_string_lossy().contains(char::is_whitespace) {
            return Err("BaseX's launcher cannot take a path with spaces; choose another --out".into());
        }
        let basex = peers.then(|| Basex::find(scratch.path())).flatten();
        let xmllint = peers.then(|| Command::new("xmllint").arg("--version").output().ok()).flatten();
        let xmllint = xmllint.and_then(|output| {
            Some(String::from_utf8_lossy(&output.stderr).lines().next()?.replace("xmllint: using ", ""))
        });
        Ok(Self { options, basex, xmllint, scratch, builds: RefCell::default() })
    }

    pub fn scratch(&self) -> &Path {
        self.scratch.path()
    }

    /// `wanted`, unless only the answers matter.
    pub fn effort(&self, wanted: Effort) -> Effort {
        if self.options.measuring() { wanted } else { Effort::ONCE }
    }

    pub fn data_sets(&self) -> Result<Vec<DataSet>> {
        let prepare = |source| DataSet::of(source, &self.options, self.scratch());
        data::chosen(&self.options).into_iter().map(prepare).collect()
    }

    /// The plays once, and ten times over.
    pub fn plays(&self) -> Result<[DataSet; 2]> {
        let plays = |copies| DataSet::plays(copies, &self.options, self.scratch());
        Ok([plays(1)?, plays(10)?])
    }

    /// The fastest run's time and the highest peak of a build, which `prepare` sets up afresh each time.
    pub fn best_build(&self, mut prepare: impl FnMut() -> Result<Command>) -> Result<Usage> {
        let mut best = Usage { seconds: f64::INFINITY, megabytes: None };
        for _ in 0..if self.options.measuring() { self.options.runs } else { 1 } {
            let command = prepare()?;
            process::flush_disk(self.scratch());
            let run = process::usage(command, self.scratch())?;
            best.seconds = best.seconds.min(run.seconds);
            best.megabytes = run.megabytes.map(|peak| peak.max(best.megabytes.unwrap_or(0.0)));
        }
        Ok(best)
    }

    fn file(&self, data: &DataSet) -> PathBuf {
        self.scratch().join(format!("{}.db", data.name))
    }

    fn build_command(&self, data: &DataSet) -> Result<Command> {
        if self.file(data).exists() {
            fs::remove_file(self.file(data))?;
        }
        let mut command = process::metid();
        command.arg("index").arg(self.file(data)).arg(&data.folder);
        Ok(command)
    }

    /// What `metid index` costs on a data set.
    pub fn build(&self, data: &DataSet) -> Result<Usage> {
        if let Some(&usage) = self.builds.borrow().get(&data.name) {
            return Ok(usage);
        }
        let usage = self.best_build(|| self.build_command(data))?;
        self.builds.borrow_mut().insert(data.name.clone(), usage);
        Ok(usage)
    }

    /// The file of a data set's index, which is built if need be.
    pub fn index_file(&self, data: &DataSet) -> Result<PathBuf> {
        if !self.file(data).exists() {
            process::output(&mut self.build_command(data)?)?;
        }
        Ok(self.file(data))
    }

    pub fn index(&self, data: &DataSet) -> Result<Index> {
        Ok(Index::open(self.index_file(data)?)?)
    }

    /// A copy of a data set's index, to change at will.
    pub fn index_copy(&self, data: &DataSet) -> Result<Index> {
        let copy = self.scratch().join(format!("{}-copy.db", data.name));
        fs::copy(self.index_file(data)?, &copy)?;
        process::flush_disk(self.scratch());
        Ok(Index::open(copy)?)
    }
}

/// A plain connection inside one read transaction, with a cache that holds whatever a query touches, so
/// that neither locking nor reading is charged to a baseline.
pub fn plain_sql(file: &Path) -> Result<Connection> {
    let db = Connection::open(file)?;
    db.execute_batch("PRAGMA cache_size = -262144; BEGIN")?;
    Ok(db)
}
