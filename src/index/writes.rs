//! Adding and removing documents and views, and upkeep.

use std::io::Read;
use std::path::Path;
use std::sync::{Arc, Mutex};

use super::source::is_raised;
use super::{Backing, Index};
use crate::load::{self, AddOptions, Report, TreeLoad};
use crate::node::Tree;
use crate::query::{View, compile_keys};
use crate::store::{Access, Action, Store, lock};
use crate::text::Markup;
use crate::{Error, Result, suggest};

impl Index {
    /// Waits for any other writer, and brings the words up to date if another analyser made them.
    pub(super) fn begin(&self, action: Action) -> Result<Access> {
        self.begin_with_markup(action, None)
    }

    /// The same, and makes the words follow this markup from now on.
    pub(super) fn begin_with_markup(&self, action: Action, markup: Option<&str>) -> Result<Access> {
        markup.map(Markup::with).transpose().map_err(|error| error.in_file("the markup"))?;
        if self.pinned.is_some() {
            return Err(Error::edit("this cannot be done inside a transaction or on a snapshot")
                .with_hint("use the index itself"));
        }
        let access = self.pool()?.write(self.interrupt.clone())?;
        let stored_markup = access.with(|store| {
            store.set_action(action);
            store.markup_definition()
        })?;
        let reason = match markup.filter(|&markup| markup != stored_markup) {
            Some(markup) => {
                access.with(|store| store.set_markup(markup))?;
                "its markup has changed, so its words have been made anew"
            }
            None if access.with(Store::has_current_terms)? => return Ok(access),
            None => "its words were made by another build of metid, and have been made anew",
        };
        self.rebuild(&access)?;
        if access.with(|store| Ok(store.summary().elements()))? > 0 {
            self.pool()?.note(reason);
        }
        access.with(Store::begin_write)?;
        Ok(access)
    }

    fn rebuild(&self, writer: &Access) -> Result<()> {
        let reader = self.pool()?.read(self.interrupt.clone())?;
        reader.with(|old| writer.with(|new| load::rebuild(old, new).and_then(|()| new.commit())))
    }

    pub(super) fn write<T>(&self, action: Action, work: impl FnOnce(&Store) -> Result<T>) -> Result<T> {
        self.begin(action)?.with(|store| work(store).and_then(|value| store.commit().map(|()| value)))
    }

    /// Runs a load into the tree of an index in memory. Queries that start meanwhile wait for it.
    fn load_tree(
        &self,
        tree: &Mutex<Arc<Tree>>,
        options: &AddOptions,
        add: impl FnOnce(TreeLoad<'_>) -> Result<Report>,
    ) -> Result<Report> {
        let stop = || is_raised(self.interrupt.as_ref());
        add(TreeLoad::new(Arc::make_mut(&mut lock(tree)), options, &stop)?)
    }

    /// Runs a load, whose report also takes the notes about the file.
    fn load(&self, options: &AddOptions, work: impl FnOnce(&Store) -> Result<Report>) -> Result<Report> {
        load::check_options(options, compile_keys)?;
        let mut report = self.begin_with_markup(Action::Load, options.markup.as_deref())?.with(work)?;
        report.notes.splice(..0, self.take_notes());
        Ok(report)
    }

    /// What has been done to the file unasked, through this handle or its clones, since the last call: for
    /// example, that a write first brought it from an older format to the current one. A load moves these
    /// notes into its [`Report`].
    pub fn take_notes(&self) -> Vec<String> {
        match &self.backing {
            Backing::File(pool) => pool.take_notes(),
            Backing::Memory(_) => Vec::new(),
        }
    }

    /// Adds or refreshes a file, folder or archive. If a file is bad the others are still kept, and the
    /// first bad one is the error; [`add_with`](Self::add_with) lists them all.
    pub fn add(&self, path: impl AsRef<Path>) -> Result<Report> {
        self.add_with([path], &AddOptions::new())?.into_result()
    }

    /// Adds or refreshes files, folders and archives, reading only what has changed. It commits every
    /// few seconds, between documents, so an interrupted run picks up where it stopped.
    pub fn add_with(
        &self,
        paths: impl IntoIterator<Item = impl AsRef<Path>>,
        options: &AddOptions,
    ) -> Result<Report> {
        let paths: Vec<_> = paths.into_iter().collect();
        let paths: Vec<&Path> = paths.iter().map(AsRef::as_ref).collect();
        if let Backing::Memory(tree) = &self.backing {
            return self.load_tree(tree, options, |load| load.add_paths(&paths));
        }
        self.load(options, |store| load::add_paths(store, self.path(), &paths, options, compile_keys))
    }

    /// Adds a document from a string, in place of any that was added under this name before.
    pub fn add_xml(&self, name: &str, xml: &str) -> Result<Report> {
        self.add_reader(name, xml.as_bytes(), &AddOptions::new().encoding("utf-8"))?.into_result()
    }

    /// The same from bytes: a document in any encoding, compressed or not, or an archive.
    pub fn add_reader(
        &self,
        name: &str,
        mut bytes: impl Read + Send,
        options: &AddOptions,
    ) -> Result<Report> {
        if let Backing::Memory(tree) = &self.backing {
            return self.load_tree(tree, options, |load| load.add_stream(name, &mut bytes));
        }
        self.load(options, |store| load::add_stream(store, name, &mut bytes, options, compile_keys))
    }

    /// The same from a DOM. Its nodes have no lines, so theirs are 0.
    pub fn add_dom(&self, name: &str, root: &xmltree::Element, options: &AddOptions) -> Result<Report> {
        if let Backing::Memory(tree) = &self.backing {
            return self.load_tree(tree, options, |load| load.add_dom(name, root))?.into_result();
        }
        self.load(options, |store| load::add_dom(store, name, root, options, compile_keys))?.into_result()
    }

    /// Drops documents, given by name or by the path of their file. If one is unknown, none is dropped.
    /// Returns how many there were.
    ///
    /// A file that was split, or read as a series, stands for all its documents. The records that it had
    /// replaced or deleted come back.
    pub fn remove(&self, documents: impl IntoIterator<Item = impl AsRef<str>>) -> Result<u64> {
        self.write(Action::Remove, |store| load::remove(store, documents))
    }

    /// Stores a view, given as TOML, in place of any of the same name. Returns its name.
    pub fn add_view(&self, definition: &str) -> Result<String> {
        let view = View::parse(definition)?;
        self.write(Action::View, |store| {
            view.check(store, definition).and_then(|()| store.save_view(&view.name, definition))
        })?;
        Ok(view.name)
    }

    /// Drops a view.
    pub fn remove_view(&self, name: &str) -> Result<()> {
        self.write(Action::View, |store| {
            if store.remove_view(name)? {
                return Ok(());
            }
            let hint = suggest::nearest(name, store.views()?.iter().map(|view| view.name.as_str()));
            Err(hint.into_iter().fold(Error::not_found(format!("unknown view `{name}`")), Error::with_hint))
        })
    }

    /// Computes everything derived from the rows again, and describes each difference. None means sound.
    pub fn check(&self) -> Result<Vec<String>> {
        let access = self.access()?;
        if access.with(Store::has_earlier_terms)? {
            self.pool()?.note(
                "its words are from an earlier release, and were not checked; its next write makes them anew",
            );
        }
        access.with(Store::check)
    }

    /// Spaces the ids evenly, derives everything again and returns free pages to the file system. It
    /// needs free space of about twice the index's size, on the index's own disk.
    pub fn compact(&self) -> Result<()> {
        let access = self.begin(Action::Upkeep)?;
        self.rebuild(&access)?;
        access.with(Store::vacuum)
    }
}
