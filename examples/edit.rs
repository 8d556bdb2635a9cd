//! Changes a document in one transaction and writes it back: `cargo run --example edit`.

use metid::{At, Index};

fn main() -> metid::Result<()> {
    let index = Index::temporary()?;
    index.add_xml("birds.xml", "<birds><bird seen='3'>heron</bird><bird seen='0'>auk</bird></birds>")?;

    let mut edits = index.transaction()?;
    edits.delete("//bird[@seen = 0]")?;
    edits.insert("/birds", "<bird seen='12'>tern</bird>", At::Last)?;
    // The transaction sees its own edits; the index does not yet.
    println!("inside: {}, outside: {}", edits.search("terns")?.len(), index.search("terns")?.len());
    edits.commit()?;

    index.get("birds.xml", std::io::stdout())
}
