//! The right half of the lifting paper's Fig. 1: with its cells in the right order, a lifting looks
//! like its image.

use anyhow::Result;
use flyhash_engine::internal::Sparse;

/// The digits in a row of the figure, and its rows of digits.
const COLUMNS: usize = 10;
const ROWS: usize = 3;

/// `tags` after the permutation P of their `cells` that minimises ‖P Y − G‖² for the binary
/// `images` G. No P changes the two norms, so it is the one that puts the most ones on light
/// pixels.
pub fn arranged(tags: &[Sparse], images: &[Sparse], cells: usize) -> Result<Vec<Sparse>> {
    let mut costs = vec![0.0; cells * cells];
    for (tag, image) in tags.iter().zip(images) {
        for &(cell, _) in tag {
            let costs = &mut costs[cell as usize * cells..][..cells];
            image
                .iter()
                .for_each(|&(pixel, _)| costs[pixel as usize] -= 1.0);
        }
    }
    let (_, pixels) = lsap::solve(cells, cells, &costs, false)?;
    let moved = |tag: &Sparse| {
        let mut tag: Sparse = tag
            .iter()
            .map(|&(cell, one)| (pixels[cell as usize] as u32, one))
            .collect();
        tag.sort_by_key(|&(pixel, _)| pixel);
        tag
    };
    Ok(tags.iter().map(moved).collect())
}

/// Of all ones of `tags`, those that their `images` have too.
pub fn share_on_light(tags: &[Sparse], images: &[Sparse]) -> f64 {
    let on_light = |(tag, image): (&Sparse, &Sparse)| {
        tag.iter()
            .filter(|(cell, _)| {
                image
                    .binary_search_by_key(cell, |&(pixel, _)| pixel)
                    .is_ok()
            })
            .count()
    };
    tags.iter().zip(images).map(on_light).sum::<usize>() as f64
        / tags.iter().map(Vec::len).sum::<usize>().max(1) as f64
}

/// Rows of the first `images`, each above a row of their `tags`. Both are `side` × `side`.
pub fn svg(images: &[Sparse], tags: &[Sparse], side: usize) -> String {
    let pitch = side + 2;
    let gap = side / 5;
    let shown = images.len().min(COLUMNS * ROWS);
    let mut grounds = String::new();
    let mut strokes = String::new();
    for n in 0..shown {
        for (below, ones) in [&images[n], &tags[n]].into_iter().enumerate() {
            let left = n % COLUMNS * pitch;
            let top = n / COLUMNS * (2 * pitch + gap) + below * pitch;
            grounds += &format!("M{left} {top}h{side}v{side}h-{side}z");
            for run in ones.chunk_by(|a, b| b.0 == a.0 + 1 && !(b.0 as usize).is_multiple_of(side))
            {
                let first = run[0].0 as usize;
                strokes += &format!(
                    "M{} {}.5h{}",
                    left + first % side,
                    top + first / side,
                    run.len()
                );
            }
            strokes.push('\n');
        }
    }
    let width = COLUMNS * pitch - 2;
    let height = shown.div_ceil(COLUMNS) * (2 * pitch + gap) - gap - 2;
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" viewBox=\"0 0 {width} {height}\" \
        shape-rendering=\"crispEdges\">\n<rect width=\"100%\" height=\"100%\" fill=\"#fff\"/>\n<path d=\"{grounds}\"/>\n\
        <path stroke=\"#fff\" d=\"{strokes}\"/>\n</svg>\n"
    )
}
