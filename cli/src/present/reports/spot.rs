//! The page of `flycli spot`.

use flyhash_engine::Memory;

use crate::present::page::{escaped, page};
use crate::present::{Timeline, shown};

pub fn spot_report(title: &str, memory: &Memory, timeline: &Timeline) -> String {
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
    page(
        title,
        &format!(
            "<h2>Streams</h2>\n<p>Each event is shaded. Point at one for its label and time.</p>\n{}<h2>Events</h2>\n{events}",
            timeline.html(memory)
        ),
    )
}
