//! Each past revision answers as a copy did that was taken then.

use std::process::Stdio;
use std::time::Instant;

use fastrand::Rng;
use metid::{AddOptions, At, DiffOptions, Index, Search, When};

use super::diff::mutate;
use super::patching::{parse, patched, sorted};
use super::shown;
use crate::harness::{Folder, value, xml};
use crate::model::{Node, TEXTS, pick};

const FILES: [&str; 3] = ["d/a.xml", "d/b.xml", "d/c.xml"];
const VIEW: &str = "name = 'v'\n[[mapping]]\ncollection = 'd'\nthing = '//NAME'";

/// All that an index has to say, as lines.
fn answers(index: &Index) -> Vec<String> {
    let mut lines = Vec::new();
    for document in index.documents().unwrap().map(Result::unwrap) {
        lines.push(format!("{document:?} {}", xml(index, &document.name)));
    }
    for hit in index.query("//node() | //@*").unwrap().into_hits().unwrap().map(Result::unwrap) {
        lines.push(format!("{} {} {:?}", hit.path().unwrap(), hit.line().unwrap(), hit.metid().unwrap()));
    }
    for words in ["oak ash", "\"oak ash\"", "elm", "lantern"] {
        for found in index.search(Search::new(words).any(true)).unwrap() {
            lines.push(format!(
                "{} {} {}",
                found.hit().path().unwrap(),
                found.relevance(),
                found.snippet().unwrap()
            ));
        }
    }
    let mut paths: Vec<String> = index.paths().unwrap().iter().map(|line| format!("{line:?}")).collect();
    paths.sort();
    lines.extend(paths);
    lines.extend(index.views().unwrap().iter().map(|mapping| format!("{mapping:?}")));
    lines
}

struct Scene {
    folder: Folder,
    index: Index,
    rng: Rng,
}

impl Scene {
    fn load(&self, options: AddOptions) {
        self.index
            .add_with([self.folder.path("d")], &options.prune(true).force(true))
            .unwrap()
            .into_result()
            .unwrap();
    }

    fn rewrite_file(&mut self) {
        let name = pick(&mut self.rng, &FILES);
        let earlier = std::fs::read_to_string(self.folder.path(name)).ok();
        let mut root = match earlier.as_ref().and_then(|text| text.split_once("<!--top-->")) {
            Some((_, root)) => parse(root),
            None => Node::random_root(&mut self.rng, 4, 2),
        };
        (0..3).for_each(|_| mutate(&mut root, &mut self.rng));
        let prolog = pick(
            &mut self.rng,
            &["", "\n\n", "<?xml version='1.1'?>", "<!DOCTYPE r [<!ATTLIST a k ID #IMPLIED>]>"],
        );
        self.folder.write(name, format!("{prolog}<!--top-->{}", root.xml()));
        self.load(AddOptions::new());
    }

    /// A small file of keyed records, whose places shift and which displace those of other such files.
    fn rewrite_dump(&mut self) {
        let mut keys: Vec<u8> = (0..6).filter(|_| self.rng.bool()).collect();
        self.rng.shuffle(&mut keys);
        let record = |key: &u8| format!("\n<rec k='{key}'>{}</rec>", pick(&mut self.rng, &TEXTS[6..9]));
        let records: String = keys.iter().map(record).collect();
        let name = pick(&mut self.rng, &["dumps/1.xml", "dumps/2.xml"]);
        self.folder.write(name, format!("<dump>{records}<gone k='{}'/></dump>", self.rng.u8(..9)));
        let options = AddOptions::new().split("rec").key("@k").deletions("//gone/@k").force(true);
        self.index.add_with([self.folder.path(name)], &options).unwrap().into_result().unwrap();
    }

    fn edit(&mut self) {
        let target = format!("(/r//*)[{}]", self.rng.u8(1..30));
        let mut edits = self.index.transaction().unwrap();
        match self.rng.u8(..4) {
            0 => edits.delete(&target),
            1 => edits.set(&target, pick(&mut self.rng, &TEXTS)),
            2 => edits.rename(&target, "b"),
            _ => edits.insert(
                &target,
                &format!("\n{}", Node::random_element(&mut self.rng, 2).xml()),
                At::Before,
            ),
        }
        .unwrap();
        if self.rng.bool() { edits.commit().unwrap() } else { drop(edits.save().unwrap()) }
    }

    fn change_something(&mut self) {
        match self.rng.u8(..14) {
            0..4 => self.rewrite_file(),
            4..7 => self.edit(),
            7..10 => self.rewrite_dump(),
            10 => {
                let names: Vec<String> = self.index.documents().unwrap().map(|it| it.unwrap().name).collect();
                self.index.remove(self.rng.choice(names)).unwrap();
            }
            11 => {
                let language = pick(&mut self.rng, &["en", "none"]);
                self.load(AddOptions::new().language(language));
            }
            12 => {
                let markup = pick(&mut self.rng, &["", "line = ['a', 'b']"]);
                self.load(AddOptions::new().markup(markup));
            }
            // It is refused while the collection is empty.
            _ => drop(self.index.add_view(&VIEW.replace("NAME", pick(&mut self.rng, &["a", "b"])))),
        }
    }
}

