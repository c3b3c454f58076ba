//! The column flags for formats that have no columns of their own: a whole row is decoded, then
//! divided up.

use anyhow::Result;

use super::Options;
use super::columns::{Role, stated_roles, target_places};
use super::matching::telling;
use super::record::{Decode, Fault, Opened, checked_dim};
use crate::FileRows;

struct Projection {
    inner: Box<dyn Decode>,
    roles: Vec<Role>,
}

impl Decode for Projection {
    fn decode(&self, record: &[u8], rows: &mut FileRows) -> Result<(), Fault> {
        let mut whole = FileRows::new(self.roles.len());
        whole.has_gaps = rows.has_gaps;
        self.inner.decode(record, &mut whole)?;
        let values = whole.samples().floats();
        let having = |role| {
            values
                .iter()
                .zip(&self.roles)
                .filter(move |&(_, &has)| has == role)
                .map(|(&value, _)| value)
        };
        rows.floats.extend(having(Role::Value));
        for (role, own, all) in [
            (Role::Name, &whole.names, &mut rows.names),
            (Role::Label, &whole.labels, &mut rows.labels),
        ] {
            if let Some(column) = self.roles.iter().position(|&has| has == role) {
                if having(role).any(f32::is_nan) {
                    return Err(Fault::new(column + 1, "a name or label is missing"));
                }
                if having(role).any(|value| value.abs() >= (1 << f32::MANTISSA_DIGITS) as f32) {
                    return Err(Fault::new(
                        column + 1,
                        "the number is too large to keep exactly as a name or label",
                    ));
                }
                all.push(
                    having(role)
                        .map(|value| value.to_string())
                        .collect::<Vec<_>>()
                        .join(" ")
                        .as_bytes(),
                );
            } else if let Some(own) = own.get(0) {
                all.push(own);
            }
        }
        Ok(())
    }
}

pub fn apply(file: Opened, options: &Options) -> Result<Opened> {
    let roles = roles_of(&file, &[], options)?;
    Ok(Opened {
        target_places: target_places(options, &roles, &[])?,
        ..with_roles(file, roles)?
    })
}

/// `file`, whose columns are sensors with these `names` that are read every so many milliseconds.
pub fn of_sensors(
    file: Opened,
    names: Vec<Vec<u8>>,
    interval_ms: Option<f64>,
    options: &Options,
) -> Result<Opened> {
    let header = [names];
    let roles = roles_of(&file, &header, options)?;
    let columns = telling(
        header[0]
            .iter()
            .zip(&roles)
            .filter(|(_, role)| **role == Role::Value)
            .map(|(name, _)| name),
    );
    let interval = interval_ms
        .filter(|&ms| ms > 0.0 && ms.is_finite())
        .map(|ms| ms / 1e3);
    let target_places = target_places(options, &roles, &header)?;
    Ok(Opened {
        columns,
        interval,
        target_places,
        ..with_roles(file, roles)?
    })
}

/// A column that no flag names is a value.
fn roles_of(file: &Opened, header: &[Vec<Vec<u8>>], options: &Options) -> Result<Vec<Role>> {
    Ok(stated_roles(options, file.dim, header)?
        .iter()
        .map(|role| role.unwrap_or(Role::Value))
        .collect())
}

fn with_roles(file: Opened, roles: Vec<Role>) -> Result<Opened> {
    let dim = roles.iter().filter(|&&role| role == Role::Value).count();
    if dim == file.dim {
        return Ok(file);
    }
    let dim = checked_dim(dim as u64, "the chosen columns")?;
    let named = file.named || roles.contains(&Role::Name);
    Ok(Opened {
        decode: Box::new(Projection {
            inner: file.decode,
            roles,
        }),
        dim,
        named,
        ..file
    })
}
