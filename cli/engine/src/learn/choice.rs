//! The features and sizes that do best on held-out windows, within a device's RAM.

use flyhash::fitting::{FrontEnd, Header, MAX_IMPRINTS, RECEPTORS};
use rayon::prelude::*;

use super::cost::{affordable_imprints, is_quick, ram_bytes};
use super::discriminant::Ridge;
use super::fit::{Fit, Plan, SPARE_IMPRINTS};
use super::folds::{Fold, Folds};
use super::windows::{Features, Windows};
use crate::observer::Meter;
use crate::{Amount, Cells, Error, Result, WiringOptions};

/// The sizes of wiring, of which an eighth win.
const CELLS: [usize; 5] = [1024, 512, 256, 128, 64];
/// The most cautious first. It also serves where there is no time or no window to try others.
const RIDGES: [Ridge; 4] = [
    Ridge { of_levels: 0.2, of_cells: 0.5 },
    Ridge { of_levels: 0.02, of_cells: 2.0 },
    Ridge { of_levels: 0.02, of_cells: 0.3 },
    Ridge { of_levels: 0.02, of_cells: 0.05 },
];
/// More imprints cost a device time and gain nothing.
const MOST_IMPRINTS: usize = 128;
const MOST_IMPRINTS_A_CLASS: usize = 8;
/// A larger or bolder setting must lose at most this share of what an earlier one does, as a smaller gain may be luck.
const CLEAR_GAIN: f64 = 0.98;
/// A bolder ridge or more cells must also spare this many windows. Where no setting errs, as when each class has one
/// recording, held-out windows do not show the drift between recordings, which the most cautious setting bears best.
const CLEAR_WINDOWS: f64 = 1.0;
/// Above this many features, a fit takes seconds, and one setting has to do.
pub const MANY_FEATURES: usize = 256;

/// What a choice is made from.
pub struct Choice<'c> {
    pub samples: &'c [i16],
    pub windows: &'c Windows,
    pub folds: &'c Folds,
    /// The channels, the window and the hop.
    pub sizes: [usize; 3],
    pub ram: usize,
    pub seed: u64,
    pub meter: &'c Meter<'c>,
}

