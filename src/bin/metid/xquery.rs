//! `metid xquery`: finds the query, and runs it.

use std::io::Write;
use std::path::Path;

use metid::{Dialect, Items, XQuery};

use crate::args::{Bindings, Output, XQueryArgs};
use crate::items::{self, StoredNodes};
use crate::print::Out;
use crate::records::BYTE_ORDER_MARK;
use crate::{Failure, Result, Status, ask, output, source, terminal};

impl Bindings {
    pub fn bind_xquery(&self, xquery: XQuery) -> XQuery {
        self.var.iter().fold(xquery, |xquery, (name, value)| xquery.bind(name, value.as_str()))
    }
}

pub fn run(args: &XQueryArgs) -> Result<Status> {
    // Compiled first, so that a slip in the query does not wait for a folder to be indexed.
    let xquery = args.bindings.bind_xquery(compile(args)?);
    let output = &args.output;
    let is_serialized = xquery.declares_output() && !args.is_format_given && !args.locate && !output.count;
    // A plan is that of an index file.
    let index = if output.explain { args.source.open()? } else { args.source.open_for([xquery.source()])? };
    if output.explain {
        ask::explain(&index.explain_xquery(xquery)?)
    } else if is_serialized {
        serialize(index.xquery(xquery)?, output)
    } else {
        let stored_nodes = if args.locate { StoredNodes::Located } else { StoredNodes::Plain };
        items::print(index.xquery(xquery)?, output, stored_nodes)
    }
}

fn compile(args: &XQueryArgs) -> Result<XQuery> {
    let dialect = args.bindings.declare_prefixes(&Dialect::new().strict(args.strict));
    let standard_input = Path::new("-");
    let file = match (&args.file, args.query.as_deref()) {
        (Some(file), _) => file,
        (None, None | Some("-")) => standard_input,
        (None, Some(query)) => {
            refuse_file_name(query)?;
            return Ok(dialect.compile_xquery(query)?);
        }
    };
    if file != standard_input {
        output::refuse_to_replace(file, args.output.style.output_file.as_deref())?;
        return Ok(dialect.compile_xquery_file(file)?);
    }
    if args.source.path == standard_input {
        return Err(Failure::Other("standard input cannot hold both the XML and the query".into()));
    }
    Ok(dialect.compile_xquery(&source::read_text(standard_input)?)?)
}

/// `report.xq` is a valid path expression, which would quietly select nothing.
fn refuse_file_name(query: &str) -> Result<()> {
    let has_ending = [".xq", ".xql", ".xqy", ".xquery"].iter().any(|ending| query.ends_with(ending));
    if has_ending && Path::new(query).is_file() {
        return Err(Failure::Other(format!(
            "{query} is a file\n  to run the query in it, give --file {query}"
        )));
    }
    Ok(())
}

/// Writes the whole result as the query's prolog asks.
fn serialize(mut items: Items, output: &Output) -> Result<Status> {
    if output.limit.is_some() || output.offset > 0 {
        return Err(Failure::Other(
            "the query declares how its whole result is written, so --limit and --offset cannot cut it\n  \
            use subsequence() in the query, or choose a --format"
                .into(),
        ));
    }
    let bytes = items.serialize();
    terminal::notes(&items.notes());
    let mut bytes = bytes?;
    if bytes.is_empty() {
        return Ok(Status::NoResults);
    }
    if terminal::is_terminal() {
        // In another encoding, a byte that steers the terminal would not be seen for what it is.
        bytes = String::from_utf8_lossy(&bytes).into_owned().into_bytes();
    }
    // A file gets the exact bytes. So does UTF-16, in which a line break is not one byte.
    let is_utf_16 = bytes.contains(&0) || bytes.starts_with(b"\xFE\xFF") || bytes.starts_with(b"\xFF\xFE");
    if !output::is_redirected() && !is_utf_16 && !bytes.ends_with(b"\n") {
        bytes.push(b'\n');
    }
    let mut out = Out::new();
    if output.style.bom && !bytes.starts_with(BYTE_ORDER_MARK.as_bytes()) {
        out.write_all(BYTE_ORDER_MARK.as_bytes())?;
    }
    out.write_all(&bytes)?;
    out.flush()?;
    Ok(Status::Success)
}
