//! Words and gestures in a stream.

use flyhash_engine::Rows;

use crate::{accuracy_on_folders, entries, folder, learn_clips, rows, run, save};

#[test]
#[ignore = "needs FLY_DATA"]
fn strangers_words_are_known_as_clips_and_in_a_stream_and_silence_is_none() {
    use rand::RngExt;
    let (scratch, rng) = (
        tempfile::tempdir().unwrap(),
        &mut flyhash_engine::internal::random::generator(0, 0),
    );
    learn_clips(
        "words/train --label-by-folder --group-by-name -3 --background silence,unknown",
        &scratch,
    );
    assert!(accuracy_on_folders("words/test", &scratch) >= 0.83);
    let spot = |samples: &[i16]| {
        std::fs::write(
            scratch.path().join("stream.raw"),
            bytemuck::cast_slice(samples),
        )
        .unwrap();
        run("spot @memory @stream.raw", &scratch)
    };
    let samples = |name: &String| {
        rows(name)
            .samples()
            .floats()
            .iter()
            .map(|&sample| sample as i16)
            .collect::<Vec<_>>()
    };
    assert!(
        spot(
            &entries("words/test/silence")
                .iter()
                .flat_map(samples)
                .collect::<Vec<_>>()
        )
        .lines()
        .count()
            <= 1
    );

    let mut words = entries("words/test");
    words.retain(|word| !word.ends_with("silence") && !word.ends_with("unknown"));
    let (mut stream, mut spans) = (Vec::new(), Vec::new());
    for clip in words.iter().flat_map(|word| entries(word)) {
        let start = stream.len() + rng.random_range(4800..16_000);
        stream.resize(start, 0);
        stream.extend(samples(&clip));
        spans.push((
            start,
            stream.len(),
            clip.split('/').nth(2).unwrap().to_owned(),
        ));
    }
    stream
        .iter_mut()
        .for_each(|sample| *sample = sample.saturating_add(rng.random_range(-17..=17)));
    let lines = spot(&stream);
    let events: Vec<Vec<&str>> = lines
        .lines()
        .map(|line| line.split('\t').collect())
        .collect();
    let is_found = |(start, end, word): &&(usize, usize, String)| {
        let overlaps = |event: &&Vec<&str>| {
            *end > event[1].parse().unwrap() && *start < event[2].parse().unwrap()
        };
        events
            .iter()
            .filter(overlaps)
            .map(|event| event[3])
            .eq([word.as_str()])
    };
    let found = spans.iter().filter(is_found).count() as f64 / spans.len() as f64;
    assert!(
        found >= accuracy_on_folders(&words.join(" "), &scratch) - 0.08,
        "{found}"
    );
}

/// A recording whose louder half has a twentieth of full scale.
fn levelled(name: &str) -> Vec<i16> {
    let samples = rows(name).samples().floats().into_owned();
    let power = |frame: &[f32]| frame.iter().map(|sample| sample * sample).sum::<f32>() / 320.0;
    let mut powers: Vec<f32> = samples.chunks_exact(320).map(power).collect();
    powers.sort_by(f32::total_cmp);
    let louder = &powers[powers.len() / 2..];
    let gain = 1638.0 / (louder.iter().sum::<f32>() / louder.len() as f32).sqrt();
    samples
        .iter()
        .map(|sample| (gain * sample) as i16)
        .collect()
}

/// The share of the `spans` that just one event meets, with their label; and the events that meet none.
fn found_once(events: &str, spans: &[(usize, usize, &str)]) -> (f64, usize) {
    let mut hits = vec![Vec::new(); spans.len()];
    let mut false_events = 0;
    for line in events.lines() {
        let fields: Vec<&str> = line.split('\t').collect();
        let [start, end] = [1, 2].map(|at| fields[at].parse::<usize>().unwrap());
        match spans.iter().position(|span| start < span.1 && end > span.0) {
            Some(at) => hits[at].push(fields[3]),
            None => false_events += 1,
        }
    }
    let found = hits
        .iter()
        .zip(spans)
        .filter(|(hits, span)| **hits == [span.2]);
    (found.count() as f64 / spans.len() as f64, false_events)
}

