//! Why the alarms of a run were raised.

use std::collections::BTreeMap;

use flyhash_engine::Reason;

use super::page::escaped;

const MOST_SHOWN: usize = 12;

/// For each reason and way, the alarms that had it, and their spreads in all.
#[derive(Default)]
pub struct Causes(BTreeMap<(String, bool), (usize, f64)>);

impl Causes {
    /// Those of one alarm.
    pub fn add(&mut self, reasons: &[Reason]) {
        for reason in reasons {
            let (alarms, spreads) = self
                .0
                .entry((reason.name_in_hertz(), reason.spreads > 0.0))
                .or_default();
            *alarms += 1;
            *spreads += f64::from(reason.spreads);
        }
    }

    /// Nothing, if there were none.
    pub fn html(&self) -> String {
        let mut all: Vec<_> = self.0.iter().collect();
        all.sort_by(|(_, a), (_, b)| b.1.abs().total_cmp(&a.1.abs()));
        let line = |((name, _), (alarms, spreads)): &(&(String, bool), &(usize, f64))| {
            format!(
                "<tr><th>{}</th><td>{alarms}</td><td>{:+.1}</td></tr>\n",
                escaped(name),
                spreads / *alarms as f64
            )
        };
        let lines: String = all.iter().take(MOST_SHOWN).map(line).collect();
        if lines.is_empty() {
            return lines;
        }
        format!(
            "<h2>Why</h2>\n<p>The features that lay furthest from normal in the alarms. A spread is how much one usually varies.</p>\n\
             <table>\n<tr><th></th><th>alarms</th><th>mean spreads above normal</th></tr>\n{lines}</table>\n"
        )
    }
}
