//! A series of any length in flat memory.

/// Sums up each 2ⁿ items of a series as one span, where n grows as the series does.
#[derive(Clone)]
pub struct Spans<T> {
    /// The spans so far. The last may have fewer items.
    pub all: Vec<T>,
    /// At this many spans, which is even, neighbours are joined.
    most: usize,
    join: fn(&mut T, &T),
    joined: u32,
    /// The items so far.
    pub len: u64,
}

impl<T> Spans<T> {
    /// `join` takes a later span into an earlier one.
    pub fn new(most: usize, join: fn(&mut T, &T)) -> Self {
        Self {
            all: Vec::new(),
            most,
            join,
            joined: 0,
            len: 0,
        }
    }

    /// The items of so many `spans`.
    pub fn items(&self, spans: usize) -> u64 {
        (spans as u64) << self.joined
    }

    pub fn push(&mut self, item: T) {
        if self.len == self.items(self.most) {
            let mut earlier = std::mem::take(&mut self.all).into_iter();
            while let (Some(mut first), Some(second)) = (earlier.next(), earlier.next()) {
                (self.join)(&mut first, &second);
                self.all.push(first);
            }
            self.joined += 1;
        }
        match self.all.get_mut((self.len >> self.joined) as usize) {
            Some(span) => (self.join)(span, &item),
            None => self.all.push(item),
        }
        self.len += 1;
    }
}

/// The least and the greatest of both ranges.
pub fn both((low, high): (f32, f32), other: (f32, f32)) -> (f32, f32) {
    (low.min(other.0), high.max(other.1))
}
