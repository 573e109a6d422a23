//! The main loop: plan a batch, execute it, keep the books.

use super::register::{self, Batch};
use super::{Move, Simulation, StepRecord, keyframe, state_model};
use crate::algorithm::Legitimacy;
use crate::algorithms::UNSOUND_HINT;
use crate::event::{Input, Schedule};
use crate::layout::Phase;
use crate::scheduler::{Daemon, Plan};
use crate::{Error, Model, Result};

/// Long enough to hide the cost of dispatch, short enough to stay in the first-level cache.
pub(super) const BATCH_STEPS: u64 = 2048;

/// What to run to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Until {
    /// Nothing but the step limit.
    Limit,
    /// This value of `Status::total_rounds`.
    TotalRounds(u64),
    /// This value of `Status::boundaries`.
    Boundaries(u64),
    /// The first legitimate state after the last fault.
    Legitimate,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    Reached,
    Limit,
    /// The explicit steps ran out, and no scheduler follows.
    ScheduleEnded,
    /// No process is enabled, and no fault is to come.
    Terminal,
    /// `Simulation::failure` says how.
    Failed,
}

#[doc(hidden)]
impl Simulation {
    /// Runs until `until` is met or the step is `limit`. The events due there are applied.
    pub fn advance(&mut self, until: Until, limit: u64) -> Stop {
        loop {
            self.apply_due(None);
            if self.failure.is_none() && self.meets(until) {
                return Stop::Reached;
            }
            if let Err(stop) = self.take_batch(until, limit, None) {
                return stop;
            }
        }
    }

    /// Runs to `step` without applying the events due there.
    pub fn advance_before_events(&mut self, step: u64) -> Stop {
        loop {
            if self.step() < step {
                self.apply_due(None);
            }
            if let Err(stop) = self.take_batch(Until::Limit, step, None) {
                return stop;
            }
        }
    }

    /// Takes one step and records it. Events due before it are applied, but not those due after
    /// it: call `apply_due`, so that a step and a fault can be seen apart.
    #[inline]
    pub fn step_alone(&mut self, record: &mut StepRecord) -> Result<(), Stop> {
        self.apply_due(None);
        record.clear();
        self.take_batch(Until::Limit, self.step().saturating_add(1), Some(record))
    }

    #[inline]
    pub fn meets(&self, until: Until) -> bool {
        match until {
            Until::Limit => false,
            Until::TotalRounds(rounds) => self.status().total_rounds >= rounds,
            Until::Boundaries(boundaries) => self.status().boundaries >= boundaries,
            Until::Legitimate => self.stabilized().is_some(),
        }
    }

    /// Takes one or more steps, stopping at whatever the books must see: an event, the end of a
    /// round, a step that may make the state legitimate, a keyframe.
    #[inline]
    fn take_batch(
        &mut self,
        until: Until,
        limit: u64,
        mut record: Option<&mut StepRecord>,
    ) -> Result<(), Stop> {
        let (step, moves) = (self.step(), self.status().moves);
        if self.failure.is_some() {
            return Err(Stop::Failed);
        } else if step >= limit {
            return Err(Stop::Limit);
        }
        let mut room = limit.min(self.next_event_step()) - step;
        if self.system.model() == Model::State && self.books.enabled.members().is_empty() {
            self.last_pending_fault().ok_or(Stop::Terminal)?;
            self.books.status.step += room;
            return Ok(());
        }
        let spacing = self.keyframes.is_some().then(|| keyframe::spacing(&self.system));
        if let Some(spacing) = spacing {
            room = room.min(spacing - moves % spacing);
        }
        let executed = if self.should_sprint(room) {
            self.sprint(room, until)
        } else {
            match self.plan(room.min(BATCH_STEPS) as usize) {
                Ok(None) => return Err(Stop::ScheduleEnded),
                Ok(Some(recheck)) => match (self.system.model(), record.as_deref_mut()) {
                    (Model::State, record) => self.move_together(record),
                    (Model::Register, Some(record)) => self.take_recorded_step(record).map(|()| recheck),
                    (Model::Register, None) => self.take_steps().map(|()| recheck),
                },
                Err(error) => Err(error),
            }
        };
        let booked = match executed {
            Ok(recheck) => self.keep_books(recheck, record).map_err(|error| self.at_step(error, self.step())),
            Err(error) => Err(self.at_step(error, self.step() + 1)),
        };
        if let Err(error) = booked {
            self.failure = Some(error);
            return Err(Stop::Failed);
        }
        if spacing.is_some_and(|spacing| self.status().moves / spacing > moves / spacing) {
            let keyframe = self.keyframe();
            self.keyframes.get_or_insert_default().push(keyframe);
        }
        Ok(())
    }

