//! Counted operations against the FlyHash paper's accounting.

#[path = "../../benches/operations/counting.rs"]
mod counting;

use flyhash::Shape;
use flyhash::measure::counts;
use flyhash_engine::eval::{Method, Point};

use counting::{Number, fly, lsh};

/// Terms, additions, multiplications and comparisons.
fn counted(mut hash: impl FnMut()) -> [usize; 4] {
    let read = || {
        [
            counts().terms,
            counts().additions,
            counts().multiplications,
            counts().comparisons,
        ]
    };
    let before = read();
    hash();
    let after = read();
    [0, 1, 2, 3].map(|kind| (after[kind] - before[kind]) as usize)
}

#[test]
fn three_projections_and_fifteen_cells_both_cost_thirty() {
    let [terms, additions, multiplications, comparisons] = counted(fly::<Number>([5, 15, 2, 3]));
    assert_eq!([terms, additions, multiplications], [30, 15, 0]);
    assert!(comparisons >= 15);
    assert_eq!(counted(lsh::<Number>(5, 3)), [0, 15, 15, 0]);
}

#[test]
fn twenty_cells_cost_one_projection_at_a_tenth_fan_in() {
    let (d, k) = (130, 4);
    let ([terms, ..], [_, additions, multiplications, _]) = (
        counted(fly::<Number>([d, 20 * k, 13, k])),
        counted(lsh::<Number>(d, k)),
    );
    assert_eq!(terms, additions + multiplications);
    let reported = |method| Point::new(method, Shape::new(d, 20 * k, 13).unwrap(), k).operations();
    assert_eq!([reported(Method::Fly), reported(Method::Lsh)], [terms; 2]);
}
