//! `--key` and `--deletions`.

use metid::{AddOptions, Index};

use super::{BY_KEY, index_by_key, names, set, tar};
use crate::harness::{Folder, assert_has, data, feed, texts, value};

fn two_files() -> Folder {
    let folder = Folder::with(&[("d/1.xml", &set("a1 b1 c1")), ("d/2.xml", &set("b2 d2 -c"))]);
    index_by_key(&folder, 0, &["d"]);
    folder
}

#[test]
fn an_update_is_counted_and_is_read_as_its_folder_was() {
    let folder = Folder::with(&[("d/1.xml", &set("a1 b1 c1"))]);
    index_by_key(&folder, 0, &["d", "--collection", "all"]);
    folder.write("d/2.xml", set("b2 d2 -c"));
    let refresh = folder.expect(0, &["index", "i.db", "d"]).stderr;
    assert_has(&refresh, "1 document added, 1 updated");
    assert_has(&refresh, "1 removed");
    assert_has(&refresh, "d/2.xml: read with --split r --key @k --deletions /set/gone/@k, as its folder was");
    assert_eq!(folder.values("/r"), "a1 b2 d2");
    assert_has(
        &folder.expect(0, &["list", "i.db", "--format", "csv"]).stdout,
        "d/2.xml#2,all,1,15,false,false,d",
    );
    assert_has(&folder.expect(0, &["index", "i.db", "d"]).stderr, "3 unchanged");

    assert_has(&folder.expect(0, &["index", "i.db", "d", "--force"]).stderr, "which --force forgets");
    folder.write("d/3.xml", set("e3"));
    folder.expect(0, &["index", "i.db", "d"]);
    assert_eq!(names(&folder), "d/1.xml d/2.xml d/3.xml");
}

#[test]
fn files_and_members_apply_in_name_order_however_they_are_given() {
    let folder = Folder::with(&[("1.xml", &set("a1 b1")), ("2.xml", &set("a2")), ("3.xml", &set("-b"))]);
    index_by_key(&folder, 0, &["3.xml", "2.xml", "1.xml"]);
    assert_eq!(folder.values("/r"), "a2");

    folder.write("all.tar", tar(&[("2.xml", &set("x2 -y")), ("1.xml", &set("x1 y1 z1"))]));
    index_by_key(&folder, 0, &["all.tar"]);
    assert_eq!(names(&folder), "2.xml#1 all.tar/2.xml#1 all.tar/1.xml#3");
    folder.write("all.tar", tar(&[("1.xml", &set("x1 y1 z1"))]));
    assert_has(&folder.expect(0, &["index", "i.db", "all.tar"]).stderr, "no longer in its archive");
    folder.expect(0, &["index", "i.db", "all.tar", "--prune"]);
    assert_eq!(folder.values("/r"), "a2 x1 y1 z1");
}

#[test]
fn within_a_file_records_and_deletions_apply_in_order() {
    let folder = Folder::with(&[("a.xml", &set("a1 -a -b b1 c1 c2"))]);
    let args = [&["query", "a.xml", "/r", "--format", "text"], &BY_KEY[..]].concat();
    assert_eq!(folder.expect(0, &args).stdout, "b1\nc2\n");
    let args = [&["table", "a.xml", "--format", "csv"], &BY_KEY[..]].concat();
    assert_eq!(folder.expect(0, &args).stdout.replace('\r', ""), "k,#text\nb,b1\nc,c2\n");
}

#[test]
fn a_record_comes_back_in_its_place_without_its_file() {
    let folder = two_files();
    std::fs::remove_file(folder.path("d/1.xml")).unwrap();
    assert_has(&folder.expect(0, &["remove", "i.db", "d/2.xml"]).stderr, "2 documents removed");
    assert_eq!(names(&folder), "d/1.xml#1 d/1.xml#2 d/1.xml#3");
    assert_has(&folder.expect(0, &["search", "i.db", "b1"]).stdout, "d/1.xml:3");
}

#[test]
fn removing_one_record_brings_back_no_older_one() {
    let folder = two_files();
    folder.expect(0, &["remove", "i.db", "d/2.xml#1"]);
    folder.write("d/1.xml", set("a9 b9"));
    folder.expect(0, &["index", "i.db", "d/1.xml"]);
    assert_eq!(folder.values("/r"), "a9 d2");
    folder.expect(0, &["index", "i.db", "d"]);
    assert_eq!(folder.values("/r"), "a9 b2 d2");
}

#[test]
fn a_key_holds_within_its_collection() {
    let folder = Folder::with(&[("1.xml", &set("a1 b1")), ("2.xml", &set("a2 -b"))]);
    index_by_key(&folder, 0, &["1.xml", "--collection", "one"]);
    index_by_key(&folder, 0, &["2.xml", "--collection", "two"]);
    assert_eq!(folder.values("/r"), "a1 b1 a2");
    folder.expect(0, &["index", "i.db", "2.xml", "--collection", "one"]);
    assert_eq!(folder.values("/r"), "a2");
    folder.expect(0, &["index", "i.db", "1.xml", "--collection", "two"]);
    assert_eq!(names(&folder), "1.xml#1 1.xml#2 2.xml#1");
}

