//! The set of traces in one folder.

use std::collections::BTreeSet;
use std::fs;

use parking_lot::{Mutex, RwLock};

use crate::database::{Batch, Database};
use crate::directory::{DATABASE, NEW_DATABASE, OLD_DATABASE};
use crate::spare::{Part, Spare};
use crate::{Directory, Error, Id, Lock, Receipt, Record, Result, codec, keys, space};

pub struct Store {
    directory: Directory,
    /// `None` only if it could not be opened again after a compaction.
    database: RwLock<Option<Database>>,
    pub(crate) spare: Spare,
    last_id: Mutex<Id>,
    /// Traces that are being written and have no record yet.
    pub(crate) drafts: Mutex<BTreeSet<Id>>,
    _lock: Lock,
}

impl Store {
    /// With `salvage`, a database that cannot be opened is set aside, and the spare copies stand in.
    pub fn open(directory: Directory, lock: Lock, salvage: bool) -> Result<Self> {
        finish_swap(&directory)?;
        let path = directory.join(DATABASE);
        let database = match Database::open(&path) {
            Err(Error::Damaged(_) | Error::Io(_)) if salvage => {
                let aside = (1..)
                    .map(|n| directory.join(&format!("{DATABASE}.damaged-{n}")))
                    .find(|path| !path.exists());
                fs::rename(&path, aside.unwrap_or_default()).map_err(Error::at(&path))?;
                Database::open(&path)?
            }
            Err(Error::Damaged(cause)) => {
                let advice = "`phaselab doctor --repair` rebuilds it";
                return Err(Error::Damaged(format!("{}: {cause}; {advice}", path.display())));
            }
            opened => opened?,
        };
        let spare = Spare::open(&directory)?;
        let counted = database.require(keys::COUNTER).and_then(|bytes| codec::from_json(&bytes));
        let listed =
            || database.keys(keys::RECORDS).flatten().filter_map(|key| keys::id_of_record(&key)).max();
        let last_id = counted.unwrap_or_else(|_| listed().unwrap_or(0)).max(spare.ids().max().unwrap_or(0));
        let (database, last_id) = (RwLock::new(Some(database)), Mutex::new(last_id));
        Ok(Self { directory, database, spare, last_id, drafts: Mutex::default(), _lock: lock })
    }

    pub fn directory(&self) -> &Directory {
        &self.directory
    }

    /// Every trace, oldest first.
    pub fn ids(&self) -> Result<Vec<Id>> {
        let mut ids: BTreeSet<Id> = self.spare.ids().collect();
        self.read(|database| {
            ids.extend(database.keys(keys::RECORDS).flatten().filter_map(|key| keys::id_of_record(&key)));
            Ok(ids.into_iter().collect())
        })
    }

    pub fn record(&self, id: Id) -> Result<Record> {
        self.newest_record(id).map(|(record, _)| record)
    }

    /// The record, and whether the database has lost it, so that the spare copies must be used.
    pub(crate) fn newest_record(&self, id: Id) -> Result<(Record, bool)> {
        // The spare is read first, so that a commit in between cannot put it ahead.
        let spare =
            self.spare.read(id, Part::Record).and_then(|bytes| codec::from_json::<Record>(&bytes).ok());
        let stored = self.read(|database| {
            database.get(&keys::record(id))?.as_deref().map(codec::from_json::<Record>).transpose()
        });
        match (stored, spare) {
            (Ok(Some(stored)), Some(spare)) if stored.commits < spare.commits => Ok((spare, true)),
            (Ok(Some(stored)), _) => Ok((stored, false)),
            (_, Some(spare)) => Ok((spare, true)),
            (Ok(None), None) if !self.spare.has(id, Part::Record) => Err(Error::NotFound(id)),
            (_, None) => Err(Error::Damaged(format!("trace {id}: both copies of its record are damaged"))),
        }
    }

    /// The receipt of a request, unless its trace has been deleted since.
    pub fn receipt(&self, request: u128) -> Result<Option<Receipt>> {
        let bytes = self.read(|database| database.get(&keys::receipt(request)))?;
        let receipt: Option<Receipt> = bytes.as_deref().map(codec::from_json).transpose()?;
        Ok(receipt.filter(|receipt| !matches!(self.record(receipt.trace), Err(Error::NotFound(_)))))
    }

    pub fn delete(&self, id: Id) -> Result<()> {
        if let Err(error @ Error::NotFound(_)) = self.record(id) {
            return Err(error);
        }
        space::adjust_reserve(&self.directory);
        self.spare.remove(id)?;
        self.read(|database| database.remove(&keys::record(id)).and_then(|()| database.flush()))?;
        self.discard(id);
        Ok(())
    }