    /// Fills `order`. Returns whether legitimacy may change, or `None` when nothing schedules.
    #[inline]
    pub(super) fn plan(&mut self, room: usize) -> Result<Option<bool>> {
        let books = &mut self.books;
        let (room, witness) = match books.watch {
            None => (room, [u32::MAX; 2]),
            Some(Legitimacy::Blocked(witness)) => (room, witness.map(|p| p as u32)),
            Some(_) => (1, [u32::MAX; 2]),
        };
        self.order.clear();
        let mut plan = Plan {
            system: &self.system,
            cells: &mut self.cells,
            enabled: &books.enabled,
            round: &mut books.round,
            order: &mut self.order,
            step: books.status.step,
            room,
            witness,
        };
        let explicit = books.explicit.and_then(|index| match &self.events[index].input {
            Input::Schedule(schedule) => Some((schedule, (plan.step - self.events[index].step) as usize)),
            _ => None,
        });
        match (explicit.filter(|(schedule, next)| *next < schedule.len()), &mut books.scheduler) {
            (Some((schedule, next)), _) => plan_explicit(&mut plan, schedule, next)?,
            (None, Some(scheduler)) => scheduler.fill(&mut plan)?,
            (None, None) => return Ok(None),
        }
        let witness_moved = self.order.last().is_some_and(|last| witness.contains(last));
        Ok(Some(
            witness_moved || matches!(books.watch, Some(Legitimacy::Illegitimate | Legitimacy::Suspect(_))),
        ))
    }

    pub(super) fn take_steps(&mut self) -> Result<()> {
        let (system, books) = (&*self.system, &mut self.books);
        let first_step = books.status.step;
        let (cells, order) = (&mut self.cells[..], &self.order[..]);
        let mut batch = Batch { system, cells, order, first_step, done: 0, resets: 0, output_changed: false };
        while batch.done < order.len() {
            let outcome = system.algorithm.run(&mut batch);
            let status = &mut books.status;
            status.step = first_step + batch.done as u64;
            status.moves = status.step;
            status.resets += batch.resets;
            status.total_resets += std::mem::take(&mut batch.resets);
            outcome?;
            if let (true, Some(watch)) = (std::mem::take(&mut batch.output_changed), &mut books.outputs) {
                watch.changed(system, batch.cells, order[batch.done - 1] as usize, status)?;
            }
        }
        Ok(())
    }

    #[inline]
    pub(super) fn take_recorded_step(&mut self, record: &mut StepRecord) -> Result<()> {
        let (system, status) = (&*self.system, &mut self.books.status);
        let (layout, process) = (&*system.layout, self.order[0] as usize);
        let block = layout.block(process);
        let pc_offset = layout.own.len() - 1;
        let pc = self.cells[block.start + pc_offset];
        // A read or a write touches one link; comparing only that keeps a hub's steps cheap.
        let touched = match layout.phase(process, pc as usize) {
            Phase::Stage(_) => 0..block.len(),
            Phase::Read { port } | Phase::Write { port } => {
                layout.link_offset(port)..layout.link_offset(port + 1)
            }
        };
        let positions = block.start + touched.start..block.start + touched.end;
        self.scratch.clear();
        self.scratch.extend_from_slice(&self.cells[positions.clone()]);
        let action = register::step(&*system.algorithm, system, &mut self.cells, process, status.step + 1)?;
        record.moves.push(Move { process, action });
        record.compare(process, touched.start, &self.scratch, &self.cells[positions]);
        if touched.start > 0 {
            record.compare(process, pc_offset, &[pc], &[self.cells[block.start + pc_offset]]);
        }
        status.step += 1;
        status.moves += 1;
        status.resets += u64::from(system.resets(action));
        status.total_resets += u64::from(system.resets(action));
        let is_output = |offset| system.description.outputs.contains(&offset);
        match &mut self.books.outputs {
            Some(watch) if record.changes.iter().any(|change| is_output(change.offset)) => {
                watch.changed(system, &self.cells, process, status)
            }
            _ => Ok(()),
        }
    }

