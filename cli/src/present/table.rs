//! Outcomes as text.

use flyhash_engine::eval::{Method, Outcome, SCORES};
use serde_json::Value;

/// A header and a line for each outcome.
pub fn cells(outcomes: &[Outcome]) -> Vec<Vec<String>> {
    let header = ["method", "k", "cells", "fan-in", "ops", "bits"]
        .into_iter()
        .chain(SCORES)
        .map(str::to_owned)
        .collect();
    let line = |outcome: &Outcome| {
        let sizes = [
            outcome.winners,
            outcome.cells,
            outcome.fan_in,
            outcome.ops,
            outcome.bits,
        ]
        .map(|size| size.to_string());
        let scores = outcome.scores().map(|(mean, std)| {
            if outcome.trials > 1 {
                format!("{mean:.3} ± {std:.3}")
            } else {
                format!("{mean:.3}")
            }
        });
        [outcome.method.to_string()]
            .into_iter()
            .chain(sizes)
            .chain(scores)
            .collect()
    };
    [header]
        .into_iter()
        .chain(outcomes.iter().map(line))
        .collect()
}

/// In columns, the first to the left and the others to the right.
pub fn aligned(lines: &[Vec<String>]) -> String {
    let width = |column: usize| {
        lines
            .iter()
            .map(|line| line[column].chars().count())
            .max()
            .unwrap_or(0)
    };
    let cell = |(column, text): (usize, &String)| {
        if column == 0 {
            format!("{text:<0$}", width(0))
        } else {
            format!("{text:>0$}", width(column) + 2)
        }
    };
    lines
        .iter()
        .map(|line| line.iter().enumerate().map(cell).collect::<String>() + "\n")
        .collect()
}

/// As Markdown, where the first line is the header.
pub fn markdown(lines: &[Vec<String>]) -> String {
    let line = |cells: &Vec<String>| format!("| {} |\n", cells.join(" | "));
    line(&lines[0])
        + &"|---".repeat(lines[0].len())
        + "|\n"
        + &lines[1..].iter().map(line).collect::<String>()
}

/// As a JSON array of objects.
pub fn json(outcomes: &[Outcome]) -> String {
    let object = |outcome: &Outcome| {
        let &Outcome {
            method,
            winners,
            cells,
            fan_in,
            ops,
            bits,
            trials,
            queries,
            neighbours,
            ..
        } = outcome;
        let counts = |counts: &[(&str, usize)]| {
            counts
                .iter()
                .map(|(key, count)| format!("\"{key}\": {count}"))
                .collect()
        };
        let scores = SCORES
            .iter()
            .zip(outcome.scores())
            .flat_map(|(key, (mean, std))| {
                [
                    format!("\"{key}\": {}", Value::from(mean)),
                    format!("\"{key}_std\": {}", Value::from(std)),
                ]
            });
        let members: [Vec<String>; 5] = [
            vec![format!("\"method\": \"{method}\"")],
            counts(&[
                ("winners", winners),
                ("cells", cells),
                ("fan_in", fan_in),
                ("ops", ops),
                ("bits", bits),
            ]),
            vec![format!(
                "\"least_bits\": {}",
                Value::from(outcome.least_bits)
            )],
            scores.collect(),
            counts(&[
                ("trials", trials),
                ("queries", queries),
                ("neighbours", neighbours),
            ]),
        ];
        format!("  {{\n    {}\n  }}", members.concat().join(",\n    "))
    };
    format!(
        "[\n{}\n]\n",
        outcomes.iter().map(object).collect::<Vec<_>>().join(",\n")
    )
}

/// What the binary tags among them really hold.
pub fn least_bits(outcomes: &[Outcome]) -> Option<String> {
    let mut each: Vec<String> = Vec::new();
    let is_binary_tag = |outcome: &&Outcome| {
        outcome.least_bits < outcome.bits as f64 && outcome.bits < 32 * outcome.winners
    };
    for Outcome {
        bits, least_bits, ..
    } in outcomes.iter().filter(is_binary_tag)
    {
        let text = format!("{least_bits:.1} of its {bits}");
        each.extend((!each.contains(&text)).then_some(text));
    }
    (!each.is_empty()).then(|| {
        format!(
            "A binary tag holds log₂ of m choose k bits: {}.",
            each.join(", ")
        )
    })
}

/// Which setting to take: the smallest tag that comes within a tenth of the best recall of any fly
/// tag.
pub fn advice(outcomes: &[Outcome], is_banded: bool) -> Option<String> {
    // Learnt wiring is not had by flags alone.
    if outcomes
        .iter()
        .any(|outcome| outcome.method.is_trained() || outcome.method == Method::Model)
    {
        return None;
    }
    let tags = || {
        outcomes
            .iter()
            .filter(|outcome| matches!(outcome.method, Method::Fly | Method::FlyBinary))
    };
    let best = tags()
        .map(|outcome| outcome.recall)
        .reduce(f64::max)
        .filter(|_| tags().count() > 1)?;
    let pick = tags()
        .filter(|outcome| outcome.recall >= 0.9 * best)
        .min_by_key(|outcome| (outcome.bits, outcome.ops))?;
    let values = if pick.bits > 32 * pick.winners {
        " --values"
    } else {
        ""
    };
    let banded = if is_banded { " --banded" } else { "" };
    let mut advice = format!(
        "Take -k {} --cells {} --fan-in {}{values}{banded}: it finds {:.0}% of a row's {} nearest rows in {} bits, the smallest tag within a tenth of the best.",
        pick.winners,
        pick.cells,
        pick.fan_in,
        100.0 * pick.recall,
        pick.neighbours,
        pick.bits
    );
    let rivals = outcomes.iter().filter(|other| {
        !other.method.has_cells() && other.bits <= pick.bits && other.recall > pick.recall
    });
    if let Some(rival) = rivals.max_by(|a, b| a.recall.total_cmp(&b.recall)) {
        advice += &format!(
            " Where multiplications are cheap, {} at k = {} does better: {:.0}% in {} bits.",
            rival.method,
            rival.winners,
            100.0 * rival.recall,
            rival.bits
        );
    }
    Some(advice + " Wiring from flycli train may do better than this random wiring.")
}
