//! A page of figures, and what the plots of several share.

use std::path::Path;

use anyhow::Result;
use flyhash_engine::eval::{Outcome, SCORES};
use flyhash_formats::output::save;

use crate::present::plot::{Panel, Series, svg};
use crate::present::table;

/// The hash lengths of both papers.
pub const WINNERS: [usize; 5] = [2, 4, 8, 16, 32];

/// A Markdown page, and the folder that it and its plots go to.
pub struct Page<'p> {
    folder: &'p Path,
    name: &'static str,
    text: String,
}

impl<'p> Page<'p> {
    pub fn new(folder: &'p Path, name: &'static str, title: &str, introduction: &str) -> Self {
        Self {
            folder,
            name,
            text: format!("# {title}\n\nWritten by `flycli paper --only {name}`. {introduction}\n"),
        }
    }

    pub fn section(&mut self, heading: &str) {
        self.text += &format!("\n## {heading}\n");
    }

    pub fn table(&mut self, header: &[&str], lines: impl IntoIterator<Item = Vec<String>>) {
        let header = header.iter().map(|&cell| cell.to_owned()).collect();
        self.text += &format!(
            "\n{}",
            table::markdown(&[header].into_iter().chain(lines).collect::<Vec<_>>())
        );
    }

    pub fn paragraph(&mut self, text: &str) {
        self.text += &format!("\n{text}\n");
    }

    pub fn figure(&mut self, file: &str, heading: &str, svg: &str) -> Result<()> {
        self.section(heading);
        self.paragraph(&format!("![{heading}]({file}.svg)"));
        save(&self.folder.join(format!("{file}.svg")), svg.as_bytes())
    }

    pub fn plot(
        &mut self,
        file: &str,
        heading: &str,
        panels: &[Panel],
        columns: usize,
    ) -> Result<()> {
        self.figure(file, heading, &svg(panels, columns)?)
    }

    /// Ends with every figure of each data set, and writes the page.
    pub fn finish<'o>(
        mut self,
        results: impl IntoIterator<Item = (&'o str, &'o [Outcome])>,
    ) -> Result<()> {
        for (name, outcomes) in results {
            self.section(&format!("All figures: {name}"));
            self.text += &format!("\n{}", table::markdown(&table::cells(outcomes)));
        }
        save(
            &self.folder.join(format!("{}.md", self.name)),
            self.text.as_bytes(),
        )
    }
}

/// One score of some lines of outcomes, against `x`.
pub fn panel(
    title: String,
    x: (&'static str, fn(&Outcome) -> usize),
    score: usize,
    lines: Vec<(&str, Vec<&Outcome>)>,
) -> Panel {
    let point = |outcome: &&Outcome| {
        (
            x.1(outcome) as f64,
            outcome.scores()[score].0,
            outcome.scores()[score].1,
        )
    };
    let series = lines.iter().map(|(label, outcomes)| Series {
        label: (*label).to_owned(),
        points: outcomes.iter().map(point).collect(),
    });
    Panel {
        title,
        x_label: x.0,
        y_label: SCORES[score],
        series: series.collect(),
    }
}

pub const BY_WINNERS: (&str, fn(&Outcome) -> usize) = ("hash length k", |outcome| outcome.winners);

/// `percent` of `inputs`, rounded as `--fan-in` does.
pub fn share(inputs: usize, percent: usize) -> usize {
    ((inputs * percent + 50) / 100).max(1)
}
