//! The commands that answer questions: `find`, `query` and `select`.

use metid::{Cell, Dialect, Form, Hits, Rows, Select, Value, XPath};

use crate::args::{Bindings, ColumnOption, Columns, Fields, FindArgs, Format, Output, QueryArgs, SelectArgs};
use crate::items::{self, StoredNodes};
use crate::{Failure, Result, Status, print, source, table, terminal};

impl Output {
    pub fn page<I: Iterator>(&self, items: I) -> impl Iterator<Item = I::Item> + use<I> {
        items.skip(self.offset).take(self.limit.unwrap_or(usize::MAX))
    }

    pub fn print_count(&self, total: u64) -> Result<u64> {
        let count =
            total.saturating_sub(self.offset as u64).min(self.limit.map_or(u64::MAX, |limit| limit as u64));
        print::line(&count.to_string()).map(|()| count)
    }

    /// Counts no further than the limit.
    pub fn count<T, I: Iterator<Item = metid::Result<T>>>(
        &self,
        items: &mut I,
        total: fn(&mut I) -> metid::Result<u64>,
    ) -> Result<u64> {
        self.print_count(match self.limit {
            Some(limit) => items
                .take(self.offset.saturating_add(limit))
                .try_fold(0, |count, item| item.map(|_| count + 1))?,
            None => total(items)?,
        })
    }

    fn hits(&self, mut hits: Hits) -> Result<Status> {
        let count = if self.count {
            self.count(&mut hits, Hits::total)?
        } else {
            print::hits(self.page(&mut hits), &self.style)?
        };
        Ok(conclude(count, &hits.notes()))
    }

    pub fn rows(&self, mut rows: Rows, may_be_xml: bool) -> Result<Status> {
        let columns = rows.columns().to_vec();
        let columns: Vec<&str> = columns.iter().map(String::as_str).collect();
        let count = match (self.count, may_be_xml) {
            (true, _) => self.count(&mut rows, Rows::total)?,
            (false, true) => print::rows_of(&columns, self.page(&mut rows), &self.style)?,
            (false, false) => print::table(&columns, self.page(&mut rows), &self.style)?,
        };
        Ok(conclude(count, &rows.notes()))
    }

    fn sql(&self, mut statement: String) -> Result<Status> {
        if self.limit.is_some() || self.offset > 0 {
            let bound = |number: usize| i64::try_from(number).unwrap_or(i64::MAX);
            statement += &format!("\nLIMIT {} OFFSET {}", self.limit.map_or(-1, bound), bound(self.offset));
        }
        print::line(&if self.count {
            format!("SELECT count(*) FROM (\n{statement});")
        } else {
            statement + ";"
        })?;
        Ok(Status::Success)
    }
}

pub fn conclude(count: u64, notes: &[String]) -> Status {
    notes.iter().for_each(|note| terminal::note(note));
    Status::of(count)
}

pub fn explain(plan: &str) -> Result<Status> {
    print::line(&terminal::printable(plan.trim_end(), true)).map(|()| Status::Success)
}

impl Fields {
    fn form(&self) -> Form {
        let form = self.attribute.iter().fold(Form::new().retrieve(self.retrieve), Form::attribute);
        let form = self.element.iter().fold(form, Form::element);
        let form = self.keyword.iter().fold(form, Form::keyword);
        let form = self.text.iter().fold(form, Form::text);
        let form = self.parent.iter().fold(form, Form::parent);
        let form = self.children.into_iter().fold(form, Form::children);
        let form = self.attributes.into_iter().fold(form, Form::attributes);
        let form = self.descendants.into_iter().fold(form, Form::descendants);
        let form = self.depth.into_iter().fold(form, Form::depth);
        let form = self.sord.into_iter().fold(form, Form::sord);
        self.ssord.into_iter().fold(form, Form::ssord)
    }
}

pub fn find(args: &FindArgs) -> Result<Status> {
    let index = args.source.open()?;
    let form = args.fields.form();
    if args.sql {
        args.output.sql(index.find_sql(&form)?)
    } else if args.output.explain {
        explain(&index.explain_find(&form)?)
    } else {
        args.output.hits(index.find(&form)?)
    }
}

