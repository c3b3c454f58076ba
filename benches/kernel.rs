//! Times every path of the hash on one thread. `benches/run hash` runs this beside the other
//! libraries.
//!
//! With `ROWS.f32 D M C K TAGS.u32` it times those rows, writes their tags and prints JSON. With no
//! arguments it times made-up rows at the standard sizes.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};
use std::hint::black_box;
use std::time::{Duration, Instant};

use anyhow::Result;
use flyhash::{Backend, Batch, Model, Scratch, Shape, Wiring};
use rand::{RngExt, SeedableRng};

/// One way to hash: its name, the rows that it takes, and a run over them.
type Path<'p> = (
    &'static str,
    usize,
    Box<dyn Fn(&mut [Scratch], &mut [u32]) + 'p>,
);

/// The loop that one would write first: scalar sums into a standard heap.
fn plain(model: &Model, row: &[f32], tag: &mut [u32]) {
    let (table, fan_in) = (model.wiring().table().unwrap(), model.shape().fan_in());
    let mut heap = BinaryHeap::with_capacity(tag.len());
    for (cell, inputs) in (0u32..).zip(table.chunks_exact(fan_in)) {
        let bits = inputs
            .iter()
            .map(|&input| row[usize::from(input)])
            .sum::<f32>()
            .to_bits() as i32;
        let entry = Reverse((bits ^ ((bits >> 31) & i32::MAX), Reverse(cell)));
        if heap.len() < tag.len() {
            heap.push(entry);
        } else if let Some(mut weakest) = heap.peek_mut().filter(|weakest| entry < **weakest) {
            *weakest = entry;
        }
    }
    tag.iter_mut()
        .zip(heap)
        .for_each(|(slot, Reverse((_, Reverse(cell))))| *slot = cell);
    tag.sort_unstable();
}

fn measure(
    rows: &[f32],
    [d, m, c, k]: [usize; 4],
) -> Result<(BTreeMap<&'static str, f64>, Vec<u32>)> {
    let mut table = vec![0; m * c];
    let model = Model::new(Wiring::draw(Shape::new(d, m, c)?, 0, &mut table)?, k)?;
    let mut numbers = vec![0; Wiring::banded_len(model.shape())];
    let banded = Model::new(Wiring::draw_banded(model.shape(), 0, &mut numbers)?, k)?;
    let count = rows.len() / d;
    let bytes: Vec<u8> = rows.iter().map(|&x| (x * 256.0) as u8).collect();
    let one_by_one = |name, model, hash: fn(&Model, &[f32], &mut [u32])| -> Path {
        let run = move |_: &mut [Scratch], tags: &mut [u32]| {
            rows.chunks(d)
                .zip(tags.chunks_mut(k))
                .take(256)
                .for_each(|(row, tag)| hash(&model, row, black_box(tag)));
        };
        (name, count.min(256), Box::new(run))
    };
    let mut paths = vec![
        one_by_one("plain", model, plain),
        one_by_one("single", model, |model, row, tag| {
            model.hash_into(row, tag).unwrap()
        }),
        one_by_one("banded single", banded, |model, row, tag| {
            model.hash_into(row, tag).unwrap()
        }),
        (
            "floor",
            count,
            Box::new(|room, tags| {
                Batch::new(model, room)
                    .unwrap()
                    .sums_only()
                    .hash(rows, tags)
                    .unwrap()
            }),
        ),
        (
            "banded batch",
            count,
            Box::new(|room, tags| Batch::new(banded, room).unwrap().hash(rows, tags).unwrap()),
        ),
        (
            "bytes",
            count,
            Box::new(|room, tags| Batch::new(model, room).unwrap().hash(&bytes, tags).unwrap()),
        ),
    ];
    for backend in Backend::available() {
        let run = move |room: &mut [Scratch], tags: &mut [u32]| {
            Batch::new(model, room)
                .unwrap()
                .with_backend(backend)
                .hash(rows, tags)
                .unwrap();
        };
        paths.push((backend.name(), count, Box::new(run)));
        // A batch of one row goes the way of `hash_into`, by the back end that it is given.
        let one_by_one = move |room: &mut [Scratch], tags: &mut [u32]| {
            let mut batch = Batch::new(model, room).unwrap().with_backend(backend);
            let each = rows.chunks(d).zip(tags.chunks_mut(k)).take(256);
            each.for_each(|(row, tag)| batch.hash(row, black_box(tag)).unwrap());
        };
        if backend.name() == "avx2" {
            paths.insert(0, ("avx2 single", count.min(256), Box::new(one_by_one)));
        }
    }

    // The paths take turns, so that a busy spell of the machine falls on all of them. Each keeps
    // its best time.
    let (mut scratch, mut tags) = (
        vec![Scratch::ZERO; Batch::scratch_len(&banded)],
        vec![0; count * k],
    );
    let (begun, mut times, mut turns) = (Instant::now(), BTreeMap::new(), 0);
    while turns < 5 || begun.elapsed() < Duration::from_secs(2) {
        for (name, rows, run) in &paths {
            let start = Instant::now();
            run(&mut scratch, &mut tags);
            let best = times.entry(*name).or_insert(f64::MAX);
            *best = best.min(start.elapsed().as_secs_f64() * 1e6 / *rows as f64);
        }
        turns += 1;
    }
    times.insert("batch", times[Backend::fastest().name()]);
    Ok((times, tags))
}

fn main() -> Result<()> {
    let arguments: Vec<String> = std::env::args()
        .skip(1)
        .filter(|argument| argument != "--bench")
        .collect();
    if let [rows, d, m, c, k, tags_path] = &arguments[..] {
        let rows: Vec<f32> = bytemuck::pod_collect_to_vec(&std::fs::read(rows)?);
        let (times, tags) = measure(&rows, [d.parse()?, m.parse()?, c.parse()?, k.parse()?])?;
        std::fs::write(tags_path, bytemuck::cast_slice(&tags))?;
        println!("{}", serde_json::to_string(&times)?);
        return Ok(());
    }
    let mut rng = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(0);
    for sizes in [
        [50, 2000, 6, 100],
        [128, 1280, 6, 32],
        [784, 7840, 6, 32],
        [784, 7840, 78, 32],
    ] {
        let rows: Vec<f32> = (0..2048 * sizes[0]).map(|_| rng.random()).collect();
        println!("{sizes:?}, µs a row: {:.2?}", measure(&rows, sizes)?.0);
    }
    Ok(())
}
