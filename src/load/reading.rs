//! How each file is to be read, and whether an earlier reading of it still stands.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Component, Path, PathBuf};

use foldhash::HashMap;
use xxhash_rust::xxh3::xxh3_64;

use super::AddOptions;
use super::files::{key, path_of};
use crate::Result;
use crate::store::{Reading, ReadingId, Settings, Splitting, Store};
use crate::xml::{self, FoundFile, Syntax};

/// The settings that make documents out of bytes, as they are typed.
fn flags(settings: &Settings) -> Vec<String> {
    let mut flags = Vec::new();
    flags.extend(settings.encoding.as_ref().map(|label| format!("--encoding {label}")));
    flags.extend(settings.dtd_dir.as_ref().map(|folder| format!("--dtd-dir {}", path_of(folder).display())));
    flags.extend(settings.ignore_dtd.then(|| "--ignore-dtd".into()));
    flags.extend(settings.syntax.recover.then(|| "--recover".into()));
    flags.extend(settings.syntax.series.then(|| "--series".into()));
    flags.extend(settings.syntax.xinclude.then(|| "--xinclude".into()));
    flags.extend(settings.syntax.html.then(|| "--html".into()));
    if let Some(Splitting { names, key, deletions }) = &settings.splitting {
        flags.extend(names.iter().map(|name| format!("--split {name}")));
        flags.extend(key.as_ref().map(|xpath| format!("--key {xpath}")));
        flags.extend(deletions.as_ref().map(|xpath| format!("--deletions {xpath}")));
    }
    flags
}

/// The settings that are `given`, and those `earlier` ones that they leave open.
pub(super) fn merged(given: &Settings, earlier: &Settings) -> Settings {
    let splitting = match (&given.splitting, &earlier.splitting) {
        // Keys and deletions belong to their kind of record.
        (Some(given), Some(earlier)) if given.names == earlier.names => Some(Splitting {
            names: given.names.clone(),
            key: given.key.clone().or_else(|| earlier.key.clone()),
            deletions: given.deletions.clone().or_else(|| earlier.deletions.clone()),
        }),
        (given, earlier) => given.clone().or_else(|| earlier.clone()),
    };
    Settings {
        language: given.language.or(earlier.language),
        encoding: given.encoding.clone().or_else(|| earlier.encoding.clone()),
        dtd_dir: given.dtd_dir.clone().or_else(|| earlier.dtd_dir.clone()),
        // Whoever names a folder of DTDs wants them read.
        ignore_dtd: given.ignore_dtd || (earlier.ignore_dtd && given.dtd_dir.is_none()),
        syntax: Syntax {
            recover: given.syntax.recover || earlier.syntax.recover,
            series: given.syntax.series || earlier.syntax.series,
            xinclude: given.syntax.xinclude || earlier.syntax.xinclude,
            html: given.syntax.html || earlier.syntax.html,
        },
        splitting,
    }
}

fn folder_of(file: &Path) -> &Path {
    file.parent().unwrap_or(file)
}

/// The way from `folder` to `part`, going by their spelling.
fn relative(folder: &Path, part: &Path) -> PathBuf {
    let shared = folder.components().zip(part.components()).take_while(|(one, other)| one == other).count();
    let up = folder.components().skip(shared).map(|_| Component::ParentDir);
    up.chain(part.components().skip(shared)).collect()
}

fn absolute(folder: &Path, relative: &Path) -> PathBuf {
    let mut path = folder.to_owned();
    for step in relative.components() {
        if step == Component::ParentDir { _ = path.pop() } else { path.push(step) }
    }
    path
}

/// The DTDs and entity files that `file`, a canonical path, was read with.
pub(crate) fn part_paths(reading: &Reading, file: &Path) -> BTreeSet<PathBuf> {
    let paths = reading.parts.split(|&byte| byte == 0).step_by(2).filter(|path| !path.is_empty());
    paths.map(|path| absolute(folder_of(file), &path_of(path))).collect()
}

/// Whether one reading stands for the files of one folder.
struct Verdict {
    reading: ReadingId,
    folder: PathBuf,
    stands: bool,
}

/// The files that one remark applies to.
struct Remarked {
    first: String,
    others: u64,
}

pub(crate) struct Readings {
    given: Settings,
    force: bool,
    /// The globs that choose members.
    members: Option<String>,
    /// Of each DTD and entity file that some document met in this run was read from.
    hashes: HashMap<PathBuf, u64>,
    /// The last verdict of `stands`, which most files of a folder share.
    verdict: Option<Verdict>,
    /// What to say of settings that were not given.
    remarks: BTreeMap<String, Remarked>,
}

impl Readings {
    pub fn new(options: &AddOptions) -> Result<Self> {
        Ok(Self {
            given: options.settings()?,
            force: options.force,
            members: options.globs(),
            hashes: HashMap::default(),
            verdict: None,
            remarks: BTreeMap::new(),
        })
    }

