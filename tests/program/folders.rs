//! Folders and WAV files as input.

use crate::sandbox::{Sandbox, wav};

#[test]
fn a_folder_is_its_files_in_natural_order_without_notes_or_hidden_files() {
    let sandbox = Sandbox::new();
    let rows = sandbox.lines("digits.csv");
    for (name, part) in [
        ("all/10.csv", 600..700),
        ("all/2.csv", 0..600),
        ("all/deeper/1.csv", 700..1797),
    ] {
        sandbox.write(name, rows[part].concat());
    }
    ["all/.DS_Store", "all/README.txt", "all/notes.md"]
        .iter()
        .for_each(|name| sandbox.write(name, "no data"));
    for command in [
        "hash {} --output-format jsonl",
        "dedup {} --within 8 --pairs",
    ] {
        let (output, notes) = sandbox.both(&command.replace("{}", "all"));
        assert!(
            output == sandbox.run(&command.replace("{}", "digits.csv"))
                && notes.contains("left out 2 files"),
            "{notes}"
        );
    }
    sandbox.run("index all -o all/rows.idx");
    assert!(
        sandbox
            .both("index all -o all/rows.idx")
            .1
            .contains("1797 rows")
    );
    sandbox.refuses(2, "hash all -o all/2.csv", &["all/2.csv", "would replace"]);
}

#[test]
fn a_file_that_does_not_fit_its_folder_is_named() {
    let sandbox = Sandbox::new();
    sandbox.write("all/a.csv", "1,5,3\n4,2,9\n");
    for (text, words) in [
        ("1,5\n", "2 numbers"),
        ("1,5,3\n1,x,3\n7,1,1\n", "line 2"),
        ("n,1,5,3\n", "names"),
        ("", "empty"),
    ] {
        sandbox.write("all/b.csv", text);
        sandbox.refuses(1, "hash all -o tags.txt", &["all/b.csv", words]);
    }
    sandbox.write("all/b.csv", "1,5,3\n3e38,3e38,3e38\n");
    sandbox.refuses(1, "hash all -o tags.txt", &["all/b.csv: line 2"]);
    sandbox.write("none/.hidden", "1,2\n");
    sandbox.refuses(1, "hash none", &["none", "no files"]);
}

#[test]
fn every_depth_of_wav_is_read_in_the_units_of_16_bits() {
    let sandbox = Sandbox::new();
    let samples: Vec<i16> = [-128, 127, 3, 0, -1, 64, 5, 9, -70]
        .iter()
        .map(|top| 256 * top)
        .collect();
    sandbox.write(
        "plain.csv",
        "-32768,32512,768\n0,-256,16384\n1280,2304,-17920\n",
    );
    let each = |bytes: fn(i16) -> Vec<u8>| {
        samples
            .iter()
            .flat_map(|&sample| bytes(sample))
            .collect::<Vec<_>>()
    };
    let short = wav(1, 3, 8000, 2, bytemuck::cast_slice(&samples));
    let at = short.len() - 10 - 18 - 4;
    for file in [
        wav(
            1,
            3,
            8000,
            1,
            &each(|sample| vec![(sample / 256 + 128) as u8]),
        ),
        wav(
            1,
            3,
            8000,
            3,
            &each(|sample| (i32::from(sample) << 16).to_le_bytes()[1..].to_vec()),
        ),
        wav(
            1,
            3,
            8000,
            4,
            &each(|sample| (i32::from(sample) << 16).to_le_bytes().to_vec()),
        ),
        wav(
            3,
            3,
            8000,
            4,
            &each(|sample| (f32::from(sample) / 32_768.0).to_le_bytes().to_vec()),
        ),
        wav(
            3,
            3,
            8000,
            8,
            &each(|sample| (f64::from(sample) / 32_768.0).to_le_bytes().to_vec()),
        ),
        // As a recorder writes to a pipe.
        [&short[..at], &[0xff; 4], &short[at + 4..][..18]].concat(),
        short.clone(),
    ] {
        sandbox.write("sound", file);
        assert_eq!(
            sandbox.run("hash sound --values --normalize none"),
            sandbox.run("hash plain.csv --values --normalize none")
        );
    }
    for (file, words) in [
        (short[..at + 12].to_vec(), "cut short"),
        (
            [&short[..at], &[6, 0, 0, 0], &short[at + 4..]].concat(),
            "more data follows",
        ),
        (wav(2, 1, 8000, 1, b"adpcm"), "sox"),
    ] {
        sandbox.write("sound", file);
        sandbox.refuses(1, "hash sound -o tags.txt", &["sound", words]);
    }
}
