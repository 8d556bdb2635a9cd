//! Indexes a folder and asks in each of the four ways: `cargo run --example ask [FOLDER]`.

use metid::{Form, Index, Search, XPath};

fn main() -> metid::Result<()> {
    let index = Index::temporary()?;
    let report = index.add(std::env::args().nth(1).unwrap_or("corpus".into()))?;
    println!("{} documents, {} elements", report.added, report.elements);

    // The form, and moving from a hit.
    for hit in index.find(&Form::new().element("LINE").keyword("lantern"))?.take(3) {
        let line = hit?;
        let speaker = line.query("../SPEAKER")?.into_string()?;
        println!("{}:{} {speaker}: {}", line.document()?, line.line()?, line.text()?);
    }

    // XPath, compiled once and run with different variables.
    let dearer = XPath::new("count(//book[price > $least])")?;
    for least in [10, 30] {
        println!("books over {least}: {}", index.query(dearer.bind("least", least))?.into_string()?);
    }

    for found in index.search(Search::new("lantern storm").max_distance(4))? {
        println!("distance {}: {}", found.distance(), found.snippet()?);
    }

    for row in index.select("select b/title, b/author/lastname from b in //book order by b/@year limit 2")? {
        println!("{}", row?.iter().map(|cell| cell.joined(" and ")).collect::<Vec<_>>().join(", by "));
    }
    Ok(())
}
