//! The routes that ask by words. Their parameters are named as the commands' options are.

use metid::{Cell, Concordance, Dialect, Match, Rows, Search, WordList};

use super::api::{Answer, Call};
use super::fault::{Blame, Fault, Result};
use super::listing::{Listing, count};
use super::narrowing::{COUNT_COLUMNS, Narrowing};
use super::parameters::Parameters;
use super::questions::{bindings, rows};
use crate::args::{Bindings, Matching};
use crate::records::{HIT_COLUMNS, MATCH_COLUMNS};

/// In characters. A page cuts a longer cell at its end, which for `left` is the part next to the match.
const WIDEST_CONTEXT: u64 = 2000;

/// The XPaths of a repeated parameter. They are compiled here so that a fault is laid at that parameter.
fn places(parameters: &mut Parameters, name: &str, bindings: &Bindings) -> Result<Vec<String>> {
    let sources = parameters.all(name);
    for source in &sources {
        bindings.compile(&Dialect::new(), source).blame(name)?;
    }
    Ok(sources)
}

pub fn matching(parameters: &mut Parameters) -> Result<Matching> {
    let bindings = bindings(parameters)?;
    Ok(Matching {
        exact: parameters.flag("exact")?,
        match_case: parameters.flag("match-case")?,
        fuzzy: parameters.flag("fuzzy")?,
        inside: places(parameters, "in", &bindings)?,
        not_in: places(parameters, "not-in", &bindings)?,
        no_attributes: parameters.flag("no-attributes")?,
        bindings,
    })
}

/// The words are at fault, unless the XPaths that limit them may be.
pub fn blame_words(error: metid::Error, matching: &Matching) -> Fault {
    let fault = Fault::from(error);
    if matching.inside.is_empty() && matching.not_in.is_empty() { fault.about("words") } else { fault }
}

fn counts(listing: &Listing, narrowing: &Narrowing, mut keyed: Rows) -> Result<Answer> {
    let counts = narrowing.counts(&mut keyed)?;
    let answer = listing.answer(&COUNT_COLUMNS, &mut counts.into_iter().map(Ok), count)?;
    Ok(answer.with("notes", keyed.notes()).with("columns", COUNT_COLUMNS.to_vec()))
}

/// The matches that meet the conditions. `keyed` has a row for each match.
fn narrowed(matches: impl Iterator<Item = Match>, keyed: Rows, narrowing: &Narrowing) -> Result<Vec<Match>> {
    let mut kept = Vec::new();
    for (found, row) in matches.zip(keyed) {
        if narrowing.admits(&mut row.blame("where")?) {
            kept.push(found);
        }
    }
    Ok(kept)
}

pub fn search(mut call: Call<'_>) -> Result<Answer> {
    let parameters = &mut call.parameters;
    let matching = matching(parameters)?;
    let narrowing = Narrowing::of(parameters, &matching.bindings)?;
    let mut search = matching.search(&[parameters.required("words")?]).any(parameters.flag("any")?);
    search = parameters.text("within")?.into_iter().fold(search, Search::within);
    let edges =
        parameters.number("max-distance", u32::MAX.into())?.and_then(|edges| u32::try_from(edges).ok());
    search = edges.into_iter().fold(search, Search::max_distance);
    let (index, listing) = Listing::of(call)?;

    let run = || index.search(&search).map_err(|error| blame_words(error, &matching));
    let keys = narrowing.columns();
    let matches = run()?;
    if narrowing.is_counting() {
        return counts(&listing, &narrowing, matches.table(keys)?);
    }
    let notes = matches.notes();
    let columns = [&HIT_COLUMNS[..], &MATCH_COLUMNS].concat();
    let answer = if keys.is_empty() {
        listing.answer(&columns, &mut matches.map(Ok), |rest| Ok(rest.len() as u64))?
    } else {
        // A table uses up its matches. The second run sees the same snapshot, and so has the same order.
        let kept = narrowed(matches, run()?.table(keys)?, &narrowing)?;
        listing.answer(&columns, &mut kept.into_iter().map(Ok), count)?
    };
    Ok(answer.with("notes", notes))
}

pub fn concordance(mut call: Call<'_>) -> Result<Answer> {
    let parameters = &mut call.parameters;
    let matching = matching(parameters)?;
    let narrowing = Narrowing::of(parameters, &matching.bindings)?;
    let mut concordance = Concordance::new(matching.search(&[parameters.required("words")?]))
        .sort(parameters.parsed("sort")?.unwrap_or_default());
    if let Some(width) = parameters.number("width", WIDEST_CONTEXT)? {
        concordance = concordance.width(width as usize);
    }
    let (index, listing) = Listing::of(call)?;

    let keys = narrowing.columns();
    let key_count = keys.len();
    let mut lines =
        index.concordance_table(&concordance, keys).map_err(|error| blame_words(error, &matching))?;
    if narrowing.is_counting() {
        return counts(&listing, &narrowing, lines);
    }
    let columns = lines.columns()[..lines.columns().len() - key_count].to_vec();
    let admitted = |mut row: Vec<Cell>| narrowing.admits(&mut row).then_some(row);
    let mut kept = lines.by_ref().filter_map(|row| row.map(admitted).transpose());
    let answer = listing.answer(&columns, &mut kept, count)?;
    Ok(answer.with("notes", lines.notes()).with("columns", columns))
}

pub fn words(mut call: Call<'_>) -> Result<Answer> {
    let parameters = &mut call.parameters;
    let bindings = bindings(parameters)?;
    let mut list = WordList::new().stop_words(!parameters.flag("no-stop-words")?);
    list = parameters.parsed("ngram")?.into_iter().fold(list, WordList::ngram);
    if let Some(xpath) = parameters.text("xpath")?.filter(|xpath| !xpath.is_empty()) {
        bindings.compile(&Dialect::new(), &xpath).blame("xpath")?;
        list = list.inside(xpath);
    }
    list = places(parameters, "not-in", &bindings)?.into_iter().fold(list, WordList::outside);
    list = bindings.ns.into_iter().fold(list, |list, (prefix, uri)| list.namespace(prefix, uri));
    list = bindings.var.into_iter().fold(list, |list, (name, value)| list.bind(name, value));
    let (index, listing) = Listing::of(call)?;
    rows(&listing, index.words(&list)?)
}
