//! `index`, `search` and `dedup`.

use crate::sandbox::{Sandbox, clustered, csv, text};

/// Each line's neighbour and distance.
fn hits(output: &str) -> Vec<(usize, f64)> {
    output
        .lines()
        .map(|line| line.split('\t').collect::<Vec<_>>())
        .map(|line| (line[1].parse().unwrap(), line[2].parse().unwrap()))
        .collect()
}

fn distance(a: &[f32], b: &[f32], metric: &str) -> f64 {
    let sum = |term: fn(f64, f64) -> f64| {
        a.iter()
            .zip(b)
            .map(|(&a, &b)| term(a.into(), b.into()))
            .sum::<f64>()
    };
    match metric {
        "l2" => sum(|a, b| (a - b).powi(2)).sqrt(),
        "dot" => -sum(|a, b| a * b),
        _ => 1.0 - sum(|a, b| a * b) / (sum(|a, _| a * a) * sum(|_, b| b * b)).sqrt(),
    }
}

fn nearest(
    rows: &[Vec<f32>],
    queries: &[Vec<f32>],
    metric: &str,
    count: usize,
) -> Vec<(usize, f64)> {
    let list = |query: &Vec<f32>| {
        let mut all: Vec<_> = rows
            .iter()
            .map(|row| distance(query, row, metric))
            .enumerate()
            .collect();
        all.sort_by(|a, b| a.1.total_cmp(&b.1));
        all.into_iter().take(count)
    };
    queries.iter().flat_map(list).collect()
}

fn recall(found: &[(usize, f64)], truth: &[(usize, f64)]) -> f64 {
    let shared = found
        .chunks(10)
        .zip(truth.chunks(10))
        .map(|(found, truth)| {
            found
                .iter()
                .filter(|hit| truth.iter().any(|true_hit| true_hit.0 == hit.0))
                .count()
        });
    shared.sum::<usize>() as f64 / truth.len() as f64
}

#[test]
fn exact_search_matches_a_plain_sort_for_bytes_floats_and_all_metrics() {
    let sandbox = Sandbox::new();
    let scaled = |rows: Vec<Vec<f32>>, by: f32| -> Vec<Vec<f32>> {
        rows.iter()
            .map(|row| row.iter().map(|value| value * by).collect())
            .collect()
    };
    for (dim, stored, asked) in [
        (450, 1.0, 1.0),
        (37, 1.0, 0.75),
        (37, -0.5, -0.5),
        (5, 1e25, 1e25),
    ] {
        let (rows, queries) = (
            scaled(clustered(300, dim, 0), stored),
            scaled(clustered(8, dim, 1), asked),
        );
        sandbox.write("rows.csv", csv(&rows));
        sandbox.write("queries.csv", csv(&queries));
        for metric in ["l2", "cosine", "dot"] {
            sandbox.run(&format!("index rows.csv --metric {metric} -o rows.idx"));
            let (found, truth) = (
                hits(&sandbox.run("search rows.idx queries.csv -n 5 --exact")),
                nearest(&rows, &queries, metric, 5),
            );
            assert_eq!(found.len(), 40);
            assert!(
                found.iter().zip(truth).all(|(hit, truth)| hit.0 == truth.0
                    && (hit.1 - truth.1).abs() < 1e-6 * (1.0 + truth.1.abs())),
                "{dim} {metric}"
            );
        }
    }
}

#[test]
#[ignore = "slow"]
fn the_recall_holds_for_unseen_queries_among_zero_rows_and_copies() {
    let (sandbox, mut rows, queries) = (
        Sandbox::new(),
        clustered(68_000, 24, 0),
        clustered(200, 24, 1),
    );
    rows[..500].fill(vec![0.0; 24]);
    rows[500..1000].fill(queries[0].clone());
    sandbox.write("rows.csv", csv(&rows));
    sandbox.write("queries.csv", csv(&queries));
    assert!(
        sandbox
            .both("index rows.csv --recall 0.9 -o rows.idx")
            .1
            .contains("--probes")
    );
    let (truth, search) = (nearest(&rows, &queries, "l2", 10), |flags: &str| {
        hits(&sandbox.run(&format!("search rows.idx queries.csv {flags}")))
    });
    let found = search("--threads 1");
    assert!(
        (0.88..0.97).contains(&recall(&found, &truth)),
        "{}",
        recall(&found, &truth)
    );
    assert!(found == search("--threads 3") && found.iter().any(|hit| hit.0 > 65_535));
    assert_eq!(
        found[..10],
        (500..510).map(|row| (row, 0.0)).collect::<Vec<_>>()
    );
    assert!(
        recall(&search("--recall 0.99"), &truth) > 0.97
            && recall(&search("--candidates 10"), &truth) < 0.7
    );
}

