//! After any changes to a folder of updates, a refresh gives what a plain model and a fresh load give.

use std::collections::BTreeMap;
use std::time::{Duration, SystemTime};

use fastrand::Rng;
use metid::{AddOptions, Index};

use crate::harness::{Folder, xml};

/// In the order of their paths, which is not that of their bytes.
const FILES: [&str; 6] = ["a/1.xml", "a/2.xml", "a.xml", "b.xml", "c/1.xml", "d.xml"];

/// One line of a file.
enum Item {
    Record { key: u32, xml: String },
    Deletion { key: u32 },
}

#[derive(Debug, PartialEq)]
struct Record {
    name: String,
    line: u64,
    xml: String,
}

fn random_items(rng: &mut Rng) -> Vec<Item> {
    // A long file outgrows the ids that were kept for it.
    let count = if rng.u8(..6) == 0 { rng.usize(20..60) } else { rng.usize(..6) };
    let item = |_| {
        let key = rng.u32(..count as u32 + 4);
        let word = rng.u32(..1000);
        let content = match rng.u8(..4) {
            0 => return Item::Deletion { key },
            1 => format!("<!--c-->walking <i>w{word}</i> on<?p q?>"),
            2 => format!("<e{0} xmlns:p=\"urn:p\" p:a=\"{word}\"/>", word % 7),
            _ => format!("w{word}"),
        };
        Item::Record { key, xml: format!("<r k=\"{key}\">{content}</r>") }
    };
    (0..count).map(item).collect()
}

fn file_of(items: &[Item]) -> String {
    let line = |item: &Item| match item {
        Item::Record { xml, .. } => format!("{xml}\n"),
        Item::Deletion { key } => format!("<gone>{key}</gone>\n"),
    };
    format!("<set>\n{}</set>", items.iter().map(line).collect::<String>())
}

/// Applies the files one after another to a map.
fn model(files: &BTreeMap<usize, Vec<Item>>) -> BTreeMap<String, Record> {
    let mut records = BTreeMap::new();
    for (&file, items) in files {
        let mut ordinal = 0;
        for (line, item) in (2..).zip(items) {
            match item {
                Item::Record { key, xml } => {
                    ordinal += 1;
                    let name = format!("{}#{ordinal}", FILES[file]);
                    records.insert(key.to_string(), Record { name, line, xml: xml.clone() })
                }
                Item::Deletion { key } => records.remove(&key.to_string()),
            };
        }
    }
    records
}

fn contents(index: &Index) -> BTreeMap<String, Record> {
    assert_eq!(index.check().unwrap(), [""; 0]);
    let record = |document: metid::Document| {
        let name = document.name.split_once("/updates/").unwrap().1.to_owned();
        let line = index.root(&document.name).unwrap().line().unwrap();
        (document.key.unwrap(), Record { name, line, xml: xml(index, &document.name) })
    };
    index.documents().unwrap().map(Result::unwrap).map(record).collect()
}

#[test]
fn a_refresh_gives_what_a_plain_model_and_a_fresh_load_give() {
    let options = AddOptions::new().split("r").key("@k").deletions("//gone");
    let mut comebacks = 0;
    for seed in 0..8 {
        let mut rng = Rng::with_seed(seed);
        let folder = Folder::with(&[("updates/notes.txt", "")]);
        let updates = folder.path("updates");
        let index = Index::temporary().unwrap();
        index.add_with([&updates], &options).unwrap();
        let mut files = BTreeMap::new();
        let mut before = BTreeMap::new();
        for step in 0..12 {
            let mut written = Vec::new();
            for _ in 0..rng.usize(1..4) {
                let file = rng.usize(..FILES.len());
                let name = format!("updates/{}", FILES[file]);
                written.push(FILES[file]);
                if rng.u8(..3) == 0 && files.remove(&file).is_some() {
                    if rng.bool() {
                        // One that was written in this very step is not in the index.
                        _ = index.remove([folder.path(&name).to_str().unwrap()]);
                    }
                    std::fs::remove_file(folder.path(&name)).unwrap();
                    continue;
                }
                let items = random_items(&mut rng);
                folder.write(&name, file_of(&items));
                folder.set_time(&name, SystemTime::UNIX_EPOCH + Duration::from_secs(step + 1));
                files.insert(file, items);
            }
            if rng.u8(..8) == 0 {
                index.compact().unwrap();
            }
            let documents = index.documents().unwrap().count() as u64;
            let refresh = if rng.bool() { options.clone() } else { AddOptions::new() };
            let report = index.add_with([&updates], &refresh.prune(true)).unwrap().into_result().unwrap();

            let expected = model(&files);
            assert_eq!(contents(&index), expected, "seed {seed}, step {step}");
            assert_eq!(
                documents + report.added - report.removed,
                expected.len() as u64,
                "seed {seed}, step {step}"
            );
            if step % 4 == 3 {
                let fresh = Index::temporary().unwrap();
                fresh.add_with([&updates], &options).unwrap();
                assert_eq!(contents(&fresh), expected, "seed {seed}, step {step}");
            }
            let is_back = |(key, record): (&String, &Record)| {
                before.get(key) != Some(record) && !written.iter().any(|file| record.name.starts_with(file))
            };
            comebacks += expected.iter().filter(|&entry| is_back(entry)).count();
            before = expected;
        }
    }
    assert!(comebacks > 50, "{comebacks}");
}
