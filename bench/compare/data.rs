//! The data sets, each as a scratch folder of plain `.xml` files that every contender reads.
//!
//! No external DTD is copied, so none of them sees attribute defaults that the others do not.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use clap::ValueEnum;
use flate2::read::GzDecoder;

use crate::Result;
use crate::generate::Generator;
use crate::options::Options;

const KANJIDIC: &str = "/usr/share/edict/kanjidic2.xml.gz";
const CLDR: &str = "/usr/share/unicode/cldr/common/main";

/// The plays of the paper's Table 4, in its order. They are put first.
const TABLE_4: [&str; 3] = ["errors", "hamlet", "john"];

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Source {
    Plays,
    Records,
    Kanjidic,
    Cldr,
    #[value(skip)]
    Folder,
}

/// The data sets for the sections that compare with peers.
pub fn chosen(options: &Options) -> Vec<Source> {
    if options.folder.is_some() {
        return vec![Source::Folder];
    }
    if !options.data.is_empty() {
        return options.data.clone();
    }
    let installed = |path| !options.quick && Path::new(path).exists();
    let all_real = options.plays.is_some() && installed(KANJIDIC) && installed(CLDR);
    let sources = [
        (Source::Plays, true),
        (Source::Records, !all_real),
        (Source::Kanjidic, installed(KANJIDIC)),
        (Source::Cldr, installed(CLDR)),
    ];
    sources.into_iter().filter_map(|(source, wanted)| wanted.then_some(source)).collect()
}

#[derive(Clone)]
pub struct DataSet {
    pub source: Source,
    pub name: String,
    pub folder: PathBuf,
    pub files: Vec<PathBuf>,
    pub bytes: u64,
}

impl DataSet {
    /// Fills the folder `name` unless that has been done.
    fn new(
        source: Source,
        scratch: &Path,
        name: &str,
        fill: impl FnOnce(&Path) -> Result<()>,
    ) -> Result<Self> {
        let folder = scratch.join(name);
        if !folder.exists() {
            let unfinished = tempfile::tempdir_in(scratch)?;
            fill(unfinished.path()).map_err(|error| format!("data set {name}: {error}"))?;
            fs::rename(unfinished.keep(), &folder)?;
        }
        Ok(Self { source, name: name.into(), files: files(&folder)?, bytes: bytes(&folder)?, folder })
    }

    /// One document that is given as text.
    pub fn of_document(name: &str, xml: &str, scratch: &Path) -> Result<Self> {
        Self::new(Source::Folder, scratch, name, |to| {
            Ok(fs::write(to.join(name).with_extension("xml"), xml)?)
        })
    }

    pub fn of(source: Source, options: &Options, scratch: &Path) -> Result<Self> {
        match source {
            Source::Plays => Self::plays(if options.check { 1 } else { 10 }, options, scratch),
            Source::Records => Self::new(source, scratch, "generated-records", |to| {
                Ok(fs::write(to.join("records.xml"), Generator::new(1).records(options.size(50_000)))?)
            }),
            Source::Kanjidic => Self::new(source, scratch, "kanjidic", |to| {
                let packed = File::open(KANJIDIC).map_err(|error| format!("{KANJIDIC}: {error}"))?;
                io::copy(&mut GzDecoder::new(packed), &mut File::create(to.join("kanjidic2.xml"))?)?;
                Ok(())
            }),
            Source::Cldr => Self::new(source, scratch, "cldr", |to| copy(&xml_files(CLDR.as_ref())?, to, 0)),
            Source::Folder => Self::new(source, scratch, "folder", |to| {
                copy(&xml_files(options.folder.as_ref().ok_or("no folder was given")?)?, to, 0)
            }),
        }
    }

    /// The plays so many times over.
    pub fn plays(copies: usize, options: &Options, scratch: &Path) -> Result<Self> {
        let originals = match &options.plays {
            Some(folder) => {
                let mut plays = xml_files(folder)?;
                plays.sort_by_key(|play| {
                    let name = play.file_name().unwrap_or_default().to_string_lossy();
                    TABLE_4.iter().position(|word| name.contains(word)).unwrap_or(TABLE_4.len())
                });
                plays
            }
            None => {
                let (count, scenes) = if options.quick { (4, 1) } else { (37, 4) };
                let write = |to: &Path| {
                    (0..count).try_for_each(|seed| {
                        Ok(fs::write(to.join(format!("{seed:02}.xml")), Generator::new(seed).play(scenes))?)
                    })
                };
                Self::new(Source::Plays, scratch, "originals", write)?.files
            }
        };
        let name = format!("{}plays-x{copies}", if options.plays.is_some() { "" } else { "generated-" });
        Self::new(Source::Plays, scratch, &name, |to| (0..copies).try_for_each(|n| copy(&originals, to, n)))
    }
}

fn copy(files: &[PathBuf], to: &Path, round: usize) -> Result<()> {
    for (number, file) in files.iter().enumerate() {
        fs::write(to.join(format!("{round}-{number:06}.xml")), fs::read(file)?)?;
    }
    Ok(())
}

/// The files below a folder, sorted. Links to folders are not followed.
fn files(folder: &Path) -> Result<Vec<PathBuf>> {
    let (mut waiting, mut files) = (vec![folder.to_owned()], Vec::new());
    while let Some(folder) = waiting.pop() {
        for entry in fs::read_dir(&folder).map_err(|error| format!("{}: {error}", folder.display()))? {
            let entry = entry?;
            if entry.file_type()?.is_dir() {
                waiting.push(entry.path());
            } else if entry.path().is_file() {
                files.push(entry.path());
            }
        }
    }
    files.sort();
    Ok(files)
}

/// Those named `.xml`, and any others that open with an XML declaration and are not parts of a DTD.
fn xml_files(folder: &Path) -> Result<Vec<PathBuf>> {
    let mut found = files(folder)?;
    found.retain(|file| match file.extension().unwrap_or_default().to_ascii_lowercase().to_str() {
        Some("xml") => true,
        Some("dtd" | "ent" | "mod") => false,
        _ => {
            let mut start = [0; 5];
            File::open(file).and_then(|mut file| file.read_exact(&mut start)).is_ok() && &start == b"<?xml"
        }
    });
    if found.is_empty() { Err(format!("there is no XML in {}", folder.display()).into()) } else { Ok(found) }
}

/// The size of all the files below a folder.
pub fn bytes(folder: &Path) -> Result<u64> {
    files(folder)?.iter().map(|file| Ok(file.metadata()?.len())).sum()
}