impl Choice<'_> {
    /// Every front end for these windows, the one with the fewest features first.
    fn front_ends(&self) -> Result<Vec<FrontEnd>> {
        let [channels, window, hop] = self.sizes;
        FrontEnd::new(channels, window, hop, 0, false)?;
        // The mean of a few transforms is mostly chance, so fine bands need eight and the coarsest four.
        let steady =
            FrontEnd::BANDS.into_iter().filter(|&bands| if bands > 8 { 16 * bands } else { 8 * bands } <= window);
        let options = steady.flat_map(|bands| [(bands, false), (bands, true)]);
        let mut all: Vec<_> =
            options.filter_map(|(bands, pairs)| FrontEnd::new(channels, window, hop, bands, pairs).ok()).collect();
        all.sort_by_key(|front_end| front_end.features());
        Ok(all)
    }

    /// `header` with all the room that the RAM has, from `least` to `most` imprints besides the spare ones.
    fn with_room(&self, header: Header, least: usize, most: usize) -> Result<Header> {
        let header = Header { room: least + SPARE_IMPRINTS, ..header };
        let needed = ram_bytes(&header);
        let free = self.ram.checked_sub(needed).ok_or(Error::Ram { needed, allowed: self.ram })?;
        let room = (header.room + free / (4 * header.imprint_words())).min(most + SPARE_IMPRINTS).min(MAX_IMPRINTS);
        Ok(Header { room, ..header })
    }

    /// `header`, with seeded wiring if it has cells.
    fn plan(&self, header: Header) -> Result<Plan> {
        let (cells, winners) = (Some(Cells::Count(header.cells)), Some(Amount::Count(header.winners)));
        let wiring = WiringOptions { cells, winners, banded: true, seed: self.seed, ..WiringOptions::default() };
        let model = (header.cells > 0).then(|| wiring.draw(RECEPTORS * header.front_end.features())).transpose()?;
        let fingerprint = model.as_ref().map_or(0, |model| model.get().fingerprint());
        Ok(Plan { header: Header { fingerprint, ..header }, model, ridge: RIDGES[0], seed: self.seed })
    }

    /// With no faults to judge by, novelty takes the usual features, or else the most that leave room for imprints.
    pub fn for_novelty(&self) -> Result<(Plan, Features)> {
        let [channels, window, hop] = self.sizes;
        let (all, usual) = (self.front_ends()?, FrontEnd::usual(channels, window, hop)?);
        let within_usual = |other: &&FrontEnd| other.bands() <= usual.bands() && other.pairs() <= usual.pairs();
        let roomy = all
            .iter()
            .rev()
            .filter(within_usual)
            .find_map(|&front_end| self.with_room(Header::new(front_end), 8, MOST_IMPRINTS).ok());
        let header = roomy.map_or_else(|| self.with_room(Header::new(all[0]), 1, MOST_IMPRINTS), Ok)?;
        Ok((self.plan(header)?, Features::of(self.windows, self.samples, header.front_end)))
    }

    /// The headers that fit, the most cells first. Each class gets two imprints if any allows that.
    fn headers(&self, front_end: FrontEnd) -> Result<Vec<Header>> {
        let classes = self.windows.classes;
        let header = |cells: usize, imprints_each: usize| {
            let (winners, directions) = (cells / 8, (front_end.features() / 3).min(8));
            let header = Header { cells, winners, taught: classes, classes, directions, ..Header::new(front_end) };
            let most = (MOST_IMPRINTS_A_CLASS * classes).max(32).min(affordable_imprints(&header));
            self.with_room(header, imprints_each * classes, most.max(imprints_each * classes))
        };
        let roomy: Vec<Header> = CELLS.into_iter().filter_map(|cells| header(cells, 2).ok()).filter(is_quick).collect();
        if roomy.is_empty() { Ok(vec![header(CELLS[CELLS.len() - 1], 1)?]) } else { Ok(roomy) }
    }

    /// The loss over all folds at each of `ridges`.
    fn losses(&self, plan: &Plan, features: &Features, ridges: &[Ridge]) -> Result<Vec<f64>> {
        let of_fold = |fold: &Fold| -> Result<Vec<f64>> {
            self.meter.check()?;
            let mut fit = Fit::new(plan, self.windows, features, &fold.learnt)?;
            let (moments, held_out, classes) =
                (fit.moments()?, fit.inputs(&fold.held_out)?, fit.classes_of(&fold.held_out));
            let loss = |&ridge| moments.solve(features.front_end.features(), ridge).loss(&held_out, &classes);
            Ok(ridges.par_iter().map(loss).collect())
        };
        let each: Vec<Vec<f64>> = self.folds.each.par_iter().map(of_fold).collect::<Result<_>>()?;
        self.meter.advance(1)?;
        Ok((0..ridges.len()).map(|ridge| each.iter().map(|losses| losses[ridge]).sum()).collect())
    }

    /// Features are judged by their levels alone, which is quick.
    fn best_features(&self) -> Result<Features> {
        let mut all = self.front_ends()?;
        self.headers(all[0])?;
        // With many features beside few windows, the choice itself would be fitted to them.
        let [channels, window, hop] = self.sizes;
        let usual = FrontEnd::usual(channels, window, hop).unwrap_or(all[0]).features();
        let most = (self.windows.all.len() / 2).max(usual).min(MANY_FEATURES).max(all[0].features());
        let suits = |front_end| self.headers(front_end).is_ok_and(|headers| headers.iter().all(is_quick));
        let fewest = all[0];
        all.retain(|&front_end| front_end == fewest || (front_end.features() <= most && suits(front_end)));
        let features_of = |front_end| Features::of(self.windows, self.samples, front_end);
        if all.len() == 1 || self.folds.each.is_empty() {
            return Ok(features_of(all[0]));
        }
        self.meter.describe("choosing features");
        self.meter.extend(all.len() as u64);
        let judged = all.into_iter().map(|front_end| {
            let plan = self.plan(Header { room: 2, ..Header::new(front_end) })?;
            let features = features_of(front_end);
            Ok((self.losses(&plan, &features, &RIDGES[1..2])?[0], features))
        });
        Ok(clearly_best(judged, 0.0)?.1)
    }

    pub fn for_classes(&self) -> Result<(Plan, Features)> {
        let classes = self.windows.classes;
        if classes + SPARE_IMPRINTS > MAX_IMPRINTS {
            return Err(Error::TooManySensorClasses { classes, most: MAX_IMPRINTS - SPARE_IMPRINTS });
        }
        let features = self.best_features()?;
        let headers = self.headers(features.front_end)?;
        if features.front_end.features() > MANY_FEATURES || self.folds.each.is_empty() {
            return Ok((self.plan(headers[headers.len().min(2) - 1])?, features));
        }
        let tried = &headers[..headers.len().min(3)];
        self.meter.describe("choosing sizes");
        self.meter.extend(tried.len() as u64);
        let judged = tried.iter().rev().map(|&header| {
            let plan = self.plan(header)?;
            let losses = self.losses(&plan, &features, &RIDGES)?;
            let each = losses.into_iter().zip(RIDGES).map(|(loss, ridge)| Ok((loss, Plan { ridge, ..plan.clone() })));
            clearly_best(each, CLEAR_WINDOWS)
        });
        Ok((clearly_best(judged, CLEAR_WINDOWS)?.1, features))
    }
}

/// Of some settings and their losses, the cheapest first: the last that clearly gained on those before it.
fn clearly_best<T>(judged: impl Iterator<Item = Result<(f64, T)>>, least_gain: f64) -> Result<(f64, T)> {
    let mut best: Option<(f64, T)> = None;
    for next in judged {
        let next = next?;
        if best.as_ref().is_none_or(|best| next.0 + least_gain < CLEAR_GAIN * best.0) {
            best = Some(next);
        }
    }
    best.ok_or(flyhash::Error::FrontEnd.into())
}
