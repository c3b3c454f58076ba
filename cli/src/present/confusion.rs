//! True labels against predicted ones, as text.

use std::fmt::{self, Display};

use flyhash_engine::Confusion;

use super::shown;

/// Above this many labels a table is unreadable, and the commonest mistakes are listed.
pub const MOST_TABLE_LABELS: usize = 40;

/// Displays as the accuracy and a table.
pub struct ConfusionTable<'c>(pub &'c Confusion);

impl Display for ConfusionTable<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let total = self.0.total();
        let labels = self.0.labels();
        writeln!(
            f,
            "accuracy {:.4} ({} of {total})",
            self.0.accuracy(),
            self.0.right()
        )?;
        if labels.len() > MOST_TABLE_LABELS {
            let mut mistakes: Vec<_> = self
                .0
                .pairs()
                .filter(|(truth, predicted, _)| truth != predicted)
                .collect();
            mistakes.sort_by_key(|&(.., rows)| std::cmp::Reverse(rows));
            writeln!(f, "commonest mistakes (rows, true label, prediction):")?;
            let mut commonest = mistakes.iter().take(MOST_TABLE_LABELS);
            return commonest.try_for_each(|(truth, predicted, rows)| {
                writeln!(f, "{rows}\t{}\t{}", shown(truth), shown(predicted))
            });
        }
        let widest = labels
            .iter()
            .map(|label| shown(label).chars().count())
            .max()
            .unwrap_or(0);
        let width = widest.max(total.to_string().len()) + 1;
        writeln!(f, "true labels down, predictions across:")?;
        let line = |f: &mut fmt::Formatter, first: String, cell: &dyn Fn(&[u8]) -> String| {
            writeln!(
                f,
                "{first:<widest$}{}",
                labels
                    .iter()
                    .map(|label| format!("{:>width$}", cell(label)))
                    .collect::<String>()
            )
        };
        line(f, String::new(), &shown)?;
        labels.iter().try_for_each(|&truth| {
            line(f, shown(truth), &|predicted| {
                self.0.count(truth, predicted).to_string()
            })
        })
    }
}
