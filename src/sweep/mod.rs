//! The client's side of a sweep: its grid, its CSV file, resuming and merging.

pub mod merge;
pub mod resume;
pub mod rows;
pub mod written;

use std::fmt;
use std::str::FromStr;

/// Runs `index`, `index + count` and so on, so that every shard gets its part of the slow points.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shard {
    pub index: u32,
    pub count: u32,
}

impl Shard {
    pub const WHOLE: Self = Self { index: 1, count: 1 };

    /// The number of the run that follows `earlier` others of this shard.
    pub fn run(self, earlier: u64) -> u64 {
        u64::from(self.index) + earlier * u64::from(self.count)
    }

    /// How many of a sweep's `runs` fall to it.
    pub fn share(self, runs: u64) -> u64 {
        runs.saturating_sub(u64::from(self.index) - 1).div_ceil(self.count.into())
    }
}

impl FromStr for Shard {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let parsed =
            text.split_once('/').and_then(|(index, count)| Some((index.parse().ok()?, count.parse().ok()?)));
        let valid = parsed.filter(|(index, count)| (1..=*count).contains(index));
        valid.map(|(index, count)| Self { index, count }).ok_or("write I/N with I from 1 to N, such as 1/4")
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "{}/{}", self.index, self.count)
    }
}