#[test]
fn names_queries_by_name_and_short_indexes() {
    let sandbox = Sandbox::new();
    sandbox.write("words.txt", "cat 0 0 0\ndog 3 4 0\npup 3 4 0\nfar 9 9 20\n");
    sandbox.write("query.csv", "q,3,4,12\n");
    sandbox.run("index words.txt -o words.idx");
    assert_eq!(
        sandbox.run("search words.idx --name pup -n 2"),
        "pup\tdog\t0\npup\tcat\t5\n"
    );
    assert_eq!(
        sandbox.run("search words.idx query.csv -n 99999999999"),
        "q\tfar\t11.18034\nq\tdog\t12\nq\tpup\t12\nq\tcat\t13\n"
    );
    sandbox.run("search words.idx query.csv -o rows.npy");
    assert_eq!(
        sandbox.read("rows.npy")[128..],
        *bytemuck::cast_slice::<i64, u8>(&[3, 1, 2, 0])
    );
    sandbox.run("search words.idx --row 0 -n 1 -o hits.jsonl");
    assert_eq!(
        sandbox.lines("hits.jsonl"),
        ["{\"id\":\"cat\",\"neighbours\":[{\"id\":\"dog\",\"row\":1,\"distance\":5.0}]}\n"]
    );
    sandbox.refuses(1, "search words.idx --name cow", &["\"cow\""]);
    sandbox.refuses(
        1,
        "search words.idx digits.csv",
        &["64 numbers", "words.idx takes 3"],
    );
}

#[test]
fn tags_alone_rank_by_hamming_distance_and_can_be_appended_to() {
    let sandbox = Sandbox::new();
    let lines = sandbox.lines("digits.csv");
    sandbox.write("first.csv", lines[..900].concat());
    sandbox.write("rest.csv", lines[900..].concat());
    sandbox.run("init --dim 64 -k 12 -o model.fly");
    sandbox.run("index first.csv -m model.fly --tags-only -o tags.idx");
    sandbox.run("index rest.csv --append -o tags.idx");
    let tags: Vec<Vec<u32>> = sandbox
        .run("hash digits.csv -m model.fly")
        .lines()
        .map(|tag| tag.split(' ').map(|cell| cell.parse().unwrap()).collect())
        .collect();
    let mut expected: Vec<_> = tags
        .iter()
        .map(|tag| flyhash::hamming(tag, &tags[1000]) as f64)
        .enumerate()
        .filter(|hit| hit.0 != 1000)
        .collect();
    expected.sort_by(|a, b| a.1.total_cmp(&b.1));
    for count in [1, 30, 1796] {
        assert_eq!(
            hits(&sandbox.run(&format!("search tags.idx --row 1000 -n {count}"))),
            expected[..count]
        );
    }
    assert!(sandbox.read("tags.idx").len() < 60_000);
}

#[test]
fn a_cut_or_damaged_index_is_refused() {
    let sandbox = Sandbox::new();
    sandbox.run("index digits.csv -o digits.idx");
    let whole = sandbox.read("digits.idx");
    for at in [
        9,
        20,
        60,
        125,
        200,
        whole.len() / 2,
        whole.len() - 9,
        whole.len() - 1,
    ] {
        let mut damaged = whole.clone();
        damaged[at] ^= 16;
        for file in [&damaged[..], &whole[..at]] {
            sandbox.write("bad.idx", file);
            sandbox.refuses(1, "search bad.idx --row 0", &["bad.idx", "damaged"]);
        }
    }
}

