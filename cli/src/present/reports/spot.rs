//! The page of `flycli spot`.

use anyhow::Result;
use flyhash_engine::Memory;

use crate::present::page::{escaped, page};
use crate::present::plot::{Panel, Series, svg};
use crate::present::{Tally, Timeline, shown};

/// How the events met the true ones at the first of the sensitivities, and the curve over all.
fn against_truth(tallies: &[Tally]) -> Result<String> {
    let Some(own) = tallies.first() else {
        return Ok(String::new());
    };
    let line =
        |(name, value): (&str, String)| format!("<tr><th>{name}</th><td>{value}</td></tr>\n");
    let facts: String = own.facts().into_iter().map(line).collect();
    let panel = |title: &str, y_label, value: &dyn Fn(&Tally) -> f64| {
        let point = |tally: &Tally| (tally.sensitivity.into(), value(tally), 0.0);
        let series = |label: &str, tallies: &[Tally]| Series {
            label: label.to_owned(),
            points: tallies.iter().map(point).collect(),
        };
        Panel {
            title: title.to_owned(),
            x_label: "Sensitivity",
            y_label,
            series: vec![
                series("other sensitivities", tallies),
                series("this run", &tallies[..1]),
            ],
        }
    };
    let false_events = |tally: &Tally| {
        tally
            .false_events_an_hour()
            .unwrap_or(tally.false_events as f64)
    };
    let unit = own.hertz.map_or("In all", |_| "An hour");
    let panels = [
        panel("Found", "Share", &Tally::share_found),
        panel("False events", unit, &false_events),
    ];
    let mut tallies = tallies.to_vec();
    tallies.sort_by_key(|tally| tally.sensitivity);
    let row = |tally: &Tally| {
        let Tally {
            sensitivity,
            false_events,
            ..
        } = tally;
        format!(
            "<tr><th>{sensitivity}</th><td>{:.3}</td><td>{false_events}</td></tr>\n",
            tally.share_found()
        )
    };
    let rows: String = tallies.iter().map(row).collect();
    Ok(format!(
        "<h2>Against the true events</h2>\n<table>\n{facts}</table>\n<p>A higher <code>--sensitivity</code> is a lower threshold.</p>\n{}\n\
         <table>\n<tr><th>Sensitivity</th><th>Found</th><th>False events</th></tr>\n{rows}</table>\n",
        svg(&panels, panels.len())?
    ))
}

pub fn spot_report(
    title: &str,
    memory: &Memory,
    timeline: &Timeline,
    tallies: &[Tally],
) -> Result<String> {
    let found = memory
        .labels()
        .iter()
        .zip(&timeline.counts)
        .filter(|&(_, &count)| count > 0);
    let rows: String = found
        .map(|(label, count)| {
            format!(
                "<tr><th>{}</th><td>{count}</td></tr>\n",
                escaped(&shown(label))
            )
        })
        .collect();
    let events = if rows.is_empty() {
        "<p>There are none.</p>\n".to_owned()
    } else {
        format!("<table>\n{rows}</table>\n")
    };
    Ok(page(
        title,
        &format!(
            "{}<h2>Streams</h2>\n<p>Each event is shaded. Point at one for its label and time.</p>\n{}<h2>Events</h2>\n{events}",
            against_truth(tallies)?,
            timeline.html(memory)
        ),
    ))
}