#[test]
#[ignore = "needs FLY_DATA"]
fn a_wake_word_is_found_in_running_speech_and_in_a_kitchen_with_few_false_events() {
    let scratch = tempfile::tempdir().unwrap();
    let speech: Vec<i16> = entries("wake/test/speech")
        .iter()
        .flat_map(|name| levelled(name))
        .collect();
    let takes = entries("wake/test/jarvis");
    let mut stream = Vec::new();
    let mut spans = Vec::new();
    for (take, talk) in takes.iter().zip(speech.chunks(speech.len() / takes.len())) {
        let word = levelled(take);
        stream.extend(talk);
        spans.push((stream.len(), stream.len() + word.len() - 1600, "jarvis"));
        stream.extend(&word[..word.len() - 1600]);
    }
    let kitchen = rows("wake/kitchen.ogg").samples().floats().into_owned();
    let power = kitchen
        .iter()
        .map(|&sample| f64::from(sample).powi(2))
        .sum::<f64>()
        / kitchen.len() as f64;
    let gain = (1638.0 / (10.0 * power).sqrt()) as f32;
    let noisy = stream.iter().zip(kitchen.iter().cycle());
    let noisy: Vec<i16> = noisy
        .map(|(&sample, noise): (&i16, _)| (f32::from(sample) + gain * noise) as i16)
        .collect();
    let hours = stream.len() as f64 / 16_000.0 / 3600.0;

    let all = "wake/train/jarvis".to_owned();
    let ten = entries("wake/train/jarvis")[..10].join(" ");
    for (takes, streams) in [
        (all, vec![(&stream, 0.88), (&noisy, 0.6)]),
        (ten, vec![(&stream, 0.62)]),
    ] {
        learn_clips(
            &format!("{takes} wake/train/speech --label-by-folder --background speech"),
            &scratch,
        );
        for (samples, least) in streams {
            std::fs::write(
                scratch.path().join("stream.raw"),
                bytemuck::cast_slice(samples),
            )
            .unwrap();
            let (found, false_events) =
                found_once(&run("spot @memory @stream.raw", &scratch), &spans);
            assert!(
                found >= least && false_events as f64 <= 2.0 * hours,
                "{found} with {false_events} false, for {least}"
            );
        }
    }
}

#[test]
#[ignore = "needs FLY_DATA"]
fn the_spells_of_another_wand_are_found_among_other_motion() {
    let scratch = tempfile::tempdir().unwrap();
    learn_clips(
        "spells/train --label-by-folder --background negative",
        &scratch,
    );
    let lines = |name: &String| -> Vec<String> {
        let line =
            |row: &[f32]| row.iter().map(f32::to_string).collect::<Vec<_>>().join(",") + "\n";
        rows(name).samples().floats().chunks(6).map(line).collect()
    };
    let other: Vec<String> = entries("spells/test/negative")
        .iter()
        .flat_map(lines)
        .collect();
    let takes = ["flippendo", "wingardium"].into_iter().flat_map(|label| {
        entries(&format!("spells/test/{label}"))
            .into_iter()
            .map(move |name| (label, name))
    });
    let mut stream = Vec::new();
    let mut spans = Vec::new();
    for ((label, name), before) in takes.zip(other.chunks(300)) {
        stream.extend_from_slice(before);
        let start = stream.len();
        stream.extend(lines(&name));
        spans.push((start, stream.len(), label));
    }
    std::fs::write(scratch.path().join("stream.csv"), stream.concat()).unwrap();
    let (found, false_events) = found_once(&run("spot @memory @stream.csv", &scratch), &spans);
    assert!(
        found >= 0.88 && false_events <= 2,
        "{found} with {false_events} false"
    );
}

/// The label of each case of a `.ts` file, and its samples.
fn cases(name: &str) -> Vec<(String, Vec<Vec<f32>>)> {
    let file = std::fs::File::open(folder().join(name)).unwrap();
    let text = std::io::read_to_string(flate2::read::GzDecoder::new(file)).unwrap();
    let case = |line: &str| {
        let (channels, label) = line.rsplit_once(':').unwrap();
        let values = |channel: &str| {
            channel
                .split(',')
                .map(|value| value.parse().unwrap())
                .collect()
        };
        let channels: Vec<Vec<f32>> = channels.split(':').map(values).collect();
        let sample = |at| channels.iter().map(|channel| channel[at]).collect();
        (
            label.to_owned(),
            (0..channels[0].len()).map(sample).collect(),
        )
    };
    let lines = text
        .lines()
        .filter(|line| !line.is_empty() && !line.starts_with(['#', '@']));
    lines.map(case).collect()
}

#[test]
#[ignore = "needs FLY_DATA"]
fn gestures_between_rests_are_found_nearly_as_well_as_clips() {
    let scratch = tempfile::tempdir().unwrap();
    for (name, least) in [
        ("Wand", 0.93),
        ("GesturePebbleZ1", 0.9),
        ("RacketSports", 0.8),
        ("PickupGestureWiimoteZ", 0.7),
        ("GestureMidAirD1", 0.62),
    ] {
        learn_clips(&format!("series/{name}_TRAIN.ts.gz"), &scratch);
        let cases = cases(&format!("series/{name}_TEST.ts.gz"));
        let rest = 3 * cases.iter().map(|case| case.1.len()).sum::<usize>() / cases.len() / 2;
        let mut stream = vec![cases[0].1[0].clone()];
        let mut spans = Vec::new();
        for (label, clip) in &cases {
            let from = stream[stream.len() - 1].clone();
            stream.extend((0..rest).map(|at| {
                let glide = |(from, to): (&f32, &f32)| from + (to - from) * at as f32 / rest as f32;
                from.iter().zip(&clip[0]).map(glide).collect()
            }));
            spans.push((stream.len(), stream.len() + clip.len(), &label[..]));
            stream.extend_from_slice(clip);
        }
        let rows = Rows::from_floats(stream[0].len(), stream.concat()).unwrap();
        save(&scratch, "stream.fvecs", &rows, 0..rows.len());
        let (found, false_events) =
            found_once(&run("spot @memory @stream.fvecs", &scratch), &spans);
        assert!(
            found >= least && false_events <= 2,
            "{name}: {found} with {false_events} false"
        );
    }
}
