//! The page of `flycli learn`, `classify`, `estimate` and `novelty`.

use flyhash_engine::{Confusion, Memory};

use crate::present::confusion::MOST_TABLE_LABELS;
use crate::present::page::{escaped, page};
use crate::present::{Causes, ConfusionTable, Facts, Gallery, Trace, shown};

/// Each cell is shaded by its share of its true class: blue where it is right, and red where it is
/// wrong.
fn confusion_table(confusion: &Confusion) -> String {
    let labels = confusion.labels();
    if labels.len() > MOST_TABLE_LABELS {
        return format!(
            "<pre>{}</pre>\n",
            escaped(&ConfusionTable(confusion).to_string())
        );
    }
    let heading = |label: &&[u8]| format!("<th>{}</th>", escaped(&shown(label)));
    let mut table = format!(
        "<div><table>\n<tr><th></th>{}<th>right</th></tr>\n",
        labels.iter().map(heading).collect::<String>()
    );
    for truth in &labels {
        let counts: Vec<usize> = labels
            .iter()
            .map(|predicted| confusion.count(truth, predicted))
            .collect();
        let total = counts.iter().sum::<usize>() as f64;
        let cell = |(predicted, &count): (&&[u8], &usize)| {
            let colour = if predicted == truth {
                "0,114,178"
            } else {
                "213,94,0"
            };
            let shade = 0.5 * (count as f64 / total).sqrt();
            if count == 0 {
                "<td>·</td>".to_owned()
            } else {
                format!("<td style=\"background:rgba({colour},{shade:.2})\">{count}</td>")
            }
        };
        if total > 0.0 {
            let cells = labels.iter().zip(&counts).map(cell).collect::<String>();
            let right = confusion.count(truth, truth);
            table += &format!(
                "<tr>{}{cells}<td>{:.1}%</td></tr>\n",
                heading(truth),
                100.0 * right as f64 / total
            );
        }
    }
    table + "</table></div>\n"
}

/// What a memory made of some windows.
#[derive(Default)]
pub struct Findings {
    pub confusion: Option<Confusion>,
    /// The plots of estimates against the truth, as HTML, or nothing.
    pub estimates: String,
    pub trace: Option<Trace>,
    pub gallery: Option<Gallery>,
    pub causes: Causes,
}

/// `what` names the windows that `findings` are of.
pub fn memory_report(
    title: &str,
    memory: &Memory,
    facts: &Facts,
    what: &str,
    findings: &Findings,
) -> String {
    let Findings {
        confusion,
        estimates,
        trace,
        gallery,
        causes,
    } = findings;
    let mut body = String::new();
    if let Some(confusion) = confusion {
        body += &format!(
            "<h2>Classes of {what}</h2>\n<p>Accuracy {:.4} ({} of {}). True labels go down, and answers across.</p>\n{}",
            confusion.accuracy(),
            confusion.right(),
            confusion.total(),
            confusion_table(confusion)
        );
    }
    if !estimates.is_empty() {
        body += &format!(
            "<h2>Estimates of {what}</h2>\n<p>An estimate on the line is right.</p>\n<section>{estimates}</section>\n"
        );
    }
    if let Some(gallery) = gallery {
        body += &gallery.html(
            memory.columns(),
            if confusion.is_some() {
                "Confused clips"
            } else {
                "Alarms"
            },
        );
    }
    if let Some(trace) = trace {
        body += &format!(
            "<h2>Novelty of {what}</h2>\n<p>A score above the threshold is an alarm.</p>\n{}",
            trace.svg(memory)
        );
    }
    body += &causes.html();
    let line = |(name, value): &(&str, String)| {
        format!(
            "<tr><th>{name}</th><td style=\"text-align:left;white-space:normal\">{}</td></tr>\n",
            escaped(value)
        )
    };
    if !facts.is_empty() {
        body += &format!(
            "<h2>Figures</h2>\n<table>\n{}</table>\n",
            facts.iter().map(line).collect::<String>()
        );
    }
    page(title, &body)
}