#[test]
#[ignore = "slow"]
fn a_large_index_is_checked_where_it_is_used() {
    let sandbox = Sandbox::new();
    let row = |n: u32| {
        [4096u32]
            .into_iter()
            .chain((0..4096).map(move |at| (((n * 31 + at) * at % 977) as f32 + 0.5).to_bits()))
    };
    sandbox.write(
        "rows.fvecs",
        (0..4200)
            .flat_map(row)
            .flat_map(u32::to_le_bytes)
            .collect::<Vec<_>>(),
    );
    sandbox.run("index rows.fvecs --recall 1 -o rows.idx");
    let mut file = sandbox.read("rows.idx");
    let middle = file.len() / 2;
    file[middle] ^= 1;
    sandbox.write("rows.idx", file);
    assert!(
        sandbox
            .run("search rows.idx --row 0 -n 1 --candidates 1")
            .starts_with("0\t977\t0")
    );
    sandbox.refuses(
        1,
        "search rows.idx --row 0 -n 4199",
        &["rows.idx", "checksum"],
    );
    sandbox.refuses(1, "info rows.idx", &["rows.idx", "checksum"]);
}

#[test]
fn dedup_finds_planted_pairs_chains_and_crowds_and_no_false_pair() {
    let (sandbox, mut rows) = (Sandbox::new(), clustered(3000, 32, 0));
    let moved =
        |row: &Vec<f32>, at: usize, by: f32| [&row[..at], &[row[at] + by], &row[at + 1..]].concat();
    (rows[10], rows[2000]) = (moved(&rows[5], 0, 3.0), moved(&rows[5], 0, 6.0));
    rows[77] = rows[20].clone();
    rows[78] = moved(&rows[30], 1, 3.5);
    (101..130).for_each(|row| rows[row] = moved(&rows[100], row - 100, 1.0));
    sandbox.write("rows.csv", csv(&rows));
    let crowd = csv(&[Vec::from_iter(100..130)]).replace(',', "\t");
    assert_eq!(
        sandbox.run("dedup rows.csv --within 3"),
        format!("5\t10\t2000\n20\t77\n{crowd}")
    );
    let pairs = sandbox.run("dedup rows.csv --within 3 --pairs");
    assert!(
        pairs.starts_with("5\t10\t3\n10\t2000\t3\n20\t77\t0\n")
            && pairs.lines().count() == 3 + 30 * 29 / 2
    );
    assert_eq!(sandbox.run("dedup rows.csv --within 0"), "20\t77\n");
}

/// Rows in a line, 0.8 apart.
fn write_chain(sandbox: &Sandbox, name: &str, rows: std::ops::Range<usize>) {
    sandbox.write(
        name,
        rows.map(|row| format!("r{row},{},1\n", 0.8 * row as f32))
            .collect::<String>(),
    );
}

#[test]
fn a_chain_is_told_of_and_can_be_broken() {
    let sandbox = Sandbox::new();
    write_chain(&sandbox, "chain.csv", 0..100);
    let (groups, notes) = sandbox.both("dedup chain.csv --within 1");
    assert!(
        groups.lines().count() == 1
            && notes.contains("\"r0\" has a row 79.2")
            && notes.contains("--no-chains")
    );
    let (groups, notes) = sandbox.both("dedup chain.csv --within 1 --no-chains");
    assert_eq!(
        groups,
        (0..50)
            .map(|n| format!("r{}\tr{}\n", 2 * n, 2 * n + 1))
            .collect::<String>()
    );
    assert!(
        !notes.contains("wider")
            && !sandbox
                .both("dedup chain.csv --within 30")
                .1
                .contains("wider")
    );
}

#[test]
fn rows_that_leaked_from_another_file_are_listed() {
    let sandbox = Sandbox::new();
    sandbox.write("test.csv", "id,x,y\na,0,0\nb,5,5\nc,5,5\nd,9,0\n");
    sandbox.write("train.csv", "y,x\n1,9\n0,9\n7,7\n0,9\n");
    let (lines, note) = sandbox.both("dedup test.csv --against train.csv --within 1");
    assert!(
        lines == "d\t1\t0\n" && note.contains("1 of 4 rows with a duplicate in train.csv"),
        "{lines}{note}"
    );
    assert_eq!(
        sandbox.run("dedup test.csv --against train.csv --within 1 --pairs"),
        "d\t0\t1\nd\t1\t0\nd\t3\t0\n"
    );
    sandbox.write("wide.csv", "1,2,3\n");
    sandbox.refuses(
        1,
        "dedup wide.csv --against train.csv --within 1",
        &["train.csv", "wide.csv takes 3"],
    );
    sandbox.refuses(
        2,
        "dedup test.csv --against train.csv --within 1 -o train.csv",
        &["replace"],
    );
}

