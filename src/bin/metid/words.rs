//! The commands that ask by words: `search`, `concordance` and `words`.

use metid::{Concordance, Dialect, Index, Search, WordList};

use crate::args::{ConcordanceArgs, Format, Matching, SearchArgs, Style, WordsArgs};
use crate::ask::{TableRequest, conclude, explain};
use crate::{Failure, Result, Status, print, terminal};

/// How many results a search shows people unless they ask for another number.
const BEST: usize = 20;

impl Matching {
    pub fn search(&self, words: &[String]) -> Search {
        let words: Vec<&str> = words.iter().map(|word| word.trim_start()).collect();
        let mut search = Search::new(words.join(" "))
            .exact(self.exact)
            .match_case(self.match_case)
            .fuzzy(self.fuzzy)
            .attributes(!self.no_attributes);
        search = self.inside.iter().fold(search, Search::inside);
        search = self.not_in.iter().fold(search, Search::outside);
        search = self.bindings.ns.iter().fold(search, |search, (prefix, uri)| search.namespace(prefix, uri));
        self.bindings.var.iter().fold(search, |search, (name, value)| search.bind(name, value))
    }
}

pub fn search(args: &SearchArgs) -> Result<Status> {
    let mut search = args.matching.search(&args.words).any(args.any);
    search = args.within.iter().fold(search, Search::within);
    search = args.max_distance.into_iter().fold(search, Search::max_distance);
    let table = TableRequest::compile(
        &args.matching.bindings,
        &Dialect::new(),
        &args.columns,
        args.group_by.as_deref(),
    )?;
    let index = args.source.open()?.snapshot()?;
    let output = &args.output;
    if output.explain || (table.is_empty() && !output.count && output.style.format == Format::Default) {
        return show_best(&index, search, args);
    }
    let matches = index.search(&search)?;
    if let Some(key) = table.key {
        return output.rows(matches.group_by(key, table.columns)?, false);
    } else if !table.columns.is_empty() {
        return output.rows(matches.table(table.columns)?, false);
    }
    let notes = matches.notes();
    let count = match output.count {
        true => output.print_count(matches.len() as u64)?,
        false => print::matches(output.page(matches), &output.style, false)?,
    };
    Ok(conclude(count, &notes))
}

/// Prints the best results for people, or the best partial ones if nothing holds all the words.
fn show_best(index: &Index, search: Search, args: &SearchArgs) -> Result<Status> {
    let output = &args.output;
    let mut matches = index.search(&search)?;
    let total = matches.len() as u64;
    if output.explain {
        explain(&index.explain_search(&search)?)?;
    }
    conclude(total, &matches.notes());
    if total == 0 && !args.any {
        matches = index.search(search.any(true))?;
        if matches.len() > 0 {
            let closely = args.max_distance.map_or("", |_| " that closely");
            terminal::note(&format!("nothing holds all the words{closely}; these hold some"));
        }
    }
    let found = matches.len() as u64;
    let style = Style { format: Format::Default, ..output.style.clone() };
    let best = matches.skip(output.offset).take(output.limit.unwrap_or(BEST));
    let shown = print::matches(best, &style, output.explain)?;
    if total > 0 {
        let results = terminal::counted(found, "result");
        terminal::summary(&match shown < found {
            true => format!("{shown} of {results}; --limit and --offset show others"),
            false => results,
        });
    }
    Ok(Status::of(shown.min(total)))
}

pub fn concordance(args: &ConcordanceArgs) -> Result<Status> {
    let search = args.matching.search(&args.words);
    let concordance = Concordance::new(&search).width(args.width).sort(args.sort);
    let table = TableRequest::compile(
        &args.matching.bindings,
        &Dialect::new(),
        &args.columns,
        args.group_by.as_deref(),
    )?;
    let index = args.source.open()?;
    let output = &args.output;
    if output.explain {
        let plan = index.explain_search(search.any(true))?;
        let look_ups: Vec<&str> = plan.lines().filter(|line| line.starts_with('`')).collect();
        return explain(&format!("{}\nthe text around those elements is read again", look_ups.join("\n")));
    }
    if let Some(key) = table.key {
        return output.rows(index.concordance_groups(&concordance, key, table.columns)?, false);
    }
    let mut rows = index.concordance_table(&concordance, table.columns)?;
    if output.count || output.style.format != Format::Default {
        return output.rows(rows, false);
    }
    let count = print::concordance(output.page(&mut rows), args.width, &output.style)?;
    Ok(conclude(count, &rows.notes()))
}

pub fn words(args: &WordsArgs) -> Result<Status> {
    let mut list = WordList::new().ngram(args.ngram).stop_words(!args.no_stop_words);
    list = args.xpath.iter().fold(list, WordList::inside);
    list = args.not_in.iter().fold(list, WordList::outside);
    list = args.bindings.ns.iter().fold(list, |list, (prefix, uri)| list.namespace(prefix, uri));
    list = args.bindings.var.iter().fold(list, |list, (name, value)| list.bind(name, value));
    if args.output.explain {
        let message = "there is no plan to explain: `words` reads the whole text of the nodes";
        return Err(Failure::Other(format!("{message}\n  `metid query --explain` shows how they are found")));
    }
    args.output.rows(args.source.open()?.words(&list)?, false)
}
