//! The forms of output, and that an earlier file survives whatever goes wrong.

use std::io::Write;

use crate::sandbox::Sandbox;

#[test]
fn every_form_holds_the_same_tags_and_names() {
    let sandbox = Sandbox::new();
    sandbox.write("rows.csv", "\"a\"\"\n<b>\",1,5,2,9\nc,7,0,3,3\n");
    let hash = |flags: &str| sandbox.run(&format!("hash rows.csv --cells 12 -k 2 {flags}"));
    let plain = hash("");
    let tags: Vec<u32> = plain
        .lines()
        .flat_map(|line| line.split_once('\t').unwrap().1.split(' '))
        .map(|cell| cell.parse().unwrap())
        .collect();
    let [a, b, c, d] = tags[..] else {
        panic!("{plain}")
    };
    assert_eq!(plain, format!("a\"\\n<b>\t{a} {b}\nc\t{c} {d}\n"));
    assert_eq!(
        hash("--output-format svmlight"),
        format!(
            "0 {}:1 {}:1 # a\"\\n<b>\n0 {}:1 {}:1 # c\n",
            a + 1,
            b + 1,
            c + 1,
            d + 1
        )
    );
    let first: serde_json::Value =
        serde_json::from_str(hash("--output-format jsonl").lines().next().unwrap()).unwrap();
    assert_eq!(
        first,
        serde_json::json!({"id": "a\"\n<b>", "indices": [a, b], "values": [1.0, 1.0]})
    );
    hash("-o tags.bits");
    assert_eq!(
        sandbox.read("tags.bits"),
        [
            (1u16 << a | 1 << b).to_le_bytes(),
            (1u16 << c | 1 << d).to_le_bytes()
        ]
        .concat()
    );
    hash("-o tags.npy");
    let file = sandbox.read("tags.npy");
    assert!(
        String::from_utf8_lossy(&file).contains("'<u4', 'fortran_order': False, 'shape': (2, 2, )")
            && file[128..] == *bytemuck::cast_slice::<_, u8>(&tags)
    );
    assert_eq!(
        sandbox
            .command("hash rows.csv --cells 12 -k 2 --output-format npy")
            .output()
            .unwrap()
            .stdout,
        file
    );
}

#[test]
fn a_late_fault_or_a_kill_leaves_the_earlier_file() {
    let sandbox = Sandbox::new();
    let many = sandbox.read("digits.csv").repeat(8);
    sandbox.write("tags.txt", "earlier");
    sandbox.write("bad.csv", [&many[..], b"1,2\n"].concat());
    sandbox.refuses(1, "hash bad.csv -o tags.txt", &["line 14377"]);
    let (files, mut child) = (
        sandbox.files(),
        sandbox.command("hash - -o tags.txt").spawn().unwrap(),
    );
    child.stdin.as_mut().unwrap().write_all(&many).unwrap();
    child.kill().and_then(|()| child.wait()).unwrap();
    assert_eq!(sandbox.read("tags.txt"), b"earlier");
    assert!(sandbox.files() <= files + 1);
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_leaves_the_earlier_file() {
    let sandbox = Sandbox::new();
    sandbox.write("tags.npy", "earlier");
    let output = sandbox.shell("trap '' XFSZ; ulimit -f 8; flycli hash digits.csv -o tags.npy");
    assert!(output.status.code() == Some(1) && output.stderr.starts_with(b"flycli: tags.npy: "));
    assert_eq!(
        (sandbox.read("tags.npy"), sandbox.files()),
        (b"earlier".to_vec(), 3)
    );
    sandbox.refuses(1, "hash digits.csv -o /dev/full", &["No space"]);
}

#[test]
#[cfg(unix)]
fn an_output_that_is_an_input_is_refused_under_any_name() {
    let sandbox = Sandbox::new();
    let before = sandbox.read("digits.csv");
    std::os::unix::fs::symlink("digits.csv", sandbox.path("link")).unwrap();
    for command in ["hash", "train", "index", "learn", "dedup --within 1"] {
        sandbox.refuses(
            2,
            &format!("{command} digits.csv -o ./link"),
            &["replace this input"],
        );
    }
    for line in [
        "flycli hash - -o digits.csv <digits.csv",
        "flycli hash digits.csv >>digits.csv",
    ] {
        assert_eq!(sandbox.shell(line).status.code(), Some(2));
    }
    assert!(sandbox.read("digits.csv") == before);
}
