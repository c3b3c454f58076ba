//! Which columns tell the time.

use super::stamp::{Form, Time};
use crate::FileRows;
use crate::input::meaning::{may_order, tells_time, time_unit};
use crate::input::options::{Decimal, Options};
use crate::input::text::number::Style;

/// A column that is not called a clock must move once in so many rows, as whole seconds do.
const ROWS_A_TICK: usize = 200;

/// A column that is no input.
pub struct Candidate {
    pub at: usize,
    /// The name that each header gives it.
    pub names: Vec<Vec<u8>>,
    pub first_cells: Vec<Vec<u8>>,
    /// The seconds in its unit, if its type says that it tells the time.
    pub unit: Option<f64>,
}

impl Candidate {
    fn form(&self) -> Option<Form> {
        let first = self.first_cells.first()?;
        let styles = [Style::Unknown, Style::Grouped(Decimal::Comma)];
        styles
            .iter()
            .find_map(|&style| Some(Time::parse(first, style)?.1))
    }

    fn is_called_clock(&self) -> bool {
        self.unit.is_some() || self.names.iter().any(|name| tells_time(name))
    }

    /// Whether it changes at least once in so many `rows`.
    fn moves_every(&self, rows: usize) -> bool {
        let changes = self
            .first_cells
            .windows(2)
            .filter(|pair| pair[0] != pair[1]);
        rows * changes.count() + 1 >= self.first_cells.len()
    }
}

/// The columns that a row's time is read from.
#[derive(Clone, Copy, Debug)]
pub struct TimeColumns {
    pub time: usize,
    /// The date, if that stands apart from the time of day.
    pub date: Option<usize>,
    /// The seconds in a unit of the time, if the file says.
    pub unit: Option<f64>,
    /// Whether rows have only a date.
    pub are_days: bool,
    /// Whether each row keeps the text of its time.
    pub keeps_text: bool,
}

impl TimeColumns {
    /// The first of `candidates` that is called a clock, or else the first of stamps that move, or
    /// else one of dates. Rows of a long table share their times.
    pub fn among(candidates: &[Candidate], options: &Options) -> Option<Self> {
        let is_long = options.pivot.is_some();
        let find = |is_it: &dyn Fn(&Candidate, Form) -> bool| {
            let each = candidates.iter().filter_map(|one| Some((one, one.form()?)));
            each.into_iter().find(|&(one, form)| is_it(one, form))
        };
        let is_stamp = |form| matches!(form, Form::Stamp | Form::TimeOfDay);
        let (found, form) = find(&|one, form| form != Form::Date && one.is_called_clock())
            .or_else(|| find(&|one, form| is_stamp(form) && one.moves_every(ROWS_A_TICK)))
            .or_else(|| find(&|one, form| form == Form::Date && (is_long || one.moves_every(2))))
            .or_else(|| find(&|one, _| is_long && one.names.iter().any(|name| may_order(name))))?;
        let date = find(&|_, other| form == Form::TimeOfDay && other == Form::Date);
        let stated_unit = || found.names.iter().find_map(|name| time_unit(name));
        Some(Self {
            time: found.at,
            date: date.map(|(date, _)| date.at),
            unit: match form {
                Form::Number => found.unit.or_else(stated_unit),
                Form::Date | Form::TimeOfDay | Form::Stamp => Some(1.0),
            },
            are_days: form == Form::Date,
            keeps_text: options.keeps_time,
        })
    }

    /// The column of the time, and any of the date.
    pub fn each(self) -> impl Iterator<Item = usize> {
        self.date.into_iter().chain([self.time])
    }

    /// Adds to `rows` the time of a row, whose `cell` is given for each of these columns.
    pub fn read<C: AsRef<[u8]>>(
        self,
        cell: impl Fn(usize) -> C,
        style: Style,
        rows: &mut FileRows,
    ) {
        let times = self
            .each()
            .map(|at| Time::of_cell(cell(at).as_ref(), style));
        rows.times
            .push(times.fold(Time::of_number(0.0), Time::plus));
        if self.keeps_text {
            let cells: Vec<Vec<u8>> = self.each().map(|at| cell(at).as_ref().to_vec()).collect();
            rows.stamps.push(&cells.join(&b' '));
        }
    }
}
