//! Gives consecutive numbers to rows of equal width.
//!
//! A general hash map would hold a pointer and a length for each row, and could not find a row
//! by its number.

pub struct Table {
    width: usize,
    rows: Vec<u32>,
    count: usize,
    /// Open addressing. A slot is 0, or a row's hash above its number plus one.
    slots: Vec<u64>,
}

impl Table {
    pub fn new(width: usize) -> Self {
        Self { width, rows: Vec::new(), count: 0, slots: vec![0; 16] }
    }

    #[inline]
    pub fn count(&self) -> usize {
        self.count
    }

    /// Counts the old slots too, which are held while the table grows.
    pub fn memory_bytes(&self) -> usize {
        4 * self.rows.len() + 8 * self.slots.len() * if 8 * self.count > 5 * self.slots.len() { 3 } else { 1 }
    }

    #[inline]
    pub fn row(&self, number: u32) -> &[u32] {
        &self.rows[number as usize * self.width..][..self.width]
    }

    /// Gives out the numbers of `rows`. Their memory is fetched together, instead of row after row.
    #[inline]
    pub fn number_all(&mut self, rows: &[u32], mut numbered: impl FnMut(u32)) {
        const TOGETHER: usize = 8;
        for rows in rows.chunks(TOGETHER * self.width) {
            let (mut hashes, mut fetched) = ([0; TOGETHER], 0);
            for (slot, row) in hashes.iter_mut().zip(rows.chunks_exact(self.width)) {
                *slot = hash(row);
                fetched ^= self.slots[home(*slot, self.slots.len())];
            }
            std::hint::black_box(fetched);
            for (hash, row) in hashes.into_iter().zip(rows.chunks_exact(self.width)) {
                numbered(self.find_or_add(row, hash));
            }
        }
    }

    /// The number of `row`, which is the old `count` when the row is new.
    #[inline]
    pub fn number(&mut self, row: &[u32]) -> u32 {
        self.find_or_add(row, hash(row))
    }

    #[inline]
    fn find_or_add(&mut self, row: &[u32], hash: u64) -> u32 {
        let mut place = home(hash, self.slots.len());
        while self.slots[place] != 0 {
            let number = self.slots[place] as u32 - 1;
            if self.slots[place] >> 32 == hash && self.row(number).iter().zip(row).all(|(a, b)| a == b) {
                return number;
            }
            place = (place + 1) & (self.slots.len() - 1);
        }
        self.rows.extend_from_slice(row);
        self.count += 1;
        self.slots[place] = hash << 32 | self.count as u64;
        if 4 * self.count > 3 * self.slots.len() {
            self.grow();
        }
        self.count as u32 - 1
    }

    #[cold]
    fn grow(&mut self) {
        let len = 2 * self.slots.len();
        for slot in std::mem::replace(&mut self.slots, vec![0; len]).into_iter().filter(|&slot| slot != 0) {
            let mut place = home(slot >> 32, len);
            while self.slots[place] != 0 {
                place = (place + 1) & (len - 1);
            }
            self.slots[place] = slot;
        }
    }
}

/// A hash of 32 bits.
#[inline]
fn hash(row: &[u32]) -> u64 {
    let mix =
        |hash: u64, &word: &u32| (hash.rotate_left(26) ^ u64::from(word)).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    row.iter().fold(0, mix) >> 32
}

/// The top bits of the hash, so that growing moves the slots in order.
#[inline]
fn home(hash: u64, len: usize) -> usize {
    ((hash * len as u64) >> 32) as usize
}
