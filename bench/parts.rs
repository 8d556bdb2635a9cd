//! Each part of the library alone, through the public API, on input shaped to make that part dominate.

#[allow(dead_code, reason = "some of it is only for `compare`")]
mod generate;

use std::hint::black_box;
use std::time::Duration;

use criterion::{BatchSize, Criterion, SamplingMode, Throughput, criterion_group, criterion_main};
use metid::{AddOptions, At, Index, Search, Transaction};

use generate::Generator;

/// Times indexing each document into an empty index, which is made and dropped off the clock.
fn indexing(criterion: &mut Criterion, part: &str, documents: &[(&str, Vec<u8>)]) {
    let mut group = criterion.benchmark_group(part);
    group.sampling_mode(SamplingMode::Flat);
    for (name, bytes) in documents {
        group.throughput(Throughput::Bytes(bytes.len() as u64)).bench_function(*name, |bencher| {
            bencher.iter_batched_ref(
                || Index::temporary().unwrap(),
                |index| {
                    index.add_reader(name, &bytes[..], &AddOptions::new()).unwrap().into_result().unwrap()
                },
                BatchSize::PerIteration,
            );
        });
    }
    group.finish();
}

/// The parser has no public entry, so it gets much to read that leaves few rows and no words.
fn parsing(criterion: &mut Criterion) {
    let document = |prolog: &str, piece: &str| {
        format!("{prolog}<r>{}</r>", format!("<p>{}</p>", piece.repeat(2000)).repeat(100))
    };
    let utf16 = format!("\u{feff}{}", document("", "— … "));
    let documents = [
        ("text", document("", "-- .. ;; \r\n").into_bytes()),
        ("references", document("", "&lt;&#x2014;&amp;").into_bytes()),
        ("entities", document("<!DOCTYPE r [<!ENTITY d '--'><!ENTITY e '&d;.'>]>", "&e; ... ").into_bytes()),
        ("cdata", document("", "<![CDATA[<&>]]>").into_bytes()),
        ("utf-16", utf16.encode_utf16().flat_map(u16::to_le_bytes).collect()),
    ];
    indexing(criterion, "parsing", &documents);
}

/// Many words in few elements.
fn analysis(criterion: &mut Criterion) {
    let mut generator = Generator::new(1);
    let prose: String = (0..200).map(|_| format!("<p>{}</p>", generator.words(1000))).collect();
    let document = |language: &str, body: &str| format!("<r xml:lang='{language}'>{body}</r>").into_bytes();
    let respelled = |first: char| {
        let shift = |c: char| char::from_u32(first as u32 + (c as u32 - 'a' as u32)).unwrap();
        prose
            .chars()
            .map(|c| if c.is_ascii_lowercase() && c != 'p' { shift(c) } else { c })
            .collect::<String>()
    };
    let documents = [
        ("english", document("en", &prose)),
        ("accents", document("fr", &prose.replace('a', "À").replace('o', "ô"))),
        ("cyrillic", document("ru", &respelled('а'))),
        ("chinese", document("zh", &respelled('一').replace(' ', ""))),
        ("inline tags", document("en", &prose.replace(" my ", " <i>m</i>y "))),
    ];
    indexing(criterion, "analysis", &documents);
}

/// Many rows, of each shape.
fn loading(criterion: &mut Criterion) {
    let nest = format!("{}{}", "<d>".repeat(500), "</d>".repeat(500));
    let documents = [
        ("play", Generator::new(2).play(20).into_bytes()),
        ("records", Generator::new(2).records(5000).into_bytes()),
        ("wide", format!("<r>{}</r>", "<e/>".repeat(50_000)).into_bytes()),
        ("deep", format!("<r>{}</r>", nest.repeat(100)).into_bytes()),
        ("attributes", format!("<r>{}</r>", "<e a='1' b='2' c='3' d='4'/>".repeat(10_000)).into_bytes()),
    ];
    indexing(criterion, "loading", &documents);
}

fn plays() -> Index {
    let index = Index::temporary().unwrap();
    for seed in 0..10 {
        _ = index.add_xml(&format!("{seed}.xml"), &Generator::new(seed).play(4)).unwrap();
    }
    index
}

