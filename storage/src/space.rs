//! Keeps sled away from a full disk, on which it can no longer even be opened.

use std::fs::{self, File};
use std::path::Path;

use fs4::FileExt;

use crate::directory::RESERVE;
use crate::{Directory, Error, Result};

/// Set aside in a file, and given up when the disk fills, so that traces can be read and deleted.
const RESERVE_BYTES: u64 = 4 << 20;
/// Writing stops with this much free. It exceeds the reserve, so that writes cannot use that up.
const MARGIN_BYTES: u64 = 2 * RESERVE_BYTES;

/// A file system that cannot tell is taken to have room.
fn available(directory: &Directory) -> u64 {
    fs4::available_space(directory.path()).unwrap_or(u64::MAX)
}

pub fn adjust_reserve(directory: &Directory) {
    let (path, available) = (directory.join(RESERVE), available(directory));
    // The store works without a reserve, so a failure here is no reason to stop.
    if available < RESERVE_BYTES {
        let _ = fs::remove_file(path);
    } else if available > 2 * MARGIN_BYTES && !path.exists() {
        let _ = File::create(path).and_then(|file| file.allocate(RESERVE_BYTES));
    }
}

/// Refuses to add `bytes` of data unless they fit, at the three times their size that sled may take.
pub fn require(directory: &Directory, bytes: u64) -> Result<()> {
    if available(directory) >= MARGIN_BYTES + 3 * bytes {
        return Ok(());
    }
    adjust_reserve(directory);
    Err(Error::Full)
}

/// The length of the files under `path`.
pub fn used(path: &Path) -> u64 {
    let size = |entry: fs::DirEntry| match entry.metadata() {
        Ok(metadata) if metadata.is_dir() => used(&entry.path()),
        metadata => metadata.map_or(0, |metadata| metadata.len()),
    };
    fs::read_dir(path).into_iter().flatten().flatten().map(size).sum()
}