    /// One step of the state model.
    fn move_together(&mut self, mut record: Option<&mut StepRecord>) -> Result<bool> {
        let (system, books) = (&*self.system, &mut self.books);
        let movers = || self.order.iter().map(|&p| p as usize);
        self.scratch.clear();
        let mut resets = 0;
        for process in movers() {
            let action = state_model::next_cells(
                system,
                &self.cells,
                process,
                books.status.step + 1,
                &mut self.scratch,
            )?;
            resets += u64::from(system.resets(action));
            if let Some(record) = &mut record {
                record.moves.push(Move { process, action });
            }
        }
        let mut next = &self.scratch[..];
        for p in movers() {
            let block = &mut self.cells[system.layout.block(p)];
            let after;
            (after, next) = next.split_at(block.len());
            if let Some(record) = &mut record {
                record.compare(p, 0, block, after);
            }
            block.copy_from_slice(after);
            books.round.release(p);
        }
        books.status.step += 1;
        books.status.moves += self.order.len() as u64;
        books.status.resets += resets;
        books.status.total_resets += resets;
        Ok(true)
    }

    /// Judges again the guards that the last step of the state model can have changed.
    fn update_enabled(&mut self) -> Result<()> {
        let graph = self.system.graph();
        self.scratch.clear();
        if 2 * self.order.len() > graph.processes() {
            self.scratch.extend(0..graph.processes() as u32);
        } else {
            self.scratch
                .extend(self.order.iter().flat_map(|p| graph.neighbours(*p as usize).iter().chain([p])));
            self.scratch.sort_unstable();
            self.scratch.dedup();
        }
        for p in self.scratch.iter().map(|&p| p as usize) {
            let enabled = state_model::enabled(&self.system, &self.cells, p)?;
            self.books.enabled.assign(p, enabled);
            if !enabled {
                self.books.round.release(p);
            }
        }
        Ok(())
    }

    #[inline]
    pub(super) fn keep_books(&mut self, recheck: bool, record: Option<&mut StepRecord>) -> Result<()> {
        if self.system.model() == Model::State {
            self.update_enabled()?;
        }
        let books = &mut self.books;
        if books.round.waiting == 0 {
            books.round.begin_next(&self.system.layout, &books.enabled);
            books.status.rounds += 1;
            books.status.total_rounds += 1;
            books.status.boundaries += 1;
            books.status.round_start = books.status.step;
            if let Some(record) = record {
                record.round_ended = true;
            }
        }
        if recheck { self.watch_legitimacy() } else { Ok(()) }
    }
}

fn plan_explicit(plan: &mut Plan<'_>, schedule: &Schedule, next: usize) -> Result<()> {
    if plan.system.model() == Model::Register {
        (next..schedule.len()).all(|index| plan.push(schedule.movers(index)[0] as usize));
        return Ok(());
    }
    for &p in schedule.movers(next) {
        if !plan.enabled.contains(p as usize) {
            let message = format!("process index {p} is not enabled after step {}", plan.step);
            return Err(Error::invalid(format!("schedule[{next}]"), message));
        }
        plan.order.push(p);
    }
    let Some(daemon) = Daemon::required(plan.system).filter(|daemon| !daemon.allows(plan)) else {
        return Ok(());
    };
    let (algorithm, daemon) = (&plan.system.description.name, daemon.name());
    let message =
        format!("{algorithm} needs the {daemon} daemon, which cannot take this step; {UNSOUND_HINT}");
    Err(Error::invalid(format!("schedule[{next}]"), message))
}
