//! The page of `flycli eval`.

use anyhow::Result;
use flyhash_engine::eval::{Outcome, SCORES};

use crate::present::page::{escaped, page};
use crate::present::plot::{Panel, Series, svg};
use crate::present::table;

/// A line for each method, and for each of its fan-ins or numbers of cells where one k has several.
fn series(outcomes: &[Outcome], x: fn(&Outcome) -> usize, score: usize) -> Vec<Series> {
    let mut all: Vec<Series> = Vec::new();
    for outcome in outcomes {
        let twins = || {
            outcomes
                .iter()
                .filter(|other| (other.method, other.winners) == (outcome.method, outcome.winners))
        };
        let mut label = outcome.method.to_string();
        if twins().any(|other| other.fan_in != outcome.fan_in) {
            label += &format!(", c = {}", outcome.fan_in);
        }
        if twins().any(|other| other.cells != outcome.cells) {
            // Cells that follow k are named by their ratio, so that their points join up.
            let is_fixed = outcomes
                .iter()
                .filter(|other| other.method == outcome.method)
                .all(|any| {
                    outcomes.iter().any(|other| {
                        (other.method, other.winners, other.cells)
                            == (any.method, any.winners, outcome.cells)
                    })
                });
            label += &if is_fixed {
                format!(", m = {}", outcome.cells)
            } else {
                format!(", m = {} k", outcome.cells / outcome.winners)
            };
        }
        let (mean, std) = outcome.scores()[score];
        let point = (x(outcome) as f64, mean, std);
        match all.iter_mut().find(|series| series.label == label) {
            Some(series) => series.points.push(point),
            None => all.push(Series {
                label,
                points: vec![point],
            }),
        }
    }
    all
}

/// The report on the file `name`.
pub fn eval_report(
    name: &str,
    summary: &str,
    outcomes: &[Outcome],
    is_banded: bool,
) -> Result<String> {
    let mut body = format!("<p>{}</p>\n", escaped(summary));
    if let Some(advice) = table::advice(outcomes, is_banded) {
        body += &format!("<p>{}</p>\n", escaped(&advice));
    }
    body += "<p><b>recall</b> is the share of true neighbours found. <b>map</b> sums the precision at each hit and divides by the \
        length of the list; <b>map_hits</b> divides by the number of hits. Bars are one standard deviation over the trials.</p>\n";
    let mut section =
        |heading: &str, x_label: &'static str, x: fn(&Outcome) -> usize| -> Result<()> {
            let panel = |score: usize| Panel {
                title: SCORES[score].to_owned(),
                x_label,
                y_label: SCORES[score],
                series: series(outcomes, x, score),
            };
            body += &format!("<h2>{heading}</h2>\n{}\n", svg(&[0, 1, 2].map(panel), 3)?);
            Ok(())
        };
    section("By hash length", "k", |outcome| outcome.winners)?;
    section("By size", "bits a tag", |outcome| outcome.bits)?;
    section("By cost", "operations a hash", |outcome| outcome.ops)?;
    body += "<h2>All figures</h2>\n<div><table>\n";
    for (n, line) in table::cells(outcomes).iter().enumerate() {
        let tag = if n == 0 { "th" } else { "td" };
        body += &format!(
            "<tr>{}</tr>\n",
            line.iter()
                .map(|cell| format!("<{tag}>{cell}</{tag}>"))
                .collect::<String>()
        );
    }
    body += "</table></div>\n";
    body.extend(table::least_bits(outcomes).map(|remark| format!("<p>{remark}</p>\n")));
    Ok(page(&format!("Neighbours kept in {name}"), &body))
}