    pub fn given(&self) -> &Settings {
        &self.given
    }

    /// The flags of `settings` that were not given, if there are any.
    pub(super) fn flags_beyond_given(&self, settings: &Settings) -> Option<String> {
        let given = flags(&self.given);
        let mut beyond = flags(settings);
        beyond.retain(|flag| !given.contains(flag));
        (!beyond.is_empty()).then(|| beyond.join(" "))
    }

    pub(super) fn remark(&mut self, file: &FoundFile, remark: String) {
        let first = || Remarked { first: file.name.clone(), others: 0 };
        self.remarks.entry(remark).and_modify(|files| files.others += 1).or_insert_with(first);
    }

    /// The settings for a known file. Either keeping or dropping an earlier one could misread a file
    /// that has changed, so both are noted.
    pub fn settings_for(&mut self, file: &FoundFile, earlier: &Settings) -> Settings {
        let merged = merged(&self.given, earlier);
        if let Some(kept) = self.flags_beyond_given(&merged) {
            let remark = match self.force {
                true => format!("read without the earlier {kept}, which --force forgets"),
                false => format!("read with {kept} as before; --force forgets that"),
            };
            self.remark(file, remark);
        }
        if self.force { Settings { language: merged.language, ..self.given.clone() } } else { merged }
    }

    fn hash(&mut self, part: PathBuf) -> u64 {
        let hash = |part: &PathBuf| {
            // Only a regular file can be read to its end without waiting.
            let file = part.canonicalize().ok().filter(|file| file.is_file())?;
            // A link to a copy elsewhere may bring in other files beside that.
            Some(xml::hash_file(&file).ok()? ^ xxh3_64(&key(&relative(part, &file))))
        };
        *self.hashes.entry(part).or_insert_with_key(|part| hash(part).unwrap_or(0))
    }

    /// Whether reading an unchanged `file` again would give what the reading `id` gave.
    pub fn stands(&mut self, store: &Store, id: Option<ReadingId>, file: &Path) -> Result<bool> {
        let Some(id) = id else { return Ok(self.given == Settings::default()) };
        let folder = folder_of(file);
        if let Some(last) = &self.verdict
            && last.reading == id
            && last.folder.as_os_str() == folder
        {
            return Ok(last.stands);
        }
        let Reading { settings, members, parts } = store.reading(Some(id))?;
        let mut verdict =
            merged(&self.given, &settings) == settings && (members.is_none() || members == self.members);
        let mut fields = parts.split(|&byte| byte == 0);
        while let (Some(part), Some(hash)) = (fields.next(), fields.next()) {
            verdict &= format!("{:x}", self.hash(absolute(folder, &path_of(part)))).as_bytes() == hash;
        }
        self.verdict = Some(Verdict { reading: id, folder: folder.to_owned(), stands: verdict });
        Ok(verdict)
    }

    /// What to record of a file that has been read, with these other files.
    pub fn record(
        &mut self,
        file: &FoundFile,
        settings: Settings,
        is_archive: bool,
        parts: BTreeSet<PathBuf>,
    ) -> Reading {
        let entry = |part: PathBuf| {
            // What lies in the folder being indexed will move with it.
            let way = if part.starts_with(&file.boundary) {
                key(&relative(folder_of(&file.canonical), &part))
            } else {
                key(&part)
            };
            [way, format!("\0{:x}\0", self.hash(part)).into_bytes()].concat()
        };
        let parts = parts.into_iter().flat_map(entry).collect();
        Reading { settings, members: self.members.clone().filter(|_| is_archive), parts }
    }

    /// The reading of `file`, a canonical path, with the present hashes of the parts that `is_wanted`.
    pub fn rehashed(&mut self, reading: Reading, file: &Path, is_wanted: impl Fn(&Path) -> bool) -> Reading {
        let mut parts = Vec::new();
        let mut fields = reading.parts.split(|&byte| byte == 0);
        while let (Some(way), Some(old_hash)) = (fields.next(), fields.next()) {
            let part = absolute(folder_of(file), &path_of(way));
            let new_hash = is_wanted(&part).then(|| format!("{:x}", self.hash(part)));
            parts.extend([way, b"\0", new_hash.as_ref().map_or(old_hash, String::as_bytes), b"\0"].concat());
        }
        Reading { parts, ..reading }
    }

    /// The DTDs and entity files of the documents met so far.
    pub fn parts(&self) -> BTreeSet<&Path> {
        self.hashes.keys().map(PathBuf::as_path).collect()
    }

    pub fn notes(&self) -> impl Iterator<Item = String> {
        self.remarks.iter().map(|(remark, Remarked { first, others })| match others {
            0 => format!("{first}: {remark}"),
            _ => format!("{first} and {others} more: {remark}"),
        })
    }
}
