//! Square matrices of bits, for relations between a few hundred clusters.

#[derive(Clone)]
pub(crate) struct BitMatrix {
    words_a_row: usize,
    words: Vec<u64>,
}

impl BitMatrix {
    pub(crate) fn new(size: usize) -> Self {
        let words_a_row = size.div_ceil(64);
        Self { words_a_row, words: vec![0; size * words_a_row] }
    }

    #[inline]
    pub(crate) fn row(&self, row: usize) -> &[u64] {
        &self.words[row * self.words_a_row..][..self.words_a_row]
    }

    #[inline]
    pub(crate) fn get(&self, row: usize, column: usize) -> bool {
        self.words[row * self.words_a_row + column / 64] >> (column % 64) & 1 == 1
    }

    #[inline]
    pub(crate) fn flip(&mut self, row: usize, column: usize) {
        self.words[row * self.words_a_row + column / 64] ^= 1 << (column % 64);
    }

    pub(crate) fn count(&self, row: usize) -> u32 {
        self.row(row).iter().map(|word| word.count_ones()).sum()
    }

    /// Sets in row `into` every bit that is set in row `from`.
    pub(crate) fn merge(&mut self, from: usize, into: usize) {
        for word in 0..self.words_a_row {
            self.words[into * self.words_a_row + word] |= self.words[from * self.words_a_row + word];
        }
    }
}

/// The columns that are set in `word`, which is at `index` in its row.
#[inline]
pub(crate) fn columns(index: usize, mut word: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let bit = (word != 0).then(|| word.trailing_zeros() as usize)?;
        word &= word - 1;
        Some(64 * index + bit)
    })
}
