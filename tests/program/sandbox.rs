//! A folder of its own in which a test runs `flycli`.

use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};

use rand::RngExt;

pub struct Sandbox(tempfile::TempDir);

pub fn repository() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

pub fn text(bytes: Vec<u8>) -> String {
    String::from_utf8(bytes).unwrap()
}

/// Rows as CSV.
pub fn csv<T: ToString>(rows: &[Vec<T>]) -> String {
    rows.iter()
        .map(|row| row.iter().map(T::to_string).collect::<Vec<_>>().join(",") + "\n")
        .collect()
}

/// Whole numbers from 0 to 255 around 40 centres.
pub fn clustered(count: usize, dim: usize, seed: u64) -> Vec<Vec<f32>> {
    let (mut fixed, mut rng) = (
        flyhash_engine::internal::random::generator(0, 0),
        flyhash_engine::internal::random::generator(seed, 1),
    );
    let centres: Vec<Vec<u8>> = (0..40)
        .map(|_| (0..dim).map(|_| fixed.random_range(0..200)).collect())
        .collect();
    (0..count)
        .map(|_| {
            centres[rng.random_range(0..40)]
                .iter()
                .map(|&centre| f32::from(centre + rng.random_range(0..56)))
                .collect()
        })
        .collect()
}

/// A WAV file: `code` is 1 for integers and 3 for floats. Other chunks stand before and after the
/// samples.
pub fn wav(code: u16, channels: u16, rate: u32, size: u16, samples: &[u8]) -> Vec<u8> {
    let chunk = |name: &[u8], body: &[u8]| {
        [
            name,
            &(body.len() as u32).to_le_bytes(),
            body,
            &[0][..body.len() % 2],
        ]
        .concat()
    };
    let [low, high] = bytemuck::cast(rate);
    let format = [code, channels, low, high, 0, 0, channels * size, 8 * size];
    let chunks = [
        chunk(b"JUNK", b"odd"),
        chunk(b"fmt ", bytemuck::cast_slice(&format)),
        chunk(b"data", samples),
        chunk(b"LIST", b"x"),
    ];
    chunk(b"RIFF", &[b"WAVE".to_vec(), chunks.concat()].concat())
}

impl Sandbox {
    /// With the sample's `digits.csv` and `labels.txt` in it.
    pub fn new() -> Self {
        let sandbox = Self(tempfile::tempdir().unwrap());
        for (from, to) in [
            ("digits.csv", "digits.csv"),
            ("digits-labels.txt", "labels.txt"),
        ] {
            std::fs::copy(repository().join("samples").join(from), sandbox.path(to)).unwrap();
        }
        sandbox
    }

    /// Copies a folder of the repository, with all that is in it.
    pub fn copy(&self, folder: &str, to: &str) {
        for entry in repository()
            .join(folder)
            .read_dir()
            .unwrap()
            .map(Result::unwrap)
        {
            let name = entry.file_name().into_string().unwrap();
            if entry.path().is_dir() {
                self.copy(&format!("{folder}/{name}"), &format!("{to}/{name}"));
            } else {
                self.write(
                    &format!("{to}/{name}"),
                    std::fs::read(entry.path()).unwrap(),
                );
            }
        }
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), bytes).unwrap();
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    pub fn lines(&self, name: &str) -> Vec<String> {
        text(self.read(name))
            .lines()
            .map(|line| format!("{line}\n"))
            .collect()
    }

    pub fn files(&self) -> usize {
        self.0.path().read_dir().unwrap().count()
    }

    /// `flycli` with the words of `arguments`, and pipes on all three streams.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_flycli"));
        command
            .args(arguments.split_whitespace())
            .current_dir(self.0.path());
        command
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped());
        command
    }

    /// A line of `sh` in which `flycli` is the program under test.
    #[cfg(unix)]
    pub fn shell(&self, line: &str) -> Output {
        let folder = Path::new(env!("CARGO_BIN_EXE_flycli")).parent().unwrap();
        let path = format!("{}:{}", folder.display(), std::env::var("PATH").unwrap());
        Command::new("sh")
            .args(["-c", line])
            .env("PATH", path)
            .current_dir(self.0.path())
            .output()
            .unwrap()
    }

    /// Standard output and standard error of a run that must succeed.
    pub fn both(&self, arguments: &str) -> (String, String) {
        let Output {
            status,
            stdout,
            stderr,
        } = self.command(arguments).output().unwrap();
        let stderr = text(stderr);
        assert!(status.success(), "{arguments}: {stderr}");
        (text(stdout), stderr)
    }

    pub fn run(&self, arguments: &str) -> String {
        self.both(arguments).0
    }

    /// The run must end with `status`, say all of `words`, and leave no new file.
    pub fn refuses(&self, status: i32, arguments: &str, words: &[&str]) {
        let (before, output) = (self.files(), self.command(arguments).output().unwrap());
        let message = text(output.stderr);
        assert_eq!(output.status.code(), Some(status), "{arguments}: {message}");
        assert!(
            words.iter().all(|word| message.contains(word)),
            "{arguments}: {message} lacks one of {words:?}"
        );
        assert!(
            status != 1 || message.lines().count() == 1,
            "{arguments}: {message}"
        );
        assert_eq!(self.files(), before, "{arguments}");
    }
}
