//! Files that are split into records, updated by key, joined, damaged, included or HTML.

mod keys;
mod mishaps;
mod options;
mod random;
mod reader;
mod splitting;

use crate::harness::{Folder, Output};

/// The options for files such as `set` makes.
const BY_KEY: [&str; 6] = ["--split", "r", "--key", "@k", "--deletions", "/set/gone/@k"];

/// `a1 -b` is a record with the key `a` and the text `a1`, and then a deletion of `b`. Each has a line.
fn set(items: &str) -> String {
    let line = |item: &str| match item.strip_prefix('-') {
        Some(key) => format!("<gone k='{key}'/>\n"),
        None => format!("<r k='{}'>{item}</r>\n", &item[..1]),
    };
    format!("<set>\n{}</set>", items.split_whitespace().map(line).collect::<String>())
}

/// Runs `metid index i.db` with these arguments and then `BY_KEY`.
#[track_caller]
fn index_by_key(folder: &Folder, status: i32, args: &[&str]) -> Output {
    folder.expect(status, &[&["index", "i.db"], args, &BY_KEY].concat())
}

/// The names of the documents of `i.db`, which must be sound, with spaces between them.
#[track_caller]
fn names(folder: &Folder) -> String {
    let index = metid::Index::open(folder.path("i.db")).unwrap();
    assert_eq!(index.check().unwrap(), [""; 0]);
    index.documents().unwrap().map(|document| document.unwrap().name).collect::<Vec<_>>().join(" ")
}

fn tar(members: &[(&str, &str)]) -> Vec<u8> {
    let mut archive = tar::Builder::new(Vec::new());
    for (name, text) in members {
        let mut header = tar::Header::new_gnu();
        header.set_size(text.len() as u64);
        archive.append_data(&mut header, name, text.as_bytes()).unwrap();
    }
    archive.into_inner().unwrap()
}