/// A revision, with the answers that the index gave then.
struct Copy {
    revision: u64,
    answers: Vec<String>,
    /// The root of the first file, if that was indexed.
    root: Option<Node>,
}

fn check_revisions(index: &Index, copies: &[Copy], seed: u64) {
    assert_eq!(index.check().unwrap(), [""; 0], "seed {seed}");
    for copy in copies {
        let past = index.as_of(copy.revision).unwrap();
        assert_eq!(answers(&past), copy.answers, "seed {seed}, revision {}", copy.revision);
        assert_eq!(past.check().unwrap(), [""; 0], "seed {seed}, revision {}", copy.revision);
    }
}

#[test]
fn each_revision_answers_as_the_index_did_then() {
    for seed in 0..4 {
        let folder = Folder::with(&[(FILES[0], "<r xmlns:p='urn:p'/>")]);
        let index = Index::create(folder.path("i.db")).unwrap();
        let mut scene = Scene { folder, index: index.clone(), rng: Rng::with_seed(seed) };
        if seed % 2 == 1 {
            scene.rewrite_file();
        }
        index.keep_history().unwrap();
        let first_file = scene.folder.path(FILES[0]).to_str().unwrap().to_owned();
        let mut copies: Vec<Copy> = Vec::new();
        for _ in 0..16 {
            scene.change_something();
            let revision = index.history(None).unwrap().last().map_or(0, |latest| latest.number);
            let root = index.root(&first_file).ok().map(|root| parse(&root.xml().unwrap()));
            copies.push(Copy { revision, answers: answers(&index), root });
        }
        check_revisions(&index, &copies, seed);

        for pair in copies.windows(3) {
            if let (Some(old), Some(new)) = (&pair[0].root, &pair[2].root) {
                let rows =
                    index.diff(Some(&first_file), pair[0].revision, pair[2].revision, &DiffOptions::new());
                let rows = rows.unwrap();
                assert_eq!(sorted(patched(old, rows)), sorted(new.clone()), "seed {seed}");
            }
        }

        let kept = &copies[10..];
        index.forget_before(kept[0].revision).unwrap();
        index.compact().unwrap();
        assert_eq!(index.history(None).unwrap().last().unwrap().number, kept[5].revision);
        check_revisions(&index, kept, seed);
        assert!(index.as_of(kept[0].revision - 1).is_err());
    }
}

#[test]
fn a_long_document_comes_back_whole() {
    let rows: Vec<String> =
        (0..30_000).map(|row| format!("<p n='{row}'>w{}</p>\n", row * 7919 % 1000)).collect();
    let versions =
        [rows.concat(), rows[1..].concat().replace("'20000'", "'x'"), rows.concat().replace('w', "vv")];
    let index = Index::temporary().unwrap();
    index.keep_history().unwrap();
    for content in &versions {
        index.add_xml("a.xml", &format!("<r>{content}</r>")).unwrap();
    }
    index.remove(["a.xml"]).unwrap();
    let changes =
        shown(index.diff(None, 1, 2, &DiffOptions::new().ignore_blank(true)).unwrap(), &["line", "path"]);
    assert_eq!(changes, ["1|/r[1]/p[1]", "20000|/r[1]/p[20000]/@n"]);
    assert_eq!(xml(&index.as_of(1).unwrap(), "a.xml"), format!("<r>{}</r>", versions[0].replace('\'', "\"")));
}

#[test]
fn a_killed_writer_makes_a_whole_revision_or_none() {
    let rows: String = (0..3000).map(|row| format!("<p n='{row}'>heron</p>")).collect();
    let folder = Folder::with(&[("a.xml", &format!("<r>{rows}</r>"))]);
    folder.expect(0, &["index", "i.db", "a.xml", "--history"]);
    let started = Instant::now();
    folder.expect(0, &["edit", "i.db", "set", "//p[1]", "0"]);
    let duration = started.elapsed();
    let mut rng = Rng::with_seed(1);
    let mut killed = 0;
    for _ in 0..12 {
        let mut command = folder.command(&["edit", "i.db", "set", "//p[1]", ". + 1", "--eval"]);
        let mut child = command.stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
        std::thread::sleep(duration.mul_f64(1.5 * rng.f64()));
        child.kill().unwrap();
        killed += usize::from(!child.wait().unwrap().success());
    }
    assert!(killed > 0);
    let index = Index::open(folder.path("i.db")).unwrap();
    assert_eq!(index.check().unwrap(), [""; 0]);
    let increments: u64 = value(&index, "//p[1]").parse().unwrap();
    assert_eq!(index.history(None).unwrap().len() as u64, 2 + increments);
    for back in 0..=increments {
        assert_eq!(value(&index.as_of(When::Back(back)).unwrap(), "//p[1]"), (increments - back).to_string());
    }
    assert_eq!(value(&index.as_of(1).unwrap(), "//p[1]"), "heron");
}
