//! Bad sizes and bad data give typed errors.

use flyhash::{Batch, Error, Model, Offsets, Scratch, Shape, Wiring};

fn model() -> Model<'static> {
    Model::new(
        Wiring::new(Shape::new(4, 3, 2).unwrap(), &[0, 1, 3, 2, 1, 2]).unwrap(),
        2,
    )
    .unwrap()
}

#[test]
fn impossible_sizes_are_refused() {
    assert_eq!(Shape::new(0, 1, 1), Err(Error::Inputs));
    assert_eq!(Shape::new(65_537, 1, 1), Err(Error::Inputs));
    assert_eq!(Shape::new(5, 10, 6), Err(Error::FanIn { max: 5 }));
    assert_eq!(Shape::new(5, 0, 2), Err(Error::Cells));
    assert_eq!(Shape::new(5, usize::MAX, 2), Err(Error::Cells));
    assert_eq!(model().with_winners(4), Err(Error::Winners { max: 3 }));
    assert_eq!(model().with_winners(0), Err(Error::Winners { max: 3 }));
    assert_eq!(
        Wiring::tableless(Shape::new(200, 1, 129).unwrap(), 0),
        Err(Error::FanIn { max: 128 })
    );
}

#[test]
fn default_sizes_follow_the_inputs() {
    for (d, m, c) in [
        (1, 640, 1),
        (5, 640, 3),
        (11, 640, 6),
        (64, 640, 6),
        (65, 650, 6),
    ] {
        assert_eq!(Shape::for_inputs(d), Shape::new(d, m, c));
    }
}

#[test]
fn a_bad_table_names_its_cell() {
    let shape = Shape::new(4, 2, 3).unwrap();
    assert_eq!(
        Wiring::new(shape, &[0, 1, 2, 0, 4, 1]),
        Err(Error::IndexOutOfRange { cell: 1 })
    );
    assert_eq!(
        Wiring::new(shape, &[0, 1, 2, 3, 0, 3]),
        Err(Error::RepeatedIndex { cell: 1 })
    );
    assert_eq!(
        Wiring::new(shape, &[0, 1, 2]),
        Err(Error::Length {
            expected: 6,
            found: 3
        })
    );
}

#[test]
fn bad_rows_and_buffers_are_refused() {
    assert_eq!(
        model().hash::<2, u8>(&[1, 2, 3]),
        Err(Error::Length {
            expected: 4,
            found: 3
        })
    );
    assert_eq!(
        model().hash::<3, u8>(&[1, 2, 3, 4]),
        Err(Error::Length {
            expected: 2,
            found: 3
        })
    );
    assert_eq!(
        model().hash::<2, _>(&[0.0, 0.0, f32::NAN, 0.0]),
        Err(Error::NonFiniteValue { input: 2 })
    );
    // The cell that overflows is a loser.
    assert_eq!(
        model().hash::<2, _>(&[0.0, 0.0, -3e38, -3e38]),
        Err(Error::NonFiniteSum { cell: 1 })
    );
    assert_eq!(
        model().with_offsets(Offsets::Float(&[f32::INFINITY; 4])),
        Err(Error::NonFiniteValue { input: 0 })
    );
    assert_eq!(
        model().with_offsets(Offsets::Integer(&[1])),
        Err(Error::Length {
            expected: 4,
            found: 1
        })
    );
    assert_eq!(
        model()
            .with_offsets(Offsets::Float(&[0.5; 4]))
            .unwrap()
            .hash::<2, u8>(&[0; 4]),
        Err(Error::FloatOffsets)
    );
    let values = |tag: [u32; 2], width| model().values(&[1u8; 4], &tag, width, &mut [0.0; 2]);
    assert_eq!(values([0, 3], None), Err(Error::Tag));
    assert_eq!(values([1, 1], None), Err(Error::Tag));
    assert_eq!(values([0, 1], Some(0.0)), Err(Error::BinWidth));
    assert_eq!(
        values([0, 1], Some(1e-44)),
        Err(Error::NonFiniteSum { cell: 0 })
    );
}

#[test]
fn a_batch_names_its_bad_row_and_keeps_the_earlier_tags() {
    let mut scratch = vec![Scratch::ZERO; Batch::scratch_len(&model())];
    assert!(Batch::new(model(), &mut scratch[1..]).is_err());
    let mut rows = [0.0, 0.0, 1.0, 1.0].repeat(40);
    rows[4 * 21 + 3] = f32::INFINITY;
    let mut tags = [9; 80];
    let mut batch = Batch::new(model(), &mut scratch).unwrap();
    let failure = batch.hash(&rows, &mut tags).unwrap_err();
    assert_eq!(
        (failure.row, failure.error),
        (21, Error::NonFiniteValue { input: 3 })
    );
    assert_eq!(tags[..42], [1, 2].repeat(21));
    assert_eq!(
        batch.hash(&rows[1..], &mut tags).unwrap_err().error,
        Error::Length {
            expected: 160,
            found: 159
        }
    );
}

#[test]
fn a_batch_that_rounds_its_floats_still_finds_each_that_is_not_finite() {
    let mut table = [0; 640 * 6];
    let model = Model::new(
        Wiring::draw(Shape::for_inputs(50).unwrap(), 0, &mut table).unwrap(),
        4,
    )
    .unwrap();
    let mut scratch = vec![Scratch::ZERO; Batch::scratch_len(&model)];
    for (bad, input) in [
        (f32::NAN, 0),
        (-f32::NAN, 49),
        (f32::INFINITY, 47),
        (f32::NEG_INFINITY, 48),
    ] {
        let mut rows: Vec<f32> = (0..64 * 50).map(|n| (n as f32).sin()).collect();
        rows[40 * 50 + input] = bad;
        let failure = Batch::new(model, &mut scratch)
            .unwrap()
            .hash(&rows, &mut [0; 64 * 4])
            .unwrap_err();
        assert_eq!(
            (failure.row, failure.error),
            (40, Error::NonFiniteValue { input })
        );
    }
}

#[test]
fn a_zero_row_has_the_first_cells_and_zero_values() {
    let mut values = [1.0; 2];
    assert_eq!(model().hash(&[0.0; 4]), Ok([0, 1]));
    model()
        .values(&[0.0; 4], &[0, 1], None, &mut values)
        .unwrap();
    assert_eq!(values, [0.0; 2]);
}
