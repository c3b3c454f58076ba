//! The names or labels of rows.

/// A list of byte strings in two allocations. Names are bytes because word vector files cut UTF-8
/// short.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Strings {
    bytes: Vec<u8>,
    ends: Vec<usize>,
}

impl Strings {
    /// Adds a string.
    pub fn push(&mut self, string: &[u8]) {
        self.bytes.extend_from_slice(string);
        self.ends.push(self.bytes.len());
    }

    /// The n-th string.
    pub fn get(&self, n: usize) -> Option<&[u8]> {
        let end = *self.ends.get(n)?;
        Some(&self.bytes[n.checked_sub(1).map_or(0, |before| self.ends[before])..end])
    }

    /// The strings in order.
    pub fn iter(&self) -> impl Iterator<Item = &[u8]> {
        (0..self.len()).filter_map(|n| self.get(n))
    }

    /// The number of strings.
    pub fn len(&self) -> usize {
        self.ends.len()
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.ends.is_empty()
    }

    /// Checks that these can be the names of `dim` inputs.
    pub(crate) fn check_columns(&self, dim: usize) -> crate::Result<()> {
        let refusal = crate::Error::Option {
            option: "the columns' names",
            wanted: "one for each input, in at most 8 MiB",
        };
        crate::error::require(
            [0, dim].contains(&self.len()) && self.bytes.len() <= 8 << 20,
            refusal,
        )
    }

    /// Adds each string to `bytes`, after its length as a `u32`.
    pub(crate) fn store(&self, bytes: &mut Vec<u8>) {
        self.iter().for_each(|string| {
            bytes.extend((string.len() as u32).to_le_bytes().iter().chain(string))
        });
    }

    /// Takes `count` strings that were so stored off the front of `bytes`.
    pub(crate) fn load(bytes: &mut &[u8], count: usize) -> Option<Self> {
        let mut next = || {
            let len = u32::from_le_bytes(*bytes.split_off(..4)?.first_chunk()?);
            bytes.split_off(..len as usize)
        };
        (0..count).map(|_| next()).collect()
    }

    /// The strings end to end, and where each ends.
    pub(crate) fn into_parts(self) -> (Vec<u8>, Vec<usize>) {
        (self.bytes, self.ends)
    }

    /// Keeps the first `len`.
    #[doc(hidden)]
    pub fn truncate(&mut self, len: usize) {
        self.ends.truncate(len);
        self.bytes.truncate(self.ends.last().copied().unwrap_or(0));
    }
}

impl<T: AsRef<[u8]>> FromIterator<T> for Strings {
    fn from_iter<I: IntoIterator<Item = T>>(strings: I) -> Self {
        let mut all = Self::default();
        strings
            .into_iter()
            .for_each(|string| all.push(string.as_ref()));
        all
    }
}
