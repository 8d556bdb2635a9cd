//! Any bytes, under any options, give an error or documents that can be written out and read again.
//! The first byte chooses the options. A form feed parts the document from a file that it may include.

#![no_main]

use std::sync::LazyLock;

use libfuzzer_sys::fuzz_target;
use metid::{AddOptions, Index};
use tempfile::TempDir;

const RECOVER: u8 = 1;
const SERIES: u8 = 2;
const XINCLUDE: u8 = 4;
const HTML: u8 = 8;

static FOLDER: LazyLock<TempDir> = LazyLock::new(|| tempfile::tempdir().unwrap());

/// The documents as they are written out, and the errors.
#[derive(Debug, PartialEq)]
struct Outcome {
    documents: Vec<String>,
    errors: Vec<String>,
}

fn read(flags: u8, bytes: &[u8]) -> Outcome {
    let options = AddOptions::new()
        .recover(flags & RECOVER != 0)
        .series(flags & SERIES != 0)
        .xinclude(flags & XINCLUDE != 0)
        .html(flags & HTML != 0);
    let index = Index::in_memory();
    let report = if flags & XINCLUDE == 0 {
        index.add_reader("a", bytes, &options)
    } else {
        let mut files = bytes.splitn(2, |&byte| byte == b'\x0C');
        for name in ["a", "b"] {
            std::fs::write(FOLDER.path().join(name), files.next().unwrap_or_default()).unwrap();
        }
        index.add_with([FOLDER.path().join("a")], &options)
    };
    let errors = report.unwrap().errors.iter().map(ToString::to_string).collect();
    let written = |root: metid::Result<metid::Hit>| {
        let mut out = Vec::new();
        index.get(&root.unwrap().document().unwrap(), &mut out).unwrap();
        String::from_utf8(out).unwrap()
    };
    let roots = index.query("/*").unwrap().into_hits().unwrap();
    Outcome { documents: roots.map(written).collect(), errors }
}

fuzz_target!(|input: &[u8]| {
    let Some((&flags, bytes)) = input.split_first() else { return };
    let outcome = read(flags, bytes);
    // A DOCTYPE is written as it was read, and may name a file or add attributes to what was mended.
    for document in outcome.documents.iter().filter(|document| !document.contains("<!DOCTYPE")) {
        assert_eq!(
            read(0, document.as_bytes()),
            Outcome { documents: vec![document.clone()], errors: Vec::new() }
        );
    }
    if flags & RECOVER == 0 && outcome.errors.is_empty() {
        assert_eq!(read(flags | RECOVER, bytes), outcome, "mending changed well-formed input");
    }
});
