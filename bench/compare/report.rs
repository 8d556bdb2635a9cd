//! The results as CSV and as Markdown.

use crate::Result;
use crate::results::{Bound, Results, Table};

/// One line for each value, at full precision.
pub fn csv(results: &Results) -> Result<Vec<u8>> {
    let mut csv = csv::Writer::from_writer(Vec::new());
    csv.write_record(["table", "data", "case", "column", "value", "unit", "answer"])?;
    for table in &results.tables {
        for row in &table.rows {
            for (column, value) in &row.values {
                let value = value.to_string();
                csv.write_record([table.name, &row.data, &row.case, column, &value, row.unit, &row.answer])?;
            }
        }
    }
    for target in &results.targets {
        let measured = target.measured.to_string();
        csv.write_record([
            "targets",
            "",
            &target.name,
            &bound(target.bound),
            &measured,
            "",
            verdict(target.met()),
        ])?;
    }
    Ok(csv.into_inner()?)
}

/// Three significant digits, or a whole number.
pub fn figure(value: f64) -> String {
    if !value.is_finite() {
        return "gave up".into();
    }
    let decimals = if value.fract() == 0.0 { 0.0 } else { (2.0 - value.log10().floor()).max(0.0) };
    format!("{value:.*}", decimals as usize)
}

fn bound(bound: Bound) -> String {
    match bound {
        Bound::AtLeast(bound) => format!("at least {bound}"),
        Bound::AtMost(bound) => format!("at most {bound}"),
        Bound::Under(bound) => format!("under {}", figure(bound)),
    }
}

fn verdict(met: bool) -> &'static str {
    if met { "met" } else { "missed" }
}

fn grid(head: Vec<String>, rows: impl Iterator<Item = Vec<String>>) -> String {
    let rule = vec!["---".to_owned(); head.len()];
    let line = |cells: Vec<String>| {
        cells.iter().map(|cell| format!("| {} ", cell.replace('|', "\\|"))).collect::<String>() + "|\n"
    };
    [head, rule].into_iter().chain(rows).map(line).collect()
}

pub fn targets(results: &Results) -> String {
    let rows = results.targets.iter().map(|target| {
        vec![target.name.clone(), figure(target.measured), bound(target.bound), verdict(target.met()).into()]
    });
    grid(["Target", "Measured", "Wanted", "Result"].map(String::from).into(), rows)
}

fn table(table: &Table) -> String {
    let mut columns: Vec<&String> = Vec::new();
    for (column, _) in table.rows.iter().flat_map(|row| &row.values) {
        if !columns.contains(&column) {
            columns.push(column);
        }
    }
    let divided = if table.ratios { &columns[1..] } else { &[] };
    let mut head: Vec<String> = ["Data", "Case", "Answer", "Unit"].map(String::from).into();
    head.extend(columns.iter().map(|&column| column.clone()));
    head.extend(divided.iter().map(|column| format!("{column} ÷ {}", columns[0])));
    let rows = table.rows.iter().map(|row| {
        let value = |column: &String| row.values.iter().find(|(name, _)| name == column).map(|pair| pair.1);
        let ratios = divided.iter().map(|column| Some(value(column)? / value(columns[0])?));
        let figures = columns.iter().map(|column| value(column)).chain(ratios);
        let case = if row.case.contains('/') { format!("`{}`", row.case) } else { row.case.clone() };
        let cells = [row.data.clone(), case, row.answer.clone(), row.unit.into()];
        cells.into_iter().chain(figures.map(|value| value.map(figure).unwrap_or_default())).collect()
    });
    format!("\n## {}\n\n{}\n\n{}", table.name, table.caption, grid(head, rows))
}

pub fn markdown(results: &Results, machine: &[String]) -> String {
    let list = |items: &[String]| items.iter().map(|item| format!("- {item}\n")).collect::<String>();
    let mut page = format!("# Benchmark results\n\n{}", list(machine));
    if !results.failures.is_empty() {
        page += &format!("\n## failures\n\n{}", list(&results.failures));
    }
    page += &format!("\n## targets\n\n{}\n![Time of others ÷ time of metid](chart.svg)\n", targets(results));
    page.extend(results.tables.iter().filter(|table| !table.rows.is_empty()).map(table));
    page
}
