//! Several edits among siblings that are equal as trees, and differ only in their spelling.

use fastrand::Rng;
use metid::{At, Index};

use crate::harness::{Folder, assert_has};
use crate::model::pick;

const SPELLINGS: [&str; 6] = [
    "<a x=\"1\">A</a>",
    "<a x='1'>A</a>",
    "<a x=\"1\">&#65;</a>",
    "<a x=\"1\"><![CDATA[A]]></a>",
    "<a x=\"1\" >&v;</a>",
    "<a  x='1'>A</a >",
];

/// The model: a list of siblings, each as it is written.
struct Model {
    siblings: Vec<String>,
    /// What stands before each.
    space: &'static str,
}

impl Model {
    fn new(random: &mut Rng, space: &'static str) -> Self {
        let siblings = (0..random.usize(5..10)).map(|_| pick(random, &SPELLINGS).to_owned()).collect();
        Self { siblings, space }
    }

    fn text(&self) -> String {
        let content: String =
            self.siblings.iter().map(|sibling| format!("{}{sibling}", self.space)).collect();
        format!("<!DOCTYPE r [<!ENTITY v 'A'>]>\n<r>{content}{}</r>\n", self.space.trim_end_matches(' '))
    }

    /// Makes the same few random edits here and in the index.
    fn edit(&mut self, index: &Index, random: &mut Rng) {
        let mut edits = index.transaction().unwrap();
        edits.indent(true);
        for _ in 0..random.usize(1..5) {
            let place = random.usize(..self.siblings.len());
            let xpath = format!("/r/*[{}]", place + 1);
            let sibling = self.siblings[place].clone();
            match random.u8(..6) {
                0 if sibling.starts_with("<a") => {
                    self.siblings[place] = sibling.replace("<a", "<b").replace("</a", "</b");
                    edits.rename(&xpath, "b")
                }
                1 if sibling.contains('1') => {
                    self.siblings[place] = sibling.replace('1', "2");
                    edits.set_attribute(&xpath, "x", "2")
                }
                2 | 3 if self.siblings.len() > 1 => {
                    self.siblings.remove(place);
                    edits.delete(&xpath)
                }
                _ => {
                    let at = pick(random, &[At::Before, At::After]);
                    self.siblings.insert(place + usize::from(at == At::After), "<n/>".into());
                    edits.insert(&xpath, "<n/>", at)
                }
            }
            .unwrap();
        }
        edits.commit().unwrap();
    }
}

/// Saves `rounds` times through one index. Only if `may_guess` can a note excuse a wrong spelling.
fn check(space: &'static str, rounds: usize, compacts: bool, may_guess: bool) {
    for seed in 0..40 {
        let mut random = Rng::with_seed(seed);
        let mut model = Model::new(&mut random, space);
        let folder = Folder::with(&[("a.xml", &model.text())]);
        let index = Index::temporary().unwrap();
        index.add(folder.path("a.xml")).unwrap();
        for _ in 0..rounds {
            let before = model.text();
            model.edit(&index, &mut random);
            if compacts {
                index.compact().unwrap();
            }
            let notes = index.transaction().unwrap().save().unwrap().notes;
            let has_guessed = notes.concat().contains("equal siblings");
            assert!(may_guess || !has_guessed, "seed {seed}: {notes:?}");
            let saved = String::from_utf8(folder.read("a.xml")).unwrap();
            if has_guessed && saved != model.text() {
                break;
            }
            assert_eq!(saved, model.text(), "seed {seed}, from {before}");
        }
    }
}

#[test]
fn on_lines_of_their_own_each_keeps_its_spelling_through_saves_and_compaction() {
    check("\n  ", 3, false, false);
    check("\n  ", 2, true, false);
}

#[test]
fn on_one_line_each_keeps_its_spelling_after_a_load() {
    check("", 1, false, false);
}

#[test]
fn on_one_line_a_guess_is_noted() {
    check("", 3, false, true);
    check("", 1, true, true);
}

#[test]
fn an_equal_element_inserted_elsewhere_does_not_bring_a_deleted_one_back() {
    let batch = r#"{"action": "delete", "xpath": "//a[1]"}
        {"action": "insert", "xpath": "/r", "xml": "<a>A</a>"}"#;
    let folder = Folder::with(&[("a.xml", "<r><a>&#65;</a><a >A</a></r>"), ("batch", batch)]);
    folder.expect(0, &["edit", "a.xml", "batch", "batch", "--in-place"]);
    assert_eq!(folder.read("a.xml"), b"<r><a >A</a><a>A</a></r>");
}

#[test]
fn a_refresh_does_not_make_renumbered_ids_look_certain() {
    let folder = Folder::with(&[("a.xml", "<r><a>A</a><a>&#65;</a></r>")]);
    folder.set_time("a.xml", std::time::UNIX_EPOCH + std::time::Duration::from_secs(1 << 30));
    folder.expect(0, &["index", "i.db", "a.xml"]);
    folder.expect(0, &["edit", "i.db", "delete", "//a[1]"]);
    folder.expect(0, &["compact", "i.db"]);
    folder.expect(0, &["index", "i.db", "a.xml"]);
    assert_has(&folder.expect(0, &["export", "i.db", ".", "--force"]).stderr, "a.xml:1: equal siblings");
}
