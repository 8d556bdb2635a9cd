//! Tables whose columns are worked out, from an index or straight from files.

use std::path::Path;
use std::sync::Arc;

use super::{Index, Rows};
use crate::Result;
use crate::load::{AddOptions, Report};
use crate::table::{Files, Indexed, Origin, Survey, Table, TableBuilder, TableOptions};

impl Index {
    /// A row for each record, with the columns worked out from all of them. The table keeps a snapshot.
    pub fn records(&self, options: &TableOptions) -> Result<Table> {
        Table::of_index(self.indexed(options)?, options)
    }

    /// What [`records`](Self::records) would work the columns out from.
    pub fn survey(&self, options: &TableOptions) -> Result<Survey> {
        Ok(self.indexed(options)?.survey(options.types)?.survey)
    }

    fn indexed(&self, options: &TableOptions) -> Result<Indexed> {
        let handle = self.source()?;
        let scope = self.read_nodes(&handle, |_, scope| Ok(scope))?;
        let snapshot = Box::new(move |work: &mut dyn FnMut(&dyn crate::node::NodeSource) -> Result<()>| {
            handle.with(work)
        });
        Ok(Indexed { snapshot, scope, xpath: options.xpath.clone() })
    }
}

/// What [`Table::read`] gives.
#[derive(Debug)]
#[non_exhaustive]
pub struct ReadTable {
    /// The table of the documents that could be read.
    pub table: Table,
    /// What was read, and what was not.
    pub report: Report,
}

impl ReadTable {
    /// The table if every document could be read, and otherwise the first error.
    pub fn into_result(self) -> Result<Table> {
        self.report.into_result().map(|_| self.table)
    }
}

impl Table {
    /// The table of XML files, folders and archives, where `-` is standard input. A bad document is left out
    /// and named in the report's `errors`. The files must not change while the table is in use.
    ///
    /// They are parsed for each reading, with no index. A temporary one is built only if the options
    /// [need it](TableOptions::needs_index), if the records may lie inside one another, or if the files are
    /// [split](AddOptions::split).
    pub fn read(
        paths: impl IntoIterator<Item = impl AsRef<Path>>,
        reading: &AddOptions,
        options: &TableOptions,
    ) -> Result<ReadTable> {
        let paths: Vec<_> = paths.into_iter().collect();
        let paths: Vec<&Path> = paths.iter().map(AsRef::as_ref).collect();
        if reading.splits() {
            return Self::read_split(&paths, reading, options);
        }
        let mut listing = Report::default();
        let mut files = Files::list(&paths, reading, options.stop.clone(), &mut listing)?;
        let mut report = listing.clone();
        let survey =
            if options.needs_index() { None } else { Some(files.survey(options.types, &mut report)?) };
        let files = Arc::new(files);
        match survey.and_then(|survey| Self::of_files(&files, survey, options)) {
            Some(table) => Ok(ReadTable { table, report }),
            None if options.needs_index() => {
                Self::read_through_index(&files.origins, reading, options, listing)
            }
            None => {
                Self::read_through_index(&files.origins, &reading.without_mend_observer(), options, listing)
            }
        }
    }

    /// Only an index can tell which of the records with one key counts.
    fn read_split(paths: &[&Path], reading: &AddOptions, options: &TableOptions) -> Result<ReadTable> {
        let index = Index { interrupt: options.stop.clone(), ..Index::temporary()? };
        let is_input = |path: &&&Path| path.as_os_str() == "-";
        let mut report = index.add_with(paths.iter().filter(|path| !is_input(path)), reading)?;
        if paths.iter().any(|path| is_input(&path)) {
            report.extend(index.add_reader("stdin", std::io::stdin(), reading)?);
        }
        Ok(ReadTable { table: index.records(options)?, report })
    }

    fn read_through_index(
        origins: &[Origin],
        reading: &AddOptions,
        options: &TableOptions,
        mut report: Report,
    ) -> Result<ReadTable> {
        let index = Index { interrupt: options.stop.clone(), ..Index::temporary()? };
        let are_files = |one: &Origin, next: &Origin| one.path().is_some() && next.path().is_some();
        for run in origins.chunk_by(are_files) {
            let added = match &run[0] {
                Origin::Copy { name, bytes } => index.add_reader(name, bytes.reader(), reading)?,
                Origin::File(_) => index.add_with(run.iter().filter_map(Origin::path), reading)?,
            };
            report.extend(added);
        }
        Ok(ReadTable { table: index.records(options)?, report })
    }
}

impl Rows {
    /// Uses up the rows not yet taken, and makes a [`Table`] of them as a [`TableBuilder`] does.
    pub fn to_table(&mut self) -> Result<Table> {
        let mut builder = TableBuilder::new(self.columns())?;
        self.try_for_each(|row| builder.push(row?))?;
        builder.finish()
    }
}
