//! News tells each change once, and loses none.

use std::collections::BTreeMap;

use fastrand::Rng;
use metid::{ErrorKind, Index, Subscription};

use super::shown;
use crate::harness::{Folder, assert_has};

fn take_news(index: &Index) -> Vec<String> {
    let news = index.news("s").unwrap();
    let rows = shown(news.rows(), &["change", "old", "new"]);
    news.acknowledge().unwrap();
    rows
}

fn news_between(xpath: &str, old: &str, new: &str) -> Vec<String> {
    let index = Index::temporary().unwrap();
    index.add_xml("a.xml", old).unwrap();
    index.subscribe(&Subscription::new("s", xpath)).unwrap();
    index.add_xml("a.xml", new).unwrap();
    let news = take_news(&index);
    assert_eq!(take_news(&index), [""; 0]);
    news
}

#[test]
fn a_result_that_has_only_moved_is_no_news() {
    let old = "<r><t>a</t><t>b</t><t>b</t><t>c</t></r>";
    let new = "<r>\n<t>d</t><t>b</t><x><t>a</t></x><t>b</t></r>";
    assert_eq!(news_between("//t/text()", old, new), ["gone|c|", "appeared||d"]);
}

#[test]
fn a_result_is_known_by_the_ids_around_it() {
    let old = "<r id='monday'><i id='1'><p>5</p></i><i><guid>2</guid><p>7</p></i></r>";
    let new = "<r id='tuesday'><i id='1'><p>7</p></i>\n<i><guid>2</guid><p>5</p></i></r>";
    assert_eq!(news_between("//p", old, new), ["changed|<p>5</p>|<p>7</p>", "changed|<p>7</p>|<p>5</p>"]);
}

#[test]
fn without_ids_a_record_is_known_by_its_content() {
    let old = "<r><d><n>oak</n><v>1</v></d><d><n>ash</n><v>2</v></d></r>";
    let new = "<r><d><n>elm</n><v>3</v></d>\n<d><n>oak</n><v>4</v></d></r>";
    let changes: Vec<String> =
        news_between("//d", old, new).iter().map(|row| row.replace(['<', '>', '/'], "")).collect();
    assert_eq!(changes, ["appeared||dnelmnv3vd", "gone|dnashnv2vd|", "changed|dnoaknv1vd|dnoaknv4vd"]);
}

#[test]
fn titles_with_little_in_common_are_not_one_that_changed() {
    let old = "<r><t>The tides of western Norway</t><t>A guide to harbour birds</t></r>";
    let new = "<r><t>The making of rope by hand</t>\n<t>A short guide to harbour birds</t></r>";
    let expected = [
        "appeared||The making of rope by hand",
        "gone|The tides of western Norway|",
        "changed|A guide to harbour birds|A short guide to harbour birds",
    ];
    assert_eq!(news_between("//t/text()", old, new), expected);
}

#[test]
fn a_single_value_is_followed_too() {
    assert_eq!(news_between("count(//t)", "<r/>", "<r><t/></r>"), ["changed|0|1"]);
}

#[test]
fn news_by_key_keeps_a_subscribers_own_map_right() {
    let index = Index::temporary().unwrap();
    index
        .subscribe(&Subscription::new("s", "//item[@price < $most]/@price").key("../@sku").bind("most", "7"))
        .unwrap();
    let mut rng = Rng::with_seed(1);
    let mut prices: BTreeMap<u8, u8> = BTreeMap::new();
    let mut known = BTreeMap::new();
    for _ in 0..40 {
        for _ in 0..3 {
            prices.insert(rng.u8(..12), rng.u8(..10));
        }
        prices.remove(&rng.u8(..12));
        // Each item is in a line of its own number, and in either document.
        let mut files = [vec![String::new(); 12], vec![String::new(); 12]];
        for (&sku, price) in &prices {
            files[rng.usize(..2)][usize::from(sku)] = format!("<item sku='{sku}' price='{price}'/>");
        }
        for (name, lines) in ["a.xml", "b.xml"].into_iter().zip(files) {
            index.add_xml(name, &format!("<r>{}</r>", lines.join("\n"))).unwrap();
        }
        let news = index.news("s").unwrap();
        if rng.bool() {
            continue;
        }
        for row in shown(news.rows(), &["line", "old", "new"]) {
            let [line, old, new] =
                row.split('|').map(|cell| cell.parse::<u8>().ok()).collect::<Vec<_>>().try_into().unwrap();
            let sku = line.unwrap() - 1;
            assert_ne!(old, new);
            assert_eq!(known.remove(&sku), old);
            known.extend(new.map(|price| (sku, price)));
        }
        news.acknowledge().unwrap();
        assert_eq!(known, prices.clone().into_iter().filter(|&(_, price)| price < 7).collect());
    }
}

