//! The chart: a rival's time divided by metid's, as bars on a logarithmic scale.

use std::fmt::Write;

use crate::report::figure;
use crate::results::Results;

/// The tables that are drawn, each with its heading and the column that is compared with its first.
const PANELS: [(&str, &str, &str); 7] = [
    ("build", "Build, against BaseX", "BaseX"),
    ("warm", "Warm queries, against BaseX", "BaseX"),
    ("command", "Whole command, against BaseX", "BaseX"),
    ("command", "Whole command, against xmllint", "xmllint"),
    ("files", "A query on files, against xmllint", "xmllint"),
    ("files", "A query on files, against pugixml", "pugixml"),
    ("letid", "Against LETID with a look-up for each candidate", "LETID look-ups"),
];
const WIDTH: f64 = 1000.0;
const PLOT: (f64, f64) = (640.0, 930.0);
const LINE: f64 = 18.0;
const LONGEST_LABEL: usize = 92;

/// It paints its own background, so it is legible even where the page's theme is not the browser's.
const STYLE: &str = "text { font: 12px sans-serif; fill: #1f2328 } .head { font-weight: bold }
.page { fill: #fff } line { stroke: #d0d7de } .even { stroke: #6e7781 } .win { fill: #0969da } .loss { fill: #bc4c00 }
@media (prefers-color-scheme: dark) {
text { fill: #e6edf3 } .page { fill: #0d1117 } line { stroke: #30363d } .even { stroke: #8b949e }
.win { fill: #4493f8 } .loss { fill: #f0883e } }";

fn bars(results: &Results, name: &str, rival: &str) -> Vec<(String, f64)> {
    let rows = results.tables.iter().filter(|table| table.name == name).flat_map(|table| &table.rows);
    rows.filter(|row| matches!(row.unit, "s" | "ms"))
        .filter_map(|row| {
            let (_, theirs) = row.values.iter().find(|(column, _)| column == rival)?;
            Some((format!("{}: {}", row.data, row.case), theirs / row.values[0].1))
        })
        .filter(|(_, ratio)| ratio.is_normal())
        .collect()
}

fn text(x: f64, y: f64, attributes: &str, text: &str) -> String {
    let mut short: String = text.chars().take(LONGEST_LABEL).collect();
    short.extend((short.len() < text.len()).then_some('…'));
    let escaped = short.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
    format!("<text x='{x:.1}' y='{y:.1}' {attributes}>{escaped}</text>\n")
}

pub fn svg(results: &Results) -> String {
    let panels = PANELS.map(|(name, heading, rival)| (heading, bars(results, name, rival)));
    let powers = panels.iter().flat_map(|(_, bars)| bars).map(|(_, ratio)| ratio.log10());
    let (low, high) = powers.fold((0f64, 1f64), |(low, high), at| (low.min(at.floor()), high.max(at.ceil())));
    let x = |power: f64| PLOT.0 + (power - low) / (high - low) * (PLOT.1 - PLOT.0);

    let title = "How many times as fast metid is; left of 1×, it is slower";
    let (mut marks, mut y) = (text(12.0, 22.0, "class='head'", title), 28.0);
    for (heading, bars) in panels.iter().filter(|(_, bars)| !bars.is_empty()) {
        y += 1.5 * LINE;
        marks += &text(12.0, y, "class='head'", heading);
        for (label, ratio) in bars {
            y += LINE;
            let (left, right) = (x(ratio.log10().min(0.0)), x(ratio.log10().max(0.0)));
            let (class, top, width) = (if *ratio < 1.0 { "loss" } else { "win" }, y - 10.0, right - left);
            _ = writeln!(
                marks,
                "<rect class='{class}' x='{left:.1}' y='{top}' width='{width:.1}' height='12'/>"
            );
            marks += &text(12.0, y, "", label);
            marks += &text(right + 5.0, y, "", &format!("{}×", figure(*ratio)));
        }
    }

    let (mut axis, height) = (String::new(), y + LINE);
    for power in low as i32..=high as i32 {
        let (at, class) = (x(power.into()), if power == 0 { "even" } else { "grid" });
        _ = writeln!(axis, "<line class='{class}' x1='{at:.1}' x2='{at:.1}' y1='30' y2='{}'/>", y + 6.0);
        axis += &text(at, 22.0, "text-anchor='middle'", &format!("{}×", 10f64.powi(power)));
    }
    format!(
        "<svg xmlns='http://www.w3.org/2000/svg' width='{WIDTH}' height='{height}' viewBox='0 0 {WIDTH} {height}' \
         role='img'>\n<title>{title}</title>\n<style>\n{STYLE}\n</style>\n\
         <rect class='page' width='100%' height='100%'/>\n{axis}{marks}</svg>\n"
    )
}
