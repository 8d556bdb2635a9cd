//! The routes that answer questions. Their parameters are named as the commands' options are.

use metid::{Cell, Count, Dialect, Form, Hits, Rows, Select, Value};
use serde_json::json;

use super::api::{Answer, Call};
use super::fault::{Blame, Result};
use super::listing::{Listing, count};
use super::parameters::Parameters;
use crate::args::Bindings;
use crate::records::HIT_COLUMNS;

fn hits(listing: &Listing, mut hits: Hits) -> Result<Answer> {
    Ok(listing.answer(&HIT_COLUMNS, &mut hits, Hits::total)?.with("notes", hits.notes()))
}

pub fn rows(listing: &Listing, mut rows: Rows) -> Result<Answer> {
    let columns = rows.columns().to_vec();
    Ok(listing.answer(&columns, &mut rows, Rows::total)?.with("notes", rows.notes()).with("columns", columns))
}

fn form(parameters: &mut Parameters) -> Result<Form> {
    type Setter<T> = (&'static str, fn(Form, T) -> Form);
    let texts: [Setter<String>; 4] = [
        ("element", Form::element),
        ("keyword", Form::keyword),
        ("text", Form::text),
        ("parent", Form::parent),
    ];
    let counts: [Setter<Count>; 6] = [
        ("children", Form::children),
        ("attributes", Form::attributes),
        ("descendants", Form::descendants),
        ("depth", Form::depth),
        ("sord", Form::sord),
        ("ssord", Form::ssord),
    ];
    let mut form = parameters.all("attribute").into_iter().fold(Form::new(), Form::attribute);
    for (name, set) in texts {
        form = parameters.text(name)?.into_iter().fold(form, set);
    }
    for (name, set) in counts {
        form = parameters.parsed(name)?.into_iter().fold(form, set);
    }
    Ok(form.retrieve(parameters.parsed("retrieve")?.unwrap_or_default()))
}

pub fn bindings(parameters: &mut Parameters) -> Result<Bindings> {
    Ok(Bindings { ns: parameters.pairs("ns")?, var: parameters.pairs("var")? })
}

pub fn find(mut call: Call<'_>) -> Result<Answer> {
    let form = form(&mut call.parameters)?;
    let (index, listing) = Listing::of(call)?;
    Ok(hits(&listing, index.find(&form)?)?.with("sql", index.find_sql(&form)?))
}

pub fn query(mut call: Call<'_>) -> Result<Answer> {
    let parameters = &mut call.parameters;
    let dialect = Dialect::new().strict(parameters.flag("strict")?).xql(parameters.flag("xql")?);
    let bindings = bindings(parameters)?;
    let compile = |source: &str, parameter| bindings.compile(&dialect, source).blame(parameter);
    let xpath = compile(&parameters.required("xpath")?, "xpath")?;
    let key = parameters.text("group-by")?.map(|source| compile(&source, "group-by")).transpose()?;
    let mut columns = Vec::new();
    for (name, source) in parameters.pairs("column")? {
        let column = compile(&source, "column").map_err(|fault| fault.within(&format!("column `{name}`")))?;
        columns.push((name, column));
    }
    for (name, source) in parameters.pairs("list")? {
        let column = compile(&source, "list").map_err(|fault| fault.within(&format!("column `{name}`")))?;
        columns.push((name, column.list()));
    }
    let (index, listing) = Listing::of(call)?;
    // This also finds what is wrong with the main query, so later faults lie elsewhere.
    index.hints(&xpath).blame("xpath")?;
    let answer = match (key, columns.is_empty()) {
        (Some(key), _) => return rows(&listing, index.aggregate(xpath, key, columns)?),
        (None, false) => return rows(&listing, index.table(xpath, columns)?),
        (None, true) => index.answer(xpath).blame("xpath")?,
    };
    let value = match answer.value {
        Value::Nodes(nodes) => return hits(&listing, nodes).blame("xpath"),
        Value::Items(items) => return super::xquery::items(&listing, items).blame("xpath"),
        // JSON has no NaN or infinity, so those go as XPath spells them.
        Value::Number(number) if number.is_finite() => Cell::Number(number),
        Value::Boolean(truth) => Cell::Boolean(truth),
        other => Cell::Text(other.into_string()?),
    };
    if listing.is_file() {
        return listing.answer(&["value"], &mut std::iter::once(Ok(vec![value])), count);
    }
    Ok(Answer::Object(json!({ "value": value, "notes": answer.notes })))
}

pub fn select(mut call: Call<'_>) -> Result<Answer> {
    let parameters = &mut call.parameters;
    let select = Select::new(parameters.required("statement")?).relax(parameters.flag("relax")?);
    let Bindings { ns, var } = bindings(parameters)?;
    let select = ns.into_iter().fold(select, |select, (prefix, uri)| select.namespace(prefix, uri));
    let select = var.into_iter().fold(select, |select, (name, value)| select.bind(name, value));
    let (index, listing) = Listing::of(call)?;
    rows(&listing, index.select(select).blame("statement")?).blame("statement")
}
