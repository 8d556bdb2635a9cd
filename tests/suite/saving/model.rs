//! Random edits, and what they must do to a file, worked out with roxmltree's positions and plain splicing.

use std::fmt::Write;
use std::ops::Range;
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16LE};
use fastrand::Rng;
use metid::{AddOptions, At, FileEdits, Index, Transaction};
use regex::Regex;
use roxmltree::{Document, Node, NodeType, ParsingOptions};

use crate::model::pick;

/// None shares a word with an entity of the documents, so the model need not know what entities hold.
const VALUES: [&str; 7] = ["0.9.1", "", "x < y & 'z' \"q\"", "up\n\tdown\r", "北𝄞ж", "]]>", "]"];
const FRAGMENTS: [&str; 4] =
    ["<new/>", "<new k='北'>x &amp; y<in/></new>", "<!--new\nremark-->", "<?new data?>"];

#[derive(Debug)]
enum Action {
    Set(String),
    SetAttribute(&'static str),
    Rename(String),
    Insert(&'static str, At),
    Replace(&'static str),
    Delete,
}

#[derive(Debug)]
struct Call {
    xpath: String,
    action: Action,
}

impl Call {
    fn run(&self, edits: &mut Transaction) {
        let xpath = &self.xpath;
        let count = match &self.action {
            Action::Set(value) => edits.set(xpath, value),
            Action::SetAttribute(value) => edits.set_attribute(xpath, "added", value),
            Action::Rename(name) => edits.rename(xpath, name),
            Action::Insert(xml, at) => edits.insert(xpath, xml, *at),
            Action::Replace(xml) => edits.replace(xpath, xml),
            Action::Delete => edits.delete(xpath),
        };
        assert_eq!(count.unwrap(), 1, "{self:?}");
    }
}

#[derive(Debug)]
struct Edit {
    call: Call,
    /// The only parts of the text that may change, each with one way to write it afterwards.
    parts: Vec<(Range<usize>, String)>,
    /// No other edit may touch this.
    extent: Range<usize>,
    /// Set if the edit loses no spelling, so that this must bring back the very bytes.
    undo: Option<Call>,
}

fn escaped(value: &str) -> String {
    value
        .chars()
        .map(|c| if c.is_ascii_alphanumeric() { c.into() } else { format!("&#{};", c as u32) })
        .collect()
}

fn is_plain(written: &str, file: &str) -> bool {
    // Once its other uses are edited away, the file's habit would be to write such a character as a reference.
    let is_also_a_reference = |c: char| {
        let code = u32::from(c);
        let references = [format!("&#{code};"), format!("&#x{code:x};"), format!("&#x{code:X};")];
        !c.is_ascii() && references.iter().any(|reference| file.contains(reference))
    };
    !written.is_empty()
        && !written.contains(['&', '{', '<', '>', '\n', '\r', '\t', '"', '\'', ']'])
        && !written.contains(is_also_a_reference)
}

/// `offset` is added to the position of the last step.
fn path_to(node: Node<'_, '_>, offset: usize) -> String {
    let mut steps: Vec<usize> = node.ancestors().map(|step| step.prev_siblings().count()).collect();
    steps[0] += offset;
    steps.iter().rev().skip(1).map(|position| format!("/node()[{position}]")).collect()
}

fn random_edit(text: &str, node: Node<'_, '_>, random: &mut Rng) -> Option<Edit> {
    let extent = node.range();
    let xpath = path_to(node, 0);
    let value = pick(random, &VALUES);
    let fragment = pick(random, &FRAGMENTS);
    let call = |xpath: &str, action| Call { xpath: xpath.to_owned(), action };
    let edit = |call, parts, undo| Some(Edit { call, parts, extent: extent.clone(), undo });
    let is_inner = node.parent_element().is_some();

    if node.is_text() {
        // A text's own range covers only its first piece.
        let extent = node.prev_sibling()?.range().end..node.next_sibling()?.range().start;
        let parts = vec![(extent.clone(), escaped(value))];
        return Some(Edit { call: call(&xpath, Action::Set(value.into())), parts, extent, undo: None });
    }
    match random.u8(..12) {
        0 if is_inner => {
            return edit(call(&xpath, Action::Delete), vec![(extent.clone(), String::new())], None);
        }
        1 if is_inner => {
            return edit(
                call(&xpath, Action::Replace(fragment)),
                vec![(extent.clone(), fragment.into())],
                None,
            );
        }
        2 | 3 if is_inner => {
            let (at, offset, shift) =
                pick(random, &[(At::Before, extent.start, 0), (At::After, extent.end, 1)]);
            let undo = call(&path_to(node, shift), Action::Delete);
            let parts = vec![(offset..offset, fragment.into())];
            return edit(call(&xpath, Action::Insert(fragment, at)), parts, Some(undo));
        }
        _ if node.is_comment() && !text[..extent.start].contains("<!DOCTYPE") => {
            let parts = vec![(extent.start + 4..extent.end - 3, "other".into())];
            return edit(call(&xpath, Action::Set("other".into())), parts, None);
        }
        _ if !node.is_element() => return None,
        _ => {}
    }

    let written = &text[extent.clone()];
    let name = written[1..].split([' ', '\t', '\r', '\n', '/', '>']).next()?;
    let tag_length = TAG.with(|tag| tag.find(written).unwrap().len());
    let tag_end = extent.start + tag_length;
    let attributes_end = extent.start + written[..tag_length - 1].trim_end_matches('/').trim_end().len();
    let content = (tag_length < written.len()).then(|| tag_end..extent.start + written.rfind("</").unwrap());
    let attribute = random.choice(node.attributes().collect::<Vec<_>>());
    match (random.u8(..8), attribute) {
        (0, _) => {
            let mut parts = vec![(extent.start + 1..extent.start + 1 + name.len(), "renamed".into())];
            parts.extend(
                content.map(|content| (content.end + 2..content.end + 2 + name.len(), "renamed".into())),
            );
            let undo = call(&xpath, Action::Rename(name.into()));
            edit(call(&xpath, Action::Rename("renamed".into())), parts, Some(undo))
        }
        (1, _) if !node.has_attribute("added") => {
            let parts = vec![(attributes_end..attributes_end, format!(" added='{}'", escaped(value)))];
            let undo = call(&format!("{xpath}/@added"), Action::Delete);
            edit(call(&xpath, Action::SetAttribute(value)), parts, Some(undo))
        }
        (2..6, Some(attribute)) => {
            let whole = attribute.range();
            let old_name = text[whole.clone()].split('=').next()?.trim_end();
            let target = format!("{xpath}/@*[name() = '{old_name}']");
            let old_value = whole.start + text[whole.clone()].find(['"', '\''])? + 1..whole.end - 1;
            match random.u8(..4) {
                0 => {
                    let start = text[..whole.start].trim_end().len();
                    edit(call(&target, Action::Delete), vec![(start..whole.end, String::new())], None)
                }
                1 if !node.has_attribute("renamed") => {
                    let parts = vec![(whole.start..whole.start + old_name.len(), "renamed".into())];
                    let undo = call(&format!("{xpath}/@renamed"), Action::Rename(old_name.into()));
                    edit(call(&target, Action::Rename("renamed".into())), parts, Some(undo))
                }
                _ => {
                    let old = &text[old_value.clone()];
                    let undo = is_plain(old, text).then(|| call(&target, Action::Set(old.into())));
                    edit(call(&target, Action::Set(value.into())), vec![(old_value, escaped(value))], undo)
                }
            }
        }
        _ => {
            let is_set = random.bool() && node.children().count() < 4;
            let action = if is_set { Action::Set(value.into()) } else { Action::Insert(fragment, At::Last) };
            let new = if is_set { escaped(value) } else { fragment.to_owned() };
            let (part, undo) = match content {
                None => ((attributes_end..tag_end, format!(">{new}</{name}>")), None),
                Some(content) if is_set => {
                    let old = &text[content.clone()];
                    (
                        (content, new),
                        is_plain(old, text).then(|| Action::Set(old.into())).map(|undo| call(&xpath, undo)),
                    )
                }
                Some(content) => (
                    (content.end..content.end, new),
                    Some(call(&format!("{xpath}/node()[last()]"), Action::Delete)),
                ),
            };
            edit(call(&xpath, action), vec![part], undo)
        }
    }
}

thread_local! {
    static TAG: Regex = Regex::new(r#"^<([^>"']|"[^"]*"|'[^']*')*>"#).unwrap();
    static REFERENCE: Regex = Regex::new(r"&([A-Za-z][\w.-]*);").unwrap();
}

/// Turns each reference to an entity into plain text of the same length, and blanks out the DOCTYPE.
fn masked(text: &str) -> String {
    let mask = |found: &regex::Captures<'_>| match &found[1] {
        "amp" | "lt" | "gt" | "quot" | "apos" => found[0].to_owned(),
        name => format!("{{{name}}}"),
    };
    let mut text = REFERENCE.with(|reference| reference.replace_all(text, mask).into_owned());
    if let Some(start) = text.find("<!DOCTYPE") {
        let has_subset = text[start..].find(['[', '>']).is_some_and(|at| text[start + at..].starts_with('['));
        let end = if has_subset { "]>" } else { ">" };
        let length = text[start..].find(end).unwrap() + end.len();
        text.replace_range(start..start + length, &" ".repeat(length));
    }
    text
}

fn parse(text: &str) -> Document<'_> {
    Document::parse_with_options(text, ParsingOptions::default()).unwrap()
}

/// The tree, with a line for each node.
fn outline(text: &str) -> String {
    let text = masked(text).replace("\r\n", "\n").replace('\r', "\n");
    let mut lines = String::new();
    for node in parse(&text).descendants().filter(|node| !node.is_text() || node.text() != Some("")) {
        let mut attributes: Vec<_> =
            node.attributes().map(|a| (a.namespace(), a.name(), a.value())).collect();
        attributes.sort_unstable();
        let value = if node.node_type() == NodeType::Element { None } else { node.text() };
        let depth = node.ancestors().count();
        writeln!(lines, "{depth} {:?} {attributes:?} {value:?} {:?}", node.tag_name(), node.pi()).unwrap();
    }
    lines
}

/// Edits that do not touch each other, in document order.
fn random_edits(text: &str, random: &mut Rng, only_reversible: bool) -> Vec<Edit> {
    let text = masked(text);
    let document = parse(&text);
    let nodes: Vec<Node<'_, '_>> = document.descendants().skip(1).collect();
    let mut edits: Vec<Edit> = Vec::new();
    for _ in 0..random.usize(2..16) {
        let Some(edit) = random_edit(&text, pick(random, &nodes), random) else { continue };
        let is_apart =
            |other: &Edit| other.extent.end < edit.extent.start || edit.extent.end < other.extent.start;
        if edits.iter().all(is_apart) && (edit.undo.is_some() || !only_reversible) {
            edits.push(edit);
        }
    }
    edits.sort_by_key(|edit| edit.extent.start);
    edits
}

fn encoding_of(bytes: &[u8]) -> &'static Encoding {
    let declaration = regex::bytes::Regex::new(r#"^<\?xml[^>]*encoding\s*=\s*["']([^"']*)"#).unwrap();
    let declared = declaration.captures(bytes).and_then(|found| Encoding::for_label(&found[1]));
    Encoding::for_bom(bytes).map(|(encoding, _)| encoding).or(declared).unwrap_or(UTF_8)
}

pub fn encode(text: &str, encoding: &'static Encoding) -> Vec<u8> {
    match encoding == UTF_16LE {
        true => text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        false => encoding.encode(text).0.into_owned(),
    }
}

fn decode(bytes: &[u8], encoding: &'static Encoding) -> String {
    encoding.decode_without_bom_handling_and_without_replacement(bytes).unwrap().into_owned()
}

/// Checks that `saved` has the model's tree, and all that the edits leave of `text`, in order.
fn check_saved(text: &str, saved: &str, edits: &[Edit]) -> Result<(), String> {
    let mut expected = String::new();
    let mut kept = Vec::new();
    let mut copied = 0;
    for (range, new) in edits.iter().flat_map(|edit| &edit.parts) {
        kept.push(&text[copied..range.start]);
        expected += &text[copied..range.start];
        // An empty section keeps apart what would otherwise be read as one: `]]` and `>`, or CR and LF.
        let is_content = new.is_empty() && text[..range.start].rfind('<') < text[..range.start].rfind('>');
        let may_join = expected.ends_with([']', '\r']) && text[range.start..].starts_with('<');
        expected += if is_content && may_join { "<![CDATA[]]>" } else { new };
        copied = range.end;
    }
    expected += &text[copied..];
    if outline(saved) != outline(&expected) {
        return Err("the tree differs".into());
    }

    let mut rest = saved.strip_suffix(&text[copied..]).ok_or("the end has changed")?;
    for (number, stretch) in kept.into_iter().enumerate() {
        let at = rest.find(stretch).filter(|&at| at == 0 || number > 0);
        rest = &rest[at.ok_or(format!("stretch {number} has changed"))? + stretch.len()..];
    }
    Ok(())
}

/// Saves random edits to `file` and checks them. Then saves others, undoes those, and saves again, all through
/// one index. Returns how many edits were checked.
pub fn check_random_edits(file: &Path, seed: u64) -> usize {
    let mut random = Rng::with_seed(seed);
    let bytes = std::fs::read(file).unwrap();
    let encoding = encoding_of(&bytes);
    let text = decode(&bytes, encoding);
    let check = |edits: &[Edit]| {
        let saved_bytes = std::fs::read(file).unwrap();
        let saved = decode(&saved_bytes, encoding);
        let shown = if text.len() < 4000 { format!("{text:?}\n{saved:?}") } else { String::new() };
        let context = format!("{}, seed {seed}\n{edits:?}\n{shown}", file.display());
        check_saved(&text, &saved, edits).unwrap_or_else(|fault| panic!("{fault}: {context}"));
        // So the same text means the same bytes.
        assert!(encode(&text, encoding) == bytes && encode(&saved, encoding) == saved_bytes, "{context}");
        context
    };

    let edits = random_edits(&text, &mut random, false);
    let mut files = FileEdits::open([file], &AddOptions::new()).unwrap();
    files.indent(false);
    edits.iter().rev().for_each(|edit| edit.call.run(&mut files));
    files.save().unwrap_or_else(|error| panic!("{error}: seed {seed}\n{edits:?}"));
    check(&edits);

    std::fs::write(file, &bytes).unwrap();
    let reversible = random_edits(&text, &mut random, true);
    let index = Index::temporary().unwrap();
    index.add(file).unwrap();
    let mut transaction = index.transaction().unwrap();
    reversible.iter().rev().for_each(|edit| edit.call.run(&mut transaction));
    transaction.save().unwrap_or_else(|error| panic!("{error}: seed {seed}\n{reversible:?}"));
    let context = check(&reversible);
    let mut transaction = index.transaction().unwrap();
    reversible.iter().flat_map(|edit| &edit.undo).for_each(|undo| undo.run(&mut transaction));
    transaction.save().unwrap();
    let undone = std::fs::read(file).unwrap();
    let shown = undone[..undone.len().min(4000)].escape_ascii();
    assert!(undone == bytes, "undoing gives other bytes: {context}\n{shown}");
    edits.len() + reversible.len()
}
