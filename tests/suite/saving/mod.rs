//! Saving edits into the documents' own files.

mod command;
mod encodings;
mod files;
mod included;
mod indentation;
mod model;
mod random;
mod siblings;
mod spelling;

use crate::harness::{Folder, Output};

/// Runs `metid edit a.xml … --in-place` on a file of these bytes. Returns its bytes afterwards.
#[track_caller]
fn edit_bytes(status: i32, bytes: &[u8], action: &[&str]) -> (Vec<u8>, Output) {
    let folder = Folder::with(&[]);
    folder.write("a.xml", bytes);
    let output = folder.expect(status, &[&["edit", "a.xml"], action, &["--in-place"]].concat());
    assert_eq!(folder.names(""), ["a.xml"]);
    (folder.read("a.xml"), output)
}

#[track_caller]
fn edited(xml: &str, action: &[&str]) -> String {
    String::from_utf8(edit_bytes(0, xml.as_bytes(), action).0).unwrap()
}

/// The error for an edit that must be refused and leave the file alone.
#[track_caller]
fn refusal(xml: impl AsRef<[u8]>, action: &[&str]) -> String {
    let (bytes, output) = edit_bytes(2, xml.as_ref(), action);
    assert_eq!(bytes, xml.as_ref());
    output.stderr
}