#[test]
fn a_search_keeps_within_a_distance_and_among_names() {
    let sandbox = Sandbox::new();
    write_chain(&sandbox, "chain.csv", 0..100);
    sandbox.run("index chain.csv -o c.idx");
    let found = |flags: &str| {
        let lines = sandbox.run(&format!("search c.idx {flags}"));
        lines
            .lines()
            .map(|line| line.split('\t').nth(1).unwrap())
            .collect::<Vec<_>>()
            .join(" ")
    };
    assert_eq!(found("--name r0 --within 1.7"), "r1 r2");
    assert_eq!(found("--name r0 --within 20.1").split(' ').count(), 25);
    assert_eq!(found("--name r0 --within 20 -n 1"), "r1");
    sandbox.write("names.txt", "r0\nr10\n");
    assert_eq!(
        found("--name r60 --among names.txt --among r90,r60"),
        "r90 r10 r0"
    );
    assert_eq!(found("--name r60 --among r0,r10,r90 --within 30"), "r90");
    sandbox.run("search c.idx --name r0 --within 1 -n 2 -o rows.npy");
    assert_eq!(
        sandbox.read("rows.npy")[128..],
        [1i64, -1].map(i64::to_le_bytes).concat()
    );
    sandbox.refuses(2, "search c.idx --name r0 --within 1 -o rows.npy", &["-n"]);
    sandbox.refuses(
        2,
        "search c.idx --name r0 --within -1",
        &["--within", "at least 0"],
    );
    sandbox.refuses(
        1,
        "search c.idx --name r0 --among r1,r100",
        &["c.idx", "\"r100\""],
    );
}

#[test]
fn an_empty_index_takes_rows_and_gives_them_back_by_name() {
    let sandbox = Sandbox::new();
    sandbox.write("rows.csv", "id,x,y\n\"a,\"\"b\",0.1,-3e20\nc,2,3\n");
    sandbox.refuses(1, "index rows.csv --append -o e.idx", &["e.idx", "--empty"]);
    sandbox.run("index --empty --dim 2 --metric dot -o e.idx");
    assert_eq!(sandbox.run("search e.idx rows.csv"), "");
    sandbox.run("index rows.csv --append -o e.idx");
    sandbox.run("index rows.csv --metric dot -o built.idx");
    assert_eq!(sandbox.run("info e.idx"), sandbox.run("info built.idx"));
    assert_eq!(
        sandbox.run("export e.idx --vectors c -o -"),
        "id,\"x\",\"y\"\n\"c\",2,3\n"
    );
    for file in ["back.csv", "back.npy"] {
        sandbox.run(&format!(
            "export e.idx --vectors a,\"b --vectors c -o {file}"
        ));
        assert!(
            sandbox
                .both(&format!("dedup rows.csv --against {file} --within 0"))
                .1
                .contains("2 of 2 rows")
        );
    }
    sandbox.run("index rows.csv --tags-only -o tags.idx");
    sandbox.refuses(
        1,
        "export tags.idx --vectors c -o -",
        &["tags.idx", "no vectors"],
    );
}

#[test]
fn names_are_taken_as_search_prints_them_and_no_formula_is_exported() {
    let sandbox = Sandbox::new();
    let names = ["a\\b", "=1+1", "'@x", "-5", "tab\there"];
    let rows = names
        .iter()
        .zip(1..)
        .map(|(name, at)| format!("\"{}\",{at},0.5\n", name.replace('\'', "''")));
    sandbox.write("rows.csv", format!("id,+x,y\n{}", String::from_iter(rows)));
    sandbox.run("index rows.csv -o a.idx");
    let printed = sandbox.run("search a.idx rows.csv -n 1");
    let listed: String = printed
        .lines()
        .map(|line| format!("{}\n", line.split('\t').next().unwrap()))
        .collect();
    assert_eq!(listed, "a\\\\b\n=1+1\n'@x\n-5\ntab\\there\n");
    sandbox.write("names.txt", listed);
    assert_eq!(
        sandbox.run("search a.idx rows.csv -n 1 --among names.txt"),
        printed
    );
    assert!(
        sandbox
            .run("search a.idx --name tab\\there --among a\\\\b")
            .contains("a\\\\b")
    );
    sandbox.run("export a.idx --vectors names.txt -o out.csv");
    assert!(
        text(sandbox.read("out.csv")).starts_with("id,\"'+x\",\"y\"\n\"a\\b\",1,0.5\n\"'=1+1\",")
    );
    assert_eq!(sandbox.run("search a.idx out.csv -n 1"), printed);
}