impl Bindings {
    pub fn declare_prefixes(&self, dialect: &Dialect) -> Dialect {
        self.ns.iter().fold(dialect.clone(), |dialect, (prefix, uri)| dialect.namespace(prefix, uri))
    }

    pub fn compile(&self, dialect: &Dialect, source: &str) -> metid::Result<XPath> {
        let dialect = self.declare_prefixes(dialect);
        Ok(self
            .var
            .iter()
            .fold(dialect.compile(source)?, |xpath, (name, value)| xpath.bind(name, value.as_str())))
    }
}

/// What `--column`, `--list` and `--group-by` ask for.
pub struct TableRequest {
    /// Each column's name and query, as the library takes them.
    pub columns: Vec<(String, XPath)>,
    pub key: Option<XPath>,
}

impl TableRequest {
    pub fn compile(
        bindings: &Bindings,
        dialect: &Dialect,
        given: &Columns,
        key: Option<&str>,
    ) -> Result<Self> {
        let part = |name: &str, source: &str| {
            bindings.compile(dialect, source).map_err(|error| Failure::Other(format!("{name}: {error}")))
        };
        let mut columns = Vec::new();
        for ColumnOption { name, xpath, is_list } in &given.0 {
            let column = part(&format!("column `{name}`"), xpath)?;
            columns.push((name.clone(), if *is_list { column.list() } else { column }));
        }
        Ok(Self { columns, key: key.map(|source| part("--group-by", source)).transpose()? })
    }

    pub fn is_empty(&self) -> bool {
        self.columns.is_empty() && self.key.is_none()
    }
}

pub fn query(args: &QueryArgs) -> Result<Status> {
    // Compiled first, so that a slip in the query does not wait for a folder to be indexed.
    let dialect = Dialect::new().strict(args.strict).xql(args.xql);
    let xpath = args.bindings.compile(&dialect, &args.xpath)?;
    let TableRequest { columns, key } =
        TableRequest::compile(&args.bindings, &dialect, &args.columns, args.group_by.as_deref())?;
    let output = &args.output;
    // SQL and plans are those of an index file.
    let index = if args.sql || output.explain {
        args.source.open()?
    } else {
        let parts = columns.iter().map(|(_, column)| column).chain(&key);
        args.source.open_for(parts.chain([&xpath]).map(XPath::source))?
    };
    if args.sql {
        return output.sql(index.query_sql(xpath)?);
    } else if output.explain {
        return explain(&index.explain_query(xpath)?);
    } else if let Some(key) = key {
        return output.rows(index.aggregate(xpath, key, columns)?, false);
    } else if !columns.is_empty() {
        return output.rows(index.table(xpath, columns)?, false);
    }
    let answer = index.answer(&xpath)?;
    let value = match answer.value {
        Value::Nodes(hits) => return output.hits(hits),
        Value::Items(sequence) => return items::print(sequence, output, StoredNodes::Plain),
        _ if output.count => Cell::Number(1.0),
        Value::Number(number) => Cell::Number(number),
        Value::Boolean(truth) => Cell::Boolean(truth),
        value => Cell::Text(value.into_string()?),
    };
    table::single_value(value, &output.style)?;
    Ok(conclude(1, &answer.notes))
}

pub fn select(args: &SelectArgs) -> Result<Status> {
    let select = Select::new(&args.statement).relax(args.relax).xml(args.output.style.format == Format::Xml);
    let select = args.bindings.ns.iter().fold(select, |select, (prefix, uri)| select.namespace(prefix, uri));
    let select =
        args.bindings.var.iter().fold(select, |select, (name, value)| select.bind(name, value.as_str()));
    let select = args
        .view
        .iter()
        .try_fold(select, |select, file| source::read_text(file).map(|view| select.view(view)))?;
    let index = args.source.open()?;
    if args.output.explain {
        explain(&index.explain_select(select)?)
    } else {
        args.output.rows(index.select(select)?, true)
    }
}
