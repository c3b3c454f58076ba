//! Wall time, additions, multiplications and comparisons a hash, for the fly and for LSH.

mod counting;

use std::time::Duration;

use counting::{Number, fly, lsh};
use criterion::measurement::{Measurement, ValueFormatter};
use criterion::{Criterion, SamplingMode, Throughput};
use flyhash::measure::{Counts, counts};

/// d, m, c and k. Each of the last four varies one size of the second.
const FLY: [[usize; 4]; 6] = [
    [50, 2000, 6, 100],
    [128, 1280, 6, 32],
    [784, 1280, 6, 32],
    [128, 640, 6, 32],
    [128, 1280, 13, 32],
    [128, 1280, 6, 4],
];
/// d and k.
const LSH: [(usize, usize); 3] = [(128, 4), (128, 32), (784, 32)];

/// One kind of operation.
struct Operations(&'static str, fn(Counts) -> u64);

impl Measurement for Operations {
    type Intermediate = u64;
    type Value = f64;

    fn start(&self) -> u64 {
        self.1(counts())
    }

    fn end(&self, start: u64) -> f64 {
        (self.1(counts()) - start) as f64
    }

    fn add(&self, a: &f64, b: &f64) -> f64 {
        a + b
    }

    fn zero(&self) -> f64 {
        0.0
    }

    fn to_f64(&self, value: &f64) -> f64 {
        *value
    }

    fn formatter(&self) -> &dyn ValueFormatter {
        self
    }
}

impl ValueFormatter for Operations {
    fn scale_values(&self, _: f64, _: &mut [f64]) -> &'static str {
        self.0
    }

    fn scale_throughputs(&self, _: f64, _: &Throughput, _: &mut [f64]) -> &'static str {
        self.0
    }

    fn scale_for_machines(&self, _: &mut [f64]) -> &'static str {
        self.0
    }
}

type Cases = Vec<(String, Box<dyn FnMut()>)>;

fn fly_cases<S: flyhash::Sample + From<i16> + 'static>() -> Cases {
    FLY.map(|sizes @ [d, m, c, k]| {
        (
            format!("fly d={d} m={m} c={c} k={k}"),
            Box::new(fly::<S>(sizes)) as _,
        )
    })
    .into()
}

fn lsh_cases<
    T: Copy + From<i16> + std::ops::Add<Output = T> + std::ops::Mul<Output = T> + 'static,
>() -> Cases {
    LSH.map(|(d, k)| (format!("lsh d={d} k={k}"), Box::new(lsh::<T>(d, k)) as _))
        .into()
}

fn run<M: Measurement + 'static>(name: &str, measurement: M, cases: Cases) {
    let quick = Criterion::default()
        .warm_up_time(Duration::from_millis(100))
        .measurement_time(Duration::from_millis(400));
    let mut criterion = quick
        .sample_size(10)
        .with_measurement(measurement)
        .configure_from_args();
    let mut group = criterion.benchmark_group(name);
    group.sampling_mode(SamplingMode::Flat);
    for (case, mut hash) in cases {
        group.bench_function(case, |bencher| bencher.iter(&mut hash));
    }
    group.finish();
}

fn main() {
    run(
        "time",
        criterion::measurement::WallTime,
        fly_cases::<f32>()
            .into_iter()
            .chain(lsh_cases::<f32>())
            .collect(),
    );
    let kinds = [
        Operations("terms", |counts| counts.terms),
        Operations("additions", |counts| counts.additions),
        Operations("multiplications", |counts| counts.multiplications),
        Operations("comparisons", |counts| counts.comparisons),
    ];
    for Operations(name, count) in kinds {
        // Criterion refuses a measurement of zero, so those are shown here.
        let occurs = |(case, hash): &mut (String, Box<dyn FnMut()>)| {
            let before = count(counts());
            hash();
            let occurs = count(counts()) > before;
            if !occurs {
                println!("{name}/{case}: 0");
            }
            occurs
        };
        let mut cases: Cases = fly_cases::<Number>()
            .into_iter()
            .chain(lsh_cases::<Number>())
            .collect();
        cases.retain_mut(occurs);
        run(name, Operations(name, count), cases);
    }
}
