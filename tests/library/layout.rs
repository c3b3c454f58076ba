//! A sensor's layout, against its sizes in plain arithmetic. Exports promise the totals, so they
//! must never change.

use flyhash::fitting::{
    Encoding, Fitting, Frame, FrontEnd, Header, Kind, Parts, PoolParts, Pooling, Statistics,
    Storage,
};
use flyhash::{Error, Sensor};
use proptest::prelude::*;

use crate::seeded;

/// The words of a sensor's RAM, of its sealed state and of its model's readout.
fn reference(header: &Header) -> [usize; 3] {
    let Header {
        front_end,
        cells,
        winners,
        taught,
        directions,
        capacity,
        imprints,
        ..
    } = *header;
    let (channels, window, features) = (
        front_end.channels(),
        front_end.window(),
        front_end.features(),
    );
    let (samples, row) = ((channels * window).div_ceil(2), features.div_ceil(2));
    let whitening = if taught == 0 {
        0
    } else {
        ((1 + usize::from(directions)) * features).div_ceil(4)
    };
    let fitted = |cells: usize| {
        features
            + whitening
            + taught * (1 + front_end.linear_features().div_ceil(2) + cells.div_ceil(4))
    };
    let input = match front_end.kind() {
        Kind::Row | Kind::Window | Kind::PooledWindow => samples,
        Kind::Clip => samples + channels,
        Kind::Sound => 2 * samples + channels + window + front_end.frame().unwrap().samples() / 2,
    };
    let (front, work, readout) = match front_end.kind().encoding() {
        Encoding::Tag => {
            let hash = if cells == 0 {
                0
            } else {
                4 * features + winners + winners * 3 / 4 + 63
            };
            let copy = if front_end.takes_any_orientation() {
                samples
            } else {
                0
            };
            (fitted(cells), winners + copy.max(2 * row + hash), 0)
        }
        Encoding::Pools => {
            let copy = if front_end.kind() == Kind::PooledWindow {
                samples
            } else {
                0
            };
            let patches = 16 * channels + 32 + channels * (window.div_ceil(2) + 30) + 16;
            let of_pools = 1 + channels + 4 * front_end.banks() + 8 * winners * taught;
            (
                6 + capacity.div_ceil(32),
                taught + (copy + patches).max(2 * row),
                of_pools + fitted(0),
            )
        }
    };
    let state = |imprints: usize| 22 + front + imprints * (1 + row) + 1;
    [
        input + state(capacity) + row + work,
        state(imprints),
        readout,
    ]
}

fn headers() -> impl Strategy<Value = Header> {
    let sizes = (0..5u8, 1..7usize, 8..90usize, any::<bool>(), 1..5u8, 1..9u8);
    (sizes, 0..6usize, 1..9usize, 0..9u8, 0..70usize).prop_map(
        |(sizes, taught, groups, directions, more)| {
            let (kind, channels, half, is_other, dilations, projection_blocks) = sizes;
            let pooling = Pooling {
                dilations,
                projection_blocks,
                halvings: 0,
            };
            let (windows, statistics) = (
                FrontEnd::usual(channels, 2 * half - 1, half).unwrap(),
                Statistics::default(),
            );
            let front_end = match kind {
                0 => FrontEnd::usual(channels, 1, 1),
                1 => windows.with_any_orientation(is_other),
                2 => windows.with_pools(pooling),
                3 => {
                    FrontEnd::of_clips(channels, 2 * half, is_other.then_some(statistics), pooling)
                }
                _ => FrontEnd::of_sound(
                    [Frame::Short, Frame::Long][usize::from(is_other)],
                    2 * half,
                    None,
                    pooling,
                ),
            };
            let winners = if taught == 0 && kind < 2 { 0 } else { groups };
            let (capacity, blank) = (taught + 2 + more, Header::new(front_end.unwrap()));
            Header {
                cells: 8 * winners,
                winners,
                taught,
                classes: taught,
                directions,
                capacity,
                imprints: taught,
                ..blank
            }
        },
    )
}

proptest! {
    #![proptest_config(seeded(500))]

    #[test]
    fn the_totals_are_the_reference_s(header in headers()) {
        prop_assert_eq!([header.ram_words(), header.state_words(), header.readout_words()], reference(&header));
    }

    #[test]
    fn every_array_has_its_length_and_one_that_does_not_fit_is_an_error(header in headers()) {
        let (mut ram, mut readout) = (vec![0; header.ram_words()], vec![0; header.readout_words()]);
        let features = header.front_end.features();
        let mut parts = Parts::new(&header, &mut ram, Storage::Ram(&mut readout)).unwrap();
        prop_assert_eq!([parts.scales.len(), parts.features.len(), parts.z_scores.len(), parts.point.len()], [features; 4]);
        prop_assert!((0..=header.taught).all(|class| parts.readout.of(class).is_some() == (class < header.taught)));

        let too_short = &mut ram[..header.state_words()];
        prop_assert!(Parts::new(&header, too_short, Storage::Ram(&mut readout)).is_err());
        if let Some((_, short)) = readout.split_last() {
            prop_assert!(Parts::new(&header, &mut ram, Storage::Flash(short)).is_err());
            prop_assert!(PoolParts::new(&header, Storage::Flash(&short[..1])).is_err());
        } else {
            // The largest of the ways to cut the scratch ends with the RAM.
            let mut sensor = Sensor::with_header(header, None, &mut ram[1..]);
            let samples = vec![0; header.front_end.channels() * header.front_end.window()];
            let pushed = sensor.push_buffer(&mut &samples[..]);
            prop_assert!(pushed == Err(Error::Damaged) || sensor.parts_mut().is_err());
        }
    }
}
