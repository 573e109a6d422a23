//! Finds damage in a stored trace, and computes again what was lost.

use std::sync::Arc;

use phaselab_sim::cancel::Cancel;

use crate::spare::Part;
use crate::{Error, Id, Result, Store};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Damage {
    pub id: Id,
    /// The first and last step affected.
    pub steps: (u64, u64),
    pub problem: String,
    /// False when no copy of the setup, the events or the record is left.
    pub repairable: bool,
}

impl Store {
    /// Reads every part of a trace. Nothing may write to it meanwhile.
    pub fn examine(self: &Arc<Self>, id: Id, cancel: &Cancel) -> Result<Vec<Damage>> {
        let all_steps = (0, self.record(id).map_or(0, |record| record.progress.status.step));
        let stored = match self.load(id) {
            Err(Error::Damaged(problem)) => {
                return Ok(vec![Damage { id, steps: all_steps, problem, repairable: false }]);
            }
            loaded => loaded?,
        };
        let mut found = Vec::new();
        let mut report = |steps, problem| found.push(Damage { id, steps, problem, repairable: true });
        if self.newest_record(id)?.1 {
            report(all_steps, "the database has lost its latest record".into());
        }
        for part in Part::ALL {
            if let (Err(cause), true) =
                (self.read(|database| database.require(&part.key(id))), part != Part::Record)
            {
                report(all_steps, format!("its {}: {cause}", part.name()));
            }
            // A kill can leave a copy unwritten, which the next commit makes good.
            if self.spare.has(id, part) && self.spare.read(id, part).is_none() {
                report(all_steps, format!("the spare copy of its {} is damaged", part.name()));
            }
        }
        let trace = stored.trace();
        let missing = stored.record.keyframes.saturating_sub(trace.heads.len() as u64);
        if missing > 0 {
            report(all_steps, format!("{missing} of its keyframes are missing"));
        }
        for head in trace.heads.iter() {
            cancel.check()?;
            if trace.restore(head.step).is_err() {
                report(trace.span(head.step), format!("the keyframe at step {} is damaged", head.step));
            }
        }
        Ok(found)
    }

    /// Moves what can be read into a sound database, since sled cannot write to a damaged page.
    pub fn prepare_repairs(&self) -> Result<()> {
        self.rewrite(true).map(drop)
    }

    /// Executes a trace again and writes all its parts anew. Nothing else may write to it meanwhile.
    pub fn repair(self: &Arc<Self>, id: Id, cancel: &Cancel) -> Result<()> {
        let mut stored = self.load(id)?;
        let trace = stored.trace();
        stored.reset();
        match trace.replay(cancel, |keyframe| stored.add(&keyframe))?.mismatch {
            Some(mismatch) => Err(Error::Damaged(format!("it does not replay: {mismatch}"))),
            None => stored.commit(None),
        }
    }
}
