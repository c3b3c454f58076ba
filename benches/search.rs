//! One query at a time in an open index: `search INDEX QUERIES.f32 RECALL`. Prints the queries a
//! second.

use std::path::Path;
use std::time::Instant;

use anyhow::{Context, Result};
use flyhash_engine::{Effort, Index, Rows};

fn main() -> Result<()> {
    let arguments: Vec<String> = std::env::args()
        .skip(1)
        .filter(|argument| argument != "--bench")
        .collect();
    let [index, queries, recall] = arguments
        .first_chunk()
        .context("give INDEX QUERIES RECALL")?;
    let (index, effort) = (
        Index::open(Path::new(index))?,
        Effort::for_recall(recall.parse()?),
    );
    let queries: Vec<f32> = bytemuck::pod_collect_to_vec(&std::fs::read(queries)?);
    let (mut searcher, mut best) = (index.searcher(), f64::INFINITY);
    for _ in 0..3 {
        let start = Instant::now();
        for query in queries.chunks(index.dim()) {
            std::hint::black_box(searcher.search(
                &Rows::from_floats(index.dim(), query)?,
                10,
                effort,
            )?);
        }
        best = best.min(start.elapsed().as_secs_f64());
    }
    println!("{}", (queries.len() / index.dim()) as f64 / best);
    Ok(())
}
