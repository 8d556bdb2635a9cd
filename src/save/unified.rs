//! Changes to files as a unified diff.

use std::fmt::{self, Write};
use std::ops::Range;
use std::path::{Component, Path};

use crate::compare::common_items;
use crate::xml::Encoded;

/// The unchanged lines shown on each side of a change.
const CONTEXT: usize = 3;

/// What saving would change, as a unified diff. Printing it gives that as text for people.
#[derive(Clone, Debug, Default)]
pub struct UnifiedDiff {
    text: String,
    patch: Vec<u8>,
    pub(super) notes: Vec<String>,
}

impl UnifiedDiff {
    /// The diff with each file's lines in that file's own encoding, as `patch -p1` and `git apply` need
    /// them. A file in UTF-16 or UTF-32, which those take for binary, is given in UTF-8, with a note.
    pub fn as_patch(&self) -> &[u8] {
        &self.patch
    }

    /// What saving would have to say, such as that a reference to an entity is removed.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    pub(super) fn add(&mut self, file: &Path, old: &Encoded<'_>, new: &Encoded<'_>) {
        let header = format!("--- {}\n+++ {}\n", label("a", file), label("b", file));
        let readable = hunks(old.verbatim_text().as_bytes(), new.verbatim_text().as_bytes());
        self.text.push_str(&header);
        self.text.push_str(&String::from_utf8_lossy(&readable));
        self.patch.extend(header.bytes());
        if old.is_wide() {
            let note =
                format!("{}: it is in {}, so its diff is only for reading", file.display(), old.name());
            self.notes.push(note);
            self.patch.extend(readable);
        } else {
            self.patch.extend(hunks(old.bytes(), new.bytes()));
        }
    }
}

impl fmt::Display for UnifiedDiff {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

/// A file's name as git gives it: from the working folder if it lies there, and quoted if need be.
fn label(side: &str, file: &Path) -> String {
    let here = std::env::current_dir().and_then(|here| here.canonicalize()).unwrap_or_default();
    let mut name = side.as_bytes().to_vec();
    for step in file.strip_prefix(here).unwrap_or(file).components() {
        if let Component::Normal(step) = step {
            name.push(b'/');
            name.extend(step.as_encoded_bytes());
        }
    }
    let is_special = |c: char| c.is_control() || c == '"' || c == '\\';
    if let Some(name) = str::from_utf8(&name).ok().filter(|name| !name.contains(is_special)) {
        // Without the tab, `patch` would end the name at its first space.
        return if name.contains(' ') { format!("{name}\t") } else { name.to_owned() };
    }
    let mut quoted = String::from('"');
    for byte in name {
        if byte.is_ascii() && !is_special(byte.into()) {
            quoted.push(byte.into());
        } else {
            let _ = write!(quoted, "\\{byte:03o}");
        }
    }
    quoted + "\""
}

/// Lines of the old file, and those of the new that take their place.
struct Block {
    old: Range<usize>,
    new: Range<usize>,
}

fn changed_blocks(old: &[&[u8]], new: &[&[u8]]) -> Vec<Block> {
    let mut blocks = Vec::new();
    let mut block = Block { old: 0..0, new: 0..0 };
    for common in common_items(old, new).into_iter().map(Some).chain([None]) {
        block.old.end = common.map_or(old.len(), |common| common.old);
        block.new.end = common.map_or(new.len(), |common| common.new);
        let next = Block { old: block.old.end + 1..0, new: block.new.end + 1..0 };
        if !block.old.is_empty() || !block.new.is_empty() {
            blocks.push(block);
        }
        block = next;
    }
    blocks
}

fn hunks(old: &[u8], new: &[u8]) -> Vec<u8> {
    let old: Vec<&[u8]> = old.split_inclusive(|&byte| byte == b'\n').collect();
    let new: Vec<&[u8]> = new.split_inclusive(|&byte| byte == b'\n').collect();
    let mut out = Vec::new();
    let blocks = changed_blocks(&old, &new);
    for hunk in blocks.chunk_by(|earlier, later| later.old.start - earlier.old.end <= 2 * CONTEXT) {
        let [first, last] = [&hunk[0], &hunk[hunk.len() - 1]];
        let before = CONTEXT.min(first.old.start);
        let after = CONTEXT.min(old.len() - last.old.end);
        let extent =
            |start: usize, end: usize| format!("{},{}", start - before + 1, before + end - start + after);
        let old_extent = extent(first.old.start, last.old.end);
        let new_extent = extent(first.new.start, last.new.end);
        out.extend(format!("@@ -{old_extent} +{new_extent} @@\n").bytes());

        let mut shown = first.old.start - before;
        for block in hunk {
            write_lines(b' ', &old[shown..block.old.start], &mut out);
            write_lines(b'-', &old[block.old.clone()], &mut out);
            write_lines(b'+', &new[block.new.clone()], &mut out);
            shown = block.old.end;
        }
        write_lines(b' ', &old[shown..shown + after], &mut out);
    }
    out
}

fn write_lines(sign: u8, lines: &[&[u8]], out: &mut Vec<u8>) {
    for &line in lines {
        out.push(sign);
        out.extend(line);
        if !line.ends_with(b"\n") {
            out.extend(b"\n\\ No newline at end of file\n");
        }
    }
}
