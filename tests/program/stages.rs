//! An export names all the code that its sensor needs, and no other.

use flyhash::{Error, Model, Sensor, Spotter, Stages};

use crate::sandbox::{Sandbox, text};

type With = fn(Stages) -> Stages;

const STAGES: [(&str, With); 9] = [
    (".with_clips()", Stages::with_clips),
    (".with_sound()", Stages::with_sound),
    (".with_orientation()", Stages::with_orientation),
    (".with_statistics()", Stages::with_statistics),
    (".with_spectrum()", Stages::with_spectrum),
    (".with_pairs()", Stages::with_pairs),
    (".with_trends()", Stages::with_trends),
    (".with_pools()", Stages::with_pools),
    (".with_receptors()", Stages::with_receptors),
];

/// A memory as firmware has it.
struct Exported {
    source: String,
    model: Option<Vec<u32>>,
    state: Vec<u8>,
}

impl Exported {
    fn learnt(sample: &str, arguments: &str) -> Self {
        let sandbox = Sandbox::new();
        sandbox.copy(&format!("samples/{sample}"), "data");
        sandbox.run(&format!("learn {arguments} -o it.mem"));
        let export = |name: &str| {
            sandbox.run(&format!("export it.mem -o {name}"));
            sandbox.read(name)
        };
        let source = text(export("it.rs"));
        Self {
            model: source
                .contains("mod wiring")
                .then(|| bytemuck::pod_collect_to_vec(&export("it.fly"))),
            state: export("it.state"),
            source,
        }
    }

    fn open(&self, stages: Stages) -> Sensor<'_, Vec<u32>> {
        let model = self
            .model
            .as_ref()
            .map(|words| Model::from_banded_bytes(bytemuck::cast_slice(words)).unwrap());
        Sensor::open_with(stages, model, &self.state, vec![0; 1 << 14]).unwrap()
    }

    /// The features, the score, and the margin or the estimate of some noise.
    fn answer(&self, stages: Stages) -> Result<(Vec<i16>, u16, i64), Error> {
        let mut sensor = self.open(stages);
        let noise: Vec<i16> = (0..2400).map(|at| (at * at % 1009) as i16).collect();
        if !sensor.push_buffer(&mut &noise[..])? {
            sensor.end_clip()?;
        }
        let mut estimate = [Default::default()];
        let answer = match sensor.targets() {
            0 if sensor.classes() == 0 => 0,
            0 => sensor.classify()?.margin.into(),
            _ => sensor
                .estimate(&mut estimate)
                .map(|()| estimate[0].value.into())?,
        };
        Ok((sensor.features()?.to_vec(), sensor.score()?, answer))
    }

    /// Checks that the stages of the source are enough and are each needed, and gives their names.
    fn checked_stages(&self) -> String {
        let own = || STAGES.iter().filter(|(name, _)| self.source.contains(name));
        let without = |left_out: &str| {
            let others = own().filter(|(name, _)| *name != left_out);
            others.fold(Stages::NONE, |stages, (_, with)| with(stages))
        };
        assert_eq!(
            self.answer(without("")).unwrap(),
            self.answer(Stages::ALL).unwrap()
        );
        for (name, _) in own() {
            assert_eq!(self.answer(without(name)), Err(Error::NoStage), "{name}");
        }
        own()
            .map(|(name, _)| &name[6..name.len() - 2])
            .collect::<Vec<_>>()
            .join(" ")
    }
}

#[test]
fn rows_and_windows_have_just_their_own_stages() {
    let rows = Exported::learnt("gas", "data/bench.csv --targets ppm");
    assert_eq!(rows.checked_stages(), "receptors");
    let arguments = "data --window 256 --any-orientation";
    let windows = Exported::learnt("exercises/train", arguments);
    assert_eq!(windows.checked_stages(), "orientation statistics spectrum");
}

#[test]
fn clips_have_just_their_own_stages_and_spotter() {
    let clips = Exported::learnt("strokes/train", "data --clips --label-by-name");
    assert_eq!(clips.checked_stages(), "clips statistics pairs pools");
    assert!(clips.source.contains("= flyhash::Spotter::Motion;"));
    for (spotter, outcome) in [
        (Spotter::Motion, Ok(None)),
        (Spotter::Any, Ok(None)),
        (Spotter::Sound, Err(Error::NoStage)),
        (Spotter::Detector, Err(Error::NoStage)),
    ] {
        let found = clips
            .open(Stages::ALL)
            .spot_by(spotter, &mut &[0; 30][..], 100);
        assert_eq!(found, outcome, "{spotter:?}");
    }
}
