//! Learns handwritten digits on the device, then recognises ones that it has not seen. Start your
//! own from this file.
//!
//! `run` writes `generated/`: the model by `flycli export`, and the rows that stand in for a
//! sensor.

#![no_std]
#![no_main]

use digits::{CELLS, INPUTS, MODEL, WINNERS};
use flyhash::{Classifier, Error, Novelty, Rule};
use flyhash_firmware::{exit, peak_stack, report};

#[allow(dead_code)]
#[rustfmt::skip]
#[path = "../generated/digits.rs"]
mod digits;

static ROWS: &[u8] = &include!("../generated/digits-rows.rs");
static LABELS: &[u8] = &include!("../generated/digits-labels.rs");

const CLASSES: usize = 10;
const EXAMPLES: usize = 1000;

fn learn_and_recognise() -> Result<bool, Error> {
    let (mut class_bytes, mut novelty_bytes) = (
        [0; Classifier::byte_len(CELLS, CLASSES)],
        [0; Novelty::byte_len(CELLS)],
    );
    let mut classifier = Classifier::new(
        &MODEL,
        Rule::Perceptron {
            margin: 3 * WINNERS as u32,
        },
        &mut class_bytes[..],
    )?;
    let mut novelty = Novelty::new(&MODEL, &mut novelty_bytes[..])?;
    for _ in 0..CLASSES {
        classifier.add_class()?;
    }

    let mut readings = ROWS.as_chunks::<INPUTS>().0.iter().zip(LABELS);
    for (row, &label) in readings.by_ref().take(EXAMPLES) {
        let tag: [u32; WINNERS] = MODEL.hash(row)?;
        classifier.learn(&tag, label.into())?;
        novelty.learn(&tag)?;
    }

    let (mut unseen, mut right, mut novelty_total) = (0, 0, 0);
    for (row, &label) in readings {
        let tag: [u32; WINNERS] = MODEL.hash(row)?;
        unseen += 1;
        right += u32::from(classifier.classify(&tag)?.class == label.into());
        novelty_total += u32::from(novelty.score(&tag)?);
    }
    let stripes: [u8; INPUTS] = core::array::from_fn(|pixel| 16 * (pixel as u8 / 8 % 2));
    report("unseen", unseen);
    report("right", right);
    report("novelty-of-digits", novelty_total / unseen);
    report(
        "novelty-of-stripes",
        novelty.score(&MODEL.hash::<WINNERS, _>(&stripes)?)?.into(),
    );
    Ok(100 * right >= 85 * unseen)
}

#[flyhash_firmware::entry]
fn main() -> ! {
    let outcome = learn_and_recognise();
    report("stack", peak_stack());
    exit(outcome == Ok(true))
}
