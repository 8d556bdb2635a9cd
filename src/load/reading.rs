//! How each file is to be read, and whether an earlier reading of it still stands.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Component, Path, PathBuf};

use foldhash::HashMap;
use xxhash_rust::xxh3::xxh3_64;

use super::AddOptions;
use super::files::{key, path_of};
use crate::Result;
use crate::store::{Reading, Settings, Store};
use crate::xml::{self, FoundFile};

/// The settings that make text out of bytes, as they are typed.
fn flags(settings: &Settings) -> Vec<String> {
    let encoding = settings.encoding.as_ref().map(|label| format!("--encoding {label}"));
    let dtd_dir = settings.dtd_dir.as_ref().map(|folder| format!("--dtd-dir {}", path_of(folder).display()));
    [encoding, dtd_dir, settings.ignore_dtd.then(|| "--ignore-dtd".into())].into_iter().flatten().collect()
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

pub(crate) struct Readings {
    given: Settings,
    force: bool,
    /// The globs that choose members.
    members: Option<String>,
    /// Of each DTD and entity file that some document met in this run was read from.
    hashes: HashMap<PathBuf, u64>,
    /// The last verdict of `stands`, which most files of a folder share.
    verdict: Option<(i64, PathBuf, bool)>,
    /// What to say of settings that were not given, with the first file that each applies to and a count.
    remarks: BTreeMap<String, (String, u64)>,
}

impl Readings {
    pub fn new(options: &AddOptions) -> Result<Self> {
        Ok(Self {
            given: options.settings()?,
            force: options.force,
            members: (!options.include.is_empty()).then(|| options.include.join("\n")),
            hashes: HashMap::default(),
            verdict: None,
            remarks: BTreeMap::new(),
        })
    }

    pub fn given(&self) -> &Settings {
        &self.given
    }

    fn merged(&self, earlier: &Settings) -> Settings {
        Settings {
            language: self.given.language.or(earlier.language),
            encoding: self.given.encoding.clone().or_else(|| earlier.encoding.clone()),
            dtd_dir: self.given.dtd_dir.clone().or_else(|| earlier.dtd_dir.clone()),
            // Whoever names a folder of DTDs wants them read.
            ignore_dtd: self.given.ignore_dtd || (earlier.ignore_dtd && self.given.dtd_dir.is_none()),
        }
    }

    /// The settings for a known file. Either keeping or dropping an earlier one could misread a file
    /// that has changed, so both are noted.
    pub fn settings_for(&mut self, file: &FoundFile, earlier: &Settings) -> Settings {
        let (merged, given) = (self.merged(earlier), flags(&self.given));
        let mut kept = flags(&merged);
        kept.retain(|flag| !given.contains(flag));
        if !kept.is_empty() {
            let remark = match self.force {
                true => format!("read without the earlier {}, which --force forgets", kept.join(" ")),
                false => format!("read with {} as before; --force forgets that", kept.join(" ")),
            };
            self.remarks.entry(remark).or_insert_with(|| (file.name.clone(), 0)).1 += 1;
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
    pub fn stands(&mut self, store: &Store, id: Option<i64>, file: &Path) -> Result<bool> {
        let Some(id) = id else { return Ok(self.given == Settings::default()) };
        let folder = folder_of(file);
        if let Some((.., verdict)) =
            self.verdict.as_ref().filter(|last| last.0 == id && last.1.as_os_str() == folder)
        {
            return Ok(*verdict);
        }
        let Reading { settings, members, parts } = store.reading(Some(id))?;
        let mut verdict =
            self.merged(&settings) == settings && (members.is_none() || members == self.members);
        let mut fields = parts.split(|&byte| byte == 0);
        while let (Some(part), Some(hash)) = (fields.next(), fields.next()) {
            verdict &= format!("{:x}", self.hash(absolute(folder, &path_of(part)))).as_bytes() == hash;
        }
        self.verdict = Some((id, folder.to_owned(), verdict));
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
        self.remarks.iter().map(|(remark, (first, count))| match count {
            1 => format!("{first}: {remark}"),
            _ => format!("{first} and {} more: {remark}", count - 1),
        })
    }
}