#[test]
fn a_stream_applies_after_what_is_there_and_before_later_files() {
    let folder = Folder::with(&[("1.xml", &set("a1 b1 c1")), ("2.xml", &set("b4"))]);
    index_by_key(&folder, 0, &["1.xml"]);
    for items in ["-a", "b3 c3"] {
        let mut command = folder.command(&[&["index", "i.db", "-"], &BY_KEY[..]].concat());
        assert_eq!(feed(&mut command, set(items).as_bytes()).status, 0);
    }
    index_by_key(&folder, 0, &["2.xml"]);
    assert_eq!(folder.values("/r"), "c3 b4");
}

#[test]
fn an_index_that_moves_with_its_files_goes_on_updating() {
    let folder = Folder::with(&[("old/d/1.xml", &set("a1 b1")), ("old/d/2.xml", &set("-a"))]);
    let index = |home: &str, options: &[&str]| {
        let mut command = folder.command(&[&["index", "i.db", "d"], options].concat());
        feed(command.current_dir(folder.path(home)), b"").stderr
    };
    index("old", &BY_KEY);
    std::fs::rename(folder.path("old"), folder.path("new")).unwrap();
    folder.write("new/d/3.xml", set("b3"));
    assert_has(&index("new", &[]), "0 documents added, 1 updated");
    assert_eq!(texts(&Index::open(folder.path("new/i.db")).unwrap(), "/r"), ["b3"]);
}

#[test]
fn a_record_with_no_key_or_two_is_reported_and_left_out() {
    let long = "k".repeat(4096);
    let records =
        format!("<r><k> a </k></r>\n<r/>\n<r><k>b</k><k>c</k></r>\n<r><k> </k></r>\n<r><k>{long}k</k></r>");
    let folder =
        Folder::with(&[("a.xml", &format!("<s>{records}<r><k>{long}</k></r>{}</s>", "<r/>".repeat(9)))]);
    let errors = folder.expect(2, &["index", "i.db", "a.xml", "--split", "r", "--key", "k"]).stderr;
    assert_has(&errors, "a.xml:2:1: this record is left out: `k` gives it no key");
    assert_has(&errors, "a.xml:3:1: this record is left out: `k` gives it 2 keys");
    assert_has(&errors, "a.xml:4:1: this record is left out: `k` gives it no key");
    assert_has(&errors, "a.xml:5:1: this record is left out: its key is longer than the limit");
    assert_has(&errors, "a.xml: 3 more of its records are left out");
    assert_eq!(names(&folder), "a.xml#1 a.xml#6");
    assert_has(&folder.expect(2, &["index", "i.db", "a.xml"]).stderr, "13 of its records are left out");
}

#[test]
fn a_key_is_any_xpath_from_the_record_alone() {
    let xml = "<s><r a='1' b='x'>1</r><r a='01' b='y'>2</r><r a='1' b='x'>3</r></s>";
    for (key, expected) in
        [("concat(@a, @b)", "2 3"), ("number(@a)", "3"), ("/r/@a", "2 3"), ("position()", "3")]
    {
        let index = Index::temporary().unwrap();
        index.add_reader("a", xml.as_bytes(), &AddOptions::new().split("r").key(key)).unwrap();
        assert_eq!(texts(&index, "/r").join(" "), expected, "{key}");
    }
}

#[test]
fn options_that_cannot_work_are_refused_before_anything_is_read() {
    let folder = Folder::with(&[("a.xml", &set("a1"))]);
    for (options, why) in [
        (&["--key", "@k"][..], "--key needs --split"),
        (&["--split", "r", "--deletions", "//gone"], "--deletions needs --key"),
        (&["--split", "//r"], "`//r` is none"),
        (&["--split", "r", "--key", "@k["], "--key: "),
        (&["--split", "r", "--key", "@k = 1"], "true or false"),
        (&["--split", "r", "--key", "@k", "--deletions", "count(//gone)"], "nodes are needed"),
    ] {
        assert_has(&folder.expect(2, &[&["list", "a.xml"], options].concat()).stderr, why);
    }
}

#[test]
fn an_edited_record_stays_until_it_is_forced_out() {
    let folder = two_files();
    folder.expect(0, &["edit", "i.db", "set", "/r[@k = 'a']", "mine"]);
    folder.write("d/3.xml", set("a3 d3"));
    for _ in 0..2 {
        let refusal = folder.expect(2, &["index", "i.db", "d"]).stderr;
        assert_has(
            &refusal,
            "d/1.xml#1: it was edited in the index, and a later file replaces or deletes it",
        );
        assert_eq!(folder.values("/r"), "mine b2 d3");
    }
    folder.write("d/1.xml", set("a9 e9"));
    assert_has(&folder.expect(2, &["index", "i.db", "d"]).stderr, "its source has changed too");
    std::fs::remove_file(folder.path("d/1.xml")).unwrap();
    assert_has(&folder.expect(2, &["index", "i.db", "d", "--prune"]).stderr, "its file is gone");
    assert_eq!(names(&folder), "d/1.xml#1 d/2.xml#1 d/3.xml#2");
    index_by_key(&folder, 0, &["d", "--prune", "--force"]);
    assert_eq!(folder.values("/r"), "b2 a3 d3");
}

