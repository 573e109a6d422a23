//! A second copy, in plain files, of the parts of each trace that cannot be computed again.
//!
//! When sled meets a damaged byte while recovering, it drops everything written later without a
//! word. These copies show such a loss and make it good. Each is written after the database has
//! the same, so one that is ahead of the database proves a loss.

use std::fs;
use std::path::PathBuf;

use crate::directory::{SPARE, replace_file};
use crate::{Directory, Error, Id, Result, codec};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Part {
    Record,
    Setup,
    Events,
}

impl Part {
    pub const ALL: [Self; 3] = [Self::Record, Self::Setup, Self::Events];

    pub fn name(self) -> &'static str {
        match self {
            Self::Record => "record",
            Self::Setup => "setup",
            Self::Events => "events",
        }
    }

    pub fn key(self, id: Id) -> Vec<u8> {
        match self {
            Self::Record => crate::keys::record(id),
            Self::Setup => crate::keys::setup(id),
            Self::Events => crate::keys::events(id),
        }
    }
}

pub struct Spare(PathBuf);

impl Spare {
    pub fn open(directory: &Directory) -> Result<Self> {
        let path = directory.join(SPARE);
        fs::create_dir_all(&path).map_err(Error::at(&path))?;
        Ok(Self(path))
    }

    fn path(&self, id: Id, part: Part) -> PathBuf {
        self.0.join(format!("{id}.{}", part.name()))
    }

    pub fn has(&self, id: Id, part: Part) -> bool {
        self.path(id, part).exists()
    }

    pub fn read(&self, id: Id, part: Part) -> Option<Vec<u8>> {
        let sealed = fs::read(self.path(id, part)).ok()?;
        codec::unseal(&part.key(id), &sealed).ok().map(<[u8]>::to_vec)
    }

    pub fn write(&self, id: Id, part: Part, bytes: Vec<u8>) -> Result<()> {
        replace_file(&self.path(id, part), &codec::seal(&part.key(id), bytes))
    }

    /// The record goes first: without it the rest is ignored.
    pub fn remove(&self, id: Id) -> Result<()> {
        for path in Part::ALL.map(|part| self.path(id, part)).iter().filter(|path| path.exists()) {
            fs::remove_file(path).map_err(Error::at(path))?;
        }
        Ok(())
    }

    pub fn ids(&self) -> impl Iterator<Item = Id> + use<> {
        let entries = fs::read_dir(&self.0).into_iter().flatten().flatten();
        entries.filter_map(|entry| entry.file_name().to_str()?.strip_suffix(".record")?.parse().ok())
    }
}
