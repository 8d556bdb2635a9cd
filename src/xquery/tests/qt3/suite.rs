//! Where the suite is, and which of its cases apply.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use regex::Regex;

pub(super) struct Suite {
    /// The unpacked files.
    pub folder: PathBuf,
    /// A line for each case that applies: its set's file, a tab, and its name.
    applicable: String,
}

/// Some of the cases of one set.
pub(super) struct Selection {
    pub file: String,
    pub cases: BTreeSet<String>,
}

impl Suite {
    /// Unpacks the suite under `target`, unless an earlier run has.
    pub fn unpack() -> Self {
        let data = std::env::var_os("METID_TEST_DATA").expect("METID_TEST_DATA names the test data");
        let data = Path::new(&data).join("qt3");
        let archive = fs::read(data.join("qt3.tar.xz")).expect("the test data has qt3/qt3.tar.xz");
        let target = Path::new(env!("CARGO_MANIFEST_DIR")).join("target");
        let folder = target.join(format!("qt3-{:016x}", xxhash_rust::xxh3::xxh3_64(&archive)));
        if !folder.exists() {
            fs::create_dir_all(&target).unwrap();
            // It gets its name only when it is whole. If another run gets there first, that copy serves.
            let partial = tempfile::tempdir_in(&target).unwrap();
            tar::Archive::new(liblzma::read::XzDecoder::new(&archive[..])).unpack(partial.path()).unwrap();
            let renamed = fs::rename(partial.path(), &folder);
            assert!(folder.exists(), "{}: {renamed:?}", folder.display());
        }
        Self { folder, applicable: fs::read_to_string(data.join("applicable.tsv")).unwrap() }
    }

    /// The cases that apply and match `filter`.
    pub fn select(&self, filter: Option<&Regex>) -> Vec<Selection> {
        let mut sets: Vec<Selection> = Vec::new();
        for line in self.applicable.lines() {
            let (file, case) = line.split_once('\t').expect("a set and a case");
            if filter.is_some_and(|filter| !filter.is_match(&format!("{file} {case}"))) {
                continue;
            }
            if sets.last().is_none_or(|set| set.file != file) {
                sets.push(Selection { file: file.into(), cases: BTreeSet::new() });
            }
            sets.last_mut().unwrap().cases.insert(case.into());
        }
        sets
    }
}

/// The text of one of the suite's files, which are in UTF-8 or say that they are in Latin-1.
pub(super) fn read_text(file: &Path) -> String {
    let bytes = fs::read(file).unwrap_or_else(|error| panic!("{}: {error}", file.display()));
    let first_tag = bytes.split(|&byte| byte == b'>').next().unwrap_or_default();
    if String::from_utf8_lossy(first_tag).to_lowercase().contains("iso-8859-1") {
        return bytes.into_iter().map(char::from).collect();
    }
    String::from_utf8_lossy(&bytes).trim_start_matches('\u{FEFF}').into()
}

/// The URI of one of the suite's files.
pub(super) fn file_uri(file: &Path) -> String {
    let mut steps = Vec::new();
    for step in file.to_str().expect("a path in UTF-8").split(['/', '\\']) {
        match step {
            "" | "." => {}
            ".." => drop(steps.pop()),
            _ => steps.push(step.replace(' ', "%20")),
        }
    }
    format!("file:///{}", steps.join("/"))
}