    /// Removes the parts of a trace that has no record. What stays behind goes at a compaction.
    pub(crate) fn discard(&self, id: Id) {
        // Removing makes sled write too.
        if space::require(&self.directory, 0).is_ok() {
            let _ = self.read(|database| database.remove(&keys::parts(id)));
        }
    }

    /// Copies what is in use into a new database. Returns the store's size before and after.
    pub fn compact(&self) -> Result<(u64, u64)> {
        self.rewrite(false)
    }

    /// With `lossy`, what cannot be read is left behind instead of ending the attempt.
    pub(crate) fn rewrite(&self, lossy: bool) -> Result<(u64, u64)> {
        let mut guard = self.database.write();
        let old = guard.as_ref().ok_or_else(closed)?;
        let before = space::used(self.directory.path());
        let new_path = self.directory.join(NEW_DATABASE);
        if let Err(error) = Database::open(&new_path).and_then(|new| self.copy(old, &new, lossy)) {
            let _ = fs::remove_dir_all(&new_path);
            return Err(error);
        }
        *guard = None;
        let path = self.directory.join(DATABASE);
        let moved = fs::rename(&path, self.directory.join(OLD_DATABASE));
        finish_swap(&self.directory)?;
        *guard = Some(Database::open(&path)?);
        moved.map_err(Error::at(&path))?;
        space::adjust_reserve(&self.directory);
        Ok((before, space::used(self.directory.path())))
    }

    fn copy(&self, old: &Database, new: &Database, lossy: bool) -> Result<()> {
        let tolerate = |outcome: Result<()>| match outcome {
            Err(Error::Damaged(_)) if lossy => Ok(()),
            Err(Error::Damaged(cause)) => {
                Err(Error::Damaged(format!("{cause}; run `phaselab doctor --repair`")))
            }
            other => other,
        };
        let mut ids: BTreeSet<Id> = self.spare.ids().chain(self.drafts.lock().iter().copied()).collect();
        tolerate(
            old.keys(keys::RECORDS).try_for_each(|key| key.map(|key| ids.extend(keys::id_of_record(&key)))),
        )?;
        tolerate(old.copy_to(new, keys::COUNTER))?;
        for prefix in ids.iter().map(|&id| keys::record(id)).chain(ids.iter().map(|&id| keys::parts(id))) {
            tolerate(old.copy_to(new, &prefix))?;
        }
        for key in old.keys(keys::RECEIPTS) {
            tolerate(key.and_then(|key| {
                let receipt: Receipt = codec::from_json(&old.require(&key)?)?;
                if ids.contains(&receipt.trace) { old.copy_to(new, &key) } else { Ok(()) }
            }))?;
        }
        new.flush()
    }

    pub fn flush(&self) -> Result<()> {
        self.read(Database::flush)
    }

    /// The id of a new draft.
    pub(crate) fn allocate(&self) -> Result<Id> {
        let mut last_id = self.last_id.lock();
        let mut batch = Batch::default();
        batch.put(keys::COUNTER, &codec::to_json(&(*last_id + 1))?);
        self.write(batch)?;
        *last_id += 1;
        self.drafts.lock().insert(*last_id);
        Ok(*last_id)
    }

    pub(crate) fn read<T>(&self, operation: impl FnOnce(&Database) -> Result<T>) -> Result<T> {
        operation(self.database.read().as_ref().ok_or_else(closed)?)
    }

    /// Returns the bytes added. They are safe from a kill once flushed.
    pub(crate) fn write(&self, batch: Batch) -> Result<u64> {
        let bytes = batch.bytes;
        space::require(&self.directory, bytes)?;
        self.read(|database| database.apply(batch)).map(|()| bytes)
    }
}

/// Completes or undoes a compaction. The new database is whole once the old one has moved aside.
fn finish_swap(directory: &Directory) -> Result<()> {
    let [current, new, old] = [DATABASE, NEW_DATABASE, OLD_DATABASE].map(|name| directory.join(name));
    if !current.exists() && new.exists() {
        fs::rename(&new, &current).map_err(Error::at(&new))?;
    }
    [new, old]
        .iter()
        .filter(|path| path.exists())
        .try_for_each(|path| fs::remove_dir_all(path).map_err(Error::at(path)))
}

fn closed() -> Error {
    Error::Io("the store could not be opened again after compacting; restart the server".into())
}
