//! The route that gives a stretch of a document as it is read: each element with its role, and the text
//! with the words of a search marked.

use metid::{Hit, Reading, Snippet};
use serde_json::{Value, json};

use super::api::{Answer, Call};
use super::fault::Result;
use super::listing::{clipped, id};
use super::reader::{LONGEST_TEXT, Stretch, Tags};
use super::words::{blame_words, matching};

/// The parts of a text, which is cut if it is too long.
fn parts(text: &Snippet) -> Vec<Value> {
    let mut room = LONGEST_TEXT;
    let mut parts = Vec::new();
    for (text, matched) in text.parts() {
        parts.push(json!({ "text": clipped(text.to_owned(), room), "matched": matched }));
        let Some(left) = room.checked_sub(text.chars().count()) else { break };
        room = left;
    }
    parts
}

struct Prose {
    reading: Reading,
    pieces: Vec<Value>,
}

impl Prose {
    fn start_piece(&mut self, element: &Hit) -> metid::Result<Value> {
        Ok(json!({
            "kind": "start",
            "id": id(element),
            "name": element.name()?,
            "role": self.reading.role(element)?,
            "mixed": element.is_mixed()?,
            "children": element.metid()?.map(|metid| metid.cn),
        }))
    }

    fn add_text(&mut self, text: &Snippet) {
        let parts = parts(text);
        if !parts.is_empty() {
            self.pieces.push(json!({ "kind": "text", "parts": parts }));
        }
    }
}

impl Tags for Prose {
    fn start(&mut self, element: &Hit, _holders: &[Hit]) -> metid::Result<()> {
        let mut piece = self.start_piece(element)?;
        let attribute = |(name, value)| json!({ "name": name, "parts": parts(&value) });
        piece["attributes"] = self.reading.attributes(element)?.into_iter().map(attribute).collect();
        self.pieces.push(piece);
        let head = self.reading.head(element)?;
        self.add_text(&head);
        Ok(())
    }

    fn end(&mut self, element: &Hit, _holders: &[Hit]) -> metid::Result<()> {
        self.pieces.push(json!({ "kind": "end", "id": id(element) }));
        let tail = self.reading.tail(element)?;
        self.add_text(&tail);
        Ok(())
    }
}

pub fn text(Call { index, mut parameters, .. }: Call<'_>) -> Result<Answer> {
    let matching = matching(&mut parameters)?;
    let search = parameters.text("words")?.map(|words| matching.search(&[words]));
    let stretch = Stretch::of(&index, parameters)?;
    let reading = index.reading(search.as_ref()).map_err(|error| blame_words(error, &matching))?;
    let mut prose = Prose { reading, pieces: Vec::new() };
    let open: Vec<Value> =
        stretch.holders.iter().map(|holder| prose.start_piece(holder)).collect::<metid::Result<_>>()?;
    Ok(stretch.walk(&mut prose)?.with("open", open).with("pieces", prose.pieces))
}
