//! The core's learners against plain versions of their rules.

use flyhash::{Classifier, Error, Model, Novelty, Rule, Shape, Wiring};
use proptest::prelude::*;

use crate::seeded;

const CELLS: usize = 12;

fn model(seed: u64) -> Model<'static> {
    Model::new(
        Wiring::tableless(Shape::new(8, CELLS, 2).unwrap(), seed).unwrap(),
        3,
    )
    .unwrap()
}

fn classifier(rule: Rule, classes: usize) -> Classifier<Vec<u8>> {
    let mut classifier = Classifier::new(
        &model(0),
        rule,
        vec![0xa5; Classifier::byte_len(CELLS, classes + 1)],
    )
    .unwrap();
    (0..classes).for_each(|class| assert_eq!(classifier.add_class(), Ok(class)));
    classifier
}

fn tag() -> impl Strategy<Value = Vec<u32>> {
    prop::sample::subsequence((0..CELLS as u32).collect::<Vec<_>>(), 3)
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn novelty_is_the_mean_of_weights_that_fall_by_the_rate(tags in prop::collection::vec(tag(), 1..60), rate in 1..=255u8) {
        let mut novelty = Novelty::new(&model(0), [7; Novelty::byte_len(CELLS)]).unwrap();
        novelty.set_rate(rate);
        let mut weights = [255.0f64; CELLS];
        for tag in &tags {
            let mean = tag.iter().map(|&cell| weights[cell as usize]).sum::<f64>() / 3.0 / 255.0;
            prop_assert!((f64::from(novelty.learn(tag).unwrap()) - 65535.0 * mean).abs() < 1.0);
            tag.iter().for_each(|&cell| weights[cell as usize] = (weights[cell as usize] * (1.0 - f64::from(rate) / 256.0)).floor());
        }
    }

    #[test]
    fn the_perceptron_matches_the_plain_rule_and_saturates(
        examples in prop::collection::vec((tag(), 0..3usize), 900), margin in prop_oneof![0..20u32, Just(u32::MAX)],
    ) {
        let (mut classifier, mut weights, mut seen) = (classifier(Rule::Perceptron { margin }, 3), [[0i64; CELLS]; 3], [false; 3]);
        for (tag, class) in examples {
            // Most examples are of one class, so that its weights reach the limit.
            let class = if tag[0] < 4 { 0 } else { class };
            seen[class] = true;
            let ranked = |weights: &[[i64; CELLS]; 3]| {
                let score = |class: usize| (-tag.iter().map(|&cell| weights[class][cell as usize]).sum::<i64>(), class);
                let mut ranked: Vec<_> = (0..3).filter(|&class| seen[class]).map(score).collect();
                ranked.sort();
                ranked
            };
            let (own, others): (Vec<_>, Vec<_>) = ranked(&weights).into_iter().partition(|entry| entry.1 == class);
            if others.first().map_or(0, |rival| rival.0) - own[0].0 <= margin.into() {
                for (class, step) in [(class, 1)].into_iter().chain(others.first().map(|rival| (rival.1, -1))) {
                    tag.iter().for_each(|&cell| weights[class][cell as usize] = (weights[class][cell as usize] + step).clamp(-128, 127));
                }
            }
            classifier.learn(&tag, class).unwrap();
            let (prediction, ranked) = (classifier.classify(&tag).unwrap(), ranked(&weights));
            prop_assert_eq!(prediction.class, ranked[0].1);
            prop_assert_eq!(i64::from(prediction.margin), ranked.get(1).map_or(0, |second| second.0 - ranked[0].0));
        }
    }
}

#[test]
fn counts_score_the_logarithm_of_how_often_a_cell_won() {
    let mut classifier = classifier(Rule::Counts, 2);
    (0..2000).for_each(|_| classifier.learn(&[0, 1, 2], 0).unwrap());
    (0..80_000).for_each(|n| {
        classifier
            .learn(if n % 8 == 0 { &[0, 1, 2] } else { &[3, 4, 5] }, 1)
            .unwrap()
    });
    // Three cells, each eight times as likely, at 12 units for each doubling. The frequent class
    // gains nothing.
    let prediction = classifier.classify(&[0, 1, 2]).unwrap();
    assert_eq!(prediction.class, 0);
    assert!(
        prediction.margin.abs_diff(3 * 3 * 12) < 25,
        "{prediction:?}"
    );
}

#[test]
fn a_class_added_later_leaves_the_earlier_weights_alone() {
    let mut first = classifier(Rule::Counts, 1);
    first.learn(&[0, 1, 2], 0).unwrap();
    let mut bytes = first.seal().to_vec();
    let weights = bytes[52..bytes.len() - 4].to_vec();
    bytes.resize(Classifier::byte_len(CELLS, 2), 0xff);
    let mut later = Classifier::open(&model(0), bytes).unwrap();
    assert_eq!(later.add_class(), Ok(1));
    (0..100).for_each(|_| later.learn(&[2, 3, 4], 1).unwrap());
    assert_eq!(later.seal()[52..][..weights.len()], weights);
    assert_eq!(
        [[0, 1, 2], [2, 3, 4]].map(|tag| later.classify(&tag).unwrap().class),
        [0, 1]
    );
    assert!(matches!(later.add_class(), Err(Error::Length { .. })));
}

#[test]
fn recovery_makes_an_old_tag_new_again_in_the_stated_time() {
    for (recovery, after_half, after_all) in [(0, 0.0, 0.0), (40, 0.5, 1.0), (10_000, 0.5, 1.0)] {
        let mut novelty = Novelty::new(&model(0), vec![0; Novelty::byte_len(CELLS)]).unwrap();
        novelty.set_rate(255);
        novelty.set_recovery(recovery);
        novelty.learn(&[0, 5, 9]).unwrap();
        for expected in [after_half, after_all] {
            (0..recovery.max(40) / 2).for_each(|_| _ = novelty.learn(&[1, 2, 3]).unwrap());
            let score = f64::from(novelty.score(&[0, 5, 9]).unwrap()) / 65535.0;
            assert!((score - expected).abs() < 0.06, "{recovery}: {score}");
        }
    }
}

#[test]
fn states_refuse_damage_other_models_and_bad_tags() {
    let mut classifier = classifier(Rule::Counts, 2);
    assert_eq!(classifier.classify(&[0, 1, 2]), Err(Error::Class));
    assert_eq!(classifier.learn(&[0, 1, 2], 2), Err(Error::Class));
    assert_eq!(classifier.learn(&[0, 1, 12], 0), Err(Error::Tag));
    assert_eq!(
        classifier.learn(&[0, 1], 0),
        Err(Error::Length {
            expected: 3,
            found: 2
        })
    );
    let mut bytes = classifier.seal().to_vec();
    assert_eq!(
        Classifier::open(&model(1), &bytes).err(),
        Some(Error::OtherModel)
    );
    assert_eq!(
        Novelty::open(&model(0), &bytes).err(),
        Some(Error::OtherLearner)
    );
    for at in 0..bytes.len() {
        bytes[at] ^= 4;
        assert!(
            Classifier::open(&model(0), &bytes).is_err()
                && Classifier::open(&model(0), &bytes[..at]).is_err()
        );
        bytes[at] ^= 4;
    }
    assert!(Classifier::open(&model(0), &bytes).is_ok());
    assert!(Novelty::new(&model(0), [0; Novelty::byte_len(CELLS) - 1]).is_err());
}
