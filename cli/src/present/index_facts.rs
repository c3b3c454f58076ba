//! What an index is and how it did, a named fact a line.

use anyhow::Result;
use flyhash_engine::{Index, IndexScores};
use flyhash_formats::message::count;

use super::{Facts, figure, listed};

/// A figure with near-copies held out is given as well where it differs by more than this share.
const NOTABLE: f64 = 0.05;

/// The sizes of a tag index, and what it takes on a device. Another index has none.
pub fn tag_facts(index: &Index) -> Result<Facts> {
    let Some(sizes) = index.tag_sizes()? else {
        return Ok(Vec::new());
    };
    let kept = match sizes.kept_bytes {
        0 => String::new(),
        bytes => format!(", and the rows at {} a number", count(bytes, "byte")),
    };
    let mut facts = vec![
        (
            "tags",
            format!(
                "{} a row, in {}{kept}",
                count(sizes.tag_bytes, "byte"),
                count(sizes.lists, "list")
            ),
        ),
        (
            "flash",
            format!("at most {} bytes, code included", sizes.flash),
        ),
        (
            "RAM",
            format!(
                "at most {} bytes for ten neighbours, stack included",
                sizes.ram
            ),
        ),
        (
            "to add",
            format!("{} bytes of flash a row, on the device", sizes.record_bytes),
        ),
    ];
    let has_enough = sizes.measured_rows > 0 && f64::from(index.recall()) >= index.effort().recall;
    facts.extend(match sizes.more_flash {
        Some((bytes, recall)) => Some((
            "more flash",
            format!(
                "--flash {}KB would give a recall@10 of {recall:.3}",
                bytes.div_ceil(1024)
            ),
        )),
        None => has_enough.then(|| {
            (
                "more flash",
                format!("is not needed for a recall of {}", index.effort().recall),
            )
        }),
    });
    Ok(facts)
}

/// What its recall was measured on.
pub fn recall_sample(index: &Index) -> Result<String> {
    Ok(match index.tag_sizes()?.map(|sizes| sizes.measured_rows) {
        Some(rows) if rows < index.len() => {
            format!("a sample of {} that came together", count(rows, "row"))
        }
        _ => "a sample".to_owned(),
    })
}

/// Its labels and targets, and how they answered for held-out rows if it has just been built.
pub fn answer_facts(index: &Index) -> Facts {
    let mut facts = Facts::new();
    facts.extend(
        (!index.labels().is_empty()).then(|| ("classes", index.labels().len().to_string())),
    );
    facts.extend(
        (!index.target_names().is_empty()).then(|| ("targets", listed(index.target_names()))),
    );
    facts.extend(index.near().is_finite().then(|| {
        (
            "near",
            format!(
                "{}: 99% of held-out rows had a neighbour within that",
                figure(index.near().into())
            ),
        )
    }));
    let Some([scores, strict]) = index.scores() else {
        return facts;
    };
    let fact = |of: fn(IndexScores) -> Option<f64>, show: fn(f64) -> String, what: &str| {
        let value = of(scores)?;
        let other = of(strict).filter(|other| (other - value).abs() > NOTABLE * value);
        let other = other
            .map(|other| format!("; {} with their near-copies held out too", show(other)))
            .unwrap_or_default();
        Some(format!(
            "{}{what} on {}, by {} neighbours{other}",
            show(value),
            count(scores.rows, "held-out row"),
            Index::VOTERS
        ))
    };
    facts.extend(
        fact(|scores| scores.accuracy, |value| format!("{value:.4}"), "")
            .map(|text| ("accuracy", text)),
    );
    facts.extend(fact(|scores| scores.error, figure, " in the mean").map(|text| ("error", text)));
    facts
}
