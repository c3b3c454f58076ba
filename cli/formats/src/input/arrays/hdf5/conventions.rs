//! What attributes say about stored numbers, by the CF conventions of NetCDF: which are missing,
//! and how they are scaled.

use anyhow::{Context, Result, bail};
use hdf5_reader::Dataset;

use super::element::Element;
use crate::FileRows;
use crate::input::record::{Decode, Fault};
use crate::input::text::number;

pub fn text(dataset: &Dataset, attribute: &str) -> Option<String> {
    dataset.attribute(attribute).ok()?.read_string().ok()
}

/// An attribute's type and numbers.
struct Stated(Element, Vec<f64>);

impl Stated {
    /// `element` is the dataset's. What is stated in its type is read in it, with or without a
    /// sign.
    fn of(dataset: &Dataset, name: &str, element: Element) -> Result<Option<Self>> {
        let Ok(attribute) = dataset.attribute(name) else {
            return Ok(None);
        };
        if let Ok(text) = attribute.read_string() {
            let number = number::parse(text.trim().as_bytes());
            return Ok(Some(Self(
                element,
                vec![number.with_context(|| format!("its {name} is not a number"))?],
            )));
        }
        let raw = dataset
            .raw_attributes()?
            .into_iter()
            .find(|raw| raw.name() == name);
        let Some(Ok((own, _))) = raw.map(|raw| Element::parse(raw.raw_datatype())) else {
            bail!("its {name} is not a number");
        };
        let own = if attribute.datatype == *dataset.dtype() {
            element
        } else {
            own
        };
        let count = usize::try_from(attribute.num_elements()?)?;
        Ok(Some(Self(
            own,
            attribute
                .raw_data
                .chunks_exact(own.size)
                .take(count)
                .map(|bytes| own.value(bytes))
                .collect(),
        )))
    }
}

/// Turns stored elements into what they stand for.
pub struct Unpacking {
    pub element: Element,
    /// Stored values that stand for none, each with the attribute that says so.
    marks: Vec<(f64, &'static str)>,
    /// The least and the greatest valid value, as stored and when scaled.
    valid: [[f64; 2]; 2],
    /// The factor and the offset.
    scale: Option<[f64; 2]>,
    /// Whether both are `f32`, in which NetCDF's readers then compute.
    is_single: bool,
}

const ANY: [f64; 2] = [f64::NEG_INFINITY, f64::INFINITY];

impl Unpacking {
    pub fn of(dataset: &Dataset, element: Element, is_netcdf: bool) -> Result<Self> {
        let is_unsigned =
            text(dataset, "_Unsigned").is_some_and(|text| text.eq_ignore_ascii_case("true"));
        let element = if is_unsigned {
            element.unsigned()
        } else {
            element
        };
        let stated = |name: &str| Stated::of(dataset, name, element);
        let as_stored = |number: f64| {
            if element.is_single() {
                f64::from(number as f32)
            } else {
                number
            }
        };
        let mut this = Self {
            element,
            marks: Vec::new(),
            valid: [ANY; 2],
            scale: None,
            is_single: true,
        };
        for (at, name) in ["scale_factor", "add_offset"].into_iter().enumerate() {
            let Some(Stated(own, numbers)) = stated(name)? else {
                continue;
            };
            let [number] = numbers[..] else {
                bail!(
                    "its {name} has {} numbers, and only one is read",
                    numbers.len()
                )
            };
            this.scale.get_or_insert([1.0, 0.0])[at] = number;
            this.is_single &= own.is_single() && (element.size <= 2 || element.is_single());
        }
        for name in ["_FillValue", "missing_value"] {
            let numbers = stated(name)?
                .into_iter()
                .flat_map(|Stated(_, numbers)| numbers);
            this.marks.extend(
                numbers
                    .filter(|number| !number.is_nan())
                    .map(|number| (as_stored(number), name)),
            );
        }
        // Bytes have too few values to spare one unasked.
        if is_netcdf && element.size > 1 && stated("_FillValue")?.is_none() {
            let fill = dataset
                .fill_value()
                .and_then(|fill| fill.value.as_ref())
                .filter(|fill| fill.len() == element.size);
            this.marks
                .extend(fill.map(|fill| (element.value(fill), "default fill value")));
        }
        for (name, first) in [("valid_min", 0), ("valid_max", 1), ("valid_range", 0)] {
            let Some(Stated(own, numbers)) = stated(name)? else {
                continue;
            };
            let is_scaled = element.is_whole() && !own.is_whole();
            let bounds = &mut this.valid[usize::from(is_scaled)][first..];
            bounds
                .iter_mut()
                .zip(numbers)
                .for_each(|(bound, number)| *bound = as_stored(number));
        }
        Ok(this)
    }

    /// Whether every stored value stands for itself.
    pub fn is_plain(&self) -> bool {
        self.marks.is_empty() && self.valid == [ANY; 2] && self.scale.is_none()
    }

    /// The value of an element, or why it has none.
    #[inline]
    fn value(&self, bytes: &[u8]) -> Result<f32, &'static str> {
        let stored = self.element.value(bytes);
        let value = match self.scale {
            Some([factor, offset]) if self.is_single => {
                (stored as f32 * factor as f32 + offset as f32).into()
            }
            Some([factor, offset]) => stored * factor + offset,
            None => stored,
        };
        let is_outside =
            |value: f64, [least, greatest]: [f64; 2]| value < least || value > greatest;
        match self.marks.iter().find(|(mark, _)| *mark == stored) {
            Some((_, attribute)) => Err(attribute),
            None if is_outside(stored, self.valid[0]) || is_outside(value, self.valid[1]) => {
                Err("valid range")
            }
            None => Ok(value as f32),
        }
    }
}

impl Decode for Unpacking {
    fn decode(&self, record: &[u8], rows: &mut FileRows) -> Result<(), Fault> {
        let start = rows.floats.len();
        for (column, bytes) in (1..).zip(record.chunks_exact(self.element.size)) {
            rows.floats.push(match self.value(bytes) {
                Ok(value) => value,
                Err(_) if rows.has_gaps => f32::NAN,
                Err(reason) => {
                    return Err(Fault::new(
                        column,
                        format!("the value is missing, by the array's {reason}"),
                    ));
                }
            });
        }
        Fault::unless_finite(rows, start)
    }

    fn notes(&self) -> Vec<String> {
        self.scale
            .iter()
            .map(|_| "scaled it by its scale_factor and add_offset".to_owned())
            .collect()
    }
}
