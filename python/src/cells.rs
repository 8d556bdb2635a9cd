//! Hits, matches and documents as rows for Arrow. Each column is named as the object's attribute is.

use metid::{Cell, Document, Hit, Match};

pub const HIT_COLUMNS: [&str; 6] = ["document", "line", "path", "name", "metid", "text"];
pub const DOCUMENT_COLUMNS: [&str; 7] =
    ["name", "collection", "elements", "bytes", "edited", "mended", "key"];

pub fn match_columns() -> impl Iterator<Item = &'static str> {
    HIT_COLUMNS.into_iter().chain(["score", "distance", "relevance", "snippet"])
}

pub fn of_hit(hit: &Hit) -> metid::Result<Vec<Cell>> {
    Ok(vec![
        Cell::Text(hit.document()?),
        Cell::Number(hit.line()? as f64),
        Cell::Text(hit.path()?),
        Cell::Text(hit.name()?),
        hit.metid()?.map_or(Cell::Empty, |metid| Cell::Text(metid.to_string())),
        Cell::Text(hit.text()?),
    ])
}

pub fn of_match(found: &Match) -> metid::Result<Vec<Cell>> {
    let mut cells = of_hit(found.hit())?;
    cells.extend([
        Cell::Number(found.score()),
        Cell::Number(found.distance().into()),
        Cell::Number(found.relevance()),
        Cell::Text(found.snippet()?.to_string()),
    ]);
    Ok(cells)
}

pub fn of_document(document: Document) -> Vec<Cell> {
    vec![
        Cell::Text(document.name),
        document.collection.map_or(Cell::Empty, Cell::Text),
        Cell::Number(document.elements as f64),
        Cell::Number(document.bytes as f64),
        Cell::Boolean(document.edited),
        Cell::Boolean(document.mended),
        document.key.map_or(Cell::Empty, Cell::Text),
    ]
}
