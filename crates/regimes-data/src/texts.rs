//! Many short strings in one allocation.

/// A list of strings that share one buffer.
///
/// ```
/// let texts: regimes_data::Texts = ["1990", "1991"].into_iter().collect();
/// assert_eq!((texts.len(), texts.get(1)), (2, "1991"));
/// ```
#[derive(Clone, Default, PartialEq, Eq)]
pub struct Texts {
    buffer: String,
    /// The low half of where each string ends, which is all that changes from one to the next.
    ends: Vec<u32>,
    /// For each multiple of 2³² bytes, the first string that ends at or beyond it.
    carries: Vec<usize>,
}

impl Texts {
    /// The number of strings.
    pub fn len(&self) -> usize {
        self.ends.len()
    }

    /// Whether there are no strings.
    pub fn is_empty(&self) -> bool {
        self.ends.is_empty()
    }

    /// The string at `index`.
    ///
    /// # Panics
    ///
    /// If `index` is not below [`len`](Self::len).
    #[inline]
    pub fn get(&self, index: usize) -> &str {
        &self.buffer[self.start(index)..self.start(index + 1)]
    }

    /// The strings in order.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = &str> + Clone {
        (0..self.len()).map(|index| self.get(index))
    }

    #[inline]
    fn start(&self, index: usize) -> usize {
        let high = self.carries.iter().take_while(|&&first| first < index).count() as u64;
        index.checked_sub(1).map_or(0, |before| (high << 32 | u64::from(self.ends[before])) as usize)
    }

    #[inline]
    pub(crate) fn push(&mut self, text: &str) {
        self.buffer.push_str(text);
        while (self.carries.len() as u64) < self.buffer.len() as u64 >> 32 {
            self.carries.push(self.ends.len());
        }
        self.ends.push(self.buffer.len() as u32);
    }

    pub(crate) fn truncate(&mut self, length: usize) {
        self.buffer.truncate(self.start(length));
        self.ends.truncate(length);
        self.carries.retain(|&first| first < length);
    }

    pub(crate) fn reserve(&mut self, count: usize, bytes: usize) {
        self.ends.reserve_exact(count);
        self.buffer.reserve_exact(bytes);
    }

    /// The bytes of some neighbours together.
    pub(crate) fn span(&self, range: &std::ops::Range<usize>) -> usize {
        self.start(range.end) - self.start(range.start)
    }

    pub(crate) fn bytes(&self) -> usize {
        self.buffer.len()
    }
}

impl<'a> FromIterator<&'a str> for Texts {
    fn from_iter<I: IntoIterator<Item = &'a str>>(items: I) -> Self {
        let mut texts = Self::default();
        items.into_iter().for_each(|text| texts.push(text));
        texts
    }
}

impl std::fmt::Debug for Texts {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_list().entries(self.iter()).finish()
    }
}
