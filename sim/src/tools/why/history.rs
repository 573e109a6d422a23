//! Undoes a trace's changes, latest first, one keyframe interval at a time.

use std::ops::ControlFlow;

use crate::Result;
use crate::cancel::Cancel;
use crate::engine::{Action, Change};
use crate::tools::reader::{Idle, Reader, intervals};
use crate::trace::Trace;

/// A change, and what made it.
#[derive(Clone, Copy, Debug)]
pub struct Write {
    pub step: u64,
    pub change: Change,
    /// `None` for a fault.
    pub action: Option<Action>,
}

pub struct History<'a> {
    reader: Reader<'a>,
    /// The state before the writes undone so far.
    pub cells: Vec<u32>,
    /// The last step that has not been read into `log`.
    unread: Option<u64>,
    log: Vec<Write>,
    /// Whether changes of a `pc` are undone too. They are most of all changes, and no input to any.
    with_pcs: bool,
}

impl<'a> History<'a> {
    pub fn new(trace: &'a Trace, step: u64, with_pcs: bool, cancel: &'a Cancel) -> Result<Self> {
        let mut reader = Reader::new(trace, cancel);
        let cells = reader.seek(step)?.cells().to_vec();
        Ok(Self { reader, cells, unread: Some(step), log: Vec::new(), with_pcs })
    }

    /// Undoes the latest step that changed a variable, or the faults after one, leaving its writes
    /// in `undone`, latest first. Returns false at the start of the trace.
    pub fn undo(&mut self, undone: &mut Vec<Write>) -> Result<bool> {
        self.reader.cancel.check()?;
        while let (true, Some(last)) = (self.log.is_empty(), self.unread) {
            self.read_interval(last)?;
        }
        undone.clear();
        let moment = |write: &Write| (write.step, write.action.is_some());
        let Some(latest) = self.log.last().map(moment) else { return Ok(false) };
        let layout = &self.reader.trace.system.layout;
        while let Some(write) = self.log.pop_if(|write| moment(write) == latest) {
            self.cells[layout.start(write.change.process) + write.change.offset] = write.change.before;
            undone.push(write);
        }
        Ok(true)
    }

    fn read_interval(&mut self, last: u64) -> Result<()> {
        let (trace, log) = (self.reader.trace, &mut self.log);
        let steps = intervals(trace, 0..=last).next_back().map_or(0..=last, |interval| interval.steps);
        self.unread = steps.start().checked_sub(1);
        if !self.with_pcs && self.reader.is_quiet(&steps, |_, _| false)? {
            return Ok(());
        }
        let left_out = trace.system.layout.pc.filter(|_| !self.with_pcs);
        self.reader.walk(steps, Idle::MaySkip, |simulation, transition| {
            let by_step = transition.moves_with_changes().map(|(made, changes)| (Some(made.action), changes));
            for (action, changes) in by_step.chain([(None, transition.changes_by_faults())]) {
                let variables = changes.iter().filter(|change| Some(change.offset) != left_out);
                log.extend(variables.map(|&change| Write { step: simulation.step(), change, action }));
            }
            Ok(ControlFlow::Continue(()))
        })
    }
}