fn joins(criterion: &mut Criterion) {
    let (index, mut group) = (plays(), criterion.benchmark_group("joins"));
    for (name, xpath) in [
        ("child", "//SPEECH[LINE/STAGEDIR]"),
        ("descendant", "//SCENE[STAGEDIR]//LINE"),
        ("ancestor", "//LINE/STAGEDIR/ancestor::SCENE"),
        ("sibling", "//STAGEDIR/following-sibling::SPEECH[1]"),
        ("negation", "//SPEECH[not(LINE/STAGEDIR)]"),
        ("from a value", "//SPEECH[SPEAKER = 'HAMLET']/LINE"),
    ] {
        let count = || index.query(xpath).unwrap().into_hits().unwrap().total().unwrap();
        assert!(count() > 0, "{xpath} selects nothing");
        group.bench_function(name, |bencher| bencher.iter(count));
    }
    for side in ["left", "right"] {
        let xml = Generator::new(side.len() as u64).keyed(0..10_000);
        _ = index.add_reader(side, xml.as_bytes(), &AddOptions::new().collection(side)).unwrap();
    }
    let select = "select b/v from l in left, a in l//row, r in right, b in r//row where a/k = b/k";
    group.bench_function("equal values", |bencher| {
        bencher.iter(|| assert_eq!(index.select(select).unwrap().map(Result::unwrap).count(), 10_000));
    });
    group.finish();
}

fn search(criterion: &mut Criterion) {
    let (index, mut group) = (plays(), criterion.benchmark_group("search"));
    for (name, search) in [
        ("one word", Search::new("dagger")),
        ("two words", Search::new("love death")),
        ("five words", Search::new("love death crown sword night")),
        ("common words", Search::new("\"the\" \"and\"")),
        ("phrase", Search::new("\"of the\"")),
        ("prefix", Search::new("ba*")),
        ("within", Search::new("love death").within("SCENE")),
    ] {
        assert!(index.search(search.clone()).unwrap().len() > 0, "{name} finds nothing");
        group.bench_function(name, |bencher| {
            bencher.iter(|| {
                for found in index.search(search.clone()).unwrap().take(20) {
                    black_box(found.snippet().unwrap());
                }
            });
        });
    }
    group.finish();
}

/// Each transaction is rolled back, so all start alike and the disk's speed stays out of it.
fn edits(criterion: &mut Criterion) {
    type Edit = fn(&mut Transaction) -> metid::Result<u64>;
    const SPEECH: &str = "/PLAY/ACT[2]/SCENE[1]/SPEECH[1]";
    let cases: [(&str, Edit); 5] = [
        ("set", |edits| edits.set("/PLAY/TITLE", "Another title")),
        ("insert", |edits| edits.insert(SPEECH, "<STAGEDIR>Thunder</STAGEDIR>", At::Before)),
        ("100 inserts at one spot", |edits| {
            (0..100).map(|_| edits.insert(SPEECH, "<LINE/>", At::First)).sum()
        }),
        ("delete an act", |edits| edits.delete("/PLAY/ACT[3]")),
        ("rename every speaker", |edits| edits.rename("//SPEAKER", "WHO")),
    ];
    let (play, mut group) = (plays().matching("5.xml").unwrap(), criterion.benchmark_group("edits"));
    group.sampling_mode(SamplingMode::Flat);
    for (name, edit) in cases {
        group.bench_function(name, |bencher| {
            bencher.iter(|| {
                let mut edits = play.transaction().unwrap();
                assert!(edit(&mut edits).unwrap() > 0, "{name} changes nothing");
                // A query makes the transaction do the renumbering that it has put off.
                edits.query("count(/PLAY)").unwrap().into_string().unwrap()
            });
        });
    }
    group.finish();
}

criterion_group! {
    name = parts;
    config = Criterion::default()
        .sample_size(20)
        .warm_up_time(Duration::from_millis(500))
        .measurement_time(Duration::from_secs(2));
    targets = parsing, analysis, loading, joins, search, edits
}
criterion_main!(parts);