#[test]
fn what_changes_while_news_is_being_read_is_the_next_news() {
    let index = Index::temporary().unwrap();
    index.subscribe(&Subscription::new("s", "/t/text()")).unwrap();
    index.add_xml("a.xml", "<t>1</t>").unwrap();
    let first = index.news("s").unwrap();
    let rival = index.news("s").unwrap();
    index.add_xml("a.xml", "<t>2</t>").unwrap();
    first.acknowledge().unwrap();
    assert_eq!(rival.acknowledge().unwrap_err().kind(), ErrorKind::Busy);
    assert_eq!(take_news(&index), ["changed|1|2"]);
}

#[test]
fn news_that_was_not_delivered_comes_again() {
    let folder = Folder::with(&[("d/a.xml", "<r/>")]);
    folder.expect(0, &["index", "i.db", "d"]);
    folder.expect(0, &["subscribe", "i.db", "add", "s", "//t", "--collection", "d"]);
    // More than a pipe holds, so that the reader's leaving is noticed.
    folder.write("d/a.xml", format!("<r>{}</r>", "<t>otter</t>".repeat(5000)));
    folder.expect(0, &["index", "i.db", "d"]);
    let news = ["subscribe", "i.db", "news", "s"];
    let mut cut_short = folder.command(&news).stdout(std::process::Stdio::piped()).spawn().unwrap();
    drop(cut_short.stdout.take());
    cut_short.wait().unwrap();
    folder.expect(2, &[&news[..], &["--output", "missing/news.csv"]].concat());
    folder.expect(0, &[&news[..], &["--peek"]].concat());
    folder.expect(0, &["subscribe", "i.db", "add", "s", "//t", "--collection", "d"]);
    assert_eq!(folder.expect(0, &[&news[..], &["--count"]].concat()).stdout, "5000\n");

    folder.expect(0, &[&news[..], &["--output", "news.csv"]].concat());
    assert_eq!(folder.read("news.csv").split(|&byte| byte == b'\n').count(), 5002);
    folder.expect(1, &news);
    folder.expect(0, &["remove", "i.db", "d/a.xml"]);
    assert_eq!(folder.expect(0, &news).stdout.matches("  gone  ").count(), 5000);
}

#[test]
fn a_subscription_that_cannot_work_is_refused_or_noted() {
    let folder = Folder::with(&[("a.xml", "<book/>")]);
    folder.expect(0, &["index", "i.db", "a.xml"]);
    let add =
        |status, args: &[&str]| folder.expect(status, &[&["subscribe", "i.db", "add"], args].concat()).stderr;
    assert_has(&add(2, &["s", "//book["]), "column 8");
    assert_has(&add(2, &["s", "//book", "--collection", "none"]), "unknown collection");
    folder.expect(1, &["subscribe", "i.db", "list"]);
    assert_has(&add(0, &["books", "//bok"]), "did you mean `book`");
    assert_has(&add(2, &["books", "//book"]), "another subscription is named");
    assert_has(&add(0, &["keyed", "//book", "--key", "@isbn"]), "have no key `@isbn`");
    assert_has(&folder.expect(2, &["subscribe", "i.db", "news", "book"]).stderr, "did you mean `books`");
}
