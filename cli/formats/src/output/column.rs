//! A column of results, on its way to a table.

use flyhash_engine::internal::to_unicode;

/// The values of one column. A list has the same length in every row.
#[derive(Clone)]
pub enum Column {
    Texts(Vec<String>),
    Longs(Vec<i64>),
    Doubles(Vec<f64>),
    IntLists(Vec<i32>, usize),
    FloatLists(Vec<f32>, usize),
}

impl Column {
    /// An empty one for rows that go by name, or else by number.
    pub fn of_ids(are_names: bool) -> Self {
        if are_names {
            Self::Texts(Vec::new())
        } else {
            Self::Longs(Vec::new())
        }
    }

    pub fn push_id(&mut self, name: Option<&[u8]>, number: u64) {
        match self {
            Self::Texts(texts) => texts.push(name.map_or_else(|| number.to_string(), to_unicode)),
            Self::Longs(numbers) => numbers.push(number as i64),
            _ => {}
        }
    }
}