#[test]
fn deletions_are_found_among_any_number_of_elements() {
    // Each wrapper has children of its own, so that a stretch could end inside it.
    let padding = "p".repeat(2000);
    let entry = |key: usize| {
        let status = if key.is_multiple_of(3) { "deleted" } else { "kept" };
        format!(
            "<e><r k='{key}.'/><head status='{status}' p='{padding}'><n>{key}</n><n p='{padding}'>.</n></head></e>"
        )
    };
    let xml = format!("<s>{}</s>", (0..900).map(entry).collect::<String>());
    for deletions in ["//head[@status = 'deleted']", "/s/e[position() mod 3 = 1]/head"] {
        let index = Index::temporary().unwrap();
        index
            .add_reader("a", xml.as_bytes(), &AddOptions::new().split("r").key("@k").deletions(deletions))
            .unwrap();
        assert_eq!(value(&index, "concat(count(/r), ' ', count(/r[@k mod 3 = 0]))"), "600 0", "{deletions}");
    }
}

#[test]
fn what_is_held_for_an_xpath_has_a_limit() {
    let large = format!("<x>{}</x>", "-".repeat(1 << 20)).repeat(33);
    let load = |xml: &str, deletions: &str| {
        let index = Index::temporary().unwrap();
        let options = AddOptions::new().split("r").key("@k").deletions(deletions);
        let report = index.add_reader("a", xml.as_bytes(), &options).unwrap();
        let errors: String = report.errors.iter().map(ToString::to_string).collect();
        format!("{}; {errors}", texts(&index, "/r/@k").join(" "))
    };
    let in_record = format!("<s><r k='a'/><r k='b'>{large}</r><r k='c'/></s>");
    assert_has(
        &load(&in_record, "//gone"),
        "a c; a:1:1: this record is left out: one with a key may take no more",
    );
    let outside = format!("<s><r k='a'/><r k='b'/>{large}<gone>a</gone></s>");
    assert_eq!(load(&outside, "//gone"), "b; ");
    assert_has(&load(&outside, "//gone[1]"), "more than the limit of 32 MiB for --deletions");
}

#[test]
#[ignore = "needs the shared data"]
fn pubmed_takes_an_update() {
    let sample = data("pubmed/pubmedsample18n0001.xml.gz");
    let whole = Index::temporary().unwrap();
    whole.add(&sample).unwrap();
    let ids = texts(&whole, "/*/PubmedArticle/MedlineCitation/PMID");
    let update = format!(
        "<PubmedArticleSet><PubmedArticle><MedlineCitation><PMID>{}</PMID></MedlineCitation></PubmedArticle>
         <DeleteCitation><PMID>{}</PMID><PMID>{}</PMID></DeleteCitation></PubmedArticleSet>",
        ids[0], ids[1], ids[2]
    );
    let folder = Folder::with(&[("d/n0002.xml", &update)]);
    std::fs::copy(&sample, folder.path("d/n0001.xml.gz")).unwrap();
    let index = Index::temporary().unwrap();
    let options = AddOptions::new()
        .split("PubmedArticle")
        .key("MedlineCitation/PMID")
        .deletions("/*/DeleteCitation/PMID");
    index.add_with([folder.path("d")], &options).unwrap().into_result().unwrap();
    assert_eq!(texts(&index, "/PubmedArticle/MedlineCitation/PMID"), [&ids[3..], &ids[..1]].concat());

    index.remove([folder.path("d/n0002.xml").to_str().unwrap()]).unwrap();
    let placed = |index: &Index| {
        let hits = index.query("//PubmedArticle").unwrap().into_hits().unwrap().map(Result::unwrap);
        hits.map(|hit| (hit.line().unwrap(), hit.xml().unwrap())).collect::<Vec<_>>()
    };
    assert!(placed(&index) == placed(&whole));
    assert_eq!(index.check().unwrap(), [""; 0]);
}

#[test]
#[ignore = "needs the shared data"]
fn dblp_is_split_at_each_child_of_its_root() {
    let file = data("real/dblp/small/dblp.xml");
    let whole = Index::temporary().unwrap();
    whole.add(&file).unwrap();
    let index = Index::temporary().unwrap();
    index.add_with([&file], &AddOptions::new().split("*").key("@key")).unwrap().into_result().unwrap();
    assert!(texts(&index, "/*") == texts(&whole, "/dblp/*[not(@key = following-sibling::*/@key)]"));
    assert_eq!(index.check().unwrap(), [""; 0]);
}
